"""The grid of a fitted field as JSON values, and back."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._support import checks
from .._table.fields import Coordinate, Grid
from . import labels
from .encoding import unpacked


def encode(grid: Grid) -> dict[str, Any]:
    coordinates = [
        {"name": c.name, "dims": c.dims, "is_level": c.is_level, **labels.encode(c.values.ravel())}
        for c in grid.coordinates
    ]
    return {"dims": grid.dims, "shape": grid.shape, "cells": grid.cells, "coordinates": coordinates}


def decode(source: Any, d: int) -> Grid:
    dims = tuple(map(str, source["dims"]))
    shape = tuple(checks.integer(size, "shape") for size in source["shape"])
    sizes, cells = dict(zip(dims, shape, strict=True)), np.array(unpacked(source["cells"]))
    is_index = cells.dtype.kind == "i" and cells.shape == (d,) and (np.diff(cells) > 0).all()
    if not (is_index and len(sizes) == len(dims) and 0 <= cells[0] <= cells[-1] < math.prod(shape)):
        raise ValueError(f"grid does not place {d} cells")
    coordinates = []
    for item in source["coordinates"]:
        own = [sizes[dim] for dim in item["dims"]]
        values = labels.decode(item, math.prod(own)).reshape(own)
        is_level = checks.flag(item["is_level"], "is_level")
        coordinates.append(Coordinate(str(item["name"]), tuple(item["dims"]), values, is_level))
    return Grid(dims, shape, tuple(coordinates), cells.astype(np.int64))
