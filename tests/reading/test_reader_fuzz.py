"""A damaged table is either read or refused with ValueError."""

import bz2
import gzip
import io
import lzma
import random
import zipfile

import numpy as np
import pandas as pd
import pytest
from fuzzing import ROUNDS, SEED, is_deliberate, mutate, overwrite
from published import LAYOUTS, PLAIN, table, tarred, zipped
from test_netcdf import GRID, STATIONS
from test_reading import DAYS, FRAME, SAME, binary, csv

from tailclust._reading import Options, netcdf, read_file

pytestmark = pytest.mark.slow

# Each of these has a checksum of its content.
PACKED = [pack(PLAIN.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress)]
PACKED += [zipped(a=PLAIN), tarred(a=PLAIN), zipped(a=PACKED[0])]
GUESSES = [{"by": "1"}, {"by": ""}, {"table": 2}, {"returns": True}, {"columns": "2,3"}]
LONG = table().rename_axis(index="date", columns="station").stack().rename("flow").reset_index()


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


def damaged(sample, rng):
    if sample[:2] == b"PK" and rng.random() < 0.8:
        return mutate_member(sample, rng)
    if sample[:2] == b"\x1f\x8b" and rng.random() < 0.8:
        return gzip.compress(damaged(gzip.decompress(sample), rng))
    return (overwrite if b"\0" in sample and rng.random() < 0.7 else mutate)(sample, rng)


def read(path, content, **options):
    """Return the frame, or None if the reader refuses the file in its own words."""
    path.write_bytes(content)
    try:
        return read_file(str(path), Options(lambda note: None, **options))[0]
    except ValueError as error:
        if not is_deliberate(error.__context__):
            raise
    return None


def is_read(path, samples, rng):
    """Damage one of the samples, each of which comes with the options that it needs."""
    sample, needed = rng.choice(samples)
    options = {
        "header_row": rng.choice([None] * 6 + [0, 1, 2]),
        "need_times": rng.random() < 0.5,
        "allow_missing": rng.random() < 0.5,
        **rng.choice([{}] * 10 + GUESSES),
        **needed,
    }
    sample = sample if isinstance(sample, bytes) else sample.encode()
    frame = read(path, damaged(sample, rng), **options)
    if frame is None:
        return False
    values = frame.to_numpy()
    assert (np.isfinite(values) | (options["allow_missing"] & np.isnan(values))).all()
    return True


def fuzz(path, samples, rounds):
    rng = random.Random(SEED)
    assert 0 < sum(is_read(path, samples, rng) for _ in range(rounds)) < rounds


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def test_the_file_reader(path):
    dated = [
        csv(FRAME.set_axis(days), index=True) for days in (DAYS, DAYS.strftime("%d/%m/%Y %H:%M"))
    ]
    fuzz(path, [(sample, {}) for sample in [*SAME.values(), *dated * 4]], ROUNDS)


def test_published_layouts(path):
    samples = [
        (content, {**options, "na": tuple(options.get("na", "").split())})
        for content, options, _ in LAYOUTS.values()
    ]
    fuzz(path, samples, ROUNDS // 2)


def test_archives(path):
    samples = [*PACKED, zipped(a=PLAIN, b=PLAIN), gzip.decompress(tarred(a=PLAIN, b=PLAIN))]
    fuzz(path, [(sample, {}) for sample in samples], ROUNDS // 4)


def test_a_file_for_each_station(path):
    files = {f"{k}_2001.csv": table()[[k]].to_csv(header=["q"], index_label="date") for k in "AB"}
    years = table(index=range(1900, 2020)).to_csv(index_label="year")
    samples = [zipped(**files), zipped(a=years, b=years), zipped(a=LONG.to_csv(), b=PLAIN)]
    fuzz(path, [(sample, {}) for sample in samples], ROUNDS // 2)


def test_a_checksum_lets_no_damage_through(path):
    rng, sound = random.Random(SEED), read(path, PLAIN.encode())
    for _ in range(ROUNDS):
        frame = read(path, rng.choice([mutate, overwrite])(rng.choice(PACKED), rng))
        assert frame is None or frame.equals(sound)


def test_parquet(path):
    frames = [
        table(),
        table().tz_localize("Europe/London"),
        table().to_period("D").astype("Float32"),
        LONG.astype({"station": "category"}),
        LONG.set_index(["station", "date"]).assign(span=pd.Timedelta(1, "D"), checked=True),
    ]
    samples = [binary(frame.to_parquet, compression=None) for frame in frames]
    fuzz(path, [(sample, {}) for sample in samples], ROUNDS // 2)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")  # as netCDF4 loads
@pytest.mark.parametrize(
    ("form", "rounds"),
    [
        ("NETCDF3_CLASSIC", ROUNDS // 2),
        ("NETCDF3_64BIT", ROUNDS // 4),
        ("NETCDF3_64BIT_DATA", ROUNDS // 60),  # each of these last two starts a process
        ("NETCDF4", ROUNDS // 30),
    ],
)
def test_netcdf(path, monkeypatch, form, rounds):
    monkeypatch.setattr(netcdf, "PATIENCE", 5)
    packed = STATIONS.copy()
    packed["pr"].encoding = {"dtype": "int32", "scale_factor": 0.01, "_FillValue": -1}
    samples = []
    for dataset in (STATIONS, GRID, packed.convert_calendar("noleap"), LONG.to_xarray()):
        dataset.to_netcdf(path, format=form, engine="netcdf4")
        samples.append((path.read_bytes(), {}))
    fuzz(path, samples, rounds)
