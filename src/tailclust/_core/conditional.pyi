from .._support.checks import Floats, Integers

def extend(
    Y: Floats,
    j: int,
    rows: Integers,
    y: Floats,
    fits: Integers,
    a: Floats,
    b: Floats,
    bandwidth: float,
    out: Floats,
) -> None: ...
def excess_shares(
    points: Floats, j: int, thresholds: Floats, replicates: Integers, out: Floats
) -> None: ...
