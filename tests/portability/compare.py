"""Check that outputs of exercise.c agree to rounding, across files and SIMD paths."""

import math
import sys
from pathlib import Path

expected = {}
for name in sys.argv[1:]:
    rows = [line.split() for line in Path(name).read_text().splitlines()]
    worst = {"float32": 0.0, "float64": 0.0}
    for path, loop, d, text in rows:
        value, kind = float(text), "float32" if loop.endswith("32") else "float64"
        first = expected.setdefault((loop, d), value)
        error = abs(value - first) / max(abs(first), 1)
        worst[kind] = max(worst[kind], error)
        if math.isnan(error) or error > (1e-5 if kind == "float32" else 1e-14):
            sys.exit(f"{name}: {path} {loop} at d = {d} gives {value}, not {first}")
    if not rows or {(loop, d) for _, loop, d, _ in rows} != set(expected):
        sys.exit(f"{name} is incomplete")
    print(name, sorted({row[0] for row in rows}), *(f"{k}: {e:.0e}" for k, e in worst.items()))
