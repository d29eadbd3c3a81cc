import pickle

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal
from reference import assert_same, factor_table

import tailclust as tc
from tailclust._sample import lazy

X = factor_table(900).round(1)
FEW = {"orders": range(1, 5), "random_state": 0}


@pytest.fixture(autouse=True)
def narrow_chunks(monkeypatch):
    monkeypatch.setattr(lazy, "_VALUES_IN_A_COLUMN_CHUNK", 1800)


@pytest.mark.parametrize("chunks", [(100, 5), (900, 1), (317, 2)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"standardize": False},
        {"radial_norm": np.inf, "tail": {1: "lower"}},
        {"radial_norm": 0.7, "decluster": 2},
    ],
)
@pytest.mark.slow
def test_a_fit_equals_the_one_in_memory(chunks, options):
    gappy = X.copy()
    gappy[[5, 700], [0, 4]] = np.nan
    options = {"missing": "drop", **FEW, **options}
    assert_same(tc.fit(da.from_array(gappy, chunks), **options), tc.fit(gappy, **options))


def test_the_steps_equal_those_in_memory():
    lazy = da.from_array((10 * X).astype(np.int32), (200, 3))
    Z = tc.standardize(lazy[lazy[:, 0] >= 0])
    assert isinstance(Z, da.Array)
    assert_array_equal(Z.compute(), tc.standardize((10 * X).astype(np.int32)))
    for options in ({}, {"count": 7}, {"radius": 9.0}):
        assert_same(tc.extremes(Z, **options), tc.extremes(Z.compute(), **options))


@pytest.mark.parametrize(
    ("place", "value"),
    [((7, 2), np.nan), ((7, 2), np.inf), ((7, 2), -1), (np.s_[:, 3], 1), (np.s_[4:], 0)],
)
def test_errors_equal_those_in_memory(place, value):
    bad, messages = X.copy(), []
    bad[place] = value
    for table in (bad, da.from_array(bad, (100, 2))):
        with pytest.raises(ValueError, match=r"column|rows") as caught:
            tc.fit(table, standardize=False)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "600MB"}
    folder = str(tmp_path_factory.mktemp("spill"))
    with (
        LocalCluster(
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=folder,
            **options,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.xdist_group("cluster")
@pytest.mark.slow
def test_a_study_and_a_bootstrap_on_a_cluster(client):
    study = {"designs": [(4, 2)], "n_models": 4, "n": 1000, **FEW}
    assert_same(
        tc.simulate.study(executor=client.get_executor(), **study), tc.simulate.study(**study)
    )
    boot = {"n_resamples": 4, **FEW}
    assert_same(tc.bootstrap(X, executor=client.get_executor(), **boot), tc.bootstrap(X, **boot))


@pytest.mark.xdist_group("cluster")
@pytest.mark.slow
def test_a_fit_on_a_cluster(client):
    assert_same(tc.fit(da.from_array(X, (300, 2)), **FEW), tc.fit(X, **FEW))


@pytest.mark.slow
@pytest.mark.xdist_group("cluster")
def test_a_table_larger_than_a_workers_memory(client, monkeypatch):
    monkeypatch.undo()
    model = tc.SumLinear(np.eye(4) + 0.1)

    def block(block_id=None):
        rng = np.random.default_rng(block_id[0])
        return np.tile(model.sample(50_000, random_state=rng), 10) + rng.random((50_000, 40))

    table = da.map_blocks(block, chunks=((50_000,) * 40, (40,)), meta=np.empty((0, 0)))
    workers = client.scheduler_info()["workers"]
    assert table.nbytes > max(worker["memory_limit"] for worker in workers.values())
    options = {"fraction": 0.001, "orders": range(3, 6), "random_state": 0}
    result = tc.fit(table, **options)
    assert client.scheduler_info()["workers"].keys() == workers.keys(), "a worker was restarted"
    assert result.order == 4
    assert_same(result, tc.fit(np.vstack([block((i,)) for i in range(40)]), **options))


@pytest.mark.parametrize("standardize", [True, False])
def test_empty_chunks_are_skipped(standardize):
    filtered = da.from_array(X, (300, 5))[da.arange(900, chunks=300) // 300 != 1]
    explicit = da.from_array(X, ((0, 400, 0, 500), (2, 0, 3)))
    for table in (filtered, explicit):
        options = {"standardize": standardize, **FEW}
        assert_same(tc.fit(table, **options), tc.fit(table.compute(), **options))


@pytest.mark.xdist_group("cluster")
@pytest.mark.slow
def test_a_cluster_is_sent_the_table_once(client):
    executor, sizes = client.get_executor(), []
    submit = executor.submit

    def measured(function, *arguments):
        sizes.append(sum(len(pickle.dumps(argument)) for argument in arguments))
        return submit(function, *arguments)

    executor.submit = measured
    tc.bootstrap(X, n_resamples=6, executor=executor, orders=2)
    assert len(sizes) == 6
    assert sum(sizes) < X.nbytes


@pytest.mark.slow
def test_an_adaptive_cluster_without_workers(tmp_path):
    local = {"processes": False, "protocol": "inproc://", "dashboard_address": "127.0.0.1:0"}
    options = {"n_resamples": 4, "orders": 2, "random_state": 0}
    with LocalCluster(n_workers=0, local_directory=str(tmp_path), **local) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="200ms")
        with Client(cluster, timeout=5, set_as_default=False) as client:
            found = tc.bootstrap(X, executor=client.get_executor(), **options)
    assert_same(found, tc.bootstrap(X, **options))
