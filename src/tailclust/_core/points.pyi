from .._support.checks import Floats, Integers
from .kernel import Kernel

class Points:
    kernel: Kernel
    angles: Floats
    weights: Floats
    n: int
    d: int
    has_repeats: bool
    def __init__(self, kernel: Kernel, angles: Floats, weights: Floats) -> None: ...

def on_sphere(angles: Floats, tolerance: float) -> bool: ...
def distinct_rows(kernel: Kernel, angles: Floats, limit: int) -> Integers: ...
def merge_repeats(angles: Floats, rows: Integers, weights: Floats) -> tuple[Integers, Floats]: ...
