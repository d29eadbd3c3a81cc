"""Marks that set the path by which pickles name a class or a function."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def public(value: T) -> T:
    """Make pickles and tracebacks name the public path, so private modules stay free to move."""
    value.__module__ = "tailclust"
    return value


def pickled_in(module: str) -> Callable[[T], T]:
    """Make pickles of a private class that has moved go on naming its released `module`."""

    def mark(value: T) -> T:
        value.__module__ = module
        return value

    return mark
