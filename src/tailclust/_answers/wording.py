"""Wording that the answers share."""

from __future__ import annotations

import numpy as np

from .._support import printing
from .._support.checks import Floats


def digits(value: float) -> str:
    """Four significant digits, without an exponent unless it is needed."""
    return f"{float(f'{value:.4g}'):,.10g}" if 1e-4 <= abs(value) < 1e9 else f"{value:.4g}"


def pattern_line(shares: Floats | None) -> list[str]:
    """The patterns that carry at least half a percent, from the largest."""
    if shares is None or len(shares) < 2 or not shares.any():
        return []
    falling = np.argsort(-shares, kind="stable")
    parts = [f"pattern {j} ({shares[j]:.0%})" for j in falling if shares[j] >= 0.005]
    return [f"Carried by {printing.listed(parts, 5)}"]
