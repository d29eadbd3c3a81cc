from .._support.checks import Floats
from .location import Floors, Location
from .trial import AngleTrial

class TableTrial(AngleTrial):
    def __init__(
        self, location: Location, k: int, rough: bool = False, floors: Floors | None = None
    ) -> None: ...
    def fit_clusters(self, start: Floats, n_steps: int) -> tuple[float, Floats]: ...
