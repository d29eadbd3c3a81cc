"""A variable's upper quantile and mean excess by the date (Eastoe and Tawn, 2009)."""

from __future__ import annotations

import numpy as np

from .. import _tuned
from .._support.checks import Floats, Integers
from .._support.counts import MISS, Z, inflation
from .._time.dates import Dates

# The harmonics of the year in the quantile. The first terms alone serve for the mean excess.
_HARMONICS, _EXCESS_TERMS = 3, 7
# The check loss is smoothed over this part of the residuals' interquartile range.
_SMOOTHING = 0.12
# A ridge of this size keeps the harmonics tame in a record that holds only part of the year.
_RIDGE = 1e-6
_MOST_STEPS = 30
# A variance that rests on an estimate of ρ has a degree of freedom for so many effective blocks.
_BLOCKS_A_DEGREE = 3


def season_terms(dates: Dates, is_hourly: bool) -> Floats:
    """1, the harmonics of the year and of the day, and the change of the day's with the year."""

    def wave(phases: Floats, k: int) -> list[Floats]:
        return [np.cos(2 * np.pi * k * phases), np.sin(2 * np.pi * k * phases)]

    yearly = [wave(dates.phases, k + 1) for k in range(_HARMONICS)]
    day = wave(dates.hours, 1) if is_hourly else [0 * dates.hours] * 2
    terms = [np.ones(len(dates.years)), *yearly[0], *yearly[1], *day]
    terms += [term for pair in yearly[2:] for term in pair]
    if is_hourly:
        terms += [*wave(dates.hours, 2), *(a * b for a in yearly[0] for b in day)]
    return np.transpose(terms)


def _gram(terms: Floats, weights: Floats) -> Floats:
    ridge = np.diag([0, *[_RIDGE * weights.sum()] * (terms.shape[1] - 1)])
    return terms.T @ (terms * weights[:, None]) + ridge


class QuantileFit:
    """Smoothed quantile regression (Fernandes, Guerre and Horta, 2021), by Newton's method.

    The first of the `terms` is 1.
    """

    def __init__(self, y: Floats, terms: Floats, level: float, weights: Floats | float = 1) -> None:
        self._terms, tamed = terms, y.clip(*np.quantile(y, [0.02, 0.98]))
        coefficients = np.linalg.solve(_gram(terms, np.ones(len(y))), terms.T @ tamed)
        lower, upper, start = np.quantile(y - terms @ coefficients, [0.25, 0.75, level])
        #: The size of a usual residual.
        self.spread = float(max(upper - lower, (start - lower) / 2, 1e-6 * np.ptp(y), 1e-300))
        coefficients[0], width = coefficients[0] + start, _SMOOTHING * self.spread
        for _ in range(_MOST_STEPS):
            above = (1 + np.tanh((y - terms @ coefficients) / width / 2)) / 2
            self._scores = weights * (above - (1 - level))
            densities = weights * above * (1 - above) / width
            self._hessian = _gram(terms, densities + 0.02 * densities.mean() + 1e-9 / width)
            step = np.linalg.solve(self._hessian, terms.T @ self._scores)
            size = np.abs(terms @ step).max() / self.spread
            coefficients += step / max(size, 1)
            if size < 1e-3:
                break
        self.coefficients = coefficients

    def influences(self, k: int, blocks: Integers, n_blocks: int) -> tuple[Floats, Floats]:
        """How each block of rows moves the last k coefficients, of shape (blocks, k); and the
        factors by which Student's t widens their intervals, since the variances are uncertain.

        Their squares sum to the variance. That is raised for the few blocks that it rests on, and
        by (1 + ρ r) / (1 - ρ r), where ρ and r are the correlations of successive blocks' residuals
        and of their regressors.
        """
        from scipy import special  # which a plain fit does not load

        regressors = self._terms @ np.linalg.inv(self._hessian)[:, -k:]
        sizes = np.bincount(blocks, minlength=n_blocks)

        def sums(values: Floats) -> Floats:
            return np.bincount(blocks, values, n_blocks).astype(float)

        def serial(values: Floats) -> float:
            own = (sums(values) / np.sqrt(np.maximum(sizes, 1)))[sizes > 0]
            return float(own[1:] @ own[:-1] / (own @ own + 1e-300))

        n = int((sizes > 0).sum())
        rho = serial(self._scores)
        rho = np.clip(rho + (2 + 4 * rho) / n, 0, _tuned.MOST_PERSISTENCE)  # it is biased low
        both = rho * np.maximum([serial(x) for x in regressors.T], 0)
        raised = (1 + both) / (1 - both) * n / max(n - k - 4, n**-4.0)
        found = np.transpose([sums(x * self._scores) for x in regressors.T])
        # With as many coefficients as blocks the sums vanish, so independent rows set a floor.
        floor = np.square(regressors.T) @ np.square(self._scores)
        variances = np.square(found).sum(axis=0) + 1e-300
        degrees = np.maximum(n * (1 - both) / (1 + both) / _BLOCKS_A_DEGREE, 2)
        widening = special.stdtrit(degrees, 1 - MISS) / Z
        return found * np.sqrt(raised * np.maximum(floor / variances, 1)), widening


def log_mean_excess(residuals: Floats, terms: Floats) -> Floats:
    """The coefficients of the log mean excess, by gamma regression, shrunk as far as chance
    explains them. They are 0 beyond the first terms, and give the record a mean of 0.
    """
    above, found = residuals > 0, np.zeros(terms.shape[1])
    excesses, own = residuals[above], terms[above, :_EXCESS_TERMS]
    if len(excesses) < 10 * _EXCESS_TERMS:
        return found
    excesses = np.minimum(excesses, np.quantile(excesses, 0.99))
    ratios, gram = excesses / excesses.mean(), _gram(own, np.ones(len(own)))
    coefficients = np.zeros(_EXCESS_TERMS)
    for _ in range(10):
        errors = ratios / np.exp(own @ coefficients) - 1
        coefficients += np.linalg.solve(gram, own.T @ errors).clip(-0.5, 0.5)
    evidence = len(own) * np.var(own @ coefficients) / errors.var() / inflation(above)
    found[:_EXCESS_TERMS] = coefficients * max(1 - _tuned.SEASON_EVIDENCE / (evidence + 1e-9), 0)
    found[0] -= (terms @ found).mean()
    return found
