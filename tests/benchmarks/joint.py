"""Joint probabilities: on unseen rows of real tables, against known truths, and their speed.

Run `python tests/benchmarks/joint.py [NAME ...] [--folder DIR] [--seed N]`. The method's constants
were chosen on seeds from 100 to 199.
"""

import itertools
import tracemalloc

import joint_scores
import joint_tables
import joint_truths
import numpy as np
import pandas as pd
from joint_scores import cpu_seconds as _seconds
from scipy import stats
from workloads import table

import tailclust as tc


def _prepared(X):
    return tc.joint_tail(X, random_state=0)


def _backtest(cases):
    """For each kind of question and method: the typical factor, its worst table, and the total."""
    scores = joint_scores.summary(cases).map("{:.2f}".format)
    worst = np.exp(joint_scores.by_table(cases).factor.groupby(["kind", "method"]).max())
    both = (scores.factor + worst.map(" ({:.2f}), ".format) + scores.total).unstack()
    zeros = cases.groupby("kind")["observed"].agg(lambda counts: f"{(counts == 0).mean():.0%}")
    table(["question", *both, "counts of 0"], [[k, *both.loc[k], zeros[k]] for k in both.index])


def _groups(folder):
    if folder:
        return [joint_tables.from_folder(folder)]
    return [joint_tables.tuning(), joint_tables.held_out()]


def real(seed=0, folder=None):
    """From 1,500 rows, the counts in the rest: the typical factor of error, and the total."""
    for frames in _groups(folder):
        cases = joint_scores.held_out_rows(frames, [seed, seed + 1], joint_scores.METHODS)
        for levels in ([0.95, 0.98], [0.99, 0.997]):
            print(f"levels {levels}\n")
            _backtest(cases[cases.level.isin(levels)])


def storms(seed=0, folder=None):
    """From a third of the years, the storms over thresholds in the data's units in the rest."""
    cases = joint_scores.held_out_storms(joint_tables.dated(folder), [seed, seed + 1])
    for levels in ([0.95, 0.98], [0.998, 0.9995]):
        print(f"levels {levels}\n")
        _backtest(own := cases[cases.level.isin(levels)])
        print("upper limit over lower:", own.groupby("kind").width.median().round(1).to_dict())


def runs(seed=0, folder=None):
    """From half of the years, the runs of an event in the rest. Each cell has the Poisson deviance
    for a question, and the total: as means over the tables, and for the worst table.
    """
    cases = joint_scores.held_out_runs(joint_tables.dated(folder), [seed, seed + 1])
    tables = joint_scores.by_table(cases, least=0.02)
    rows = []
    for (kind, method), own in tables.groupby(["kind", "method"]):
        totals = np.exp([own.total.mean(), own.total.min(), own.total.max()])
        deviances = np.exp(own.deviance)
        deviance = f"{deviances.mean():.2f} ({deviances.max():.2f})"
        rows.append([kind, method, deviance, "{:.2f} ({:.2f} to {:.2f})".format(*totals)])
    table(["event", "method", "deviance", "total"], rows)


def chi(seed=0, folder=None):
    """The share of pairs above the diagonal in `tc.plot.chi`, and their mean distance above it."""
    from matplotlib.figure import Figure

    rows = []
    for name, frame in joint_tables.from_folder(folder) if folder else joint_tables.tuning():
        X = frame.dropna()
        J = tc.joint_tail(X, random_state=seed)
        rows.append([name])
        for result in (J, J.fit):
            points = tc.plot.chi(result, X, ax=Figure().subplots()).collections[0].get_offsets()
            rows[-1] += [f"{(np.diff(points) > 0).mean():.0%}", f"{np.diff(points).mean():+.3f}"]
    table(["table", "refined: above", "by", "paper's: above", "by"], rows)


def _scores(cells):
    """Geometric means, coverage and median width, of estimates, limits, truths and baselines."""
    value, low, high, truth, *others = np.array(cells).T
    errors = [np.log(np.maximum(found, 1e-300) / truth) for found in (value, *others)]
    return [
        f"{np.exp(np.abs(errors[0]).mean()):.2f}",
        f"{np.exp(errors[0].mean()):.2f}",
        f"{((low <= truth) & (truth <= high)).mean():.0%}",
        f"{np.median(high / low):.3g}",
        *(f"{np.exp(np.abs(error).mean()):.3g}" for error in errors[1:]),
    ]


