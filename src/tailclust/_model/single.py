"""The measure and the model of one variable alone, which their constructors refuse as a slip."""

from __future__ import annotations

import numpy as np

from .._sample.sample import ExtremeSample
from .factors import MaxLinear
from .measure import SpectralMeasure


def single_variable_model(sample: ExtremeSample, alpha: float) -> tuple[SpectralMeasure, MaxLinear]:
    """One atom, and one factor with the coefficient 1."""
    measure, model = SpectralMeasure.__new__(SpectralMeasure), MaxLinear.__new__(MaxLinear)
    norms = {"radial_norm": sample.radial_norm, "sphere_norm": sample.sphere_norm}
    noise = {"noise": 0.0, "noise_alpha": 2 * alpha}
    names = {"columns": sample.columns}
    measure.__setstate__({"atoms": np.ones((1, 1)), "weights": np.ones(1)} | norms | names)
    model.__setstate__({"coefficients": np.ones((1, 1)), "alpha": alpha} | noise | names)
    return measure, model
