"""Marks for public classes and functions: the path that pickles name, and NumPy's error state."""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any, Self, TypeVar, cast

import numpy as np

T = TypeVar("T")


class _ModuleName(str):
    """A ``__module__`` that is written as one name, and finds another in `sys.modules`.

    Pickles and tracebacks write a class's ``__module__``, and so should see the lasting path.
    `inspect` looks it up to find the source, and so should reach the defining module.
    """

    defining: str

    def __new__(cls, written: str, defining: str) -> Self:
        self = super().__new__(cls, written)
        self.defining = defining
        return self

    def __hash__(self) -> int:
        return hash(self.defining)

    def __eq__(self, other: object) -> bool:
        return other in (str(self), self.defining)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def pickled_in(module: str, name: str | None = None) -> Callable[[T], T]:
    """Make pickles name a class or a function in `module`, and a class by its former `name`.

    That module must export it, or be listed in `tailclust._pickles`.
    """

    def mark(value: T) -> T:
        if not isinstance(value, type):  # a function's code knows its own file
            value.__module__ = module
            return value
        if name is not None:  # the defining module does not know it by that name
            value.__module__, value.__qualname__ = module, name
            return value
        first_line = vars(value).get("__firstlineno__")
        value.__module__ = _ModuleName(module, value.__module__)
        if first_line is not None:  # from Python 3.13, `inspect` needs it and the above erases it
            value.__firstlineno__ = first_line  # type: ignore[attr-defined]
        return value

    return mark


def with_default_errors(function: T) -> T:
    """Run under NumPy's default handling of floating-point errors, whatever the host has set.

    Far tails underflow to 0 by design.
    """
    assert callable(function)

    @functools.wraps(function)
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="warn", under="ignore"):
            return function(*arguments, **keywords)

    return cast(T, guarded)


def public(value: T) -> T:
    """Make pickles and tracebacks name the public path, so private modules stay free to move; and
    shield a function, or a class's public methods, from the host's `numpy.errstate`.
    """
    if not isinstance(value, type):
        return pickled_in("tailclust")(with_default_errors(value))
    for name, member in vars(value).items():
        if isinstance(member, functools.cached_property):
            member.func = with_default_errors(member.func)
        elif isinstance(member, FunctionType) and not name.startswith("_"):
            setattr(value, name, with_default_errors(member))
    return cast(T, pickled_in("tailclust")(value))
