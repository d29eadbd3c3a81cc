"""What `group_variables` returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from .._dissimilarities import Dissimilarity, bind
from .._support import checks, printing
from .._support.checks import Count, Flags, Floats, Integers
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool
from .._table.fields import Grid
from .coding import Codes
from .constants import LEAST_STABILITY
from .regroup import regroup

if TYPE_CHECKING:
    import pandas
    import xarray

# The printout names this many groups, and this many variables of each.
_GROUPS_SHOWN, _NAMES_SHOWN = 40, 40


@public
@dataclass(frozen=True, eq=False, repr=False)
class VariableGroups(Report):
    """Groups of variables that are extreme together. Made by `group_variables`.

    The groups are counted from 0, and from the largest.

    Attributes
    ----------
    labels : ndarray of shape (d,)
        Each variable's group.
    stability : ndarray of shape (n_groups,)
        For each group, the overlap to expect with the most similar of as many groups from another
        record of this length: the variables in both, over those in either. Above 0.85 a group can
        be relied on, and below 0.6 it cannot.
    clear : bool
        False if the data show no grouping, or an unsteady one; `notes` says which. Also False if
        the number of groups is not the one that the data choose.
    columns : tuple of str
        The variables' names.
    notes : tuple of str
        Doubts about the record, and about the groups.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.SumLinear([[9, 1], [8, 2], [1, 9], [2, 8]], noise=0.5).sample(2000, random_state=0)
    >>> groups = tc.group_variables(X)
    >>> groups.labels.tolist(), groups.stability.round(2).tolist(), groups.clear
    ([0, 0, 1, 1], [1.0, 1.0], True)
    """

    labels: Integers
    stability: Floats
    clear: bool
    columns: tuple[str, ...]
    notes: tuple[str, ...]
    _codes: Codes  # the ranks, for other numbers of groups and for the figure
    _fraction: float
    _alone: Flags
    _dissimilarity: Dissimilarity
    _seed: int
    _grid: Grid | None
    _chosen: VariableGroups | None = None  # if this is not the choice of the data

    @property
    def n_groups(self) -> int:
        """The number of groups."""
        return len(self.stability)

    @property
    def members(self) -> tuple[tuple[str, ...], ...]:
        """For each group, the names of its variables."""
        groups: list[list[str]] = [[] for _ in self.stability]
        for name, label in zip(self.columns, self.labels.tolist(), strict=True):
            groups[label].append(name)
        return tuple(map(tuple, groups))

    def at(self, k: Count) -> VariableGroups:
        """Return another number of groups, with their stabilities.

        Parameters
        ----------
        k : int
            From 1 to the number of variables.

        Returns
        -------
        VariableGroups
            The same as ``group_variables(X, n_groups=k)``.

        Examples
        --------
        >>> import tailclust as tc
        >>> B = [[9, 1, 0], [9, 1, 0], [6, 4, 0], [0, 0, 9], [0, 0, 9]]
        >>> X = tc.SumLinear(B, noise=0.5).sample(2000, random_state=0)
        >>> tc.group_variables(X).at(3).members
        (('x0', 'x1'), ('x3', 'x4'), ('x2',))
        """
        return self._at(check_number(k, "k", len(self.columns)), Pool())

    def _at(self, k: int, pool: Pool) -> VariableGroups:
        chosen = self._chosen or self
        if k == chosen.n_groups:
            return chosen
        alone = self._alone & (k > chosen.n_groups)
        kernel = bind(self._dissimilarity, pool)
        labels, stability = regroup(self._codes, k, self._fraction, alone, kernel, self._seed)
        notes = (*chosen.notes, f"The data choose {_counted(chosen.n_groups, 'group')}.")
        return replace(
            chosen, labels=labels, stability=stability, clear=False, notes=notes, _chosen=chosen
        )

    def to_frame(self) -> pandas.DataFrame:
        """Return a pandas frame with each variable's "group", and that group's "stability"."""
        pandas = checks.optional("pandas", "pandas")
        cells = {"group": self.labels, "stability": self.stability[self.labels]}
        return pandas.DataFrame(cells, pandas.Index(self.columns, name="variable"), copy=True)

    def to_xarray(self) -> xarray.Dataset:
        """Return each cell's "group", and that group's "stability", on the grid of the field.

        Cells that were set aside are NaN. For a plain table, the grid is one dimension called
        "variable".
        """
        grid = self._grid or Grid.of_names(self.columns)
        maps = {"group": self.labels.copy(), "stability": self.stability[self.labels]}
        if taken := set(maps) & set(grid.dims):
            raise ValueError(f"the field has a dimension called {min(taken)!r}; rename it first")
        return grid.dataset(
            {name: (grid.dims, grid.lay_out(x[None])[0]) for name, x in maps.items()}
        )

    def _lines(self) -> list[str]:
        (n, d), members = self._codes.shape, self.members
        lines = [
            f"{_counted(self.n_groups, 'group')} of {d:,} variables in {n:,} rows "
            f"({'clear' if self.clear else 'not clear'})"
        ]
        several = [j for j, names in enumerate(members) if len(names) > 1 or self.n_groups <= 12]
        for j in several[:_GROUPS_SHOWN]:
            warning = ": unsteady" * bool(self.stability[j] < LEAST_STABILITY)
            stability = f" (stability {self.stability[j]:.2f}{warning})" * (1 < self.n_groups < d)
            lines.append(f"Group {j}{stability}: {printing.listed(members[j], _NAMES_SHOWN)}")
        if len(several) > _GROUPS_SHOWN:
            lines.append(f"and {_counted(len(several) - _GROUPS_SHOWN, 'more group')}")
        if singles := [names[0] for names in members[len(several) :]]:
            lines.append(f"Each alone: {printing.listed(singles, _NAMES_SHOWN)}")
        return lines


def check_number(k: Count, name: str, d: int) -> int:
    if (k := checks.integer(k, name)) > d:
        raise ValueError(f"{name} must be at most the number of variables, {d}; got {k}")
    return k


def _counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'s' * (n != 1)}"
