import shutil
import sys
from importlib import metadata

import numpy as np
import pytest
from plugins import Plain, variant
from reference import blobs, factor_table

import tailclust as tc
from tailclust._cli import main
from tailclust._dissimilarities import registry
from tailclust._dissimilarities.blame import naming_plugin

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
        return info

    yield install
    for module in modules:
        sys.modules.pop(module, None)


def test_the_built_ins_are_entry_points():
    declared = metadata.distribution("tailclust").entry_points.select(group=registry.GROUP)
    assert {e.name: e.load() for e in declared} == {
        n: type(tc.get_dissimilarity(n)) for n in ("cosine", "pc")
    }


@pytest.mark.parametrize("distributions", [list, lambda: 1 / 0])
def test_the_built_ins_need_no_metadata(monkeypatch, distributions):
    monkeypatch.setattr(metadata, "distributions", distributions)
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


@pytest.mark.parametrize("content", [b"[console_scripts]\nno equals sign\n", b"[a]\nb = \xff\xfe"])
@pytest.mark.parametrize("nameless", [False, True])
def test_another_packages_damaged_entry_points_hide_nothing(install, capsys, content, nameless):
    install("beta", "mine = beta:Mine", GOOD)
    info = install("alpha", "", "")
    (info / "entry_points.txt").write_bytes(content)
    if nameless:
        (info / "METADATA").unlink()
    assert tc.get_dissimilarity("mine").name == "mine"
    tc.register_dissimilarity(Plain())
    with pytest.raises(tc.DissimilarityError, match=r"unknown .*alpha.* cannot be read"):
        tc.get_dissimilarity("lost")
    assert main(["dissimilarities"]) == 0
    out, err = capsys.readouterr()
    assert ["mine", "Python", "beta"] in [line.split()[:3] for line in out.splitlines()]
    assert "alpha" in err


def test_a_package_twice_on_the_path_is_no_clash(install, monkeypatch, tmp_path):
    shutil.copytree(install("alpha", "mine = alpha:Mine", GOOD).parent, tmp_path / "again")
    monkeypatch.syspath_prepend(tmp_path / "again")
    assert tc.get_dissimilarity("mine").name == "mine"


@pytest.mark.parametrize("error", [ValueError("mine"), KeyError(), OSError(2, "x"), SystemExit(0)])
@pytest.mark.parametrize("method", ["pairwise", "center", "kernel"])
def test_a_plugins_exception_is_given_its_name(method, error):
    def failing(self, *arguments):
        raise error

    tc.register_dissimilarity(variant(**{method: failing}))
    expected = f"dissimilarity 'variant' raised .*{type(error).__name__}"
    with pytest.raises(tc.DissimilarityError, match=expected), naming_plugin("variant"):
        tc.cluster(blobs(30, 4, 3), 2, dissimilarity="variant", n_jobs=2)


@pytest.mark.parametrize("name", ["plain", "pc", "unknown", None])
def test_other_errors_are_not_laid_on_the_plugin(name):
    tc.register_dissimilarity(Plain())
    with pytest.raises(ValueError, match=r"^k must"), naming_plugin(name):
        tc.cluster(blobs(30, 4, 3), 0, dissimilarity="plain")


def test_the_command_names_a_plugin_that_raises(install, capsys, tmp_path):
    install("alpha", "mine = alpha:Mine", GOOD + "Mine.pairwise = lambda self, u, v: {}['gone']")
    np.savetxt(
        tmp_path / "x.csv", factor_table(300), delimiter=",", header="a,b,c,d,e", comments=""
    )
    assert main(["fit", str(tmp_path / "x.csv"), "--dissimilarity", "mine"]) == 1
    assert "error: dissimilarity 'mine' raised KeyError: 'gone'" in capsys.readouterr().err
