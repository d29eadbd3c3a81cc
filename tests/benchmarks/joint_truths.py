"""Laws whose joint tails are known: each draws rows, and gives the chance that all exceed."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal, special, stats

import tailclust as tc

# Each `sample` has standard exponential margins, so a value y has the tail probability exp(-y).
# Each `exceed` takes the variables' positions, and the tail probability of each.


def _from_frechet(Z):
    return -np.log(-np.expm1(-1 / Z))


@dataclass
class MaxLinear:
    model: tc.MaxLinear

    def sample(self, n, d, rng):
        return _from_frechet(self.model.sample(n, random_state=rng))[:, :d]

    def exceed(self, variables, tails):
        return float(self.model.exceedance_probability(1 - tails, variables=variables))


class Independent:
    def sample(self, n, d, rng):
        return rng.exponential(size=(n, d))

    def exceed(self, variables, tails):
        return tails.prod()


@dataclass
class Logistic:
    a: float

    def frechet(self, n, d, rng):
        """Stephenson's (2003) mixture over a positive stable variable."""
        a, angle, wait = self.a, rng.uniform(0, np.pi, (n, 1)), rng.exponential(size=(n, 1))
        stable = np.sin(a * angle) / np.sin(angle) ** (1 / a)
        stable *= (np.sin((1 - a) * angle) / wait) ** ((1 - a) / a)
        return (stable / rng.exponential(size=(n, d))) ** a

    def sample(self, n, d, rng):
        return _from_frechet(self.frechet(n, d, rng))

    def exceed(self, variables, tails):
        powers = (-np.log1p(-tails)) ** (1 / self.a)
        return sum(
            (-1) ** size * np.expm1(-(sum(subset) ** self.a))
            for size in range(1, len(tails) + 1)
            for subset in itertools.combinations(powers, size)
        )


class InvertedLogistic(Logistic):
    def sample(self, n, d, rng):
        return 1 / self.frechet(n, d, rng)

    def exceed(self, variables, tails):
        return np.exp(-np.linalg.norm(np.log(tails), 1 / self.a))


@dataclass
class Gaussian:
    rho: float

    def normal(self, n, d, rng):
        common, own = rng.normal(size=(n, 1)), rng.normal(size=(n, d))
        return self.rho**0.5 * common + (1 - self.rho) ** 0.5 * own

    def sample(self, n, d, rng):
        return -special.log_ndtr(-self.normal(n, d, rng))

    def orthant(self, limits):
        common = np.linspace(-8, 12, 201)
        own = (self.rho**0.5 * common - limits[..., None]) / (1 - self.rho) ** 0.5
        return special.ndtr(own).prod(axis=-2) @ stats.norm.pdf(common) * 0.1

    def exceed(self, variables, tails):
        return self.orthant(-special.ndtri(tails))


@dataclass
class Student(Gaussian):
    df: float

    def sample(self, n, d, rng):
        scale = np.sqrt(rng.chisquare(self.df, (n, 1)) / self.df)
        return -np.log(special.stdtr(self.df, -self.normal(n, d, rng) / scale))

    def exceed(self, variables, tails):
        squares = np.exp(np.arange(-14, 4, 0.2))
        limits = np.outer(np.sqrt(squares / self.df), stats.t.isf(tails, self.df))
        return self.orthant(limits) @ (stats.chi2.pdf(squares, self.df) * squares) * 0.2


def truths(rng):
    """The six families, by name. The max-linear model is drawn afresh."""
    return {
        "max-linear": MaxLinear(tc.simulate.design(6, 6, random_state=rng)),
        "independent": Independent(),
        "logistic": Logistic(0.6),
        "inverted logistic": InvertedLogistic(0.5),
        "Gaussian": Gaussian(0.6),
        "Student": Student(0.4, 4),
    }


