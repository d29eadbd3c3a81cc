"""Where pickles look for these classes."""

from .._table.fields import Coordinate, Grid

__all__ = ["Coordinate", "Grid"]
