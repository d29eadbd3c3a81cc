from .points import Points

class Frame:
    points: Points
    gram: bool
    scatter: float
    def __init__(self, points: Points, gram: bool) -> None: ...
