"""The package's exception and warning classes."""

import os
import sys
import warnings
from types import FrameType

from .._core.errors import DissimilarityError as DissimilarityError
from .public import public

public(DissimilarityError)


@public
class TailclustWarning(UserWarning):
    """The base of every warning that tailclust gives."""


@public
class ConvergenceWarning(TailclustWarning):
    """``max_iter`` ended a clustering before it converged."""


@public
class TiesWarning(TailclustWarning):
    """A column's tail has enough equal values to distort the angles, or it holds a fill value."""


def warn(message: str, category: type[TailclustWarning]) -> None:
    """Warn at the first caller outside this package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
