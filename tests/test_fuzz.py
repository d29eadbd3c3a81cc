"""Damaged input either works or raises ValueError. FUZZ_ROUNDS and FUZZ_SEED search further."""

import copy
import io
import json
import os
import random
import zipfile

import numpy as np
from test_reading import DAYS, FRAME, SAME, csv
from test_storage import VERSION_1

import tailclust as tc
from tailclust._cli.reading import Options, read_file
from tailclust._storage.files import checksum

ROUNDS, SEED = int(os.environ.get("FUZZ_ROUNDS", 600)), int(os.environ.get("FUZZ_SEED", 0))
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
ODD_BYTES = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"#",
    b"1e999",
    b"-",
    b"%",
    b"NA",
    b" ",
    b"\t",
]
ODD_BYTES += [b"2001-02-30", b"()", "٣".encode(), b"9" * 400, b"sep=", b"\n\n1\n"]


def mutate(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(1 + min(len(content), rng.choice([60, 10**9])))
        stop = at + rng.choice([0, 1, 1, 5, 50, 10**9])
        content[at:stop] = rng.choice(
            [b"", rng.randbytes(1), rng.choice(ODD_BYTES), content[:at][-40:]]
        )
    return bytes(content)


def mutate_member(archive, rng):
    """Damage the XML inside a workbook, where its checksums cannot object."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as source, zipfile.ZipFile(out, "w") as target:
        victim = rng.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        for name in source.namelist():
            target.writestr(
                name, mutate(source.read(name), rng) if name == victim else source.read(name)
            )
    return out.getvalue()


def test_the_file_reader(tmp_path):
    rng, path, n_read = random.Random(SEED), tmp_path / "file", 0
    dated = [
        csv(FRAME.set_axis(days), index=True) for days in (DAYS, DAYS.strftime("%d/%m/%Y %H:%M"))
    ]
    samples = [s if isinstance(s, bytes) else s.encode() for s in [*SAME.values(), *dated * 4]]
    for _ in range(ROUNDS):
        sample = rng.choice(samples)
        path.write_bytes(
            (mutate_member if sample[:2] == b"PK" and rng.random() < 0.8 else mutate)(sample, rng)
        )
        options = {
            "header_row": rng.choice([None] * 6 + [0, 1, 2]),
            "need_times": rng.random() < 0.5,
        }
        try:
            frame, _ = read_file(str(path), Options(lambda note: None, **options))
        except ValueError:
            continue
        assert np.isfinite(frame.to_numpy()).all()
        n_read += 1
    assert 0 < n_read < ROUNDS


def test_the_loader_even_behind_a_valid_checksum(tmp_path):
    rng, path, n_loaded = random.Random(SEED), tmp_path / "fit.json", 0
    original = json.loads(VERSION_1.read_text())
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
            assert result.predict(np.arange(10.0).reshape(2, 5)).max() < result.order
        except ValueError:
            continue
        n_loaded += 1
    assert 0 < n_loaded < ROUNDS
