"""The steps of a fit, which resampling takes too."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from .._covariates.drift import Changes, Drift
from .._dissimilarities import Dissimilarity, get_dissimilarity
from .._order.selection import (
    OrderSelection,
    check_orders,
    check_rule,
    select_order,
    single_variable_selection,
    supported_orders,
)
from .._sample.extremes import Threshold, exceedances, take_extremes, to_sample
from .._sample.ranks import Tail
from .._sample.sample import ExtremeSample, mean_observed
from .._sample.source import Source, open_table
from .._sample.stationary import made_stationary
from .._screening.order_statistics import OrderStatistics
from .._support import checks
from .._support.checks import Count, Seed
from .._support.threads import Pool
from .._table.tables import Table
from .._time.runs import Run
from . import fraction as fractions
from .doubts import Doubt, find_doubts, wet_shares
from .result import FitResult, to_model


class Prepared(NamedTuple):
    """All that a fit needs of its table, which can then be let go unless it is `pending`."""

    sample: ExtremeSample
    margins: OrderStatistics | None
    doubts: tuple[Doubt, ...]
    pending: tuple[Table, fractions.Pilot] | None = None  # if `sample` is only a pilot


@dataclass(frozen=True, eq=False, repr=False)
class Recipe:
    """The checked options of `fit` that say what to do with a table."""

    threshold: Threshold
    dissimilarity: Dissimilarity
    orders: tuple[int, ...] | None
    t: float | Literal["auto"]
    alpha: float
    standardize: bool
    tail: Tail
    automatic: bool  # whether the fraction is to be chosen; `threshold` then has the largest
    changes: Changes | None
    drift: Drift | None = None  # once the changes have been taken out of a table

    @classmethod
    def checked(
        cls,
        *,
        fraction: float | str = 0.1,
        dissimilarity: str | Dissimilarity = "pc",
        orders: Iterable[Count] | Count | None = None,
        t: float | str = "auto",
        alpha: float = 2.0,
        standardize: bool = True,
        tail: Tail = "upper",
        radial_norm: float = 2,
        decluster: Run | None = None,
        season: bool = False,
        covariates: Any = None,
    ) -> Recipe:
        dissimilarity = get_dissimilarity(dissimilarity)
        if not checks.flag(standardize, "standardize") and not (
            isinstance(tail, str) and tail == "upper"
        ):
            raise ValueError(
                'tail must be "upper" with standardize=False: a lower tail is reached by ranking'
            )
        sphere_norm, automatic = dissimilarity.sphere_norm, isinstance(fraction, str)
        if automatic and fraction != "auto":
            raise ValueError(f'fraction must be "auto" or a number in (0, 1]; got {fraction!r}')
        fraction = fractions.LARGEST if automatic else fraction
        return cls(
            Threshold.checked(fraction, None, None, radial_norm, sphere_norm, decluster),
            dissimilarity,
            check_orders(orders),
            check_rule(t),
            checks.real(alpha, "alpha", 0),
            bool(standardize),
            tail,
            automatic,
            Changes.checked(season, covariates),
        )

    def at(self, fraction: float) -> Recipe:
        """This recipe with a fixed fraction."""
        return replace(self, threshold=replace(self.threshold, fraction=fraction), automatic=False)

    def on_stationary(
        self, source: Source, pool: Pool, bounds: Mapping[int, tuple[float, float]] | None = None
    ) -> tuple[Recipe, Source]:
        """Take the season and the trend out of a table, and keep them for its fit."""
        source, drift = made_stationary(source, self.changes, self.tail, pool, bounds)
        return replace(self, drift=drift), source

    def read(self, source: Source) -> tuple[Table, OrderStatistics | None]:
        """Return at least the extreme rows, on the common scale, and the margins."""
        if self.standardize:
            return source.ranked(self.threshold, self.alpha, self.tail)
        source.require_varying()
        return source.unscaled(self.threshold), None

    def prepare(
        self, table: Table, margins: OrderStatistics | None, pool: Pool | None = None
    ) -> Prepared:
        if self.automatic:
            observed = mean_observed(table.n_rows, table.n_missing)
            pilot = fractions.plan(observed, float(wet_shares(table, margins).min()))
            prepared = self.at(pilot.fraction).prepare(table, margins, pool)
            return prepared._replace(pending=(table, pilot))
        rows, radii = exceedances(table, self.threshold, pool)
        sample = to_sample(table, self.threshold, rows, radii)
        return Prepared(sample, margins, find_doubts(table, rows, sample, margins))

    def fit(
        self,
        X: Any,
        missing: str,
        index: Any,
        rng: Seed,
        n_jobs: Count | None,
        progress: bool = False,
    ) -> FitResult:
        with Pool(n_jobs) as pool:
            source = open_table(X, "X", missing=missing, index=index, pool=pool)
            recipe, source = self.on_stationary(source, pool)
            prepared = recipe.prepare(*recipe.read(source), pool)
        del source  # it may be as large as X
        return recipe.fit_sample(prepared, rng, n_jobs, progress)

    def fit_sample(
        self,
        prepared: Prepared,
        random_state: Seed,
        n_jobs: Count | None = None,
        progress: bool = False,
    ) -> FitResult:
        sample, margins, doubts, pending = prepared
        if len(sample) < 2:
            remedy = "a shorter decluster" if sample.n_exceedances > 1 else "more rows"
            raise ValueError(
                f"X has too few rows: {sample.n_rows} give one extreme, and clustering needs at "
                f"least 2; use {remedy} or a larger fraction"
            )
        select = functools.partial(
            select_order,
            t=self.t,
            dissimilarity=self.dissimilarity,
            random_state=checks.generator(random_state),
            n_jobs=n_jobs,
            progress=progress,
        )
        if len(sample.columns) == 1:
            selection, pending = single_variable_selection(sample, self.t), None
        else:
            selection = select(sample, orders=self.orders)
        if pending is not None:
            sample, selection = self._rethreshold(*pending, sample, selection, select)
        if doubts:
            notes = (*map(str, doubts), *selection.notes)
            selection = replace(selection, clear=False, notes=notes)
        measure, model = to_model(sample, selection.clusterings[selection.order], self.alpha)
        faults = tuple(doubt.fault for doubt in doubts)
        drift = None if self.drift is None else self.drift.plain()
        return FitResult(
            sample, selection, measure, model, self.dissimilarity, margins, faults, drift
        )

    def _rethreshold(
        self,
        table: Table,
        pilot: fractions.Pilot,
        sample: ExtremeSample,
        verdict: OrderSelection,
        select: Callable[..., OrderSelection],
    ) -> tuple[ExtremeSample, OrderSelection]:
        """Cluster again at the best fraction, and keep the pilot's verdict on the order."""
        k, selection = verdict.order, verdict
        fraction, why = fractions.choose(pilot, sample, verdict.clusterings[k].labels, self.alpha)
        if fraction != pilot.fraction:
            final = take_extremes(table, self.at(fraction).threshold)
            orders = supported_orders(final.angles, self.dissimilarity, tuple(verdict.clusterings))
            if {k, verdict.runner_up or k} <= set(orders) and final.angles.any(axis=0).all():
                sample, selection = final, select(final, orders=orders)
            else:
                why += f"; but the top {fraction:g} hold too few distinct extremes"
                fraction = pilot.fraction
        note = f'fraction="auto" took {fraction:g}: {why}.'
        return sample, replace(
            selection,
            order=k,
            runner_up=verdict.runner_up,
            clear=verdict.clear,
            notes=(*verdict.notes, note),
        )
