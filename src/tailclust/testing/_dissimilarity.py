"""Search for a counterexample to each promise that a dissimilarity makes."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._core.kernel import Kernel
from .._dissimilarities import Dissimilarity, bind, get_dissimilarity, numerical
from .._dissimilarities.base import checked_bound, has_own_center
from .._support import checks
from .._support.arrays import project
from .._support.checks import Count, Floats, Seed
from .._support.errors import DissimilarityError
from .._support.threads import Pool

# The square root of a rounding error, as in arccos(u @ u), is still a rounding error.
_TOLERANCE = 1e-7
_DIMENSIONS = (2, 3, 7)
_MAX_FIXED_DIMENSION = 1000


class CheckFailure(AssertionError):
    """A dissimilarity broke a promise. Raised by `check_dissimilarity`.

    Parameters
    ----------
    message : str
        The fault, in words.
    check, counterexample
        Kept as attributes.

    Attributes
    ----------
    check : str
        "contract", "identity", "symmetry", "continuity", "dual_bound", "center" or "kernel".
    counterexample : dict
        The arrays and numbers that show it, by name.

    Examples
    --------
    >>> import numpy as np
    >>> import tailclust as tc
    >>> class Constant(tc.Dissimilarity):
    ...     name = "constant"
    ...
    ...     def pairwise(self, u, v):
    ...         return np.ones((len(u), len(v)))
    ...
    ...     def dual_bound(self, u, v):
    ...         return 1.0
    >>> try:
    ...     tc.testing.check_dissimilarity(Constant())
    ... except tc.testing.CheckFailure as failure:
    ...     print(failure.check)
    identity
    """

    def __init__(
        self, message: str, check: str = "", counterexample: dict[str, Any] | None = None
    ) -> None:
        super().__init__(message)
        self.check = check
        self.counterexample = counterexample or {}


class _Examination:
    """The checks, on one set of angles."""

    def __init__(self, D: Dissimilarity, d: int, n: int, rng: np.random.Generator) -> None:
        self.D, self.rng, self.p = D, rng, D.sphere_norm
        self.python = Kernel(D, Pool(), None, has_own_center(D))
        special = project(np.vstack([np.eye(min(d, 8), d), np.ones(d)]), self.p)
        self.angles = np.vstack([special, numerical.random_angles(rng, n, d, self.p)])

    @functools.cached_property
    def values(self) -> Floats:
        return self.python.evaluate(self.angles, self.angles)

    def one(self, u: Floats, v: Floats) -> float:
        return float(self.python.evaluate(u[None], v[None])[0, 0])

    def fail(self, check: str, problem: str, **found: Any) -> CheckFailure:
        lines = [f"  {name} = {np.asarray(value).tolist()}" for name, value in found.items()]
        head = f"dissimilarity {self.D.name!r} fails the {check} check: {problem}. Counterexample:"
        return CheckFailure("\n".join([head, *lines]), check, found)

    def compare(self, check: str, problem: str, excess: Floats, **matrices: Floats) -> None:
        """Fail on the pair of angles with the greatest excess, if it is more than rounding."""
        i, j = np.unravel_index(np.argmax(excess), excess.shape)
        if excess[i, j] > _TOLERANCE:
            found = {name: matrix[i, j] for name, matrix in matrices.items()}
            raise self.fail(check, problem, u=self.angles[i], v=self.angles[j], **found)

    def contract(self) -> None:
        n = len(self.angles)
        for rows, columns in (
            np.s_[:1, :],
            np.s_[:, :1],
            np.s_[n - 3 :, n - 2 :],
            np.s_[n - 1 :, n // 2 :],
        ):
            part, whole = self.values.copy(), self.values
            part[rows, columns] = self.python.evaluate(self.angles[rows], self.angles[columns])
            problem = "D(u, v) depends on the other rows in the call"
            self.compare("contract", problem, np.abs(part - whole), in_part=part, in_whole=whole)

    def identity(self) -> None:
        values = self.values
        self.compare("identity", "D(u, u) is not 0", np.diag(values.diagonal()), D=values)
        apart = np.abs(self.angles[:, None] - self.angles).max(axis=2)
        problem = "D is 0 between different angles"
        self.compare("identity", problem, apart * (apart > 0.02) * (values < 1e-15), D=values)
        for u in self.angles[-4:]:  # a zero that chance would miss: swap two coordinates
            swaps = np.tile(u, (len(u) - 1, 1))
            for j, v in enumerate(swaps):
                v[[j, j + 1]] = v[[j + 1, j]]
                if np.abs(u - v).max() > 0.02 and self.one(u, v) < 1e-15:
                    raise self.fail("identity", problem, u=u, v=v, D=self.one(u, v))
            v = project(u[None] + 0.004 * np.eye(1, len(u), int(u.argmin())), self.p)[0]
            if self.one(u, v) == 0:  # or a dead zone about u
                raise self.fail("identity", problem, u=u, v=v, D=0.0)

    def symmetry(self) -> None:
        D_uv, D_vu = self.values, self.values.T
        self.compare(
            "symmetry", "D(u, v) is not D(v, u)", np.abs(D_uv - D_vu), D_uv=D_uv, D_vu=D_vu
        )

    def continuity(self) -> None:
        """Zoom in on the steepest part of paths. A jump is a change that refuses to shrink."""
        for trial, (u, v, w) in enumerate(self.rng.choice(self.angles, (30, 3))):
            w = u if trial % 3 == 0 else w
            low, high, jumps = 0.0, 1.0, []
            for _ in range(10):
                s = np.linspace(low, high, 33)[:, None]
                path = project(u + s * (v - u), self.p)
                steps = np.abs(np.diff(self.python.evaluate(path, w[None])[:, 0]))
                at = int(steps.argmax())
                low, high = s[at, 0], s[at + 1, 0]
                jumps.append(steps[at])
            if jumps[-1] > max(1e-5, 0.8 * jumps[-4]):
                problem = "D(w, ·) jumps between the all but equal angles u and v"
                raise self.fail(
                    "continuity", problem, u=path[at], v=path[at + 1], w=w, jump=jumps[-1]
                )

    def dual_bound(self) -> None:
        problem = "the bound is below |D(w, u) - D(w, v)|"
        bounds = checked_bound(self.D, self.angles, self.angles)
        seen = np.array([np.abs(self.values - row).max(axis=1) for row in self.values])
        tightest = np.argsort((bounds + _TOLERANCE) / np.maximum(seen, 1e-300), axis=None)[:6:2]
        pairs = [self.angles[list(np.unravel_index(at, seen.shape))] for at in tightest]
        for reach in (1, 1, 0.1, 0.01):
            u, v = self.rng.choice(self.angles, 2, replace=False)
            pairs.append(project(np.array([u, u + reach * (v - u)]), self.p))
        for u, v in pairs:
            bound = checked_bound(self.D, u[None], v[None])[0, 0]
            rivals = np.abs(self.python.evaluate(self.angles, np.array([u, v])) @ [1, -1])
            found = numerical.dual(self.python, u, v), (rivals.max(), self.angles[rivals.argmax()])
            dual, w = max(found, key=lambda item: item[0])
            if dual > bound + _TOLERANCE:
                raise self.fail("dual_bound", problem, u=u, v=v, w=w, difference=dual, bound=bound)

    def kernel(self) -> None:
        compiled = bind(self.D)
        if not compiled.compiled:
            return
        for n, k in ((1, 1), (7, 3), (2, 9), (None, None)):
            kernel = compiled.evaluate(self.angles[:n], self.angles[:k])
            excess = np.abs(kernel - self.values[:n, :k])
            problem = "the kernel and pairwise disagree"
            self.compare("kernel", problem, excess, kernel=kernel, pairwise=self.values)
        dots = np.minimum(self.angles @ self.angles.T, 1)
        for flag, promised, power in (
            (compiled.linear, "LINEAR", 1),
            (compiled.quadratic, "QUADRATIC", 2),
        ):
            if flag:
                excess = np.abs(1 - dots**power - self.values)
                self.compare("kernel", f"the flag {promised} is untrue", excess, D=self.values)
        if compiled.angular:
            widening = np.argsort(-dots, axis=None)
            rising = self.values.ravel()[widening]
            excess = np.empty(dots.size)
            excess[widening] = np.maximum.accumulate(rising) - rising
            problem = "the flag ANGULAR is untrue, as a narrower pair has a greater D"
            self.compare("kernel", problem, excess.reshape(dots.shape), D=self.values)

    def center(self) -> None:
        """Start from anywhere, and from the optimum, where a merely plausible update does harm."""
        for kernel in (self.python, bind(self.D)):
            gains = []
            for trial in range(12 if kernel.has_center else 0):
                points = self.rng.choice(self.angles, (1, 2, 5, 20)[trial % 4])
                weights = self.rng.exponential(size=len(points)) + 0.01
                start = self.rng.choice(self.angles)
                if trial >= 6:
                    start = Dissimilarity.center(self.D, points, weights, start)
                for thorough in (False, True):
                    center = kernel.improve(points, weights, start, thorough)
                    before, after = weights @ self.python.evaluate(
                        points, np.array([start, center])
                    )
                    gains.append(before - after)
                    if after > before + _TOLERANCE * weights.sum():
                        found = {"points": points, "weights": weights, "start": start}
                        problem = f"the update raised the cost from {before:.9g} to {after:.9g}"
                        raise self.fail("center", problem, **found, center=center)
            if gains and max(gains) < _TOLERANCE:
                raise self.fail(
                    "center", "the update never lowers the cost", points=points, start=start
                )


def _refusal(D: Dissimilarity, d: int) -> Exception | None:
    """What the plugin's methods raise for d variables, if anything."""
    angles = project(1 + np.eye(2, d), D.sphere_norm)
    try:
        D.pairwise(angles.copy(), angles.copy())
        D.dual_bound(angles.copy(), angles.copy())
        if has_own_center(D):
            D.center(angles.copy(), np.ones(2), angles[0].copy())
    except Exception as error:
        return error
    return None


