"""The envelope of a saved result: its format, version and checksum."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import stat
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from .._version import __version__
from .encoding import pieces

T = TypeVar("T")


class Format(NamedTuple):
    key: str  # under which a file holds its body
    version: int  # the one that is written; all up to it are read

    @property
    def name(self) -> str:
        return f"tailclust.{self.key}"


# Version 3 lacks the season and the slopes, 2 also the faults, and 1 also gaps, grids and packed
# arrays.
FIT = Format("fit", 4)
# It holds a fit's body, so its version rises whenever that of a fit does. Version 1 holds a fit
# of version 3, and lacks bounds and the climate.
JOINT_TAIL = Format("joint_tail", 2)


def write_atomically(path: str | os.PathLike[str], content: bytes | Iterable[bytes]) -> None:
    """Replace a file, so that a failure at any point leaves the old one whole."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        raise ValueError(f"{os.fspath(path)} is not a regular file; give the path of one")
    temporary = os.path.join(os.path.dirname(target), f".tailclust-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if os.path.exists(target):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            file.writelines([content] if isinstance(content, bytes) else content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        error.filename = os.fspath(path)
        raise
    finally:
        if os.path.exists(temporary):
            with contextlib.suppress(OSError):  # some file systems have no modes
                os.chmod(temporary, stat.S_IWRITE)  # Windows deletes no read-only file
            os.unlink(temporary)


def checksum(body: Any) -> str:
    """A digest of the content, which survives reindenting and reordering the file."""
    canonical = json.dumps(body, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def write(path: str | os.PathLike[str], kind: Format, body: dict[str, Any]) -> None:
    def document() -> Iterator[bytes]:
        digest = hashlib.sha256()
        head = {"format": kind.name, "version": kind.version}
        yield f'{json.dumps(head)[:-1]}, "written_by": "tailclust {__version__}", '.encode()
        yield f'"{kind.key}": '.encode()
        for piece in map(str.encode, pieces(body)):
            digest.update(piece)
            yield piece
        yield f', "sha256": "{digest.hexdigest()}"}}\n'.encode()

    write_atomically(path, document())


def read(path: str | os.PathLike[str], decoders: Mapping[Format, Callable[[Any], T]]) -> T:
    """Check a file's envelope, and give its body to the decoder of its format."""
    name = os.fspath(path)
    with open(name, "rb") as file:
        try:
            document = json.load(file)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{name} is damaged, or is not a saved fit: {error}") from None
    stated = document.get("format") if isinstance(document, dict) else None
    if (kind := next((kind for kind in decoders if kind.name == stated), None)) is None:
        raise ValueError(
            f"{name} is not a saved fit or joint tail; FitResult.save or JointTail.save writes one"
        )
    version = document.get("version")
    if type(version) is int and version > kind.version:
        raise ValueError(
            f"{name} has format version {version}, which is newer than this tailclust reads "
            f"(version {kind.version}); upgrade tailclust"
        )
    try:
        if type(version) is not int or version < 1:
            raise ValueError(f"its version is {version!r}")
        if document["sha256"] != checksum(document[kind.key]):
            raise ValueError("its content does not match its checksum")
        return decoders[kind](document[kind.key])
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        cause = f"it lacks {error}" if type(error) is KeyError else error
        raise ValueError(f"{name} is damaged: {cause}; restore it, or fit again") from None
