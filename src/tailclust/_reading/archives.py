"""The bytes of a file, and of the files packed inside it."""

from __future__ import annotations

import bz2
import functools
import gzip
import io
import lzma
import os
import posixpath
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable
from typing import IO, Any

from .sheet import check_bytes, damage_reported

_COMPRESSORS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
# Enough for gzip files in a compressed tar file. An archive can hold itself.
_MAX_DEPTH = 3
_MAX_MEMBERS = 20_000
_BLOCK = 2**24


def _drain(read: Callable[[int], bytes], spent: int = 0) -> bytes:
    content = io.BytesIO()
    while block := read(_BLOCK):
        content.write(block)
        check_bytes(spent + content.tell())
    return content.getvalue()


def load(path: str) -> bytes:
    if path == "-":
        return _drain(sys.stdin.buffer.read)
    check_bytes(os.stat(path).st_size)
    with open(path, "rb") as file:
        return _drain(file.read)


def _is_document(names: list[str]) -> bool:
    """Whether a zip file is a workbook or the like."""
    return bool({"[Content_Types].xml", "mimetype"} & set(names))


def _members(content: bytes) -> tuple[str, list[tuple[str, Callable[[], Any]]]] | None:
    """Return the kind of an archive, and for each file in it a name and a way to open it."""
    source = io.BytesIO(content)
    for kind, (magic, opener) in _COMPRESSORS.items():
        if re.match(magic, content):
            return kind, [("", functools.partial(opener, source))]
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        is_workbook = b"[Content_Types].xml" in content or b"xl/worksheets/" in content
        with damage_reported("xlsx" if is_workbook else "zip"):
            zipped = zipfile.ZipFile(source)
        if _is_document(zipped.namelist()):
            return None
        names = [name for name in zipped.namelist() if not name.endswith("/")]
        return "zip", [(name, functools.partial(zipped.open, name)) for name in names]
    if content[257:263] in (b"ustar\0", b"ustar "):
        with damage_reported("tar"):
            tar = tarfile.TarFile(fileobj=source)
            files = [entry for entry in tar if entry.isfile()]
        return "tar", [(entry.name, functools.partial(tar.extractfile, entry)) for entry in files]
    return None


def _unpacked(kind: str, opener: Callable[[], Any], spent: int) -> bytes:
    with damage_reported(kind):
        file = opener()

    def read(size: int) -> bytes:
        with damage_reported(kind):
            return file.read(size)

    with file:
        return _drain(read, spent)


def unpack(content: bytes) -> list[tuple[str, bytes]]:
    """Return the name and content of each file within. Nothing is written to disk."""
    files: list[tuple[str, bytes]] = []
    spent = count = 0

    def visit(name: str, content: bytes, depth: int) -> None:
        nonlocal spent, count
        if (archive := _members(content)) is None:
            files.append((name, content))
            return
        kind, members = archive
        count += len(members)
        if depth == _MAX_DEPTH or count > _MAX_MEMBERS:
            raise ValueError(
                f"it passes the limit of {_MAX_MEMBERS:,} files, or of {_MAX_DEPTH} archives "
                "within each other; unpack it"
            )
        for member, opener in members:
            if not posixpath.basename(member).startswith("."):  # such as macOS adds
                inner = _unpacked(kind, opener, spent)
                spent += len(inner)
                visit(member or name, inner, depth + 1)

    visit("", content, 0)
    if not files:
        raise ValueError("it is an archive with no files in it")
    return files
