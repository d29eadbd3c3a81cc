"""Dissimilarities by name: the built-ins, those registered at run time, and entry points."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from .._support import checks
from .._support.errors import DissimilarityError, TailclustWarning, warn
from .._support.public import public
from .base import Dissimilarity
from .builtin import Cosine, PrincipalComponent

if TYPE_CHECKING:
    from importlib.metadata import Distribution

GROUP = "tailclust.dissimilarities"


class Provider(NamedTuple):
    """One claim to a name."""

    name: str
    source: str
    load: Callable[[], Any]


# The built-ins are entry points too, but a frozen application has no metadata to find them in.
_BUILTINS = [Provider("cosine", "built-in", Cosine), Provider("pc", "built-in", PrincipalComponent)]
_registered: dict[str, Dissimilarity] = {}


def _package(distribution: Distribution) -> tuple[str, str]:
    """The name and the version, as far as they can be read."""
    try:
        fields = distribution.metadata
        if "Name" in fields and "Version" in fields:
            return fields["Name"], fields["Version"]
    except Exception:  # damaged metadata fails in many ways, which differ between Pythons
        pass
    return f"a package in {distribution.locate_file('')}", "of unknown version"


def scan() -> tuple[list[Provider], list[str]]:
    """Read the entry points, loading none. Also describes each package that cannot be read.

    Packages are read one by one, since `metadata.entry_points` fails whole if any is damaged.
    """
    from importlib import metadata

    found, damaged, seen = [], [], set()
    for distribution in metadata.distributions():
        try:
            declared = distribution.entry_points.select(group=GROUP)
        except Exception as error:
            owner = " ".join(_package(distribution))
            damaged.append(f"the entry points of {owner} cannot be read ({type(error).__name__})")
            continue
        entries = [e for e in declared if not e.value.startswith(f"{Cosine.__module__}:")]
        if entries:
            name, version = _package(distribution)
            if (key := re.sub(r"[-_.]+", "-", name).lower()) not in seen:  # the first on the path
                seen.add(key)
                found += [
                    Provider(e.name, f"{name} {version} ({e.value})", e.load) for e in entries
                ]
    return found, list(dict.fromkeys(damaged))


def _installed() -> list[Provider]:
    return scan()[0]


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
    except Exception:  # the built-ins need no metadata, even where none can be searched for
        return []


@public
def get_dissimilarity(dissimilarity: str | Dissimilarity) -> Dissimilarity:
    """Return the dissimilarity with this name, loading its plugin if need be.

    Parameters
    ----------
    dissimilarity : str or Dissimilarity
        A name from `list_dissimilarities`. An instance is checked and returned as it is.

    Returns
    -------
    Dissimilarity

    Raises
    ------
    DissimilarityError
        If the name is unknown or claimed twice, or if its plugin fails to load.

    Notes
    -----
    Two are built in: "cosine" is ``1 - u @ v``, and "pc" is ``1 - (u @ v) ** 2``.

    Examples
    --------
    >>> import tailclust as tc
    >>> tc.get_dissimilarity("cosine")
    <dissimilarity 'cosine'>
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
    installed, damaged = scan()
    claims = [provider for provider in installed if provider.name == name]
    if not claims:
        known = ", ".join(map(repr, list_dissimilarities()))
        raise DissimilarityError(
            "; ".join([f"unknown dissimilarity {name!r}", f"the known ones are {known}", *damaged])
        )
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

    Raises
    ------
    DissimilarityError
        If the name is taken.

    Examples
    --------
    >>> import numpy as np
    >>> import tailclust as tc
    >>> class Chebyshev(tc.Dissimilarity):
    ...     name = "chebyshev"
    ...
    ...     def pairwise(self, u, v):
    ...         return np.abs(u[:, None] - v).max(axis=2)
    ...
    ...     def dual_bound(self, u, v):
    ...         return self.pairwise(u, v)
    >>> tc.register_dissimilarity(Chebyshev, replace=True)
    >>> tc.get_dissimilarity("chebyshev")
    <dissimilarity 'chebyshev'>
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
    """Return the names of the built-in, registered and installed dissimilarities.

    Returns
    -------
    list of str
        Sorted. No plugin is loaded to find them.

    Examples
    --------
    >>> import tailclust as tc
    >>> {"cosine", "pc"} <= set(tc.list_dissimilarities())
    True
    """
    return sorted({provider.name for provider in providers()})
