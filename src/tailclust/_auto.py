"""The rule that turns silhouettes into an order."""

from __future__ import annotations

from typing import NamedTuple

from ._checks import Floats
from ._clustering import Clustering
from ._core.kernel import Kernel
from ._silhouette import penalised


class Evidence(NamedTuple):
    order: int
    asw: float
    q: float


class Verdict(NamedTuple):
    order: int
    runner_up: int | None
    clear: bool
    notes: tuple[str, ...]


class Judge:
    def __init__(self, kernel: Kernel, angles: Floats, radii: Floats | None) -> None:
        self._m = len(angles)

    def examine(self, clustering: Clustering, ratios: Floats, q: float) -> Evidence:
        return Evidence(len(clustering.centers), 1 - float(ratios.mean()), q)

    def decide(self, evidence: list[Evidence], t: float | str) -> Verdict:
        if isinstance(t, str):
            t, evidence = 0.1 / self._m**0.5, [e for e in evidence if e.order > 1] or evidence
        best, *rest = sorted(evidence, key=lambda e: -penalised(e.asw, e.q, t))
        return Verdict(best.order, rest[0].order if rest else None, True, ())
