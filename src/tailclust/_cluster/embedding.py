"""A map of the angles under which a plugin's D is nearly a function of the cosine."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._core.kernel import Kernel
from .._support.arrays import project
from .._support.checks import Floats

_MOST_ROOTS = 2  # one suits Hellinger's distance, and two a D of logarithms
_PROBE = 0.02  # the step along each coordinate that shows its weight in D
_MOST_PROBED = 1000  # coordinates; the probes take memory for the square of their number
_RESCALINGS = 12
_ROUNDING = 1e-9  # a smaller 1 - cos says nothing of the form of D


class Embedding(NamedTuple):
    """x becomes ``(scales * x) ** (1 / 2**n_roots)``, on the 2-norm sphere.

    With s for 1 - cos there, log D is about ``a + b log s - b saturation s``.
    """

    n_roots: int
    scales: Floats
    saturation: float = 0.0

    def forward(self, angles: Floats) -> Floats:
        return project((angles * self.scales) ** 0.5**self.n_roots, 2)

    def back(self, images: Floats, sphere_norm: float) -> Floats:
        return project(images**2**self.n_roots / self.scales, sphere_norm)


def fit_embedding(kernel: Kernel, angles: Floats, centers: Floats) -> Embedding:
    """Of a few embeddings, the one that best explains D from the angles to the centres."""
    d, values = angles.shape[1], kernel.evaluate(angles, centers)
    candidates = [Embedding(n_roots, np.ones(d)) for n_roots in range(_MOST_ROOTS + 1)]
    if d <= _MOST_PROBED:
        candidates.append(Embedding(0, _scales(kernel, angles.mean(axis=0))))
    fits = [_regress(cosine_distances(each, angles, centers), values) for each in candidates]
    best = int(np.argmin([residual for residual, _ in fits]))
    return candidates[best]._replace(saturation=fits[best][1])


def cosine_distances(embedding: Embedding, u: Floats, v: Floats) -> Floats:
    """1 - cos between the images. BLAS is not used, since its rounding can vary."""
    return np.asarray(1 - np.einsum("id,jd->ij", embedding.forward(u), embedding.forward(v)))


def _regress(s: Floats, values: Floats) -> tuple[float, float]:
    """Return the mean squared residual of log D, and the saturation, by least squares."""
    usable = (s > _ROUNDING) & (values > 0)
    if not usable.any():
        return np.inf, 0.0
    terms = np.array([np.log(s[usable]), s[usable], np.log(values[usable])])
    terms -= terms.mean(axis=1, keepdims=True)
    (xx, xs, xy), (_, ss, sy), (_, _, yy) = np.einsum("ai,bi->ab", terms, terms) / usable.sum()
    determinant, slope, decay = xx * ss - xs**2, ss * xy - xs * sy, xs * xy - xx * sy
    if not (determinant > 1e-9 * xx * ss and slope > 0):
        return np.inf, 0.0
    return yy - (slope * xy - decay * sy) / determinant, float(np.clip(decay / slope, -2, 2))


def _scales(kernel: Kernel, mean: Floats) -> Floats:
    """Weights for the variables under which a step along each changes 1 - cos as it does D."""
    d, p = len(mean), kernel.sphere_norm
    origin = project(mean[None] + _PROBE * mean.max(), p)
    probes = [project(origin + step * np.eye(d), p) for step in (_PROBE, 2 * _PROBE)]
    near, far = (kernel.evaluate(rows, origin)[:, 0] for rows in probes)
    scales = np.ones(d)
    if not ((near > 0) & (far > 1.1 * near)).all():
        return scales
    lengths = (near / near.max()) ** (1 / np.median(np.log2(far / near)))  # D as a distance
    for _ in range(_RESCALINGS):
        s = cosine_distances(Embedding(0, scales), probes[0], origin)[:, 0]
        scales = scales * lengths / np.sqrt(np.maximum(s, 1e-15))
        scales = np.maximum(scales / scales.max(), 1e-3)
    return scales
