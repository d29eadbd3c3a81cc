"""Prices: recognising them, choosing the closing ones, and taking their returns."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from .._screening.random_walks import wandering
from .._table.tables import probe_rows
from .advice import treatments
from .options import Options
from .sheet import Label, listed

NOT_CLOSING = "the closing price stands for the day's trading"

_CLOSING = ("adjclose", "adjustedclose", "adjusted", "adj", "close", "closelast", "price", "last")


def not_closing(labels: list[Label], asked: list[str]) -> list[Label]:
    """Of the opening, high, low and closing prices of several assets, return all but the last."""
    for level in range(min(map(len, labels), default=0)):
        fields = [re.sub(r"[^a-z]", "", label[level].lower()) for label in labels]
        is_asked = any(label[level] in asked for label in labels)
        closing = [name for name in _CLOSING if fields.count(name) >= fields.count("open") > 1]
        if {"high", "low"} <= set(fields) and closing and not is_asked:
            return [k for k, field in zip(labels, fields, strict=True) if field != closing[0]]
    return []


def point_out(frame: pd.DataFrame, options: Options) -> None:
    """Warn if half of the columns or more move as prices do, and returns can be had."""
    dated = frame.sort_index() if frame.index.dtype.kind == "M" else frame
    found = frame.columns[wandering(dated.to_numpy()[probe_rows(len(frame))])]
    if 2 * len(found) < frame.shape[1]:
        return
    try:
        returns = log_returns(frame, True, options)
    except ValueError:
        return
    mend = options.say("returns", True)
    if not options.allow_missing and returns.isna().any(axis=None):
        mend += "".join(f" --missing {way}" for way in treatments(returns)[:1])
    options.doubt(
        f"{listed(found, 8)} wander as prices do, so their highest values are a few spells and not "
        f"separate events; if they are prices, give {mend}"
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
