"""Prices: telling them, choosing the closing ones, and taking their returns."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from .._support.checks import Floats
from .options import Options
from .sheet import Label, listed

NOT_CLOSING = "the closing price stands for the day's trading"

# n var(steps) / var(levels) is about twice the Dickey-Fuller statistic: a random walk keeps it
# below this about 99 times in 100, and for a stationary series it grows with n.
_WANDERING = 41
# A price's steps are nearly uncorrelated, unlike those of a river or of a season with noise on it.
_STEP_CORRELATION = 0.3
# It rises about as often as it falls, whereas a flood rises in a day and falls for weeks.
_RISES = 0.42
_MIN_LENGTH = 50


def not_closing(labels: list[Label], asked: list[str]) -> list[Label]:
    """Of the opening, high, low and closing prices of several assets, return all but the last."""
    for level in range(min(map(len, labels), default=0)):
        fields = [re.sub(r"[^a-z]", "", label[level].lower()) for label in labels]
        is_asked = any(label[level] in asked for label in labels)
        if {"open", "high", "low", "close"} <= set(fields) and not is_asked:
            adjusted = [field for field in fields if re.fullmatch(r"adj(usted)?(close)?", field)]
            kept = adjusted[0] if len(adjusted) >= fields.count("close") else "close"
            if fields.count(kept) > 1:
                return [label for label, field in zip(labels, fields, strict=True) if field != kept]
    return []


def _wanders(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    if len(known) < _MIN_LENGTH or known.min() <= 0:
        return False
    levels = np.log(known)
    steps = np.diff(levels) - np.diff(levels).mean()
    is_slow = len(levels) * steps.var() < _WANDERING * levels.var()
    is_erratic = abs(steps[1:] @ steps[:-1]) < _STEP_CORRELATION * (steps @ steps)
    moves = steps[np.diff(levels) != 0]
    return bool(is_slow and is_erratic and np.mean(moves > 0) > _RISES)


def point_out(frame: pd.DataFrame, options: Options) -> None:
    """Speak up if half of the columns or more move as prices do."""
    columns = (frame.sort_index() if frame.index.dtype.kind == "M" else frame).to_numpy().T
    wandering = [name for name, values in zip(frame, columns, strict=True) if _wanders(values)]
    if 2 * len(wandering) >= frame.shape[1]:
        options.doubt(
            f"{listed(wandering, 8)} wander as prices do, so their highest values are a few spells "
            f"and not separate events; if they are prices, give {options.say('returns', True)}"
            + ("" if options.allow_missing or not np.isnan(columns).any() else " --missing drop")
        )


def log_returns(frame: pd.DataFrame, is_dated: bool, options: Options) -> pd.DataFrame:
    """A row with no price, as on a holiday, is stepped over. Any other gap costs two returns."""
    option = options.say("returns", True)
    if not is_dated:
        options.doubt(f"it has no dates, so {option} took its first row to be the oldest")
    elif frame.index.has_duplicates:
        raise ValueError(
            f"{option} needs one row for each time, but {frame.index[frame.index.duplicated()][0]} "
            f"has several; remove the others, or name the column of assets with {options.say('by')}"
        )
    frame = frame.sort_index().dropna(how="all")
    if (bad := frame <= 0).any(axis=None):
        raise ValueError(
            f"{option} needs positive prices, but {listed(frame.columns[bad.any()])} reach zero or "
            f"less, first at {bad.any(axis=1).idxmax()}; leave them out with "
            f"{options.say('columns')}, or declare a code for gaps with {options.say('na')}"
        )
    if len(frame) < 2:
        raise ValueError(f"{option} needs at least two rows of prices")
    return pd.DataFrame(np.diff(np.log(frame.to_numpy()), axis=0), frame.index[1:], frame.columns)
