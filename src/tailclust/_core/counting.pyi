import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats, Integers

def tally(
    codes: NDArray[np.int16],
    flip: int,
    starts: Integers,
    fits: NDArray[np.int32],
    weights: Floats,
    peaks: NDArray[np.int16],
    rows: Floats,
    storms: Floats,
) -> None: ...
def count(
    codes: NDArray[np.int16],
    starts: Integers,
    origins: Integers,
    fits: NDArray[np.int32],
    patterns: NDArray[np.int32],
    weights: Floats,
    columns: Integers,
    flips: NDArray[np.int16],
    peaks: NDArray[np.int16],
    levels: Integers,
    fractions: Floats,
    steps: NDArray[np.int32],
    least: int,
    widths: Integers,
    lasting: int,
    once: bool,
    out: Floats,
) -> None: ...
def summarise(
    codes: NDArray[np.int16],
    starts: Integers,
    origins: Integers,
    widths: Integers,
    storms: Integers,
    leads: Integers,
    lowest: NDArray[np.int16],
    out: NDArray[np.int16],
    places: Integers,
    lengths: Integers,
) -> None: ...
