import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats, Integers
from .points import Points

class Strata:
    masses: Floats
    cost: float
    def __init__(
        self, points: Points, labels: NDArray[np.int32], misfit: NDArray[np.float32], count: int
    ) -> None: ...
    def members(self, most: int) -> list[Integers]: ...
    def draw(self, size: int, phase: float) -> tuple[Integers, Floats]: ...
