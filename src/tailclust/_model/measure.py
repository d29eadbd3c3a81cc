"""Discrete spectral measures."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from .._support import arrays, checks, printing
from .._support.checks import Floats
from .._support.public import public
from .._support.report import Report
from .._table.names import check_names, column_names

if TYPE_CHECKING:
    import pandas


@public
@dataclass(frozen=True, eq=False, repr=False, init=False)
class SpectralMeasure(Report):
    """The limiting law of the angle of an extreme, with k atoms.

    Parameters
    ----------
    atoms : array of shape (k, d)
        Non-negative rows of unit sphere norm.
    weights : array of shape (k,)
        Positive, and summing to 1.
    radial_norm : float
        The p of the norm that says which rows are extreme. The weights depend on it.
    sphere_norm : float
        The p of the sphere that the atoms lie on.
    columns : iterable of str, optional
        The variables' names.

    See Also
    --------
    FactorModel.from_measure, FactorModel.spectral_measure

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 2.1.

    Examples
    --------
    >>> import tailclust as tc
    >>> tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7], columns=["rain", "sea"])
    SpectralMeasure with 2 atoms (radial norm 2, sphere norm 2)
    atom        0      1
    weight  0.300  0.700
    rain    1.000  0.600
    sea     0.000  0.800
    """

    atoms: Floats
    weights: Floats
    radial_norm: float
    sphere_norm: float
    columns: tuple[str, ...]
    # That of the fit which holds this measure, for the theory. A plugin is pickled by name.
    _dissimilarity: ClassVar[Any] = "pc"

    def __init__(
        self,
        atoms: Any,
        weights: Any,
        *,
        radial_norm: float = 2,
        sphere_norm: float = 2,
        columns: Iterable[str] | None = None,
    ) -> None:
        sphere_norm = checks.norm(sphere_norm, "sphere_norm")
        checked = arrays.on_sphere(atoms, "atoms", sphere_norm).copy()
        names = column_names(atoms) if columns is None else columns
        self.__setstate__(
            {
                "atoms": checked,
                "weights": arrays.shares(weights, len(checked)),
                "radial_norm": checks.norm(radial_norm, "radial_norm"),
                "sphere_norm": sphere_norm,
                "columns": check_names(names, checked.shape[1]),
            }
        )

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        if not type(self._dissimilarity).__module__.startswith(("tailclust.", "builtins")):
            state["_dissimilarity"] = self._dissimilarity.name
        return state

    def _lines(self) -> list[str]:
        return [
            f"SpectralMeasure with {len(self.atoms)} atoms "
            f"(radial norm {self.radial_norm:g}, sphere norm {self.sphere_norm:g})"
        ]

    def _table(self) -> printing.TextTable:
        return printing.atom_grid(self.atoms, self.weights, self.columns, "atom")

    def to_frame(self) -> pandas.DataFrame:
        """Return the atoms as a pandas frame, a row for each."""
        frame = checks.optional("pandas", "pandas").DataFrame
        return frame(self.atoms, columns=list(self.columns), copy=True).rename_axis("factor")
