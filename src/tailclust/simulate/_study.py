"""How often each rule finds the true order."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._dissimilarities import Dissimilarity, get_dissimilarity
from .._model.factors import FactorModel
from .._order.selection import check_orders, check_rule, select_order, supported_orders
from .._sample.steps import extremes
from .._support import checks, printing
from .._support.checks import Count, Floats, Integers, Seed
from .._support.frozen import Frozen
from .._support.report import html_view
from .._support.threads import run_tasks
from ._designs import DESIGNS, check_design, design

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas

Penalty = float | Literal["auto"]
Design = tuple[int, int] | FactorModel | Callable[[np.random.Generator], FactorModel]


@dataclass(frozen=True, eq=False, repr=False)
class Study(Frozen):
    """The order that each rule chose for each simulated model. Made by `study`.

    Attributes
    ----------
    designs, fractions, dissimilarities, t : tuple
        What was varied.
    selected : ndarray of shape (designs, fractions, dissimilarities, t, models)
        The chosen orders.

    Examples
    --------
    >>> import tailclust as tc
    >>> study = tc.simulate.study(designs=[(4, 2)], n_models=3, n=500, fractions=0.1, orders=[2, 3])
    >>> study.selected.shape, study.success.shape
    ((1, 1, 2, 7, 3), (1, 1, 2, 7))
    """

    designs: tuple[tuple[int, int], ...]
    fractions: tuple[float, ...]
    dissimilarities: tuple[str, ...]
    t: tuple[float | str, ...]
    selected: Integers

    @property
    def success(self) -> Floats:
        """The share of models given their true order: `selected` without its last axis."""
        true = np.array([k for _, k in self.designs]).reshape(-1, 1, 1, 1, 1)
        return (self.selected == true).mean(axis=-1)

    def to_frame(self) -> pandas.DataFrame:
        """Return a pandas frame with a row for each chosen order."""
        models = range(self.selected.shape[-1])
        cases = itertools.product(
            self.designs, self.fractions, self.dissimilarities, self.t, models
        )
        frame = checks.optional("pandas", "pandas").DataFrame(
            [(*shape, *rest) for shape, *rest in cases],
            columns=["d", "k", "fraction", "dissimilarity", "t", "model"],
        )
        return frame.assign(order=self.selected.ravel())

    def _title(self) -> str:
        return f"Correct orders, in %, of {self.selected.shape[-1]} models a design"

    def _tables(self) -> Iterator[tuple[str, printing.TextTable]]:
        """A caption and a table for each fraction and dissimilarity."""
        header = ["t", *(f"({d},{k})" for d, k in self.designs), "mean"]
        for i, j in np.ndindex(len(self.fractions), len(self.dissimilarities)):
            rows = [
                [str(t), *(f"{100 * rate:.1f}" for rate in [*rates, rates.mean()])]
                for t, rates in zip(self.t, self.success[:, i, j].T, strict=True)
            ]
            caption = f"{self.dissimilarities[j]}, top {100 * self.fractions[i]:g}%"
            yield caption, printing.TextTable(header, rows)

    def __repr__(self) -> str:
        tables = (f"{caption}\n{grid.text()}" for caption, grid in self._tables())
        return "\n\n".join([self._title(), *tables])

    def _repr_html_(self) -> str:
        return html_view([self._title()], [grid.html(caption) for caption, grid in self._tables()])


def _model(source: Design, rng: np.random.Generator) -> FactorModel:
    if isinstance(source, tuple):
        return design(*source, random_state=rng)
    if not isinstance(model := source(rng) if callable(source) else source, FactorModel):
        raise ValueError(
            f"a function in designs must return a factor model; got {type(model).__name__}"
        )
    return model


def _checked_design(source: Any) -> Design:
    return source if callable(source) or isinstance(source, FactorModel) else check_design(source)


def _study_model(
    task: tuple[Design, tuple[int, ...]],
    *,
    root: int,
    n: int,
    fractions: tuple[float, ...],
    dissimilarities: tuple[Dissimilarity, ...],
    rules: tuple[float | str, ...],
    orders: tuple[int, ...] | None,
) -> Integers:
    source, rng = task[0], np.random.default_rng([root, *task[1]])
    model = _model(source, rng)
    if model.coefficients.shape != task[1][:2]:
        raise ValueError("a function in designs must return models of one shape (d, k)")
    X = model.sample(n, random_state=rng)
    seed = checks.draw_seed(rng)
    chosen = np.empty((len(fractions), len(dissimilarities), len(rules)), dtype=np.int64)
    for i, j in np.ndindex(chosen.shape[:2]):
        D = dissimilarities[j]
        sample = extremes(X, fraction=fractions[i], sphere_norm=D.sphere_norm)
        tried = supported_orders(sample.angles, D, orders)
        s = select_order(sample, orders=tried, dissimilarity=D, random_state=seed)
        chosen[i, j] = [
            s.order if isinstance(t, str) else s.orders[s.scores(t).argmax()] for t in rules
        ]
    return chosen


def study(
    *,
    designs: Iterable[Design] = DESIGNS,
    n_models: Count = 100,
    n: Count = 10_000,
    fractions: Iterable[float] | float = (0.01, 0.05, 0.1, 0.15),
    dissimilarities: Iterable[str | Dissimilarity] | str | Dissimilarity = ("cosine", "pc"),
    t: Iterable[Penalty] | Penalty = (0, 0.001, 0.003, 0.005, 0.007, 0.01, "auto"),
    orders: Iterable[Count] | None = range(2, 15),
    random_state: Seed = None,
    n_jobs: Count | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Study:
    """Simulate the paper's designs or your own, and select each model's order in every way.

    The defaults are those of the paper and its supplement, with "auto" added. As there, the
    data are not ranked, and extremes are taken by the 2-norm.

    Parameters
    ----------
    designs : iterable
        Some (d, k) of `DESIGNS`, or your own: a factor model, or a function that draws one with
        the random generator that it is given. Its true order is its number of factors.
    n_models : int
        Models for each design. Each gives one table.
    n : int
        The rows of each table.
    fractions, dissimilarities, t : iterable
        Every combination is tried on every table.
    orders : iterable of int, optional
        Cut, for each sample, to its number of distinct angles.
    random_state : int or numpy.random.Generator, optional
        With the same seed, a design's first models are the same whatever else is asked for.
    n_jobs : int, optional
        Threads: one by default, and -1 for every CPU.
    executor : concurrent.futures.Executor, optional
        Runs the models in place of threads, with the same results. It is left open.
    progress : bool
        Show a progress bar; needs tqdm.

    Returns
    -------
    Study

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 6.1.

    Examples
    --------
    >>> import tailclust as tc
    >>> options = {"fractions": 0.1, "dissimilarities": "pc", "t": [0.01, "auto"]}
    >>> tc.simulate.study(designs=[(4, 2)], n_models=3, n=2000, random_state=0, **options)
    Correct orders, in %, of 3 models a design
    <BLANKLINE>
    pc, top 10%
    t     (4,2)   mean
    0.01  100.0  100.0
    auto  100.0  100.0
    """
    sources = checks.each(designs, "designs", _checked_design)
    shapes = tuple(_model(own, np.random.default_rng(0)).coefficients.shape for own in sources)
    n_models = checks.integer(n_models, "n_models")
    shares = checks.each(fractions, "fractions", lambda f: checks.share(f, "fractions"))
    chosen_dissimilarities = checks.each(dissimilarities, "dissimilarities", get_dissimilarity)
    rules = checks.each(t, "t", check_rule)
    work = functools.partial(
        _study_model,
        root=checks.draw_seed(random_state),
        n=checks.integer(n, "n"),
        fractions=shares,
        dissimilarities=chosen_dissimilarities,
        rules=rules,
        orders=check_orders(orders),
    )
    pairs = zip(sources, shapes, strict=True)
    tasks = [(own, (*shape, model)) for own, shape in pairs for model in range(n_models)]
    chosen = run_tasks(
        work, tasks, n_jobs=n_jobs, executor=executor, progress=progress, label="models"
    )
    selected = np.reshape(chosen, (len(shapes), n_models, *chosen[0].shape))
    names = tuple(D.name for D in chosen_dissimilarities)
    return Study(shapes, shares, names, rules, np.moveaxis(selected, 1, -1).copy())
