"""A damaged table is either read or refused with ValueError."""

import gzip
import io
import random
import traceback
import zipfile

import numpy as np
import pytest
from fuzzing import ROUNDS, SEED, mutate
from published import LAYOUTS, PLAIN, tarred, zipped
from test_netcdf import GRID, STATIONS
from test_reading import DAYS, FRAME, SAME, csv

from tailclust._reading import Options, read_file


def mutate_member(archive, rng):
    """Damage a file inside a workbook or an archive, where its checksums cannot object."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as source, zipfile.ZipFile(out, "w") as target:
        sheets = [name for name in source.namelist() if name.endswith("sheet1.xml")]
        victim = rng.choice(source.namelist() + sheets * 9)
        for name in source.namelist():
            target.writestr(
                name, mutate(source.read(name), rng) if name == victim else source.read(name)
            )
    return out.getvalue()


def n_read(path, samples, rounds):
    """Count the damaged samples that are read. Each comes with the options that it needs."""
    rng, count = random.Random(SEED), 0
    for _ in range(rounds):
        sample, needed = rng.choice(samples)
        sample = sample if isinstance(sample, bytes) else sample.encode()
        is_zipped = sample[:2] == b"PK" and rng.random() < 0.8
        path.write_bytes((mutate_member if is_zipped else mutate)(sample, rng))
        options = {
            "header_row": rng.choice([None] * 6 + [0, 1, 2]),
            "need_times": rng.random() < 0.5,
            "allow_missing": rng.random() < 0.5,
            **rng.choice([{}] * 6 + [{"by": "1"}, {"table": 2}, {"returns": True}]),
            **needed,
        }
        try:
            frame, _ = read_file(str(path), Options(lambda note: None, **options))
        except ValueError as error:
            origin = traceback.extract_tb(error.__context__.__traceback__)[-1]
            if "_reading" not in origin.filename or not origin.line.startswith("raise "):
                raise  # a library's words, which name neither the place nor the mend
            continue
        values = frame.to_numpy()
        assert (np.isfinite(values) | (options["allow_missing"] & np.isnan(values))).all()
        count += 1
    return count


@pytest.mark.slow
def test_the_file_reader(tmp_path):
    dated = [
        csv(FRAME.set_axis(days), index=True) for days in (DAYS, DAYS.strftime("%d/%m/%Y %H:%M"))
    ]
    samples = [(sample, {}) for sample in [*SAME.values(), *dated * 4]]
    assert 0 < n_read(tmp_path / "file", samples, ROUNDS) < ROUNDS


@pytest.mark.slow
def test_published_layouts(tmp_path):
    samples = [
        (content, {**options, "na": tuple(options.get("na", "").split())})
        for content, options, _ in LAYOUTS.values()
    ]
    packed = [gzip.compress(PLAIN.encode()), tarred(a=PLAIN), zipped(a=PLAIN, b=PLAIN)]
    samples += [(content, {}) for content in packed]
    assert 0 < n_read(tmp_path / "file", samples, ROUNDS // 2) < ROUNDS // 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")  # as netCDF4 loads
@pytest.mark.parametrize(
    ("form", "rounds"), [("NETCDF3_CLASSIC", ROUNDS), ("NETCDF4", ROUNDS // 20)]
)
def test_netcdf(tmp_path, form, rounds):
    path, samples = tmp_path / "file", []
    for dataset in (STATIONS, GRID):
        dataset.to_netcdf(path, format=form)
        samples.append((path.read_bytes(), {}))
    assert 0 < n_read(path, samples, rounds) < rounds
