"""The one-page report: what it holds, that it is safe to send, and how a browser lays it out."""

import html
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import tailclust as tc
from tailclust._cli import main

NAMES = ["<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "US$ & 多摩川", "d" * 90]
DAYS = pd.date_range("2000", periods=3000, name="date")


def rivers(names=NAMES):
    model = tc.SumLinear([[9, 1], [8, 2], [1, 9], [2, 8]], noise=0.5)
    X = pd.DataFrame(model.sample(len(DAYS), random_state=0) ** 0.2, DAYS, names)
    X.iloc[:300, 0] = np.nan
    return X


class Page(HTMLParser):
    """The tags, their attributes, and the text of each part."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.parts = set(), [], [""]
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        self.parts += [""] * (tag == "section")

    def handle_data(self, data):
        self.parts[-1] += f" {data}"


def written(X, folder, **options):
    tc.report(X, folder / "report.html", **options)
    return Page(folder / "report.html")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder, X = tmp_path_factory.mktemp("report"), rivers()
    X.iloc[2000, 3] = 1e6
    places = pd.DataFrame({"lon": [0, 1, 5, 6], "lat": [50, 51, 50, 51]}, NAMES)
    tc.report(X, folder / "report.html", title="</title><script>", coordinates=places)
    return folder / "report.html"


def test_the_five_parts_hold_the_answers(path):
    X = rivers()
    X.iloc[2000, 3] = 1e6
    _, read, groups, patterns, levels, checks = Page(path).parts
    J = tc.joint_tail(X, missing="partial", fraction="auto")
    assert "4 variables in 3,000 rows, over 8.21 years, from 2000-01-01" in read
    assert "2.5% of the values are missing" in read
    assert "1000000 at row 2000 (2005-06-23)" in read
    assert "fall into 2 groups" in groups
    assert f"1.00 {NAMES[0]}, {NAMES[1]}" in groups
    assert "where they lie" in groups
    assert str(J.fit.sample.index[0])[:10] in patterns.replace("\u2011", "-")
    assert f"{J.return_level(100).values[0, 0]:.4g} (" in levels
    both = J.probability(return_periods=10, variables=NAMES[:2]).return_period
    assert f" {both:.2g} (" in levels
    assert f"predicted {J.backtest().total['predicted']:.0%} of" in checks
    assert tc.__version__ in checks
    assert "arXiv:2406.14535" in checks


def test_it_runs_nothing_and_fetches_nothing(path):
    page = Page(path)
    assert not page.tags & {"script", "link", "iframe", "object"}
    assert not any(name.startswith("on") for name, _ in page.attributes)
    links = [value for name, value in page.attributes if name in ("src", "href")]
    assert len(links) == 8
    assert all(link.startswith(("data:image/png;base64,", "#")) for link in links)
    assert "</title><script>" in page.parts[0]


def test_parts_that_need_dates_or_two_variables_say_so(tmp_path):
    parts = written(rivers().to_numpy(), tmp_path).parts
    assert "without dates" in parts[1]
    assert "Largest rows (no dates)" in parts[3]
    assert "its rows have no dates" in parts[4]
    parts = written(rivers().iloc[:, 1], tmp_path).parts
    assert all("needs at least two variables" in parts[i] for i in (2, 3, 5))
    assert "100-year" in parts[4]


@pytest.mark.slow
def test_a_file_with_a_season_a_trend_and_coordinates(tmp_path):
    rivers([*"abcd"]).assign(remark="ok").to_csv(tmp_path / "flows.csv")
    lines = [
        "station;height;Latitude;Longitude",
        *(f"{x};7;5{i},5;-{i},25" for i, x in enumerate("dcbae")),
    ]
    (tmp_path / "sites.csv").write_text("\r\n".join(lines), "utf-16")
    options = {"season": True, "covariates": "time", "year": 2003, "months": [1, 2, 3]}
    page = written(tmp_path / "flows.csv", tmp_path, coordinates=tmp_path / "sites.csv", **options)
    assert "together in flows.csv" in page.parts[0]
    assert str(tmp_path) not in "".join(page.parts)
    assert "'remark'" in page.parts[1]
    assert "How each variable changes" in page.parts[1]
    assert "where they lie" in page.parts[2]
    assert "the climate of 2003, in Jan, Feb, Mar alone" in page.parts[4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coordinates": pd.DataFrame({"x": [1], "y": [2]}, ["a"])}, "lack 'b', 'c', 'd'"),
        ({"coordinates": pd.DataFrame({"x": 1, "z": 2}, [*"abcd"])}, "lon and lat, or x and y"),
        ({"coordinates": pd.DataFrame({"x": 1, "y": 2}, [*"abcda"])}, "two rows"),
        ({"coordinates": pd.DataFrame({"x": 1, "y": [1, 2, "?", 4]}, [*"abcd"])}, "y of 'c'"),
        ({"coordinates": 3}, "a file or a frame"),
        ({"year": 2000}, "margins change"),
    ],
)
def test_a_failure_leaves_the_old_page(tmp_path, options, message):
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(ValueError, match=message):
        written(rivers([*"abcd"]), tmp_path, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_it_never_writes_over_the_data(tmp_path):
    rivers([*"abcd"]).to_csv(data := tmp_path / "flows.csv")
    for source, out in (data, data), (tmp_path, tmp_path / "report.html"):
        with pytest.raises(ValueError, match="out is the data"):
            tc.report(source, out)


@pytest.mark.slow
def test_a_field_of_a_thousand_cells_gets_a_map_and_stays_small(tmp_path):
    import xarray as xr

    rng, regions = np.random.default_rng(0), np.arange(1000).reshape(25, 40) // 10 % 4
    values = rng.gumbel(size=(800, 4))[:, regions] + rng.normal(size=(800, 25, 40))
    field = xr.DataArray(
        values, {"time": DAYS.to_numpy()[:800], "lat": range(25), "lon": range(40)}
    )
    assert "where they lie" in written(field, tmp_path, orders=4).parts[2]
    assert (tmp_path / "report.html").stat().st_size < 5e6


BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
MEASURE = """<body><iframe width="360" srcdoc="{page}" onload="
    const page = this.contentDocument, images = [...page.images];
    document.body.textContent = JSON.stringify({{
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        images: images.filter(image => image.naturalWidth > 0).length,
        scripts: page.scripts.length,
    }})"></iframe>"""


@pytest.mark.slow
@pytest.mark.skipif(BROWSER is None, reason="it needs Chromium")
def test_a_browser_fits_it_on_a_phone_and_prints_it(path, tmp_path):
    def browse(*arguments):
        flags = "--headless --no-sandbox --disable-gpu --disable-background-networking".split()  # noqa: SIM905
        command = [BROWSER, *flags, f"--user-data-dir={tmp_path / 'profile'}", *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=300).stdout

    frame = tmp_path / "frame.html"
    frame.write_text(MEASURE.format(page=html.escape(path.read_text("utf-8"))), "utf-8-sig")
    found = json.loads(re.search(r"<body>(\{.*?\})", browse("--dump-dom", frame.as_uri()))[1])
    assert found == {"overflow": 0, "images": 3, "scripts": 0}
    browse(f"--print-to-pdf={tmp_path / 'page.pdf'}", path.as_uri())
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 8


def test_the_command(tmp_path, capsys):
    X = rivers(["Aire", "Calder", "Tees", "Wear"])
    X.assign(remark="checked").to_csv(data := tmp_path / "flows.csv")
    (sites := tmp_path / "sites.csv").write_text(
        "name,lon,lat\nAire,-1.5,53.8\nCalder,-1.6,53.7\nTees,-1.3,54.5\nWear,-1.6,54.8\n"
    )
    out = tmp_path / "page.html"
    flags = ["--coordinates", str(sites), "--season", "--covariates", "time", "--year", "2003"]
    assert main(["report", str(data), "--out", str(out), *flags]) == 0
    page = Page(out)
    assert "in flows.csv" in page.parts[0]
    assert str(tmp_path) not in out.read_text("utf-8")
    assert "remark" in page.parts[1]  # what the reader set aside
    assert "fall into 2 groups" in page.parts[2]
    assert "2003" in page.parts[4]
    capsys.readouterr()
    for given in (data, sites):
        before = given.read_bytes()
        assert main(["report", str(data), "--out", str(given), *flags]) == 1
        assert "is the data" in capsys.readouterr().err
        assert given.read_bytes() == before
