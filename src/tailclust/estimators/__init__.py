"""scikit-learn estimators: thin layers over `~tailclust.cluster` and `~tailclust.fit`."""

from .._support import checks as _checks

_checks.optional("sklearn", "sklearn")

from ._pipeline import TailClustering  # noqa: E402
from ._spherical import SphericalClustering  # noqa: E402

__all__ = ["SphericalClustering", "TailClustering"]
