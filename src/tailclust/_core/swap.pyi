from .._support.checks import Floats
from .points import Points

class Search:
    cost: float
    contested: bool
    centers: Floats
    losses: Floats
    def __init__(self, points: Points, k: int, seed: int, rough: bool) -> None: ...
    def attempt(self, start: Floats) -> None: ...
    def swap(self, n_trials: int) -> None: ...
