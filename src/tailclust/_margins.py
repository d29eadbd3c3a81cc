"""Where the first release's pickles look for this class."""

from ._sample.margins import Margins

__all__ = ["Margins"]
