"""A damaged saved fit either works or is refused with ValueError."""

import copy
import json
import random

import numpy as np
import pytest
from fuzzing import ROUNDS, SEED, mutate
from test_storage import VERSION_1

import tailclust as tc
from tailclust._storage.files import checksum

ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1,
    2,
    0.5,
    10**30,
    10**400,
    1e308,
    1e-320,
    float("nan"),
    "",
    "inf",
    "object",
]
ODD_VALUES += [
    [],
    {},
    [[]],
    [1, [2]],
    ["timestamp", "x", "/"],
    {"dtype": "object", "values": [["tuple"]]},
]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.slow
def test_the_loader_even_behind_a_valid_checksum(tmp_path, version):
    rng, path, n_loaded = random.Random(SEED), tmp_path / "fit.json", 0
    original = json.loads(VERSION_1.with_name(f"fit-version-{version}.json").read_text())
    for _ in range(ROUNDS):
        parent, key = (document := copy.deepcopy(original)), "fit"
        while (
            isinstance(parent[key], dict | list)
            and parent[key]
            and (key == "fit" or rng.random() < 0.8)
        ):
            parent = parent[key]
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if rng.random() < 0.2:
            del parent[key]
        else:
            parent[key] = rng.choice(ODD_VALUES)
        document["sha256"] = checksum(document.get("fit"))
        text = json.dumps(document).encode()
        path.write_bytes(mutate(text, rng) if rng.random() < 0.1 else text)
        try:
            result = tc.load(path)
            repr(result), result.events(), result.model.chi(), result.save(path)
            result.to_xarray(), result.predict([[np.nan, 1, 2, 3, 4]], missing="partial")
            assert result.predict(np.arange(10.0).reshape(2, 5)).max() < result.order
        except ValueError:
            continue
        n_loaded += 1
    assert 0 < n_loaded < ROUNDS
