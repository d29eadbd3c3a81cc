"""Dissimilarities by name: the built-ins, those registered at run time, and entry points."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from .._support import checks
from .._support.errors import DissimilarityError, TailclustWarning, warn
from .._support.public import public
from .base import Dissimilarity
from .builtin import Cosine, PrincipalComponent

GROUP = "tailclust.dissimilarities"


class Provider(NamedTuple):
    """One claim to a name."""

    name: str
    source: str
    load: Callable[[], Any]


# The built-ins are entry points too, but a frozen application has no metadata to find them in.
_BUILTINS = [Provider("cosine", "built-in", Cosine), Provider("pc", "built-in", PrincipalComponent)]
_registered: dict[str, Dissimilarity] = {}


def _installed() -> list[Provider]:
    """Read the entry points, loading none of them."""
    from importlib import metadata

    found = []
    for entry in metadata.entry_points(group=GROUP):
        if not entry.value.startswith(f"{Cosine.__module__}:"):
            owner = f"{entry.dist.name} {entry.dist.version}" if entry.dist else "unknown package"
            found.append(Provider(entry.name, f"{owner} ({entry.value})", entry.load))
    return found


def providers() -> list[Provider]:
    """Every claim to every name, the built-ins first."""
    registered = [
        Provider(name, "registered at run time", functools.partial(_checked, instance))
        for name, instance in list(_registered.items())
    ]
    return _BUILTINS + registered + _installed()


def _checked(value: Any) -> Dissimilarity:
    """Return a usable instance, given a class or an instance."""
    if isinstance(value, type) and issubclass(value, Dissimilarity):
        try:
            value = value()
        except TypeError as error:
            raise DissimilarityError(f"cannot make a {value.__name__}: {error}") from error
    if not isinstance(value, Dissimilarity):
        raise DissimilarityError(
            f"dissimilarity must be a tailclust.Dissimilarity or, to look one up, a name; "
            f"got {value!r}"
        )
    if not (isinstance(getattr(value, "name", None), str) and value.name):
        raise DissimilarityError(f"dissimilarity {type(value).__name__} must set name to a string")
    checks.norm(value.sphere_norm, f"sphere_norm of dissimilarity {value.name!r}")
    return value


def load(provider: Provider) -> Dissimilarity:
    try:
        dissimilarity = _checked(provider.load())
        if dissimilarity.name != provider.name:
            raise DissimilarityError(f"it calls itself {dissimilarity.name!r}; the two must agree")
    except (Exception, SystemExit) as error:
        raise DissimilarityError(
            f"dissimilarity {provider.name!r}, from {provider.source}, failed to load: "
            f"{type(error).__name__}: {error}"
        ) from error
    return dissimilarity


@functools.cache
def _rivals_of_builtins() -> list[Provider]:
    """Cached, so that naming a built-in does not read every package's metadata each time."""
    try:
        return [rival for rival in _installed() if any(rival.name == b.name for b in _BUILTINS)]
    except Exception:  # another package's damaged metadata must not take the built-ins down
        return []


@public
def get_dissimilarity(dissimilarity: str | Dissimilarity) -> Dissimilarity:
    """Return the dissimilarity with this name, loading its plugin if need be.

    An instance is checked and returned as it is.

    Raises
    ------
    DissimilarityError
        If the name is unknown or claimed twice, or if its plugin fails to load.
    """
    if not isinstance(dissimilarity, str):
        return _checked(dissimilarity)
    name = dissimilarity
    for builtin in _BUILTINS:
        if builtin.name == name:
            for rival in _rivals_of_builtins():
                if rival.name == name:
                    warn(f"{name!r} is built in, so {rival.source} is ignored", TailclustWarning)
            return load(builtin)
    if name in _registered:
        return _registered[name]
    claims = [provider for provider in _installed() if provider.name == name]
    if not claims:
        known = ", ".join(map(repr, list_dissimilarities()))
        raise DissimilarityError(f"unknown dissimilarity {name!r}; the known ones are {known}")
    if len(claims) > 1:
        raise DissimilarityError(
            f"dissimilarity {name!r} is claimed by {' and by '.join(c.source for c in claims)}; "
            "uninstall one, or pass an instance"
        )
    return load(claims[0])


@public
def register_dissimilarity(
    dissimilarity: Dissimilarity | type[Dissimilarity], *, replace: bool = False
) -> None:
    """Make a dissimilarity available by its name, in this process.

    Parameters
    ----------
    dissimilarity : Dissimilarity
        An instance, or a class that needs no arguments.
    replace : bool
        Take the name from an earlier registration or an installed plugin. Nothing can take the
        name of a built-in.
    """
    instance = _checked(dissimilarity)
    name = instance.name
    if any(builtin.name == name for builtin in _BUILTINS):
        raise DissimilarityError(f"{name!r} is a built-in dissimilarity; choose another name")
    if not checks.flag(replace, "replace"):
        taken = [provider.source for provider in _installed() if provider.name == name]
        if not taken and _registered.setdefault(name, instance) is instance:
            return
        raise DissimilarityError(
            f"the name {name!r} is taken by {taken[0] if taken else 'an earlier registration'}; "
            "choose another, or pass replace=True"
        )
    _registered[name] = instance


@public
def list_dissimilarities() -> list[str]:
    """Return the known names, sorted. No plugin is loaded."""
    return sorted({provider.name for provider in providers()})
