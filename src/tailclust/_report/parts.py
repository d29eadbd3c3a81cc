"""The report's five parts. Each yields pieces of HTML, and opens with a plain sentence."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .. import plot
from .._answers import Backtest, JointTail, Probability, notes
from .._answers.backtest import METHODS
from .._answers.wording import digits
from .._covariates.wording import describe_drift, slope_table
from .._groups.result import VariableGroups
from .._sample.sample import label_text
from .._storms.record import fitted_sides
from .._support.printing import listed
from .._version import __version__
from ..plot._places import grid_of_cells
from ..plot._style import height_for
from .page import bullets, figure, lead, paragraph, table

_PERIODS, _JOINT_PERIOD = (2, 10, 100), 10
# Each group's answers take a catalogue of their own in a wide table, so only the largest get them.
_MOST_GROUPS = 12
# A pattern lists this many storms, whose peaks are over so many rows apart; and so many names.
_N_STORMS, _ROWS_APART, _MOST_NAMES, _N_STRONGEST = 3, 7, 40, 3
# A group is firm above the first stability, and loose below the second.
_FIRM, _LOOSE = 0.85, 0.6
_ONE_VARIABLE = "This part needs at least two variables, and the table has one."
_NO_DATES = (
    "This part needs to know how long the record is, but its rows have no dates. Add a column of "
    "dates, or state the years that it covers (years= in Python, or --record-years)."
)


def _counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'s' * (n != 1)}"


def reading(J: JointTail, read_notes: Sequence[str], doubts: Sequence[str]) -> Iterator[str]:
    record, sides = J._record, fitted_sides(J.fit.tail)
    order, calendar = record.timing.order, record.timing.calendar
    labels = None if order is None else np.asarray(record.labels)[order]
    rows, n_gaps = [], 0
    for side, name, values in zip(
        sides, record.names, record.columns(range(len(sides))), strict=True
    ):
        known = np.flatnonzero(~np.isnan(values if order is None else values[order]))
        n_gaps += record.n_rows - len(known)
        span = [] if labels is None else [*map(label_text, labels[known[[0, -1]]])]
        quantiles = map(digits, np.nanquantile(values, [0, 0.5, 1]))
        tail = "high" if side.sign > 0 else "low"
        rows.append([name, tail, *span, f"{1 - len(known) / record.n_rows:.1%}", *quantiles])
    length = "without dates"
    if calendar is not None:
        length = f"over {notes.rounded(calendar.years(np.arange(record.n_rows)))} years"
    if labels is not None:
        length += f", from {label_text(labels.min())} to {label_text(labels.max())}"
    gaps = (
        f"{100 * n_gaps / record.n_rows / len(sides):.2g}% of the values are"
        if n_gaps
        else "No value is"
    )
    yield lead(
        f"The table has {_counted(len(sides), 'variable')} in {record.n_rows:,} rows, {length}. "
        f"{gaps} missing."
    )
    doubts = [*doubts, *map(str, J.fit._doubts), *notes.on_values(*J._each(sides))]
    yield paragraph("Read these doubts before you rely on the rest:") if doubts else ""
    yield bullets(doubts, "doubts")
    header = ["Variable", "Extreme end", *(["From", "To"] * (labels is not None)), "Missing"]
    yield table("The variables", [*header, "Least", "Median", "Greatest"], rows)
    yield bullets(f"{note[:1].upper()}{note[1:].rstrip('.')}." for note in read_notes)
    if record.drift is not None:
        yield paragraph(f"{describe_drift(record.drift, record.names)}.")
        if record.drift.names:
            caption = "How each variable changes, with its standard error"
            yield table(caption, *slope_table(record.drift, record.names, len(sides)))


def groups(found: VariableGroups | None, places: Mapping[str, Any]) -> Iterator[str]:
    if found is None:
        yield lead(_ONE_VARIABLE)
        return
    k, d = found.n_groups, len(found.columns)
    if k in (1, d):
        verdict = "No variables stand out as belonging together more than the others do."
    else:
        verdict = f"The variables fall into {k} groups, whose members tend to be extreme together."
        verdict += "" if found.clear else " The grouping is not clear, so take it as a summary."
    yield lead(verdict)
    yield paragraph(
        "A group's stability is how much of it another record of this length would find again, "
        f"from 0 to 1. Above {_FIRM} it is firm, and below {_LOOSE} it is loose."
    )
    pairs = enumerate(zip(found.stability, found.members, strict=True))
    rows = [[str(j), f"{stability:.2f}", ", ".join(names)] for j, (stability, names) in pairs]
    yield table("The groups", ["Group", "Stability", "Variables"], rows, numbers=False)
    yield bullets(x for x in found.notes if not x.startswith(("Check the data", "Taken out")))
    if places or found._grid is not None or grid_of_cells(found.columns):
        try:
            yield figure("The groups, where they lie.", lambda ax: plot.map(found, ax=ax, **places))
        except ValueError as error:
            yield paragraph(f"There is no map: {error}.")
    caption = (
        "The chance, χ, that one variable is extreme when another is. Bright squares along the "
        "diagonal are groups."
    )
    yield figure(caption, lambda ax: plot.groups(found, ax=ax), min(height_for(d) + 1.5, 8))


def _in_short(names: Sequence[str], every: Sequence[str]) -> str:
    others = [*itertools.filterfalse(set(names).__contains__, every)]
    if 2 * len(others) >= len(names):
        return listed(names, _MOST_NAMES)
    return f"all but {listed(others, _MOST_NAMES)}" if others else f"all {len(every):,}"


def patterns(J: JointTail) -> Iterator[str]:
    fit, sample = J.fit, J.fit.sample
    if len(fit.columns) == 1:
        yield lead(_ONE_VARIABLE)
        return
    kinds = f"have no sharp kinds, but {_counted(fit.order, 'pattern')} sum them up"
    kinds = f"come in {_counted(fit.order, 'distinct kind')}" if fit.selection.clear else kinds
    yield lead(
        f"The extreme events {kinds}. Each pattern reaches some of the variables, and a variable "
        "can be in several."
    )
    rows = []
    for j, (share, names) in enumerate(zip(fit.measure.weights, fit.pattern_members, strict=True)):
        storms: list[int] = []
        for i in np.flatnonzero(fit.clustering.labels == j).tolist():  # from the largest
            if (
                len(storms) < _N_STORMS
                and (abs(sample.rows[storms] - sample.rows[i]) > _ROWS_APART).all()
            ):
                storms.append(i)
        dates = ", ".join(label_text(sample.index[i]).replace("-", "\u2011") for i in storms)
        falling = (fit.columns[i] for i in np.argsort(-fit.measure.atoms[j]))
        strongest = [*itertools.islice(filter(set(names).__contains__, falling), _N_STRONGEST)]
        rows.append(
            [str(j), f"{share:.0%}", _in_short(names, fit.columns), ", ".join(strongest), dates]
        )
    largest = "Largest storms" if J._record.timing.order is not None else "Largest rows (no dates)"
    header = ["Pattern", "Share", "Variables", "Strongest in", largest]
    yield table(
        f"The patterns in the {len(sample):,} most extreme rows", header, rows, numbers=False
    )
    own = fit.selection.notes[len(fit._doubts) :]
    yield bullets(note for note in own if not note.startswith('fraction="auto"'))


def _with_limits(value: float, low: float, high: float) -> str:
    return f"{digits(value)} ({digits(low)} to {digits(high)})"


def _period(answer: Probability) -> str:
    if answer.return_period is None or answer.return_period_interval is None:
        return "most of the time"
    shortest, longest = (notes.rounded(x, 2) for x in answer.return_period_interval)
    if answer.return_period_interval[1] > 1e6:
        longest = "over a million"
    value = (
        notes.rounded(answer.return_period, 2) if answer.return_period <= 1e6 else "over a million"
    )
    if answer.return_period_interval[0] > 1e6:
        return value
    return f"{value} ({shortest} to {longest})"


def levels(J: JointTail, found: VariableGroups | None) -> Iterator[str]:
    if J._record.timing.calendar is None:
        yield lead(_NO_DATES)
        return
    own = J.return_level(_PERIODS)
    yield lead(
        "A 100-year level is passed once in 100 years on average, which is about a 1% chance in "
        "any one year. The figures in brackets are 95% limits: design to the worse one."
    )
    cells = np.array([own.values, *own.interval]).T
    rows = [
        [name, *(_with_limits(*x) for x in row)]
        for name, row in zip(own.columns, cells, strict=True)
    ]
    yield table("Return levels", ["Variable", *(f"{period}-year" for period in _PERIODS)], rows)
    yield bullets(note for note in own.notes if "Check the data" not in note)
    several = [] if found is None else [(j, x) for j, x in enumerate(found.members) if len(x) > 1]
    if not several:
        return
    shown = sorted(sorted(several, key=lambda pair: -len(pair[1]))[:_MOST_GROUPS])
    rows, remarks = [], []
    for j, names in shown:
        counts = 1, len(names) // 2 + 1, len(names)
        answers = {
            how: J.probability(return_periods=_JOINT_PERIOD, variables=names, how=how)
            for how in set(counts)
        }
        rows.append([str(j), str(len(names)), *(_period(answers[how]) for how in counts)])
        warnings = (note for note in answers[len(names)].notes if notes.is_a_warning(note))
        remarks += [f"All of group {j}: {note}" for note in warnings]
    window = J._record.window
    together = "in the same row" if window is None else f"within {notes.span(window)}"
    caption = (
        f"Years between storms in which a group passes its {_JOINT_PERIOD}-year levels, {together}"
    )
    yield table(caption, ["Group", "Variables", "Any of them", "Most of them", "All of them"], rows)
    yield bullets(
        [
            *remarks,
            *[f"Only the {len(shown)} largest groups are shown."] * (len(shown) < len(several)),
        ]
    )


def _scores(caption: str, test: Backtest) -> str:
    names = METHODS | {"predicted": "this report's method"}
    rows = [
        [names[key], f"{test.factor[key]:.2f}", f"{test.total[key]:.2f}"] for key in test.factor
    ]
    return table(caption, ["Method", "Typical factor of error", "Predicted over observed"], rows)


def checks(J: JointTail, options: Mapping[str, str], seed: int) -> Iterator[str]:
    try:
        test = J.backtest(random_state=seed)
    except ValueError as error:
        yield lead(_ONE_VARIABLE if len(J.fit.columns) == 1 else f"There is no backtest: {error}.")
    else:
        yield lead(
            "As a check, each half of the record was used to predict the joint extremes of the "
            f"other half. It predicted {test.total['predicted']:.0%} of the number that occurred."
        )
        yield _scores("The backtest. In both columns, 1 is perfect", test)
        caption = "Each point is a set of variables. Good predictions straddle the diagonal."
        yield figure(caption, lambda ax: plot.backtest(test, ax=ax))
        yield paragraph("No backtest can check levels that lie far beyond the record.")
    yield table("The options", ["Option", "Value"], [*options.items()], numbers=False)
    yield paragraph(
        f"Made by tailclust {__version__}. For the patterns, please cite Deng, Tang and Bai "
        "(2024), On estimation and order selection for multivariate extremes via clustering, "
        "arXiv:2406.14535. The joint probabilities rest on Heffernan and Tawn (2004), J. R. "
        "Statist. Soc. B 66, 497-546. The groups are tailclust's own method."
    )
