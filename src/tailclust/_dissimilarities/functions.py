"""A kernel given as bare C functions, from Numba or ctypes, rather than as a capsule."""

from __future__ import annotations

import ctypes
from typing import Any

from .._core.kernel import Functions
from .._support.errors import DissimilarityError

# In the order in which kernel() returns the functions.
_PARAMETERS = {
    "pairwise": ("context", "u", "n", "v", "k", "d", "out"),
    "center": ("context", "points", "weights", "rows", "n", "d", "thorough", "center"),
}
_POINTERS = (ctypes._CFuncPtr, ctypes.c_void_p)  # type: ignore[attr-defined]


def read_kernel(given: object, name: str) -> object:
    """Wrap a C function, or a pair of them. Anything else is left to be checked as a capsule."""
    functions = given if isinstance(given, tuple) else (given,)
    pointers = [getattr(function, "ctypes", function) for function in functions]  # a cfunc's
    if len(pointers) not in (1, 2) or not all(isinstance(p, _POINTERS) for p in pointers):
        return given
    roles = zip(pointers, _PARAMETERS, strict=False)
    return Functions(given, *(_address(pointer, role, name) for pointer, role in roles))


def _address(pointer: Any, role: str, name: str) -> int:
    """A wrong signature would crash the process, so as much of it is checked as was declared."""
    blame, expected = f"dissimilarity {name!r}: its kernel's {role}", _PARAMETERS[role]
    declared = getattr(pointer, "argtypes", None)
    if declared is not None and (len(declared) != len(expected) or pointer.restype is None):
        raise DissimilarityError(
            f"{blame} must take ({', '.join(expected)}) and return an int, 0 for success; "
            "tailclust_kernel.h gives the types"
        )
    address = ctypes.cast(pointer, ctypes.c_void_p).value
    if address is None:
        raise DissimilarityError(f"{blame} is a null pointer; give the function's address")
    return address
