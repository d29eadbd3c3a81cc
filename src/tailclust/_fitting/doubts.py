"""Faults of the record, which would make any order a wrong answer however sharp its clusters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._sample.sample import ExtremeSample, fraction_of
from .._screening.fill_values import describe_fill_values, find_fill_values
from .._screening.order_statistics import OrderStatistics, order_statistics
from .._screening.suspects import tied_share
from .._support.checks import Floats, Integers
from .._table.gaps import nearly_empty
from .._table.names import describe_columns
from .._table.tables import Table
from .spells import describe_spells

# On dry days a coordinate is 0, so at a low threshold the clusters show which gauges were dry.
# The order stays right while the fraction is at most this part of the share of wet days.
SAFE_PART_OF_WET = 0.25
# A doubt is raised only above this part, where wrong orders begin.
DOUBTFUL_PART_OF_WET = 0.5
# A tie at the very top of a column decides the fit once it is this part of the extremes.
_DECISIVE_TIE = 0.25
# Fewer equal values than this may be one storm, or rounding.
_LEAST_TIE = 25


class Doubt(NamedTuple):
    """A fault of the record. A fit's notes begin with the texts of its doubts."""

    fault: str  # "fill values", "no tail", "dry days", "thin record", "spells" or "unknown"
    text: str

    def __str__(self) -> str:
        return self.text


def doubts_among(notes: Sequence[str], faults: Sequence[str] | None) -> tuple[Doubt, ...]:
    """Fits that were stored without their `faults` show a doubt only by its first words."""
    if faults is None:
        faults = ["unknown" for note in notes if note.startswith("Check the data. ")]
    return tuple(map(Doubt, faults, notes))


def find_doubts(
    table: Table, rows: Integers, sample: ExtremeSample, margins: OrderStatistics | None
) -> tuple[Doubt, ...]:
    """`rows` are the table's exceedances, before declustering."""
    fraction = fraction_of(sample)
    if margins is None:  # only the extremes are sure to be at hand, and so only their top is seen
        top = order_statistics(np.fmax(table.values[rows], 0), None, np.ones(len(table.columns)))
        texts = {"fill values": _fill_values(top, table)}
    else:
        texts = _on_values(margins, table, fraction)
    texts |= {
        "dry days": _dry_days(wet_shares(table, margins), table, fraction),
        "thin record": _thin_records(table, sample),
        "spells": describe_spells(table, table.positions(rows)),
    }
    return _as_doubts(texts)


def doubts_about_ranks(
    table: Table, rows: Integers, margins: OrderStatistics, fraction: float
) -> tuple[Doubt, ...]:
    """The doubts that hold for any method on ranks. `rows` are the caller's extreme ones."""
    texts = _on_values(margins, table, fraction)
    return _as_doubts(texts | {"spells": describe_spells(table, rows)})


def _on_values(margins: OrderStatistics, table: Table, fraction: float) -> dict[str, str]:
    return {
        "fill values": _fill_values(margins, table),
        "no tail": _flat_tops(margins, table, fraction),
    }


def _as_doubts(texts: dict[str, str]) -> tuple[Doubt, ...]:
    return tuple(Doubt(fault, f"Check the data. {text}") for fault, text in texts.items() if text)


def _fill_values(margins: OrderStatistics, table: Table) -> str:
    if not (found := [fill for fill in find_fill_values(margins) if fill.is_extreme]):
        return ""
    return f"{describe_fill_values(found, table.names)}; as it is, they count as extremes."


def _flat_tops(margins: OrderStatistics, table: Table, fraction: float) -> str:
    shares = np.array([tied_share(*margins.column(j), -1) for j in range(len(margins.signs))])
    sizes = margins.n - (0 if margins.n_missing is None else margins.n_missing)
    flat = np.flatnonzero(shares > np.maximum(_DECISIVE_TIE * fraction, _LEAST_TIE / sizes))
    if len(flat) == 0:
        return ""
    return (
        f"One value fills the most extreme {shares[flat].min():.0%} or more of "
        f"{describe_columns(flat, table.names)}, as dry days do in a lower tail or a capped sensor "
        "in an upper one, so there is no tail to rank. For drought, fit totals over a month or a "
        "season; otherwise leave such a column out."
    )


def wet_shares(table: Table, margins: OrderStatistics | None) -> Floats:
    """The share of each column that lies above its least value."""
    if margins is None:
        values = table.probe()[1]
        above = (values > np.fmin.reduce(values)).sum(axis=0) + 1  # the probe may miss them all
        return above / (np.isfinite(values).sum(axis=0) + 1)
    return np.array([1 - tied_share(*margins.column(j), 0) for j in range(len(margins.signs))])


def _dry_days(wet: Floats, table: Table, fraction: float) -> str:
    dry = np.flatnonzero((wet < 0.5) & (fraction - 1 / table.n_rows > DOUBTFUL_PART_OF_WET * wet))
    if len(dry) == 0:
        return ""
    advised = SAFE_PART_OF_WET * wet[dry].min()
    return (
        f"At least {1 - wet[dry].max():.0%} of the values in {describe_columns(dry, table.names)} "
        "are dry, or equal to the least. At this threshold the extremes include dry days, so the "
        "clusters only show which gauges were dry: "
        f'use fraction={advised:.2g} or less, or fraction="auto".'
    )


def _thin_records(table: Table, sample: ExtremeSample) -> str:
    if table.n_missing is None:
        return ""
    if len(thin := nearly_empty(table.n_rows - table.n_missing)):
        return (
            f"Too few values were observed in {describe_columns(thin, table.names)} to fill the "
            "rest with confidence; leave out what is nearly empty."
        )
    observed = (~sample.filled).astype(np.float32)
    patchy = np.flatnonzero(sample.filled.mean(axis=0) >= 0.5)  # any others must overlap
    apart = np.argwhere(observed[:, patchy].T @ observed == 0)
    if len(apart) == 0:
        return ""
    pair = sorted({patchy[apart[0, 0]], apart[0, 1]})
    return (
        f"No extreme was observed in all of {describe_columns(pair, table.names)}, so their "
        "dependence is a guess; use a period in which the records overlap."
    )
