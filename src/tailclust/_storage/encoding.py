"""Values as canonical JSON, a piece at a time, so that saving needs next to no memory.

Small arrays are nested lists, which anyone can read. Large ones, and those with NaN, are their
bytes in base 64.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

_MOST_LISTED = 2**14  # values; beyond this, text is slow to write and to read
_PIECE = 3 * 2**12  # values; a multiple of 3, so that pieces need no padding in base 64
_DTYPES = {"b": "|b1", "f": "<f8", "i": "<i8", "u": "<u8"}

_dumps = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False).encode


def pieces(value: Any) -> Iterator[str]:
    """Yield the JSON of `value`, with sorted keys and no spaces. An iterator becomes a list."""
    if isinstance(value, np.ndarray) and _needs_packing(value):
        yield from _packed(value)
    elif isinstance(value, np.ndarray):
        yield _dumps(value.tolist())
    elif isinstance(value, dict):
        yield "{"
        for i, key in enumerate(sorted(value)):
            yield f"{',' * (i > 0)}{_dumps(key)}:"
            yield from pieces(value[key])
        yield "}"
    elif isinstance(value, list | Iterator):
        yield "["
        for i, item in enumerate(value):
            yield "," * (i > 0)
            yield from pieces(item)
        yield "]"
    else:
        yield _dumps(value)


def _needs_packing(array: np.ndarray[Any, Any]) -> bool:
    return array.dtype.kind in _DTYPES and (
        array.size > _MOST_LISTED or bool(np.isnan(array).any())
    )


def _packed(array: np.ndarray[Any, Any]) -> Iterator[str]:
    dtype = _DTYPES[array.dtype.kind]
    if array.dtype.kind == "i" and array.min() >= -1 and array.max() < 128:
        dtype = "|i1"  # as labels are
    yield '{"base64":"'
    for start in range(0, array.size, _PIECE):
        yield base64.b64encode(array.flat[start : start + _PIECE].astype(dtype).tobytes()).decode()
    yield f'","dtype":"{dtype}","shape":{_dumps(array.shape)}}}'


def unpacked(value: Any) -> Any:
    """Return an array's values, whichever way they were written."""
    if not isinstance(value, dict):
        return value
    if value["dtype"] not in (*_DTYPES.values(), "|i1"):
        raise ValueError(f"an array has the unknown dtype {value['dtype']!r}")
    content = base64.b64decode(value["base64"], validate=True)
    return np.frombuffer(content, value["dtype"]).reshape(value["shape"])
