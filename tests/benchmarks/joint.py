"""Joint probabilities: on unseen rows of real tables, against known truths, and their speed.

Run `python tests/benchmarks/joint.py [NAME ...] [--folder DIR] [--seed N]`. The method's constants
were chosen on seeds from 100 to 199.
"""

import itertools

import joint_scores
import joint_tables
import joint_truths
import numpy as np
from joint_scores import cpu_seconds as _seconds
from scipy import stats
from workloads import table

import tailclust as tc


def _prepared(X):
    return tc.joint_tail(X, random_state=0)


def _backtest(cases):
    """For each kind of question and method: the typical factor, and the total."""
    scores = joint_scores.summary(cases).map("{:.2f}".format)
    both = (scores.factor + ", " + scores.total).unstack()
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


def _scores(answers):
    """Summarise triples of an answer, its truth and a baseline."""
    cells = [(float(p), *p.interval, truth, *others) for p, truth, *others in answers]
    value, low, high, truth, *others = np.array(cells).T
    errors = [np.log(np.maximum(found, 1e-300) / truth) for found in (value, *others)]
    return [
        f"{np.exp(np.median(np.abs(errors[0]))):.2f}",
        f"{np.exp(np.median(errors[0])):.2f}",
        f"{((low <= truth) & (truth <= high)).mean():.0%}",
        f"{np.median(high / low):.3g}",
        *(f"{np.exp(np.median(np.abs(error))):.3g}" for error in errors[1:]),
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
                answers.setdefault(name, []).extend(ask((prepare or _prepared)(X), X, law, rng))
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
        ["truth", "median error, powers of ten", "largest", "coverage"],
        [[f"{truth:.1e}", f"{np.median(errors):.2f}", f"{max(errors):.2f}", f"{covered / 15:.0%}"]],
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


def speed(seed=0):
    """CPU seconds on 20,000 rows of 30 variables: the median of three, each on a new JointTail."""
    rng = np.random.default_rng(seed)
    X = tc.SumLinear(rng.random((30, 5)) ** 4, noise=0.5).sample(20_000, random_state=rng)
    high, five = np.quantile(X, 0.9999, axis=0), range(5)
    tasks = {
        "fit": lambda J: tc.fit(X, random_state=0),
        "joint_tail": lambda J: tc.joint_tail(X, random_state=0),
        "J.model": lambda J: J.model,
        "all of 5": lambda J: J.probability(quantiles=0.999, variables=five),
        "2 of 5, own units": lambda J: J.probability(high[:5], variables=five, how=2),
        "any of 5, given another": lambda J: J.probability(
            quantiles=0.999, variables=five, how="any", given=5
        ),
        "all of 30": lambda J: J.probability(quantiles=0.999),
        "any of 30": lambda J: J.probability(quantiles=0.999, how="any"),
        "10 of 30": lambda J: J.probability(quantiles=0.999, how=10),
        "all of 30, own units": lambda J: J.probability(high),
    }
    seconds = {name: [] for name in tasks}
    for _, (name, task) in itertools.product(range(3), tasks.items()):
        seconds[name].append(_seconds(task, tc.joint_tail(X, orders=5, random_state=0)))
    J = tc.joint_tail(X, orders=5, random_state=0)
    J.probability(high[:5], variables=five)
    seconds["all of 5 again, own units"] = [
        _seconds(J.probability, high[:5] * part, variables=five) for part in (0.7, 0.8, 0.9)
    ]
    wide = rng.pareto(2, (5000, 5))[:, np.arange(300) % 5] * rng.lognormal(0, 0.3, (5000, 300))
    question = {"quantiles": 0.99, "how": "any", "variables": range(1, 300), "given": 0}
    seconds["any of 300, given one"] = [_seconds(_prepared(wide).probability, **question)]
    table(["task", "seconds"], [[name, f"{np.median(s):.3f}"] for name, s in seconds.items()])


if __name__ == "__main__":
    sections = [real, storms, chi, known, factors, other_questions, many, own_units, speed]
    joint_scores.main(__doc__, sections)
