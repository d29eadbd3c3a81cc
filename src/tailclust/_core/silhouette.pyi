from .._support.checks import Floats, Integers
from .kernel import Kernel

def nearest_two(
    kernel: Kernel, angles: Floats, centers: Floats, labels: Integers, ratios: Floats
) -> None: ...
def separation(kernel: Kernel, centers: Floats) -> float: ...
