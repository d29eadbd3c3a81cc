from typing_extensions import Buffer

from .._support.checks import Floats
from .points import Points

class Updater:
    def __init__(self, points: Points, centers: Floats, labels: Buffer) -> None: ...