def _simulate(
    ask, n_tables, seed, rows=5000, storms=(False, True), prepare=None, truths=joint_truths.truths
):
    """`ask(J, X, law, rng)` yields an answer, its truth, and perhaps a baseline."""
    for stormy in storms:
        answers = {}
        for number in range(n_tables):
            rng = np.random.default_rng([seed, number, stormy])
            for name, law in truths(rng).items():
                X = law.sample(rows, 6, rng)
                X = joint_truths.with_storms(X, rng) if stormy else X
                for p, *others in ask((prepare or _prepared)(X), X, law, rng):
                    answers.setdefault(name, []).append((p.value, *p.interval, *others))
        answers["all"] = [case for cases in answers.values() for case in cases]
        lines = [[name, *_scores(cases)] for name, cases in answers.items()]
        header = ["with storms" if stormy else "truth", "error", "bias", "coverage", "width"]
        table([*header, "Ledford and Tawn"][: len(lines[0])], lines)


def _all_exceed(J, X, law, variables):
    baseline = joint_scores.ledford_tawn(X)
    for tail in (1e-3, 1e-4):
        yield (
            J.probability(quantiles=1 - tail, variables=variables),
            law.exceed(variables, np.full(len(variables), tail)),
            baseline(1 - tail, variables, len(variables)),
        )


def known(seed=0):
    """All of 2 to 5 of 6 variables at 0.999 and 0.9999, from 5,000 rows; 30 tables a family."""

    def ask(J, X, law, rng):
        for size in (2, 3, 4, 5):
            yield from _all_exceed(J, X, law, rng.choice(6, size, replace=False).tolist())

    _simulate(ask, 30, seed)


def known_storms(seed=0):
    """The rate of storms at 0.999 and 0.9999, from 30 years of days; 12 records a family. The
    baseline counts the record's storms, and adds half of one.
    """
    n, cases = 10_957, {}
    for (name, draw), number in itertools.product(joint_truths.STORMS.items(), range(12)):
        X = draw(n, np.random.default_rng([seed, number]))
        J = _prepared(pd.DataFrame(X, pd.date_range("1990", periods=n)))
        for tail in (1e-3, 1e-4):
            passed = (np.quantile(X, 1 - tail, axis=0) < X).T
            for (chosen, window, lasting), rate in joint_truths.storm_rates(name, tail).items():
                p = J.probability(
                    quantiles=1 - tail, variables=chosen, window=window, lasting=lasting
                )
                rates = n / 365.24 / np.array([p.return_period, *p.return_period_interval[::-1]])
                counted = joint_truths.count_storms(passed[[*chosen]], window, lasting) + 0.5
                cases.setdefault(name, []).append((*rates, n * rate, counted))
    cases["all"] = [*itertools.chain(*cases.values())]
    header = ["storms", "error", "bias", "coverage", "width", "counting"]
    table(header, [[name, *_scores(own)] for name, own in cases.items()])


def factors(seed=0):
    """As `known`, for 2 to 4 variables that share one of 3 to 6 overlapping factors."""

    def ask(J, X, law, rng):
        for size in (2, 3, 4):
            loaded = np.flatnonzero(rng.choice(law.model.coefficients.T))
            yield from _all_exceed(J, X, law, rng.permutation(loaded)[:size].tolist())

    _simulate(ask, 30, seed, truths=lambda rng: {"factors": joint_truths.overlapping_factors(rng)})


def other_questions(seed=0):
    """As `known`, for three variables at unequal levels from 0.99 to 0.9999; 6 tables a family."""

    def asking(how, conditional):
        def ask(J, X, law, rng):
            for _ in range(2):
                variables, tails = rng.permutation(6)[:3], 10 ** rng.uniform(-4, -2, 3)

                def every(*places, variables=variables, tails=tails):
                    return law.exceed(variables[[*places]].tolist(), tails[[*places]])

                levels = dict(zip(variables.tolist(), 1 - tails, strict=True))
                pairs, triple = every(0, 1) + every(0, 2) + every(1, 2), every(0, 1, 2)
                truth = {"all": triple, 2: pairs - 2 * triple, "any": tails.sum() - pairs + triple}
                given = {"quantiles": dict([levels.popitem()])} if conditional else None
                if conditional:
                    truth = {"all": triple, "any": every(0, 2) + every(1, 2) - triple}
                answer = J.probability(quantiles=levels, how=how, given=given)
                yield answer, truth[how] / (tails[2] if conditional else 1)

        return ask

    for how, conditional in (("all", 0), (2, 0), ("any", 0), ("all", 1), ("any", 1)):
        print(f"how={how!r}{', of two, given the third' * conditional}\n")
        _simulate(asking(how, conditional), 6, seed, storms=[False])


