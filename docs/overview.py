"""Draw overview.png, the figure of the README's example: run `python docs/overview.py`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import tailclust as tc

valleys = tc.SumLinear(np.eye(6).repeat(2, axis=0) + 0.05, noise=0.5)
X = 100 * valleys.sample(5000, random_state=0) ** 0.2
J = tc.joint_tail(X, years=100)
storms = J.event_set(years=1000, random_state=0)

plt.rcParams["font.size"] = 9
figure, (patterns, law, answers) = plt.subplots(1, 3, figsize=(9, 2.9), layout="constrained")
tc.plot.coefficients(J.fit, ax=patterns)
patterns.set_title("1. The patterns")

law.scatter(*storms.values[:, [0, 2]].T, s=4, color="#56B4E9", label="1,000 simulated years")
law.set(title="2. The law")
for years, style in (50, "-"), (200, "--"):
    curve = J.contour(["x0", "x2"], return_period=years)
    answers.plot(*curve.points.T, style, color="#D55E00", label=f"both, once in {years} years")
answers.set(title="3. The answers")
for ax in law, answers:
    ax.scatter(*X[:, [0, 2]].T, s=4, color="0.2", label="the record" if ax is law else None)
    ax.set(xlabel="x0", ylabel="x2", xlim=(0, 1000), ylim=(0, 1000))
    ax.legend(loc="upper left", frameon=False, fontsize=8, borderaxespad=0.1)

path = Path(__file__).with_suffix(".png")
figure.savefig(path, dpi=100)
Image.open(path).convert("RGB").quantize(256).save(path, optimize=True)  # a palette keeps it small
