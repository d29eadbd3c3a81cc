from .._support.checks import Floats
from .trial import Trial

class Search:
    cost: float
    contested: bool
    def __init__(self, trial: Trial, seed: int, start: Floats | None = None) -> None: ...
    def centers(self) -> Floats: ...
    def improve(
        self, n_seedings: int, lower: Search | None, upper: Search | None, n_swaps: int
    ) -> None: ...
