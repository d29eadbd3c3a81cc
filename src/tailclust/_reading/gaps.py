"""The command's refusal of missing values, with what each way of treating them would keep."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .sheet import Sheet, listed


def refuse(frame: pd.DataFrame, sheet: Sheet | None) -> None:
    """`sheet` gives the line of each row, if the rows are still those of the file."""
    missing = frame.isna().to_numpy()
    if not missing.any():
        return
    n, (i, j) = len(frame), divmod(int(missing.argmax()), frame.shape[1])
    row = frame.index[i] if sheet is None else f"{sheet.unit} {sheet.lines[i]}"
    complete = np.count_nonzero(~missing.any(axis=1))
    message = (
        f"{row}, column {frame.columns[j]!r} has a missing value, one of {missing.sum():,} in "
        f"{listed(frame.columns[missing.any(axis=0)], 12)}. Fill them, or give --missing drop to "
        f"keep the {complete:,} complete rows of {n:,} ({min(complete / n, 0.99):.0%}), or "
        f"--missing partial to use every value in {np.count_nonzero(~missing.all(axis=1)):,} rows"
    )
    sparse = missing.mean(axis=0) > 0.5
    without = np.count_nonzero(~missing[:, ~sparse].any(axis=1))
    if (~sparse).sum() >= 2 and without > complete:
        message += (
            f". Mostly empty: {listed(frame.columns[sparse])}; leaving those out with --columns "
            f"makes {without:,} rows complete"
        )
    raise ValueError(message)
