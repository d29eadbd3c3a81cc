"""Where the first release's pickles look for this class."""

from ._support.frozen import FrozenMapping

__all__ = ["FrozenMapping"]
