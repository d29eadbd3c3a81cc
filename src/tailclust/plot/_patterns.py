"""A fit, a joint tail or a bare model, as the figures see it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._fitting.result import FitResult
from .._model.factors import FactorModel
from .._support.checks import Floats, Integers


class Patterns(NamedTuple):
    """A model whose first k factors are patterns. Each later one drives a single variable."""

    model: FactorModel
    k: int
    fit: FitResult | None

    @classmethod
    def of(cls, result: Any) -> Patterns:
        if isinstance(result, FactorModel):
            return cls(result, result.order, None)
        fit = result if isinstance(result, FitResult) else getattr(result, "fit", None)
        if not isinstance(fit, FitResult):
            raise ValueError(
                "result must be the result of fit or joint_tail, or a factor model; "
                f"got {type(result).__name__}"
            )
        return cls(result.model, fit.order, fit)

    @property
    def coefficients(self) -> Floats:
        return self.model.coefficients[:, : self.k]

    @property
    def own(self) -> Floats | None:
        """Each variable's coefficient on the factor of its own, if the model has such factors."""
        rest = self.model.coefficients[:, self.k :]
        return rest.max(axis=1) if rest.size else None

    @property
    def groups(self) -> Integers:
        """Each variable's strongest pattern, or k if it has a part in none."""
        return np.where(self.coefficients.any(axis=1), self.coefficients.argmax(axis=1), self.k)

    def by_group(self) -> tuple[Integers, list[str]]:
        """The variables' positions and names by group, and within one in the table's order."""
        rows = np.argsort(self.groups, kind="stable")
        return rows, [self.model.columns[i] for i in rows]
