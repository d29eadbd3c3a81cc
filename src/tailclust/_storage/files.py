"""The envelope of a saved fit: its format, version and checksum."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import stat
from collections.abc import Iterable, Iterator
from typing import Any

from .._dissimilarities import Dissimilarity, get_dissimilarity
from .._version import __version__
from . import schema
from .encoding import pieces

_FORMAT = "tailclust.fit"
_VERSION = 2  # version 1 differs only in lacking gaps, grids and packed arrays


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


def save(result: schema.Parts, path: str | os.PathLike[str]) -> None:
    def document() -> Iterator[bytes]:
        digest = hashlib.sha256()
        head = {"format": _FORMAT, "version": _VERSION, "written_by": f"tailclust {__version__}"}
        yield f'{json.dumps(head)[:-1]}, "fit": '.encode()
        for piece in map(str.encode, pieces(schema.encode(result))):
            digest.update(piece)
            yield piece
        yield f', "sha256": "{digest.hexdigest()}"}}\n'.encode()

    write_atomically(path, document())


def load(path: str | os.PathLike[str], dissimilarity: str | Dissimilarity | None) -> schema.Parts:
    given = None if dissimilarity is None else get_dissimilarity(dissimilarity)
    name = os.fspath(path)
    with open(name, "rb") as file:
        try:
            document = json.load(file)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{name} is damaged, or is not a saved fit: {error}") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f"{name} is not a saved fit; FitResult.save writes one")
    version = document.get("version")
    if type(version) is int and version > _VERSION:
        raise ValueError(
            f"{name} has format version {version}, which is newer than this tailclust reads "
            f"(version {_VERSION}); upgrade tailclust"
        )
    try:
        if type(version) is not int or version < 1:
            raise ValueError(f"its version is {version!r}")
        if document["sha256"] != checksum(document["fit"]):
            raise ValueError("its content does not match its checksum")
        result = schema.decode(document["fit"])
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
    return schema.with_dissimilarity(result, given)
