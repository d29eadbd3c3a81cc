"""Clustering, order selection and factor models for multivariate extremes. Start with `fit`."""

import importlib as _importlib
import typing as _typing

from ._clustering import Clustering, cluster
from ._config import get_include, show_config
from ._dependence import empirical_chi
from ._dissimilarities import (
    Dissimilarity,
    get_dissimilarity,
    list_dissimilarities,
    register_dissimilarity,
)
from ._errors import ConvergenceWarning, DissimilarityError, TailclustWarning, TiesWarning
from ._extremes import ExtremeSample, extremes
from ._fit import fit
from ._margins import standardize
from ._measure import SpectralMeasure
from ._models import FactorModel, MaxLinear, SumLinear, TransformedLinear
from ._quantity import Quantity
from ._resampling import Bootstrap, Stability, bootstrap, stability
from ._result import FitResult
from ._selection import OrderSelection, select_order
from ._silhouette import silhouette
from ._storage import load
from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import estimators as estimators
    from . import plot as plot
    from . import simulate as simulate
    from . import testing as testing
    from . import theory as theory

__all__ = [
    "Bootstrap",
    "Clustering",
    "ConvergenceWarning",
    "Dissimilarity",
    "DissimilarityError",
    "ExtremeSample",
    "FactorModel",
    "FitResult",
    "MaxLinear",
    "OrderSelection",
    "Quantity",
    "SpectralMeasure",
    "Stability",
    "SumLinear",
    "TailclustWarning",
    "TiesWarning",
    "TransformedLinear",
    "__version__",
    "bootstrap",
    "cluster",
    "empirical_chi",
    "extremes",
    "fit",
    "get_dissimilarity",
    "get_include",
    "list_dissimilarities",
    "load",
    "register_dissimilarity",
    "select_order",
    "show_config",
    "silhouette",
    "stability",
    "standardize",
]

# Loaded on first use, and left out of __all__, since some need an optional package.
_SUBMODULES = ("estimators", "plot", "simulate", "testing", "theory")

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    # Tools call getattr on all that dir() lists, and `estimators` fails without scikit-learn.
    return sorted({*globals(), *_SUBMODULES} - {"estimators"})


# Pickles and tracebacks then name the public path, and private modules stay free to move.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
