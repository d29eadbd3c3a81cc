"""Where pickles look for this class."""

from .._table.containers import Unpacked

__all__ = ["Unpacked"]
