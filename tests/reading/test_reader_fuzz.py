"""A damaged table is either read or refused with ValueError."""

import io
import random
import zipfile

import numpy as np
from fuzzing import ROUNDS, SEED, mutate
from test_reading import DAYS, FRAME, SAME, csv

from tailclust._reading import Options, read_file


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
