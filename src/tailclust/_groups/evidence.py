"""What a tail correlation S shows beyond its noise.

If the blocks of rows are dealt to two halves, half the difference of their correlations is
distributed about as the error of S is. `noise` holds several such matrices.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from .._support.checks import Flags, Floats
from . import constants

_FACTOR_STEPS = 50


def _off_diagonal_mean(matrices: Floats) -> Floats:
    """Each variable's mean over the others, in one matrix or in several."""
    return (matrices.sum(axis=-1) - matrices.diagonal(0, -2, -1)) / (matrices.shape[-1] - 1)


def _root_mean_square(errors: Floats) -> Floats:
    return np.sqrt(np.mean(errors**2, axis=0))


def is_dependent(correlation: Floats, noise: Floats) -> bool:
    """Whether the mean correlation is above 0."""
    error = _root_mean_square(_off_diagonal_mean(noise).mean(axis=-1))
    return bool(_off_diagonal_mean(correlation).mean() > constants.SIGNIFICANT * error)


def _contrasts(matrix: Floats, loadings: Floats) -> Floats:
    """The eigenvalues of a matrix without its diagonal, in the directions across `loadings`."""
    matrix, unit = matrix - np.diag(matrix.diagonal()), loadings / np.linalg.norm(loadings)
    along = matrix @ unit
    along -= (along @ unit) / 2 * unit
    matrix -= np.outer(along, unit) + np.outer(unit, along)
    return np.asarray(np.linalg.eigvalsh(matrix), float)


def _exceeds_noise(residuals: Floats, noise: Floats, loadings: Floats, deviations: float) -> bool:
    """Groups give the residuals a positive eigenvalue. The noise is as likely with either sign."""
    spectra = [_contrasts(error - _off_diagonal_mean(error).mean(), loadings) for error in noise]
    largest = np.abs([(spectrum[0], spectrum[-1]) for spectrum in spectra])
    limit = largest.mean() + deviations * largest.std()
    return bool(_contrasts(residuals, loadings)[-1] > limit + 1e-9)


def has_structure(correlation: Floats, noise: Floats, deviations: float) -> bool:
    """Whether some pairs are more dependent than others. Opposed pairs count as independent."""
    correlation = correlation.clip(-np.sqrt(np.mean(noise**2)))
    d, residuals = len(correlation), correlation - _off_diagonal_mean(correlation).mean()
    return d > 2 and _exceeds_noise(residuals, noise, np.ones(d), deviations)


def needs_several_factors(correlation: Floats, noise: Floats) -> bool:
    """Whether S is more than a_i a_j, as one common factor with unequal loadings would make it."""
    others = correlation - np.eye(len(correlation))
    loadings = np.sqrt(np.abs(_off_diagonal_mean(correlation)) + 1e-9)
    for _ in range(_FACTOR_STEPS):  # damped least squares, on the pairs alone
        fitted = others @ loadings / (loadings @ loadings - loadings**2 + 1e-12)
        loadings = (loadings + fitted.clip(1e-9, 1)) / 2
    residuals = correlation - np.outer(loadings, loadings)
    return _exceeds_noise(residuals, noise, loadings, constants.CERTAIN)


def isolated(correlation: Floats, noise: Floats, *, strict: bool) -> Flags:
    """Flag the variables that depend on no other one, nor on the others as a whole.

    Unless some grouping is already certain, be `strict`: any one false link would invent a group.
    """
    d = len(correlation)
    spreads = np.sqrt(_off_diagonal_mean(np.mean(noise**2, axis=0)))
    limit = -special.ndtri(constants.FALSE_LINK / d ** (3 if strict else 1))
    least = np.minimum(
        limit * np.maximum.outer(spreads, spreads), 1 if strict else constants.SURE_LINK
    )
    links = correlation - np.eye(d) > least
    errors = _root_mean_square(_off_diagonal_mean(noise))
    return ~links.any(axis=1) & (_off_diagonal_mean(correlation) <= limit * errors)
