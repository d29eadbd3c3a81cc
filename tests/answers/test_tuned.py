"""Each tuned constant earns its place: a right answer becomes wrong without it."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from benchmarks import joint_truths
from benchmarks.changing import DAYS
from benchmarks.joint_truths import Gaussian, Logistic, Student
from scipy import integrate, signal, stats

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


@dataclass
class Regimes:
    """Normal, with correlation 0.9 below an exponential `level`, and independent above it."""

    level: float

    def sample(self, n, d, rng):
        E = Gaussian(0.9).sample(n, d, rng)
        return np.where(self.level < E, self.level + rng.exponential(size=E.shape), E)

    def exceed(self, variables, tails):
        top = np.full(len(tails), np.exp(-self.level))
        return Gaussian(0.9).exceed(variables, top) * np.prod(tails / top)


WEAK = joint_truths.MaxLinear(
    tc.MaxLinear(
        [[0.1, 0.9, 0], [0.15, 0, 0.85], [0.9, 0.1, 0], [0, 0.5, 0.5], [1, 0, 0], [0, 0, 1]]
    )
)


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


def daily(X):
    return pd.DataFrame(X, pd.date_range("2000", periods=len(X)))


@functools.cache
def steep_waves():
    """Ten years of hourly heights and periods. Waves break, so a period has a sharp lower limit."""
    noise = np.random.default_rng(1).normal(size=(2, 87_660))
    height, spare = (
        np.exp(0.6 * signal.lfilter([(1 - r * r) ** 0.5], [1, -r], x))
        for r, x in zip((0.985, 0.95), noise, strict=True)
    )
    hours = pd.date_range("2000", periods=87_660, freq="h")
    return pd.DataFrame({"height": height, "period": 3 * np.sqrt(height) + spare}, hours)


def steep_side():
    """The error in the hours of high waves with short periods, which the record has 30 times."""
    X, errors = steep_waves(), []
    J = tc.joint_tail(X, orders=1)
    for height in X.height.quantile([0.5, 0.6, 0.7, 0.8]):
        period = X.period[X.height > height].nsmallest(31).max()
        errors.append(J.probability([height, period], tail={1: "lower"}).value * len(X) / 30)
    return np.abs(np.log(errors)).mean()


@functools.cache
def long_record(memories):
    return joint_truths.autoregressive(3_000_000, np.random.default_rng(99), memories).T


def rate_errors(memories, variables, tail, seeds=8):
    """Logarithms of the rate of storms and its limits over the truth, for autoregressions."""
    X, found = long_record(memories)[variables], []
    truth = joint_truths.count_storms(np.quantile(X, 1 - tail, axis=1, keepdims=True) < X)
    for seed in range(seeds):
        record = joint_truths.autoregressive(7305, np.random.default_rng(seed), memories)
        p = tc.joint_tail(daily(record), orders=1).probability(
            quantiles=1 - tail, variables=variables
        )
        found.append([p.return_period, *p.return_period_interval[::-1]])
    return np.log(3e6 / 365.24 / truth / np.array(found)).T


def rate_error(*case):
    return np.abs(rate_errors(*case)[0]).mean()


def rate_misses(*case):
    _, low, high = rate_errors(*case, seeds=20)
    return np.mean((low > 0) | (high < 0))


def risk_of_a_slow_river():
    """Its level from the catalogue's storms, asked back, beside a river with many more storms."""
    errors = []
    for rng in map(np.random.default_rng, range(4)):
        J = tc.joint_tail(daily(joint_truths.autoregressive(7305, rng, (0.3, 0.98))), orders=1)
        errors.append(J.probability({1: J.risk({1: 1}, return_period=10).value}).return_period / 10)
    return np.abs(np.log(errors)).mean()


def noise_moves():
    """How far a column of noise moves the answers about the others."""
    C = [[1, -0.5, -0.3, -0.4], [-0.5, 1, 0.5, 0.8], [-0.3, 0.5, 1, 0.4], [-0.4, 0.8, 0.4, 1]]
    moves = []
    for rng in map(np.random.default_rng, range(6)):
        X = np.column_stack([rng.multivariate_normal(np.zeros(4), C, 550), rng.random(550)])
        tails = tc.joint_tail(X), tc.joint_tail(X[:, :4])
        for pair in itertools.combinations(range(4), 2):
            first, second = (J.probability(quantiles=0.999, variables=pair).value for J in tails)
            moves.append(abs(np.log(first / second)))
    return max(moves)


class Opposed:
    """Normal, with a correlation of -0.01 between the first two variables."""

    def sample(self, n, d, rng):
        X = rng.normal(size=(n, d))
        X[:, 1] -= 0.01 * X[:, 0]
        return X

    def exceed(self, variables, tails):
        x = np.linspace(level := stats.norm.isf(tails[0]), 9, 2000)
        return integrate.trapezoid(stats.norm.pdf(x) * stats.norm.sf(level + 0.01 * x), x)


def storm_period():
    found = []
    for seed in range(12):
        X = joint_truths.with_storms(
            (rng := np.random.default_rng(seed)).normal(size=(7000, 2)), rng
        )
        J = tc.joint_tail(pd.DataFrame(X, pd.date_range("2000", periods=7000)), orders=1)
        found.append(J.probability(quantiles={0: 0.9999}).return_period / (30_000 / 365.24))
    return np.abs(np.log(found)).mean()


def slopes_of(X, **options):
    """Each variable's change over the whole record."""
    drift = tc.fit(X, covariates="time", orders=1, **options)._drift
    return drift.slopes[:, 0] * np.ptp(drift.extent)


