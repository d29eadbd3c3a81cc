import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import tailclust as tc


@pytest.fixture(autouse=True)
def drawn():
    """Render every figure, so that faults in layout or text show."""
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
    pyplot.close("all")


@pytest.fixture(scope="module", params=[5, 50])
def data(request):
    d = request.param
    X = tc.SumLinear(np.eye(3)[np.arange(d) % 3] + 0.1, noise=0.2).sample(1000, random_state=0)
    frame = pd.DataFrame(X, columns=[r"$\bad{$", *(f"site {j}" for j in range(1, d))])
    return frame, tc.fit(frame, orders=range(1, 7), random_state=0)


def row_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_scores(data):
    selection = data[1].selection
    given = pyplot.subplots()[1]
    assert tc.plot.scores(selection, t=[0, 0.05], ax=given) is given
    assert_allclose(given.lines[1].get_ydata(), selection.scores(0.05))
    assert given.lines[-1].get_xdata()[0] == 3
    assert len(tc.plot.scores(data[1]).lines) == 6


def test_coefficients_and_angles(data):
    frame, result = data
    heat, bands = tc.plot.coefficients(result), tc.plot.angles(result)
    assert_array_equal(heat.images[0].get_array(), result.model.coefficients)
    first = result.sample.angles[result.clustering.labels == 0]
    assert_array_equal(bands.images[0].get_array().T[: len(first)], first)
    assert row_names(heat) == row_names(bands) == list(frame.columns)


def test_chi(data):
    frame, result = data
    points = tc.plot.chi(result, frame.iloc[:, ::-1], quantile=0.9).collections[0].get_offsets()
    assert_allclose(
        points[0], [tc.empirical_chi(frame, quantile=0.9)[0, 1], result.model.chi()[0, 1]]
    )


def test_stability(data):
    ax = tc.plot.stability(
        tc.stability(data[0], fractions=[0.05, 0.1], orders=[2, 3, 4], random_state=0)
    )
    assert sorted(row_names(ax)) == sorted(data[0].columns)
    assert [label.get_text() for label in ax.child_axes[0].get_xticklabels()] == ["3", "3"]


def test_study():
    study = tc.simulate.study(designs=[(4, 2)], n_models=4, n=500, fractions=0.1, random_state=0)
    ax = tc.plot.study(study)
    assert_array_equal(ax.images[0].get_array(), study.selected.reshape(14, 4) - 2)
    assert_allclose(
        [bar.get_width() for bar in ax.child_axes[0].patches], 100 * study.success.ravel()
    )
    with pytest.raises(ValueError, match="design must be one of"):
        tc.plot.study(study, design=(6, 6))


@pytest.mark.parametrize("name", ["scores", "coefficients", "angles", "stability", "study"])
def test_the_wrong_kind_of_result(name):
    with pytest.raises(ValueError, match="result must be"):
        getattr(tc.plot, name)(np.eye(2))
