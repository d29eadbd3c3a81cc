"""Checks of scalar arguments. Each returns the value in its plain form."""

from __future__ import annotations

import importlib
import math
import numbers
import operator
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

T = TypeVar("T")

Floats: TypeAlias = "NDArray[np.float64]"
Flags: TypeAlias = "NDArray[np.bool_]"
Integers: TypeAlias = "NDArray[np.int64]"
#: Any kind of whole number, such as 3, np.int64(3) or 1e4.
Count: TypeAlias = "int | float | np.integer[Any]"
Seed: TypeAlias = (
    "int | np.random.Generator | np.random.SeedSequence | np.random.RandomState | None"
)


def real(value: Any, name: str, low: float, high: float = math.inf, *, ends: str = "()") -> float:
    """Return a number in the interval from `low` to `high`, whose brackets are `ends`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        # A float32 0.07 means 0.07, not the float64 nearest to its bits.
        number = float(str(value) if isinstance(value, np.floating) else value)
        if (low < number < high) or (number, ends[0]) == (low, "["):
            return number
        if (number, ends[1]) == (high, "]"):
            return number
    if high == math.inf and ends[1] == ")":
        wanted = f"a finite number {'>=' if ends[0] == '[' else '>'} {low:g}"
    else:
        wanted = f"a number in {ends[0]}{low:g}, {high:g}{ends[1]}"
    raise ValueError(f"{name} must be {wanted}; got {value!r}")


def norm(value: Any, name: str) -> float:
    """Return the p of a p-norm."""
    return real(value, name, 0, ends="(]")


def share(value: Any, name: str) -> float:
    """Return a number above 0, and at most 1."""
    return real(value, name, 0, 1, ends="(]")


def integer(value: Any, name: str, low: int = 1) -> int:
    """Return a whole number that is at least `low`. It may be a float, as 1e4 is."""
    if (
        isinstance(value, float | np.floating)
        and float(value).is_integer()
        and low <= float(value) < 2**53
    ):
        return int(value)
    if hasattr(value, "__index__") and np.ndim(value) == 0 and not isinstance(value, bool):
        whole = np.asarray(value).dtype.kind in "iu"
        if whole and low <= operator.index(value) < 2**63:
            return operator.index(value)
    raise ValueError(f"{name} must be an integer >= {low}, of at most 64 bits; got {value!r}")


def choice(value: Any, name: str, choices: Sequence[str]) -> str:
    """Return one of `choices`."""
    if isinstance(value, str) and value in choices:
        return str(value)
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def flag(value: Any, name: str) -> bool:
    """Return True or False."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise ValueError(f"{name} must be True or False; got {value!r}")


def each(values: Any, name: str, check: Callable[[Any], T]) -> tuple[T, ...]:
    """Return one value or several, checked."""
    several = np.iterable(values) and not isinstance(values, str)
    checked = tuple(map(check, values if several else [values]))
    if not checked:
        raise ValueError(f"{name} must list at least one value")
    return checked


def generator(random_state: Seed) -> np.random.Generator:
    """Return a generator, leaving NumPy's global state alone."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise ValueError(
            f"random_state must be None, an integer >= 0 or a NumPy Generator; got {random_state!r}"
        ) from None


def optional(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("sklearn", "scikit-learn")
        message = f"this needs {package}, which is installed but cannot be imported: {error}"
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            message = (
                f"this needs {package}: run `pip install {package}`, "
                f"or install tailclust with its [{extra}] extra"
            )
        raise ImportError(message, name=module) from error


def draw_seed(random_state: Seed) -> int:
    """Return an integer from which each task can make its own stream."""
    return int(generator(random_state).integers(2**62))


def is_from(data: Any, module: str, kind: str) -> bool:
    """Test for an optional library's class without importing it: its user already has."""
    return isinstance(data, getattr(sys.modules.get(module), kind, ()))
