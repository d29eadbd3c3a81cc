from .._support.checks import Floats
from .location import Location
from .trial import AngleTrial

class TableTrial(AngleTrial):
    def __init__(self, location: Location, k: int, rough: bool = False) -> None: ...
    def fit_clusters(self, start: Floats, n_steps: int) -> tuple[float, Floats]: ...