def trend_error(make, truth, years=70, d=2, seeds=10, **options):
    """`make` takes normal noise, each day's part of the record, and its cosine of the season."""
    days, errors = DAYS[DAYS.year < 1950 + years], []
    part = np.linspace(0, 1, len(days))[:, None]
    cosine = np.cos(2 * np.pi * days.day_of_year.to_numpy()[:, None] / 365.25)
    for rng in map(np.random.default_rng, range(seeds)):
        values = make(rng.normal(size=(len(days), d)), part, cosine)
        errors.append(slopes_of(pd.DataFrame(values, days), **options) - truth)
    return np.abs(errors).mean()


def with_decades(noise, part, cosine):
    """No trend, but spells of about two years."""
    return noise + signal.lfilter([0.03], [1, -0.9985], noise[::-1, :1], axis=0)


def slope_misses():
    days = DAYS[DAYS.year < 2000]
    tables = (np.random.default_rng(seed).normal(size=(len(days), 2)) for seed in range(30))
    fits = (tc.fit(with_decades(X, 0, 0), index=days, covariates="time", orders=1) for X in tables)
    drifts = [fit._drift for fit in fits]
    return np.mean(
        [abs(x.slopes[0, 0]) > 1.96 * np.linalg.norm(x.influences[:, 0]) for x in drifts]
    )


def wrong_kinds():
    """Positive temperatures without a season or a trend, taken to scale."""
    tables = (np.random.default_rng(seed).normal(25, 3, (3000, 2)) for seed in range(20))
    fits = (tc.fit(X, index=DAYS[:3000], season=True, orders=1) for X in tables)
    return np.mean([fit._drift.links[:, 0] != 0 for fit in fits])


def false_season():
    """How far a season that is not there moves the top values, on the exponential scale."""
    X = np.random.default_rng(0).exponential(size=(3000, 20)) - 1
    drift = tc.fit(X, index=DAYS[:3000], season=True, orders=1)._drift
    return np.abs(drift.excesses).sum(axis=1).mean()


case = functools.partial
#: For each constant: a value that does without it, a loss, and a limit between the two losses.
CASES = [
    ("EXCEEDANCE_POWER", 0.95, case(error, Regimes(1.6), 2, 4, tail=0.003, orders=1), 0.6),
    ("THRESHOLD_SPREAD", 1, case(misses, Regimes(3), 2, 10, tail=0.003, orders=1), 0.25),
    ("LARGEST_POWER", 0, case(error, Gaussian(0.6), 4, 6, orders=1), 0.9),
    ("PATTERN_SPREAD", (1e-6, 1e-6), case(error, WEAK, 2, 6), 0.35),
    ("LEAST_SECOND_MASS", 0, case(error, Gaussian(0.2), 2, 6, n=20_000, fraction=0.01), 1),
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
    ("FALSE_ALARM", 1.9, case(error, joint_truths.Independent(), 2, 6, orders=1), 0.3),
    ("UNSEEN_ERRORS", 0, case(misses, Opposed(), 2, 10, orders=1), 0.35),
    ("TAIL_POWER", 0.4, case(level_error, stats.genpareto(0.4), 10_000), 0.35),
    ("UPPER_PARTS", (), hurricanes, 1.5),
    ("SHAPE_PRIOR", (0, 100, 3), case(level_error, stats.expon(), 200), 0.25),
    ("CROWDED", np.inf, negative_flow, 1e-12),
    ("CAP_SPELLS", np.inf, capped, 0.5),
    ("MOVED_STORMS", 1, steep_side, 0.45),
    ("CALM_PART", -1e3, steep_side, 1),
    ("SHARP_SILHOUETTE", 0, noise_moves, 1),
    ("WEAK_ALLOWANCE", (0, 0), case(error, Student(0.4, 4), 3, 12, orders=1), 0.75),
    ("UNSEEN_STORMS", 0, case(misses, Student(0, 12), 2, 12, 3000, 1e-3, orders=1), 0.2),
    ("PROMINENCE", 100, case(rate_error, (0.3, 0.7), [0, 1], 1e-3), 0.7),
    ("FASTEST_SHORTENING", 0, case(rate_error, (0.3, 0.7), [1], 1e-4), 0.2),
    ("CURVE_STORMS", 1e-9, storm_period, 0.3),
    ("CURVE_STORMS", 1e9, case(rate_error, (0.3, 0.7), [1], 0.3), 0.1),
    ("LEAST_STORMS", 1e9, case(rate_misses, (0.3, 0.97), [1], 1e-3), 0.3),
    ("OWN_RATE", (0.05, 0), risk_of_a_slow_river, 0.1),
    (
        "REGRESSED_SHARE",
        0.5,
        case(trend_error, lambda z, t, c: z * (1 + t * (z > 0)) - 9, 1.28),
        0.3,
    ),
    ("LEAST_TELLING_CHANGE", 0, wrong_kinds, 0.4),
    ("SEASON_EVIDENCE", 0, false_season, 0.1),
    ("TELLING_YEARS", 0, case(trend_error, with_decades, 0, years=12, seeds=30), 0.15),
    ("OWN_EVIDENCE", 0, case(trend_error, lambda z, t, c: z + t, 1, d=20, seeds=3), 0.015),
    ("MOST_PERSISTENCE", 0, slope_misses, 0.15),
    (
        "OFF_SEASON_WEIGHT",
        1,
        case(trend_error, lambda z, t, c: z + 4 * c + t * (1 + c) / 2, 1, season=True),
        0.35,
    ),
]


def test_every_constant_has_a_case():
    assert {name for name, *_ in CASES} == {name for name in vars(_tuned) if name.isupper()}


@pytest.mark.parametrize(("name", "without", "loss", "limit"), CASES, ids=[c[0] for c in CASES])
def test_a_constant_is_needed(monkeypatch, name, without, loss, limit):
    kept = loss()
    monkeypatch.setattr(_tuned, name, without)
    assert kept < limit < loss()
