"""What an editor and a type checker see of the public options."""

import inspect

import pytest
from test_docstrings import OBJECTS

import tailclust as tc

SOUND = """\
import numpy as np
import tailclust as tc
X = np.ones((9, 2))
result = tc.fit(X, fraction="auto", t=0.01, tail=["upper", "lower"], missing="partial")
tc.joint_tail(X, tail={"x0": "lower"}, window="3D").probability(quantiles=0.99, how=2)
tc.bootstrap(X, fraction=0.05, decluster=2, block=9).interval("weights")
tc.stability(X, fraction="auto", orders=range(2, 5), tail=result.tail)
k = np.arange(4)[2]
tc.joint_tail(X, orders=np.arange(2, 5), window=np.int64(2), n_jobs=k).event_set(years=1e4)
result.model.chi().sum() + tc.empirical_chi(X).sum()
result.model.chi(as_frame=True).loc["x0", "x1"]
"""
MISTAKES = [
    "tc.bootstrap(X, fracton=0.05)",
    "tc.stability(X, order=3)",
    "tc.joint_tail(X, widow=3)",
    'tc.fit(X, missing="skip")',
    'tc.fit(X, t="automatic")',
    'tc.standardize(X, tail="left")',
    'tc.bootstrap(X, tail={"x0": "low"})',
    'tc.extremes(X, missing="omit")',
    'result.predict(X, missing="skip")',
    'result.model.exceedance_probability(0.99, how="both")',
    'tc.bootstrap(X).interval("centers")',
    'tc.read("flows.csv", decimal="comma")',
    'tc.joint_tail(X, missing="skip")',
    'tc.joint_tail(X).probability(quantiles=0.99, how="both")',
    'tc.joint_tail(X).probability(quantiles=0.99, tail="left")',
    'tc.joint_tail(X).return_level(10, tail=["low"])',
    'tc.joint_tail(X).contour([0, 1], return_period=10, tail="left")',
    'tc.joint_tail(X).risk([1, 1], quantile=0.99, tail="left")',
]


@pytest.mark.slow
def test_mypy_catches_each_mistake_and_nothing_else(python, tmp_path):
    (tmp_path / "script.py").write_text(SOUND + "\n".join(MISTAKES))
    # To follow these would take mypy minutes, and no option's type comes from them.
    skipped = "dask.*,matplotlib.*,pandas.*,polars.*,scipy.*,sklearn.*,xarray.*"
    (tmp_path / "mypy.ini").write_text(f"[mypy]\n[mypy-{skipped}]\nfollow_imports = skip\n")
    lines = python(["-m", "mypy", "script.py"], status=1).splitlines()
    errors = [line for line in lines if line.startswith("script.py:") and ": error:" in line]
    first = SOUND.count("\n") + 1
    assert {int(line.split(":")[1]) for line in errors} == {*range(first, first + len(MISTAKES))}


def test_no_option_hides_behind_stars():
    for path, value in OBJECTS.items():
        if inspect.isfunction(value) or inspect.ismethod(value):
            kinds = {p.kind for p in inspect.signature(value).parameters.values()}
            assert inspect.Parameter.VAR_KEYWORD not in kinds, path


@pytest.mark.parametrize("function", [tc.bootstrap, tc.stability, tc.joint_tail])
def test_the_options_of_fit_have_the_same_defaults_elsewhere(function):
    own = inspect.signature(function).parameters
    for name, parameter in inspect.signature(tc.fit).parameters.items():
        if (function, name) != (tc.stability, "fraction"):
            assert own[name].default == parameter.default, name
