"""From the evidence at each order to one order, and to the doubts about it."""

from __future__ import annotations

import math
from typing import NamedTuple

from .evidence import MIN_SIZE, Evidence
from .silhouette import penalised

# The silhouette that angles without atoms can reach: less in more dimensions. Evenly spread along
# a line, they reach 0.77.
_FORMLESS = 0.72
_FORMLESS_BY_DIMENSION = {2: 0.88, 3: 0.8}
_ONE_FACTOR = 0.85  # the least 1 - mean sin² about a single atom


class Verdict(NamedTuple):
    order: int
    runner_up: int | None
    clear: bool
    notes: tuple[str, ...]


def decide(
    evidence: list[Evidence], t: float | str, shape: tuple[int, ...], has_radii: bool
) -> Verdict:
    """Choose among the orders tried on angles of this `shape`."""
    if isinstance(t, str):
        ranking, remarks = _rank_automatically(evidence, shape, has_radii)
    else:
        ranking, remarks = sorted(evidence, key=lambda e: -penalised(e.asw, e.q, t)), []
    doubts = _doubts(ranking[0], evidence, shape)
    runner_up = ranking[1].order if len(ranking) > 1 else None
    return Verdict(ranking[0].order, runner_up, not doubts, (*doubts, *remarks))


def _is_sharp(e: Evidence, d: int) -> bool:
    if e.order == 1:
        return e.sharpness > (_ONE_FACTOR if e.tightens else 0.97)
    return e.sharpness > (_FORMLESS if e.tightens else _FORMLESS_BY_DIMENSION.get(d, _FORMLESS))


def _rank_automatically(
    evidence: list[Evidence], shape: tuple[int, ...], has_radii: bool
) -> tuple[list[Evidence], list[str]]:
    m, d = shape
    # Without radii to expose spurious clusters, the penalties must be stronger.
    t, toll = (0.07 / math.sqrt(m), 0.45 / m) if has_radii else (0.3 / math.sqrt(m), 1 / m)

    def score(e: Evidence) -> float:
        return penalised(e.sharpness, e.balance, t) - toll * e.order - 0.01 * e.n_light

    single = [e for e in evidence if e.order == 1]
    ranking = sorted((e for e in evidence if e.order > 1), key=score, reverse=True)
    if not ranking:
        return single, []
    best = ranking[0]
    # The optimum at the true order may merge two close atoms, which a higher order then parts.
    witness = max(
        (e for e in ranking if _is_sharp(e, d)), key=lambda e: e.n_confirmed, default=None
    )
    n_atoms = witness.n_confirmed if witness else 0
    is_split = n_atoms > 1 or (best.sharpness > 0.82 and best.n_plausible > 1)
    if single and single[0].sharpness > _ONE_FACTOR and not is_split:
        return single + ranking, []
    remarks = []
    if witness and n_atoms > best.order:
        best = min((e for e in ranking if e.order >= n_atoms), key=lambda e: e.order)
    if witness and best.n_confirmed < n_atoms == best.order:
        remarks.append(
            f"{n_atoms} patterns stand out, but most clearly at order {witness.order}. The fit of "
            f"order {best.order} confirms only {best.n_confirmed} of its clusters, and may blur "
            "close patterns: compare the two, or try a smaller fraction."
        )
    return [best, *(e for e in ranking if e is not best), *single], remarks


def _doubts(chosen: Evidence, evidence: list[Evidence], shape: tuple[int, ...]) -> list[str]:
    m, d = shape
    doubts = []
    if not _is_sharp(chosen, d):
        found = (
            "the angles spread widely about one direction"
            if chosen.order == 1
            else "the clusters run into each other"
        )
        doubts.append(
            f"The data show no clear discrete structure: {found}. Read order {chosen.order} as a "
            "summary, not as a count of patterns."
        )
    fits_exactly = chosen.sharpness > 1 - 1e-9 and chosen.smallest > 1
    if len(evidence) > 1 and chosen is evidence[-1] and not fits_exactly:
        doubts.append(
            f"The best order, {chosen.order}, is the largest tried; a larger one may be better."
        )
    if chosen.smallest < MIN_SIZE - 1:
        doubts.append(
            f"The smallest cluster holds only {chosen.smallest} of the {m} extremes, "
            "too few to tell a pattern from chance."
        )
    return doubts