def many(seed=0):
    """All of 50 variables in five independent blocks at 1 - 1/300, from 5,000 rows; 15 tables."""
    laws = [joint_truths.Logistic(0.6), joint_truths.Logistic(0.3), joint_truths.Gaussian(0.6)]
    laws += [joint_truths.InvertedLogistic(0.5), joint_truths.Student(0.4, 4)]
    truth = np.prod([law.exceed(range(10), np.full(10, 1 / 300)) for law in laws])
    errors, covered = [], 0
    for number in range(15):
        rng = np.random.default_rng([seed, number])
        X = np.hstack([law.sample(5000, 10, rng) for law in laws])[:, rng.permutation(50)]
        p = _prepared(X).probability(quantiles=1 - 1 / 300)
        errors.append(abs(np.log10(float(p) / truth)))
        covered += p.interval[0] <= truth <= p.interval[1]
    table(
        ["truth", "mean error, powers of ten", "largest", "coverage"],
        [[f"{truth:.1e}", f"{np.mean(errors):.2f}", f"{max(errors):.2f}", f"{covered / 15:.0%}"]],
    )


def own_units(seed=0):
    """Thresholds at the 100-year level of each margin, from 30 years of days; 10 tables a family.

    The margins are Pareto of shape 0.2, log-normal, gamma, Weibull of shape 2, and rain that is
    dry on two days in three and rounded.
    """
    laws = joint_truths.MARGINS
    tail, n = 1 / 36524, 10957
    rain = stats.gamma(0.7, scale=10)
    levels = [law.isf(tail) for law in laws] + [rain.isf(3 * tail)]

    def prepare(E):
        columns = [law.isf(np.exp(-E[:, j])) for j, law in enumerate(laws)]
        wet = rain.isf(np.minimum(3 * np.exp(-E[:, 4]), 1)).round(1)
        return _prepared(np.column_stack([*columns, wet]))

    for size in (1, 2):

        def ask(J, X, law, rng, size=size):
            for first in range(5):
                variables = [(first + i) % 5 for i in range(size)]
                truth = law.exceed(variables, np.full(size, tail))
                yield J.probability({j: levels[j] for j in variables}), truth

        print(f"{size} variable{'s' * (size > 1)}\n")
        _simulate(ask, 10, seed, rows=n, storms=[False, True][:size], prepare=prepare)


def _timings(X):
    """On one joint tail, in this order."""
    J, high = tc.joint_tail(X, missing="partial"), X.quantile(0.999).to_numpy()
    return [
        _seconds(J.probability, high[:5], variables=range(5)),
        _seconds(J.probability, high[-3:], variables=X.columns[-3:]),
        _seconds(J.probability, quantiles=0.999, how="any"),
        _seconds(J.contour, [0, 1], return_period=100),
        _seconds(J.event_set, 10_000),
        _seconds(J.risk, 1, variables=range(5), quantile=0.999),
    ]


def _peak_megabytes(function, *arguments):
    tracemalloc.start()
    function(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 2**20:.0f}"


def speed(seed=0, folder=None):
    """CPU seconds, the least of three runs; and the peak of the memory that is allocated."""
    rng, days = np.random.default_rng(seed), pd.date_range("1950", periods=20_000)
    X = tc.SumLinear(rng.random((30, 5)) ** 4, noise=0.5).sample(20_000, random_state=rng) ** 0.3
    frames = [("20,000 x 30", X), ("with storms", joint_truths.with_storms(X, rng))]
    frames = [(name, pd.DataFrame(values, days).add_prefix("x")) for name, values in frames]
    frames += [pair for pair in joint_tables.dated(folder) if pair[1].shape[1] >= 5]
    rows = []
    for name, frame in frames:
        seconds = np.min([_timings(frame) for _ in range(3)], axis=0)
        rows.append([name, *map("{:.3f}".format, seconds), _peak_megabytes(_timings, frame)])
    tasks = "first answer", "next", "any of all", "contour", "10,000 years", "risk"
    table(["table", *tasks, "MB"], rows)

    def any_of(wide):
        return _seconds(tc.joint_tail(wide, orders=5).probability, quantiles=0.99, how="any")

    rows = []
    for d in (500, 5000):
        wide = rng.pareto(2, (5000, 5))[:, np.arange(d) % 5] * rng.lognormal(0, 0.3, (5000, d))
        rows.append([d, f"{any_of(wide):.1f}", _peak_megabytes(any_of, wide)])
    table(["any of so many columns, in 5,000 rows", "seconds", "MB"], rows)


if __name__ == "__main__":
    sections = [real, storms, runs, chi, known, known_storms, factors, other_questions, many]
    joint_scores.main(__doc__, [*sections, own_units, speed])
