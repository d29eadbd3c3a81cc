from .frame import Frame
from .trial import Trial

class Sums(Trial):
    def __init__(self, frame: Frame, k: int) -> None: ...
