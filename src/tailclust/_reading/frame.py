"""From the columns that were read to a frame of those that are to be fitted."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._support.checks import Floats
from . import advice, columns, prices
from .measurements import Part
from .options import Options
from .sheet import Label, joined


def _narrow(part: Part, options: Options) -> tuple[dict[Label, Floats], dict[str, str]]:
    """Keep the columns that the part's keys pick, less those that have no tail."""
    table = part.columns
    labels = columns.pick(list(table), part.keys, options) if part.keys else list(table)
    reasons = {}
    if not (part.is_chosen and part.sheet):
        others = prices.not_closing({k: table[k] for k in labels}, part.times, part.keys)
        reasons = dict.fromkeys(others, prices.NOT_CLOSING)
        if part.sheet is None and not part.is_chosen:
            values = {j: table[label] for j, label in enumerate(labels) if label not in reasons}
            found = columns.unmeasured([label[0] for label in labels], values)
            reasons |= {labels[j]: why for j, why in found.items()}
        reasons |= columns.tailless({k: table[k] for k in labels if k not in reasons})
    kept = {label: table[label] for label in labels if label not in reasons}
    return kept, {joined(label): why for label, why in reasons.items()}


def to_frame(part: Part, options: Options) -> tuple[pd.DataFrame, dict[str, str]]:
    table, dropped = _narrow(part, options)
    set_aside, sheet = part.set_aside | dropped, part.sheet
    columns.report(set_aside, part.reported | dict.fromkeys(dropped, True), options)
    if len(table) < options.least_columns:
        where = "or file" if options.columns is None else f"in {options.say('columns')}"
        raise ValueError(
            f"found {len(table)} column(s) of measurements, and this needs at least "
            f"{options.least_columns}; "
            f"give each variable or station its own column {where}"
        )
    labels = list(table)
    # One column of each station needs only the station's name, whatever its file calls it.
    if not sheet and len({label[-1] for label in labels}) == len(labels) > 1 and not part.keys:
        labels = [label[-1:] for label in labels]
    frame = pd.DataFrame(
        np.array(list(table.values())).T,
        pd.Index(np.asarray(sheet.lines)) if sheet and part.times is None else part.times,
        columns.short_names(labels),
        copy=False,
    )
    if options.returns:
        frame = prices.log_returns(frame, part.times is not None, options)
    else:
        prices.point_out(frame, options)
    if not options.allow_missing:
        advice.refuse_gaps(frame, sheet if sheet and len(frame) == len(sheet.lines) else None)
    index = frame.index
    if index.dtype.kind == "M" and index[0] > index[-1] and index.is_monotonic_decreasing:
        options.note("its newest row comes first, so the rows were reversed")
        frame = frame[::-1]
    return frame, set_aside
