"""What scikit-learn's own checks would get wrong."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.arrays import may_hide_a_mask, split_mask


def unmasked(X: Any) -> Any:
    """Turn masked cells into NaN, since scikit-learn would read the fill values beneath."""
    if hasattr(X, "columns") or not may_hide_a_mask(X):
        return X
    values, mask = split_mask(X)
    return X if mask is None else np.where(mask, np.nan, values)
