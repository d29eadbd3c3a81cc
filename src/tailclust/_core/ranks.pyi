from .._support.checks import Floats, Integers

def apply_ranks(
    column: Floats, table: Floats, wanted: Integers, out: Floats | None = None
) -> Floats: ...
