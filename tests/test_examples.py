import numpy as np
import pytest
from examples import install_examples
from numpy.testing import assert_allclose
from plugins import variant
from reference import assert_same, factor_table

import tailclust as tc
from tailclust._cli import main

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("examples")]
GROUPS = [("x0", "x1"), ("x2", "x3"), ("x4",)]


@pytest.fixture(scope="module", autouse=True)
def installed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(install_examples(tmp_path_factory.mktemp("examples")))
        yield


@pytest.mark.parametrize(("name", "kind"), [("hellinger", "Python"), ("geodesic", "compiled")])
def test_a_plugin_is_found_sound_and_usable(name, kind, capsys, tmp_path):
    main(["dissimilarities"])
    assert [name, kind, f"tailclust-{name}"] in [
        row.split()[:3] for row in capsys.readouterr().out.splitlines()
    ]
    tc.testing.check_dissimilarity(name)
    result = tc.fit(factor_table(), dissimilarity=name, orders=range(1, 6), random_state=0)
    assert (sorted(result.group_members), result.selection.clear) == (GROUPS, True)
    assert_allclose(
        np.linalg.norm(result.measure.atoms, result.dissimilarity.sphere_norm, axis=1), 1
    )
    assert 0 < tc.theory.t0(result) < 1
    result.save(tmp_path / "fit.json")
    assert_same(tc.load(tmp_path / "fit.json"), result)


def test_the_compiled_kernel_agrees_with_the_python_methods_and_the_geometry():
    D, sample = tc.get_dissimilarity("geodesic"), tc.extremes(factor_table())
    in_python = variant(type(D), kernel=lambda self: None)
    compiled, slow = (
        tc.cluster(sample, 4, dissimilarity=each, random_state=0) for each in (D, in_python)
    )
    assert compiled.cost == pytest.approx(slow.cost, rel=1e-5)
    assert_same(tc.cluster(sample, 4, dissimilarity=D, random_state=0, n_jobs=3), compiled)
    assert D.r_A(np.eye(3)) == pytest.approx(0.5)


def test_the_embedding_package():
    import floodbasins

    tc.testing.check_dissimilarity(floodbasins.WeightedChord([1, 2, 3]), dimensions=[3])
    basins = {
        name: np.log1p(factor_table(1500, seed)) for seed, name in enumerate(["upper", "lower"])
    }
    known = tc.list_dissimilarities()
    fits = floodbasins.flood_patterns(basins, [1, 1, 2, 2, 2])
    assert [sorted(fit.group_members) for fit in fits.values()] == [GROUPS, GROUPS]
    assert_same(fits, floodbasins.flood_patterns(basins, [1, 1, 2, 2, 2], threads=1))
    assert tc.list_dissimilarities() == known
