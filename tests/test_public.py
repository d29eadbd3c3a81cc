"""The public surface, which later releases must keep, and what importing it costs a host."""

import inspect
import json
import pickle
import re
from pathlib import Path

import pytest
from reference import factor_table

import tailclust as tc

PINNED = Path(__file__).parent / "data" / "public.txt"
MODULES = [tc, tc.estimators, tc.plot, tc.simulate, tc.testing, tc.theory]


def signature(function):
    plain = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(plain))


def surface():
    """A line for each public name, with its signature."""
    for module in MODULES:
        for name in sorted(module.__all__):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path + (signature(value) if inspect.isfunction(value) else "")
            own = [c for c in getattr(value, "__mro__", ()) if c.__module__.startswith("tailclust")]
            members = {m: None for c in own for m in getattr(c, "__dataclass_fields__", ())}
            members |= {m: getattr(value, m) for c in own for m in vars(c)}
            made_by_users = "__init__" in members and members[
                "__init__"
            ].__code__.co_filename.endswith(".py")
            for member in sorted(members):
                generated = member.startswith("set_") and member.endswith("_request")
                if not (member.startswith("_") or generated) or (
                    member == "__init__" and made_by_users
                ):
                    arguments = signature(members[member]) if callable(members[member]) else ""
                    yield f"{path}.{member}{arguments}"


def test_names_and_signatures_are_pinned():
    """Add a line to the file for each new name or option. Never change or remove one otherwise."""
    assert list(surface()) == PINNED.read_text().splitlines()


@pytest.mark.parametrize("module", MODULES)
def test_nothing_else_looks_public(module):
    visible = {name for name in vars(module) if not name.startswith("_")}
    assert visible - set(module.__all__) <= {m.__name__.rpartition(".")[2] for m in MODULES}


def test_importing_is_silent_and_light(python):
    code = """
        import json, os, random, signal, sys, threading, warnings
        import numpy as np

        def state():
            return repr([
                random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2],
                np.geterr(), np.get_printoptions(), warnings.filters, dict(os.environ),
                signal.getsignal(signal.SIGINT), threading.active_count(), 5e-324 * 1,
            ])

        before, known = state(), set(sys.modules)
        import tailclust as tc
        loaded = {name.partition(".")[0] for name in set(sys.modules) - known}
        unchanged = state() == before
        tc.fit(np.random.default_rng().random((100, 3)), n_jobs=2)
        print(json.dumps([unchanged, state() == before, sorted(loaded - sys.stdlib_module_names)]))
    """
    after_import, after_fit, loaded = json.loads(python(code))
    assert after_import
    assert after_fit
    assert [name for name in loaded if "cython" not in name and "tailclust" not in name] == []


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        ("tc.plot.scores(result)", "pip install matplotlib"),
        ("tc.estimators", "pip install scikit-learn"),
        ("result.events()", "pip install pandas"),
        ("tc.fit(X, progress=True)", "pip install tqdm"),
        ("sys.exit(main(['fit', 'x.csv']))", "[cli] extra"),
    ],
)
@pytest.mark.slow
def test_the_core_needs_no_extra_and_a_missing_one_is_named(python, call, advice):
    code = f"""
        import sys
        extras = "pandas polars xarray matplotlib sklearn dask tqdm pyarrow openpyxl"
        sys.modules.update(dict.fromkeys(extras.split()))
        import tailclust as tc
        from tailclust._cli import main
        main(["demo"])
        X = tc.simulate.design(4, 2).sample(200)
        result = tc.fit(X, orders=1)
        {call}
    """
    output = python(code, status=1)
    assert "estimated order: 6" in output
    assert advice in output


@pytest.mark.parametrize("fault", ["raise ImportError('needs_numpy_3')", "import needs_numpy_3"])
def test_a_broken_extra_is_not_called_missing(python, tmp_path, fault):
    (tmp_path / "tqdm.py").write_text(fault)
    code = "import tailclust as tc; tc.select_order([[1, 0], [0, 1]], progress=True)"
    message = python(code, status=1).splitlines()[-1]
    assert "tqdm, which is installed but cannot be imported" in message
    assert "needs_numpy_3" in message


def test_a_pickle_names_the_public_path_and_opens_in_a_new_process(python, tmp_path):
    stored = pickle.dumps(tc.bootstrap(factor_table(200), n_resamples=2, orders=2, random_state=0))
    assert b"_resampling" not in stored
    (tmp_path / "boot").write_bytes(stored)
    assert python("import pickle; print(pickle.load(open('boot', 'rb')).orders)") == "[2 2]\n"


def test_every_export_claims_the_public_path():
    exports = [getattr(tc, name) for name in tc.__all__ if name != "__version__"]
    assert {str(value.__module__) for value in exports} == {"tailclust"}


@pytest.mark.parametrize("module", MODULES)
def test_the_source_of_every_export_can_be_read(module):
    for name in module.__all__:
        if callable(value := getattr(module, name)):
            keyword = "class" if inspect.isclass(value) else "def"
            assert re.search(rf"^{keyword} {name}\b", inspect.getsource(value), re.MULTILINE)


def test_the_first_uses_may_come_from_many_threads_at_once(python):
    code = """
        import sys, threading
        from concurrent.futures import ThreadPoolExecutor
        import tailclust as tc
        names = [*tc.__all__, "simulate", "testing", "theory"]
        barrier = threading.Barrier(len(names))
        sys.setswitchinterval(1e-5)

        def use(name):
            barrier.wait()
            return getattr(tc, name)

        found = ThreadPoolExecutor(len(names)).map(use, names)
        print(list(found) == [getattr(tc, name) for name in names])
    """
    assert python(code) == "True\n"


def test_the_header_is_installed():
    assert {path.suffix for path in Path(tc.get_include()).glob("tailclust_kernel.*")} == {
        ".h",
        ".pxd",
    }