def overlapping_factors(rng, d=6):
    """A max-linear law of 3 to 6 factors, each of which loads on about half of the variables."""
    while True:
        k = rng.integers(3, 7)
        B = rng.uniform(0.2, 1, (d, k)) * (rng.random((d, k)) < 0.55)
        if B.any(axis=1).all() and ((B > 0).sum(axis=0) > 1).all():
            return MaxLinear(tc.MaxLinear(B / B.sum(axis=1, keepdims=True)))


#: Margins in a variable's own units: Pareto of shape 0.2, log-normal, gamma and Weibull.
MARGINS = [stats.genpareto(0.2), stats.lognorm(0.6), stats.gamma(2), stats.weibull_min(2)]


def in_units(E):
    """Give exponential columns those margins in turn."""
    return np.column_stack([MARGINS[j % 4].isf(np.exp(-e)) for j, e in enumerate(E.T)])


def with_storms(rows, rng, length=3):
    """Let each row last for a geometric number of steps. The law of one row does not change."""
    return rows[np.cumsum(rng.random(len(rows)) < 1 / length) % len(rows)]


def autoregressive(n, rng, memories=(0.3, 0.7, 0.9, 0.97)):
    """Normal variables, from flashy to slow, whose shocks have the correlation 0.7."""
    shocks = Gaussian(0.7).normal(n, len(memories), rng)
    pairs = zip(memories, shocks.T, strict=True)
    return np.column_stack([signal.lfilter([1], [1, -memory], x) for memory, x in pairs])


def receding(n, rng, law=Logistic(0.6), speeds=(1, 0.5, 0.25, 0.1)):  # noqa: B008
    """Floods that rise at once, and fall by their own speed each day on the exponential scale."""
    fallen = np.arange(n)[:, None] * np.array(speeds)
    return np.maximum.accumulate(law.sample(n, len(speeds), rng) + fallen) - fallen


def lagged(n, rng, law=Logistic(0.5), lags=(0, 1, 2, 3)):  # noqa: B008
    """Brief floods that reach each gauge a day after the one before."""
    floods = receding(n, rng, law, [1] * len(lags))
    return np.column_stack([np.roll(x, lag) for x, lag in zip(floods.T, lags, strict=True)])


#: Daily records of four variables. Their truths are counted in a very long record.
STORMS = {
    "no storms": lambda n, rng: Gaussian(0.6).sample(n, 4, rng),
    "repeated": lambda n, rng: with_storms(Logistic(0.6).sample(n, 4, rng), rng),
    "autoregressive": autoregressive,
    "receding, logistic": receding,
    "receding, normal": lambda n, rng: receding(n, rng, Gaussian(0.7)),
    "lagged, logistic": lagged,
    "lagged, normal": lambda n, rng: lagged(n, rng, Gaussian(0.8)),
}


def count_storms(passed, window=0, lasting=1):
    """The runs of an event that are over three rows apart. `passed` is (variables, rows)."""
    within = ndimage.maximum_filter1d(passed, window + 1, mode="constant").all(axis=0)
    rows = np.flatnonzero(ndimage.minimum_filter1d(within, lasting, mode="constant"))
    return int((np.diff(rows) > 3).sum()) + (len(rows) > 0)


#: The variables, the window and the rows on end, for questions about those records.
STORM_EVENTS = {
    "joint": [((0, 1), 0, 1), ((1, 2), 0, 1), ((0, 3), 0, 1), ((0, 1, 2), 0, 1)],
    "within three days": [((0, 1), 3, 1), ((2, 3), 3, 1), ((0, 1, 3), 3, 1)],
    "lasting three days": [((1,), 0, 3), ((3,), 0, 3), ((2, 3), 0, 3)],
}


@functools.cache
def storm_rates(family, tail, n=10_000_000):
    """The storms a day of each of those events, if it occurs 30 times in a very long record."""
    X = STORMS[family](n, np.random.default_rng(0)).T
    passed = np.quantile(X, 1 - tail, axis=1, keepdims=True) < X
    events = itertools.chain(*STORM_EVENTS.values())
    counts = {event: count_storms(passed[[*event[0]]], *event[1:]) for event in events}
    return {event: count / n for event, count in counts.items() if count >= 30}
