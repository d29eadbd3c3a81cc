"""A fit, a joint tail or a bare model, as the figures see it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._answers import JointTail
from .._fitting.result import FitResult
from .._model.factors import FactorModel
from .._model.refined import RefinedModel
from .._support.checks import Floats, Integers


class Patterns(NamedTuple):
    """A model whose first k factors are patterns. Each later one drives a single variable."""

    model: FactorModel
    k: int
    fit: FitResult | None

    @classmethod
    def of(cls, result: Any) -> Patterns:
        if isinstance(result, FactorModel):
            model, fit = result, None
        elif isinstance(result, FitResult | JointTail):
            model, fit = result.model, result.fit if isinstance(result, JointTail) else result
        else:
            raise ValueError(
                "result must be the result of fit or joint_tail, or a factor model; "
                f"got {type(result).__name__}"
            )
        n_own = len(model.columns) if isinstance(model, RefinedModel) else 0
        return cls(model, model.order - n_own, fit)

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
        """The fit's groups. For a bare model, each variable's strongest pattern, or k if none."""
        return np.minimum(self.model.groups, self.k) if self.fit is None else self.fit.groups

    def by_group(self) -> tuple[Integers, list[str]]:
        """The variables' positions and names by group, and within one in the table's order."""
        rows = np.argsort(self.groups, kind="stable")
        return rows, [self.model.columns[i] for i in rows]
