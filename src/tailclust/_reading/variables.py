"""The variables of a NetCDF file. The HDF5 library under NetCDF 4 is kept out of this process.

It can hang or crash on a damaged file, and it crashes if two threads use it at once.
"""

from __future__ import annotations

import contextlib
import io
import os
import pickle
import re
import subprocess
import sys
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .sheet import check_bytes, damage_reported

_CLASSIC = (b"CDF\x01", b"CDF\x02")  # which SciPy reads
SIGNATURES = (*_CLASSIC, b"CDF\x05", b"\x89HDF\r\n\x1a\n")
# What the library puts in cells that were never written. Bytes need all their values for data.
_DEFAULT_FILL = {"i1": (), "i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63}
_DEFAULT_FILL |= {"u1": (), "u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2}
_DEFAULT_FLOAT_FILL = 9.969209968386869e36


class Variable(NamedTuple):
    dims: tuple[str, ...]
    attrs: dict[str, Any]
    stored: np.ndarray[Any, Any]  # numbers as they are packed, or text

    @property
    def is_numeric(self) -> bool:
        return self.stored.dtype.kind in "iuf"

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.dims, self.stored.shape, strict=True))

    def _limits(self, name: str, default: Any = ()) -> np.ndarray[Any, Any]:
        """An attribute in the stored type. One that is no value of that type does not count."""
        with contextlib.suppress(ValueError, OverflowError):
            given = np.ravel(self.attrs.get(name, default))
            cast = given.astype(self.stored.dtype)
            if cast.dtype.kind == "f" or (cast == given).all():
                return cast
        return np.empty(0, self.stored.dtype)

    def values(self) -> np.ndarray[Any, Any]:
        """Unpack numbers, with NaN for the missing and the invalid (CF 2.5.1 and 8.1)."""
        if not self.is_numeric:
            return self.stored
        kind = self.stored.dtype.str
        fill = self._limits("_FillValue", _DEFAULT_FILL.get(kind[1:], _DEFAULT_FLOAT_FILL))
        missing = np.isin(self.stored, [*fill, *self._limits("missing_value")])
        if str(self.attrs.get("_Unsigned")).lower() == "true":
            kind = kind.replace("i", "u")
        stored, valid = self.stored.view(kind), self._limits("valid_range")
        for end, name, is_beyond in ((0, "valid_min", np.less), (1, "valid_max", np.greater)):
            for limit in (valid[end:] if len(valid) == 2 else self._limits(name))[:1].view(kind):
                missing |= is_beyond(stored, limit)
        scale, offset = self.attrs.get("scale_factor", 1.0), self.attrs.get("add_offset", 0.0)
        return np.where(missing, np.nan, stored * scale + offset)


def _variable(dims: tuple[str, ...], attrs: dict[str, Any], stored: Any) -> Variable:
    """Join the characters of strings, and decode all text."""
    attrs = {k: v.decode(errors="replace") if isinstance(v, bytes) else v for k, v in attrs.items()}
    attrs = {name.lower(): value for name, value in attrs.items()} | attrs
    if (stored := np.asarray(stored)).dtype == "S1" and dims and stored.size:
        joined = np.ascontiguousarray(stored).view(f"S{stored.shape[-1]}")[..., 0]
        dims, stored = dims[:-1], np.char.decode(joined, "utf-8", "replace")
    return Variable(dims, attrs, stored)


def _with_netcdf4(content: bytes) -> dict[str, Variable]:
    netcdf4 = checks.optional("netCDF4", "cli")
    with damage_reported("NetCDF"):
        file = netcdf4.Dataset("file", memory=content)
    with file:
        with damage_reported("NetCDF"):
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            size = sum(v.size * max(np.dtype(v.dtype).itemsize, 1) for v in file.variables.values())
        check_bytes(int(size))
        with damage_reported("NetCDF"):
            return {k: _variable(v.dimensions, vars(v), v[...]) for k, v in file.variables.items()}


def serve() -> None:
    """The child process: a file comes in, and its variables or its fault go out."""
    try:
        outcome: object = _with_netcdf4(sys.stdin.buffer.read())
    except (ImportError, MemoryError, ValueError) as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)


def _in_child(content: bytes, patience: float) -> dict[str, Variable] | None:
    """Return None where no Python can be started, as in a frozen application."""
    program = os.path.basename(sys.executable or "")
    is_frozen = getattr(sys, "frozen", False) or "__compiled__" in globals()
    if is_frozen or not re.fullmatch(r"python[\d.]*[dtw]*(\.exe)?", program, re.IGNORECASE):
        return None
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            input=content,
            capture_output=True,
            timeout=patience * (1 + len(content) / 2**28),
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
    except OSError:
        return None
    except subprocess.TimeoutExpired:
        child = None
    if child is None or child.returncode not in (0, 1):
        with damage_reported("NetCDF"):
            raise ChildProcessError("HDF5 hung or crashed on it")
    try:
        outcome = pickle.loads(child.stdout)
    except (EOFError, pickle.UnpicklingError):  # it could not import this module, or it printed
        return None
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def load(content: bytes, patience: float) -> dict[str, Variable]:
    if not content.startswith(_CLASSIC):
        found = _in_child(content, patience)
        return _with_netcdf4(content) if found is None else found
    from scipy.io import netcdf_file

    class File(netcdf_file):
        def _read_att_array(self) -> dict[str, Any]:
            # SciPy makes each attribute a field, which would replace its own, such as `data`.
            return {"all": super()._read_att_array()}  # type: ignore[misc]

    with damage_reported("NetCDF"), File(io.BytesIO(content)) as file:
        variables: dict[str, Any] = file.variables
        return {k: _variable(v.dimensions, v.all, v.data) for k, v in variables.items()}
