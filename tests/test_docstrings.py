"""Each public function, class and method has a numpydoc entry, whose examples are right."""

import doctest
import inspect
import re
from pathlib import Path

import pytest
from matplotlib import pyplot
from test_public import MODULES

from tailclust._dissimilarities import registry


def public_objects():
    for module in MODULES:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if callable(value):
                yield path, value
            for member in vars(value) if inspect.isclass(value) else ():
                from_sklearn = member.startswith("set_")
                own = getattr(value, member, None)
                is_code = inspect.isroutine(own) or inspect.isdatadescriptor(own)
                if is_code and not member.startswith("_") and not from_sklearn:
                    yield f"{path}.{member}", own


OBJECTS = dict(public_objects())


def sections(value):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(value.__doc__), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names in a section that have a description beneath them."""
    heads = re.findall(r"^(\w[\w, ]*?)(?: :.*)?\n {4}\S", section, flags=re.M)
    return {name for head in heads for name in head.split(", ")}


def arguments(value):
    """Those that a user may pass. A result is made by a function, and has none."""
    if inspect.isclass(value):
        written = [m for m in (value.__init__, value.__new__) if inspect.isfunction(m)]
        value = next((m for m in written if m.__code__.co_filename.endswith(".py")), None)
    if not callable(value):
        return set()
    return set(inspect.signature(value).parameters) - {"self", "cls"}


def faults(path, value):
    if not value.__doc__:
        return ["no docstring"]
    found, names, is_class = sections(value), arguments(value), inspect.isclass(value)
    is_member = path.rpartition(".")[0] in OBJECTS
    if not names and (is_member or (is_class and issubclass(value, Exception))):
        return []  # a sentence says it all
    listed = described(found.get("Parameters", ""))
    problems = [f"parameter {name} is wrong or not described" for name in sorted(names ^ listed)]
    if is_class and not names:
        fields = {f for f in getattr(value, "__dataclass_fields__", ()) if not f.startswith("_")}
        lacking = sorted(fields - described(found.get("Attributes", "")))
        problems += [f"attribute {name} is not described" for name in lacking]
    if not is_class and value.__annotations__["return"] != "None" and "Returns" not in found:
        problems.append("no Returns")
    # As in scikit-learn, an estimator's own example shows its methods.
    if ">>>" not in found.get("Examples", "") and not (is_member and ".estimators." in path):
        problems.append("no example")
    return problems


def test_every_entry_is_complete():
    assert {path: found for path, x in OBJECTS.items() if (found := faults(path, x))} == {}


def test_the_manual_has_a_page_for_each_object():
    reference = (Path(__file__).parents[1] / "docs" / "reference.rst").read_text()
    listed = [f"tailclust.{name}" for name in re.findall(r"^ {3}(\w[\w.]*)$", reference, re.M)]
    exported = {f"{module.__name__}.{name}" for module in MODULES for name in module.__all__}
    assert sorted(listed) == sorted(exported - {"tailclust.__version__"})


def test_an_incomplete_entry_is_caught():
    def function(a, b) -> int:
        """Add.

        Parameters
        ----------
        a : int
        b, c : int
            Terms.
        """

    assert faults("function", function) == [
        "parameter a is wrong or not described",
        "parameter c is wrong or not described",
        "no Returns",
        "no example",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("path", [p for p, x in OBJECTS.items() if ">>>" in (x.__doc__ or "")])
def test_the_example_prints_what_it_shows(path, monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    names, report = {"__name__": "example"}, []
    example = doctest.DocTestParser().get_doctest(OBJECTS[path].__doc__, names, path, None, 0)
    failed, _ = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    pyplot.close("all")
    assert not failed, "".join(report)
