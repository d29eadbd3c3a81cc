"""The mark of what the top-level package exports."""

from typing import TypeVar

T = TypeVar("T")


def public(value: T) -> T:
    """Make pickles and tracebacks name the public path, so private modules stay free to move."""
    value.__module__ = "tailclust"
    return value
