"""Put a plugin's name on its own exceptions, for a caller who sees no traceback."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Iterator
from types import FrameType

from .._support.errors import DissimilarityError
from .base import Dissimilarity
from .registry import get_dissimilarity


def _runs_code_of(plugin: Dissimilarity, frame: FrameType) -> bool:
    """Compiled frames have no variables, so a method is also known by its module."""
    module = str(frame.f_globals.get("__name__"))
    if module.partition(".")[0] == __name__.partition(".")[0]:
        return False
    homes = {kind.__module__ for kind in type(plugin).__mro__ if issubclass(kind, Dissimilarity)}
    return module in homes or any(type(value) is type(plugin) for value in frame.f_locals.values())


def _raised_by(name: str, error: BaseException) -> bool:
    try:
        plugin = get_dissimilarity(name)
    except ValueError:  # it cannot be loaded, so it did not run
        return False
    return any(_runs_code_of(plugin, frame) for frame, _ in traceback.walk_tb(error.__traceback__))


@contextlib.contextmanager
def naming_plugin(name: str | None) -> Iterator[None]:
    """Turn any exception from the dissimilarity `name` into a DissimilarityError that names it."""
    try:
        yield
    except (Exception, SystemExit) as error:
        named = isinstance(error, DissimilarityError) and f"dissimilarity {name!r}" in str(error)
        if name is None or named or not _raised_by(name, error):
            raise
        cause = "".join(traceback.format_exception_only(error)).strip()
        raise DissimilarityError(f"dissimilarity {name!r} raised {cause}") from error
