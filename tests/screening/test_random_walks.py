"""The test for random walks, on records so short that storms could pass for them."""

import numpy as np
import pytest
from scipy.signal import lfilter

from tailclust._screening.random_walks import wandering


def share(values):
    return len(wandering(values)) / values.shape[1]


@pytest.mark.parametrize(("n", "least"), [(120, 0.7), (250, 0.85), (1000, 0.95)])
def test_random_walks_are_found(n, least):
    assert share(np.random.default_rng(n).normal(size=(n, 400)).cumsum(axis=0)) > least


@pytest.mark.parametrize("n", [20, 40, 120, 250])
def test_noise_and_floods_are_not(n):
    rng = np.random.default_rng(n)
    assert share(rng.gumbel(size=(n, 400))) == 0
    assert share(lfilter([1], [1, -0.8], rng.pareto(2, (n + 50, 400)), axis=0)[50:]) < 0.03
