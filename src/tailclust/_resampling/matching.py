"""Which atom of one fit is which of another."""

from __future__ import annotations

from .._dissimilarities import Dissimilarity, bind
from .._support.checks import Floats, Integers


def match(D: Dissimilarity, known: Floats, atoms: Floats) -> tuple[Integers, Integers]:
    """Pair rows of `known` with rows of `atoms`, one to one, for the least total D."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(bind(D).evaluate(known, atoms))
