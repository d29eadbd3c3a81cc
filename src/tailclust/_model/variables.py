"""The `variables` argument of a question."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks
from .._support.checks import Floats
from .._table.names import find_column, name_among

if TYPE_CHECKING:
    import pandas


def choose_variables(variables: Any, columns: Sequence[str], name: str = "variables") -> list[int]:
    """Return the positions of one variable or several, and by default of all."""
    if variables is None:
        return list(range(len(columns)))
    is_label = isinstance(variables, tuple) and name_among(variables, columns) in columns
    is_one = is_label or isinstance(variables, str) or not np.iterable(variables)
    chosen = [find_column(key, columns, name) for key in ([variables] if is_one else variables)]
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"{name} must name at least one variable, and none twice")
    return sorted(chosen) if isinstance(variables, Set) else chosen


def pair_frame(matrix: Floats, columns: Sequence[str]) -> pandas.DataFrame:
    """Label both axes of a (d, d) matrix with the variables' names."""
    frame = checks.optional("pandas", "pandas").DataFrame
    return frame(matrix, index=list(columns), columns=list(columns))
