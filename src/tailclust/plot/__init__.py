"""Figures, on matplotlib. Each function draws on the axes given as ``ax``, or on new ones, and
returns them. Colour is never the only cue, and the palettes suit colour-blind readers.
"""

from ._backtest import backtest
from ._design import contour, return_levels
from ._diagnostics import stability, study
from ._fit import angles, chi, coefficients, scores
from ._groups import groups
from ._map import map
from ._pairs import pairs
from ._tree import tree
from ._trend import trend

__all__ = [
    "angles",
    "backtest",
    "chi",
    "coefficients",
    "contour",
    "groups",
    "map",
    "pairs",
    "return_levels",
    "scores",
    "stability",
    "study",
    "tree",
    "trend",
]
