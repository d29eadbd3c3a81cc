import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats, Integers

RESOLUTION: int
N_CODES: int
N_POWERS: int

def lift(
    Y: NDArray[np.float32],
    j: int,
    sign: float,
    rows: Integers,
    y: Floats,
    fits: Integers,
    lags: Integers,
    a: NDArray[np.float32],
    b: NDArray[np.uint8],
    bandwidth: float,
    calm: float,
    high: float,
    delays: Integers,
    starts: Integers,
    codes: NDArray[np.int16],
    peaks: NDArray[np.float32],
) -> None: ...
