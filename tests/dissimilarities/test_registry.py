import sys
from importlib import metadata

import pytest
from plugins import Plain, variant

import tailclust as tc
from tailclust._cli import main
from tailclust._dissimilarities import registry

GOOD = "from plugins import Plain\nclass Mine(Plain):\n    name = 'mine'\ninstance = Mine('pc')\n"


@pytest.fixture(autouse=True)
def clean_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    registry._rivals_of_builtins.cache_clear()
    yield
    registry._rivals_of_builtins.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a distribution with one module and one entry point."""
    modules = []

    def install(package, entry, source):
        info = tmp_path / package / f"{package}-1.2.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
        (info / "entry_points.txt").write_text(f"[{registry.GROUP}]\n{entry}\n")
        (info.parent / f"{package}.py").write_text(source)
        monkeypatch.syspath_prepend(info.parent)
        modules.append(package)

    yield install
    for module in modules:
        sys.modules.pop(module, None)


def test_the_built_ins_are_entry_points():
    declared = metadata.distribution("tailclust").entry_points.select(group=registry.GROUP)
    assert {e.name: e.load() for e in declared} == {
        n: type(tc.get_dissimilarity(n)) for n in ("cosine", "pc")
    }


@pytest.mark.parametrize("entry_points", [lambda group: [], lambda group: 1 / 0])
def test_the_built_ins_need_no_metadata(monkeypatch, entry_points):
    monkeypatch.setattr(metadata, "entry_points", entry_points)
    assert tc.cluster([[0, 1], [1, 0]], 1, dissimilarity="cosine").cost == pytest.approx(2 - 2**0.5)


@pytest.mark.parametrize(("target", "like"), [("Mine", "cosine"), ("instance", "pc")])
def test_an_entry_point_loads_lazily(install, target, like):
    install("alpha", f"mine = alpha:{target}", GOOD)
    assert "mine" in tc.list_dissimilarities()
    tc.get_dissimilarity("pc")
    assert "alpha" not in sys.modules
    assert tc.get_dissimilarity("mine").like == like


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import not_there", "not_there"),
        ("raise SystemExit(3)", "SystemExit"),
        ("Mine = 5", "got 5"),
        (GOOD, "calls itself 'mine'"),
        ("import tailclust\nclass Mine(tailclust.Dissimilarity): pass", "abstract"),
    ],
)
def test_a_broken_plugin_fails_only_when_asked_for(install, capsys, source, cause):
    install("alpha", "bad = alpha:Mine", source)
    install("beta", "mine = beta:Mine", GOOD)
    assert tc.get_dissimilarity("mine").name == "mine"
    with pytest.raises(tc.DissimilarityError, match=f"'bad', from alpha 1.2 .*{cause}"):
        tc.get_dissimilarity("bad")
    assert main(["dissimilarities"]) == 0
    rows = [line.split()[:3] for line in capsys.readouterr().out.splitlines()]
    assert ["bad", "broken", "alpha"] in rows
    assert ["mine", "Python", "beta"] in rows
    assert ["pc", "compiled", "built-in"] in rows


def test_a_clash_between_plugins_is_an_error(install, capsys):
    install("alpha", "mine = alpha:Mine", GOOD)
    install("beta", "mine = beta:Mine", GOOD)
    with pytest.raises(tc.DissimilarityError, match=r"beta 1.2 .* and by alpha 1.2"):
        tc.get_dissimilarity("mine")
    with pytest.raises(tc.DissimilarityError, match="taken by beta"):
        tc.register_dissimilarity(variant(name="mine"))
    main(["dissimilarities"])
    assert capsys.readouterr().out.count("name clash") == 2


def test_nothing_displaces_a_built_in(install):
    install("alpha", "pc = alpha:Mine", GOOD)
    with pytest.warns(tc.TailclustWarning, match="alpha 1.2 .* is ignored"):
        assert tc.get_dissimilarity("pc").kernel() is not None
    with pytest.raises(tc.DissimilarityError, match="built-in"):
        tc.register_dissimilarity(variant(name="cosine"), replace=True)


def test_registration():
    first, second = Plain(), Plain("pc")
    tc.register_dissimilarity(first)
    tc.register_dissimilarity(first)
    with pytest.raises(tc.DissimilarityError, match="replace=True"):
        tc.register_dissimilarity(second)
    assert tc.get_dissimilarity("plain") is first
    tc.register_dissimilarity(second, replace=True)
    assert tc.get_dissimilarity("plain") is second
    with pytest.raises(tc.DissimilarityError, match=r"unknown .*'cosine', .*'pc', 'plain'"):
        tc.get_dissimilarity("plane")
