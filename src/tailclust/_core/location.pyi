from .._support.checks import Floats
from .points import Points

class Location:
    points: Points

class Radial(Location):
    def __init__(self, points: Points, n_roots: int, scales: Floats, saturation: float) -> None: ...

class Median(Location):
    def __init__(self, points: Points) -> None: ...

class Floors:
    def __init__(self, radial: Radial, images: Points, gaps: Floats, values: Floats) -> None: ...
    def below(self, center: Floats) -> Floats: ...
