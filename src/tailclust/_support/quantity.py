"""A number that says how far it can be trusted."""

from __future__ import annotations

from typing import Any

from .public import public

_KINDS = ("exact", "upper bound", "lower bound", "estimate", "limit")


@public
class Quantity(float):
    """A float that says how it relates to the true value.

    Arithmetic on a Quantity gives plain floats.

    Parameters
    ----------
    value : float
        The number itself.
    kind : "exact", "upper bound", "lower bound", "estimate" or "limit"
        "exact" means a closed form or a root, to rounding. An "estimate" comes from a numerical
        search that may have missed the optimum. A "limit" becomes right as the level rises.

    Examples
    --------
    >>> import tailclust as tc
    >>> bound = tc.Quantity(0.25, "upper bound")
    >>> bound, bound.kind, 2 * bound
    (0.25 (upper bound), 'upper bound', 0.5)
    """

    __slots__ = ("_kind",)
    _kind: str

    def __new__(cls, value: float, kind: str) -> Quantity:
        if kind not in _KINDS:
            raise ValueError(f"kind must be one of {', '.join(map(repr, _KINDS))}; got {kind!r}")
        self = super().__new__(cls, value)
        self._kind = kind
        return self

    @property
    def kind(self) -> str:
        """How the number relates to the true value."""
        return self._kind

    def __reduce__(self) -> tuple[Any, ...]:
        return Quantity, (float(self), self.kind)

    def __repr__(self) -> str:
        return f"{float(self)!r} ({self.kind})"

    def __str__(self) -> str:
        return repr(float(self))


def combined_kind(*kinds: str) -> str:
    """The kind of a value that rises with each of several inputs."""
    inexact = set(kinds) - {"exact"}
    return "estimate" if len(inexact) > 1 else inexact.pop() if inexact else "exact"
