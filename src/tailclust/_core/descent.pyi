import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats
from .location import Location
from .points import Points

class Descent:
    def __init__(
        self,
        points: Points,
        k: int,
        brief: bool = False,
        tolerance: float = 0,
        location: Location | None = None,
    ) -> None: ...
    def fit_clusters(self, start: Floats, guesses: Floats) -> float: ...
    def finish(
        self, start: Floats, max_iter: int
    ) -> tuple[Floats, NDArray[np.int32], float, int, bool]: ...
    def measure(self, centers: Floats) -> tuple[NDArray[np.int32], NDArray[np.float32]]: ...
