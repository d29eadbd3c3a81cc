from .._support.checks import Floats
from .points import Points

class Assigner:
    def __init__(self, points: Points, centers: Floats) -> None: ...