def _usable_dimensions(D: Dissimilarity, sizes: Sequence[int]) -> Sequence[int]:
    """Return `sizes` or, in place of the default, the one dimension that a plugin is made for."""
    refusals = {d: error for d in sizes if (error := _refusal(D, d)) is not None}
    if not refusals:
        return sizes
    d, error = next(iter(refusals.items()))
    candidates = sorted({*sizes, *range(2, _MAX_FIXED_DIMENSION + 1)})
    taken = list(itertools.islice((n for n in candidates if _refusal(D, n) is None), 2))
    if not taken:
        error.add_note(
            f"Dissimilarity {D.name!r} raised this for {d} variables, and fails for every number "
            f"up to {_MAX_FIXED_DIMENSION}. If it is made for more, pass dimensions=."
        )
        raise error
    if len(taken) == 1 and sizes == _DIMENSIONS:
        return taken
    raise CheckFailure(
        f"dissimilarity {D.name!r} fails the contract check: for {d} variables it raises "
        f"{error!r}. If it is made for some numbers only, name them, as in dimensions={taken}",
        "contract",
        {"dimension": d},
    ) from error


def check_dissimilarity(
    dissimilarity: str | Dissimilarity,
    *,
    dimensions: Iterable[Count] = _DIMENSIONS,
    n_samples: Count = 100,
    random_state: Seed = 0,
) -> None:
    """Test a dissimilarity on random and boundary angles, and raise on the first fault.

    The checks are the paper's Definition 1 (values in [0, 1], zero only between equal angles,
    symmetry and continuity); `dual_bound` against a numerical D†; a compiled kernel and its flags
    against `pairwise`; and any centre update for descent. Passing is evidence, not proof.

    Parameters
    ----------
    dissimilarity : str or Dissimilarity
        The one to test: a name, or an instance.
    dimensions : iterable of int
        The numbers of variables to try. With the default, a plugin that takes only one number,
        as one with a weight for each variable does, is tested in that one.
    n_samples : int
        Random angles in each dimension.
    random_state : int or numpy.random.Generator, optional
        Fixes the random angles.

    Raises
    ------
    CheckFailure
        An AssertionError, with a counterexample.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, Definition 1.

    Examples
    --------
    >>> import tailclust as tc
    >>> tc.testing.check_dissimilarity("cosine", dimensions=[3], n_samples=20)
    """
    D, rng = get_dissimilarity(dissimilarity), checks.generator(random_state)
    n = checks.integer(n_samples, "n_samples", 10)
    sizes = checks.each(
        dimensions, "dimensions", lambda d: checks.integer(d, "each of dimensions", 2)
    )
    examinations = [_Examination(D, d, n, rng) for d in _usable_dimensions(D, sizes)]
    for check in (
        "contract",
        "identity",
        "symmetry",
        "continuity",
        "kernel",
        "dual_bound",
        "center",
    ):
        for examination in examinations:
            try:
                getattr(examination, check)()
            except DissimilarityError as error:
                raise CheckFailure(str(error), check, {"angles": examination.angles}) from error
