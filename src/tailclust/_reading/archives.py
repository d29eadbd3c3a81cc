"""The bytes of the files that paths name, and of the files packed inside those."""

from __future__ import annotations

import bz2
import contextlib
import errno
import functools
import glob
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from .sheet import blamed, check_bytes, damage_reported

_COMPRESSORS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
# Enough for gzip files in a compressed tar file. An archive can hold itself.
_MAX_DEPTH = 3
_MAX_MEMBERS = 20_000
_BLOCK = 2**24


def _drain(file: IO[bytes], kind: str | None, spent: int) -> bytes:
    """Read a file that is plain, or within an archive of this `kind`, up to the limit on size."""
    content = io.BytesIO()
    while True:
        with damage_reported(kind) if kind else contextlib.nullcontext():
            if not content.write(file.read(_BLOCK)):
                return content.getvalue()
        check_bytes(spent + content.tell())


def _is_hidden(path: str) -> bool:
    """Systems and programs leave such files and folders beside the data."""
    return bool(re.search(r"(^|[/\\])(\.[^./\\]|~\$|__MACOSX)", path))


def _expanded(path: str) -> list[str]:
    """The files in a folder, or those that fit a pattern, which Windows leaves to the program."""
    if os.path.isdir(path):
        found = [str(file) for file in Path(path).rglob("*") if file.is_file()]
        found = [file for file in found if not _is_hidden(os.path.relpath(file, path))]
        if not found:
            raise ValueError("it is a folder with no files in it")
        return sorted(found)
    if path == "-" or os.path.exists(path):
        return [path]
    matches = sorted(glob.glob(path, recursive=True))
    if not matches:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
    return [file for match in matches for file in _expanded(match)]


def _opened(path: str) -> Any:
    if path == "-":
        return contextlib.nullcontext(sys.stdin.buffer)
    check_bytes(os.stat(path).st_size)
    return open(path, "rb")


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
        if {"[Content_Types].xml", "mimetype"} & set(zipped.namelist()):
            return None  # a workbook or the like
        names = [name for name in zipped.namelist() if not name.endswith("/")]
        return "zip", [(name, functools.partial(zipped.open, name)) for name in names]
    if content[257:263] in (b"ustar\0", b"ustar "):
        with damage_reported("tar"):
            tar = tarfile.TarFile(fileobj=source)
            files = [entry for entry in tar if entry.isfile()]
        return "tar", [(entry.name, functools.partial(tar.extractfile, entry)) for entry in files]
    return None


def load(paths: list[str]) -> list[tuple[str, bytes]]:
    """Return the name and content of each file, unpacked. Nothing is written to disk."""
    files: list[tuple[str, bytes]] = []
    # An archive holds the same bytes as its files do, so each depth is counted by itself.
    spent, count = [0] * (_MAX_DEPTH + 1), 0

    def visit(name: str, content: bytes, depth: int) -> None:
        nonlocal count
        spent[depth] += len(content)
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
            if not _is_hidden(member):
                with damage_reported(kind):
                    file = opener()
                with file:
                    inner = _drain(file, kind, spent[depth + 1])
                visit("/".join(filter(None, (name, member))), inner, depth + 1)

    found = dict.fromkeys(file for path in paths for file in _expanded(path))
    for path in found:
        with _opened(path) as file, blamed(name := path if len(found) > 1 else ""):
            visit(name, _drain(file, None, spent[0]), 0)
    if not files:
        raise ValueError("it is an archive with no files in it")
    return files
