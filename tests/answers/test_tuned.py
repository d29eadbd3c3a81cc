"""Each tuned constant earns its place: a right answer becomes wrong without it."""

import functools

import numpy as np
import pandas as pd
import pytest
from benchmarks import joint_truths
from benchmarks.joint_truths import Gaussian, Logistic, Student
from scipy import stats

import tailclust as tc
from tailclust import _tuned
from tailclust._marginal.margin import Margin

pytestmark = [pytest.mark.filterwarnings("ignore::tailclust.TiesWarning"), pytest.mark.slow]


def answers(law, size, seeds, n=5000, tail=1e-4, storms=False, **options):
    """Logarithms of the estimate and its two limits over the truth, a row for each."""
    found = []
    for seed in range(seeds):
        X = law.sample(n, 6, rng := np.random.default_rng(seed))
        J = tc.joint_tail(joint_truths.with_storms(X, rng) if storms else X, **options)
        p = J.probability(quantiles=1 - tail, variables=range(size))
        found.append(
            [p.value, *p.interval] / np.array(law.exceed(range(size), np.full(size, tail)))
        )
    return np.log(found).T


def error(*case, **options):
    return np.abs(answers(*case, **options)[0]).mean()


def misses(*case, **options):
    _, low, high = answers(*case, **options)
    return np.mean((low > 0) | (high < 0))


class Regimes:
    """Normal, with correlation 0.9 below the 80% level, and independent above it."""

    def sample(self, n, d, rng):
        E = Gaussian(0.9).sample(n, d, rng)
        return np.where(E > 1.6, 1.6 + rng.exponential(size=E.shape), E)

    def exceed(self, variables, tails):
        return Gaussian(0.9).exceed(variables, np.exp([-1.6] * len(tails))) * np.prod(
            tails / np.exp(-1.6)
        )


WEAK = joint_truths.MaxLinear(
    tc.MaxLinear(
        [[0.1, 0.9, 0], [0.15, 0, 0.85], [0.9, 0.1, 0], [0, 0.5, 0.5], [1, 0, 0], [0, 0, 1]]
    )
)


def threshold_jump():
    """How far an answer moves when the central threshold moves a little."""
    X, found, power = (
        Student(0.4, 4).sample(1500, 6, np.random.default_rng(0)),
        [],
        _tuned.EXCEEDANCE_POWER,
    )
    with pytest.MonkeyPatch.context() as patch:
        for shift in np.linspace(-0.04, 0.04, 5):
            patch.setattr(_tuned, "EXCEEDANCE_POWER", power + shift)
            J = tc.joint_tail(X, orders=1)
            found.append(
                [J.probability(quantiles=0.9999, variables=[j, j + 1]).value for j in range(5)]
            )
    return np.abs(np.diff(np.log(found), axis=0)).mean()


def blocks_missed(make):
    tables = (make(np.random.default_rng(seed)) for seed in range(10))
    notes = (tc.joint_tail(X, orders=1).probability(quantiles=0.99).notes for X in tables)
    return np.mean([any("No dependence" in note for note in own) for own in notes])


def shared_spikes(rng):
    X = rng.normal(size=(5000, 2))
    X[::250] = rng.uniform(3, 5, (20, 1))
    return X


def level_error(law, n, seeds=20):
    margins = (Margin(law.rvs(n, random_state=seed)) for seed in range(seeds))
    found = [margin.level(np.log([0.3 / n]))[0] for margin in margins]
    return np.abs(np.log(np.divide(found, law.isf(0.3 / n)))).mean()


def hurricanes():
    values = np.random.default_rng(0).normal(2, 0.4, 10_000)
    values[::1000] = 3.2 + stats.expon.ppf(np.linspace(0.05, 0.95, 10)) * 1.5
    return abs(Margin(values).log_tail(6)[1] - np.log(1e-3 * np.exp(-2.8 / 1.5)))


def negative_flow():
    return np.exp(Margin(-stats.lognorm(0.8).rvs(3000, random_state=0)).log_tail(0)[2])


def capped():
    values = np.minimum(np.random.default_rng(0).exponential(size=5000), 4)
    return abs(Margin(values).log_tail(3.999)[1] + 4)


def storm_period():
    found = []
    for seed in range(12):
        X = joint_truths.with_storms(
            (rng := np.random.default_rng(seed)).normal(size=(7000, 2)), rng
        )
        J = tc.joint_tail(pd.DataFrame(X, pd.date_range("2000", periods=7000)), orders=1)
        found.append(J.probability(quantiles={0: 0.9999}).return_period / (30_000 / 365.24))
    return np.abs(np.log(found)).mean()


case = functools.partial
#: For each constant: a value that does without it, a loss, and a limit between the two losses.
CASES = [
    ("EXCEEDANCE_POWER", 0.95, case(error, Regimes(), 2, 4, tail=0.003, orders=1), 0.6),
    ("THRESHOLD_SPREAD", 1, threshold_jump, 0.11),
    ("LARGEST_POWER", 0, case(error, Gaussian(0.6), 4, 6, orders=1), 0.9),
    ("PATTERN_SPREAD", (1e-6, 1e-6), case(error, WEAK, 2, 6), 0.35),
    ("LEAST_SECOND_MASS", 0, case(error, Gaussian(0.2), 2, 6, n=20_000), 1),
    ("STABILITY_SHARE", 0.02, case(error, Logistic(0.6), 3, 6, storms=True, orders=1), 0.4),
    ("PERSISTENT_ETA", (2, 3), case(error, Logistic(0.6), 3, 4, orders=1), 0.2),
    ("FORM_SHIFTS", (0, 0), case(misses, Logistic(0.8), 2, 12, 20_000, 1e-5, orders=1), 0.3),
    ("NORMAL_WEIGHT", (0, 6), case(error, Gaussian(0.1), 4, 4, orders=1), 5.5),
    ("BLOCK_SHARES", (0.3, 0.3), case(blocks_missed, shared_spikes), 0.25),
    (
        "BLOCK_SHARES",
        (0.035, 0.035),
        case(blocks_missed, case(Gaussian(0.07).sample, 5000, 2)),
        0.35,
    ),
    ("FALSE_ALARM", 1.9, case(error, joint_truths.Independent(), 2, 6, orders=1), 0.8),
    ("UNSEEN_ERRORS", 0, case(misses, Gaussian(0.01), 2, 10, orders=1), 0.35),
    ("TAIL_POWER", 0.4, case(level_error, stats.genpareto(0.4), 10_000), 0.35),
    ("UPPER_PARTS", (), hurricanes, 1.5),
    ("SHAPE_PRIOR", (0, 100, 3), case(level_error, stats.expon(), 200), 0.25),
    ("CROWDED", np.inf, negative_flow, 1e-12),
    ("CAP_SPELLS", np.inf, capped, 0.5),
    ("LEAST_STORMS", 1, storm_period, 0.3),
]


def test_every_constant_has_a_case():
    assert {name for name, *_ in CASES} == {name for name in vars(_tuned) if name.isupper()}


@pytest.mark.parametrize(("name", "without", "loss", "limit"), CASES, ids=[c[0] for c in CASES])
def test_a_constant_is_needed(monkeypatch, name, without, loss, limit):
    kept = loss()
    monkeypatch.setattr(_tuned, name, without)
    assert kept < limit < loss()
