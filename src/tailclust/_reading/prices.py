"""Prices: recognising them, choosing the closing ones, and taking their returns."""

from __future__ import annotations

import collections
import re
from typing import Any

import numpy as np
import pandas as pd

from .._screening.random_walks import wandering
from .._support.checks import Floats
from .._table.tables import probe_rows
from .advice import treatments
from .options import Options
from .sheet import MIN_ROWS, Label, listed

NOT_CLOSING = "the closing price stands for the day's trading"

_OPENING = r"open|apertura|abertura|ouverture|er.{1,2}ffnung|otwarcie|开盘价?|始値"
_CLOSING = (  # the best first
    r"adj(usted)?(close)?",
    r"close(last)?|cierre|fechamento|cl.ture|schluss(kurs)?|chiusura|zamkni.cie|收盘价?|終値",
    r"price|last|.ltimo|dernier|zuletzt",
)
_N_FIELDS, _JUDGED_DAYS = range(4, 16), 1000  # of one asset


def _closing_by_values(quotes: Floats) -> int | None:
    """Two prices cross between a low and a high, and one opens where the other closed."""
    quotes = quotes[np.isfinite(quotes).all(axis=1)]
    if len(quotes) < 3 * MIN_ROWS:
        return None
    above = (quotes[:, :, None] >= quotes[:, None]).mean(axis=0)
    overnight = np.abs(quotes[1:, :, None] - quotes[:-1, None]).mean(axis=0)
    cross = (1 - above) * (1 - above.T) > 0.1
    for opening, closing in np.argwhere(cross & (overnight < 0.75 * overnight.T)):
        pair, is_near = [opening, closing], overnight[closing] < 2 * overnight[closing, opening]
        sides = (is_near & (own[:, pair].min(axis=1) > 0.98) for own in (above, above.T))
        if all(map(np.any, sides)) and wandering(quotes[:, pair]):
            # An adjusted close is in a fixed ratio to the close, but for a few days.
            ratios = quotes / quotes[:, [closing]]
            is_fixed = np.median(np.abs(np.diff(ratios, axis=0)), axis=0) < 1e-4 * ratios.min(0)
            return int(np.argmax(is_fixed * (1 + np.abs(ratios - 1).mean(axis=0))))
    return None


def not_closing(table: dict[Label, Floats], times: Any, asked: list[str]) -> list[Label]:
    """Return each asset's columns but its closing price, which its name or its values tell."""
    rows = slice(_JUDGED_DAYS) if times is None else times.argsort()[-_JUDGED_DAYS:]
    assets = collections.defaultdict(list)
    for label in table:
        parts = label if len(label) > 1 else tuple(re.split(r"[._ ]", label[0], maxsplit=1))
        for own in dict.fromkeys([parts, label]):
            for level, field in enumerate(own):
                assets[level, own[:level], own[level + 1 :]].append((label, field))
    found: set[Label] = set()
    for labels, fields in (zip(*group, strict=True) for group in sorted(assets.values(), key=len)):
        if len(labels) in _N_FIELDS and {*fields}.isdisjoint(asked) and found.isdisjoint(labels):
            names = [re.sub(r"[\W\d_]", "", field.lower()) for field in fields]
            named = [j for form in _CLOSING for j, n in enumerate(names) if re.fullmatch(form, n)]
            best = _closing_by_values(np.array([table[k][rows] for k in labels]).T)
            if named and any(re.fullmatch(_OPENING, name) for name in names):
                best = named[0] if best is None or "adj" in names[named[0]] else best
            found |= {k for j, k in enumerate(labels) if best not in (j, None)}
    return [label for label in table if label in found]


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
