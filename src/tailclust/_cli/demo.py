"""``tailclust demo``."""

from __future__ import annotations

import argparse

import numpy as np

from .._fitting.fit import fit
from .._resampling.matching import match
from .._support import checks, printing
from ..simulate import design


def add_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--seed", type=int, default=0, help="for the model and its rows (default: 0)"
    )


def run(arguments: argparse.Namespace) -> None:
    rng = checks.generator(checks.integer(arguments.seed, "--seed", 0))
    truth = design(6, 6, random_state=rng)
    X = truth.sample(10_000, random_state=rng)
    result = fit(X, alpha=truth.alpha, standardize=False)

    true, estimated = match(
        result.dissimilarity, truth.spectral_measure().atoms, result.measure.atoms
    )
    sides = []
    for title, model, first in (("true", truth, true), ("estimated", result.model, estimated)):
        B = model.coefficients[:, np.append(first, np.setdiff1d(range(model.order), first))]
        rows = [" ".join(f"{value:.2f}" for value in row) for row in B]
        sides.append([f"{title} order: {model.order}", f"{title} matrix:", *rows])
    print(f"The paper's max-linear design, d = 6, k = 6: {len(X):,} rows, top 10% clustered.\n")
    for left, right in zip(*sides, strict=True):
        print(f"{left:<36}{right}")
    errors = np.abs(truth.coefficients[:, true] - result.model.coefficients[:, estimated])
    print(f"\nLargest error in a matched coefficient: {errors.max():.3f}")
    for note in result.selection.notes:
        print(f"Note: {printing.printable(note)}")
