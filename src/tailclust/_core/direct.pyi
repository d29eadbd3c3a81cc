from .._support.checks import Floats
from .kernel import Kernel

def best_center(kernel: Kernel, angles: Floats, weights: Floats, start: Floats) -> Floats: ...
