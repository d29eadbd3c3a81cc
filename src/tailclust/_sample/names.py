"""Where pickles look for this class."""

from .._table.names import Given

__all__ = ["Given"]
