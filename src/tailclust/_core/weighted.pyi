import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats, Integers

def weigh_above(values: Floats, weights: Floats) -> None: ...
def count_exceedances(
    above: Floats,
    weights: Floats,
    patterns: NDArray[np.int32],
    tails: Floats,
    cells: Integers,
    out: Floats,
    by_pattern: Floats,
) -> None: ...
