from .._support.checks import Floats
from .points import Points

class Trial:
    k: int
    def encode(self, angles: Floats) -> Floats: ...
    def decode(self, centers: Floats) -> Floats: ...

class CenterTrial(Trial):
    def __init__(self, points: Points, k: int, rough: bool) -> None: ...
