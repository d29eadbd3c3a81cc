"""Multivariate extremes: `fit` finds their patterns, and `joint_tail` says how often they occur."""

import importlib as _importlib
import typing as _typing

from ._cluster.clustering import Clustering, cluster
from ._config import get_include, show_config
from ._dissimilarities import (
    Dissimilarity,
    get_dissimilarity,
    list_dissimilarities,
    register_dissimilarity,
)
from ._pickles import keep_former_paths as _keep_former_paths
from ._sample.sample import ExtremeSample
from ._support.errors import ConvergenceWarning, DissimilarityError, TailclustWarning, TiesWarning
from ._support.quantity import Quantity
from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import estimators as estimators
    from . import plot as plot
    from . import simulate as simulate
    from . import testing as testing
    from . import theory as theory
    from ._answers import (
        Backtest,
        Contour,
        ExceedanceCurve,
        JointTail,
        Probability,
        ProbabilityRatio,
        ReturnLevels,
        Risk,
        Simulation,
        joint_tail,
    )
    from ._answers.loading import load
    from ._fitting.fit import fit
    from ._fitting.result import FitResult
    from ._groups.comparison import Comparison, compare
    from ._groups.grouping import group_variables
    from ._groups.result import VariableGroups
    from ._model.dependence import empirical_chi
    from ._model.factors import FactorModel, MaxLinear, SumLinear, TransformedLinear
    from ._model.measure import SpectralMeasure
    from ._order.selection import OrderSelection, select_order
    from ._order.silhouette import silhouette
    from ._reading import read
    from ._report import report
    from ._resampling.bootstrap import Bootstrap, bootstrap
    from ._resampling.stability import Stability, stability
    from ._sample.steps import extremes, standardize

__all__ = [
    "Backtest",
    "Bootstrap",
    "Clustering",
    "Comparison",
    "Contour",
    "ConvergenceWarning",
    "Dissimilarity",
    "DissimilarityError",
    "ExceedanceCurve",
    "ExtremeSample",
    "FactorModel",
    "FitResult",
    "JointTail",
    "MaxLinear",
    "OrderSelection",
    "Probability",
    "ProbabilityRatio",
    "Quantity",
    "ReturnLevels",
    "Risk",
    "Simulation",
    "SpectralMeasure",
    "Stability",
    "SumLinear",
    "TailclustWarning",
    "TiesWarning",
    "TransformedLinear",
    "VariableGroups",
    "__version__",
    "bootstrap",
    "cluster",
    "compare",
    "empirical_chi",
    "extremes",
    "fit",
    "get_dissimilarity",
    "get_include",
    "group_variables",
    "joint_tail",
    "list_dissimilarities",
    "load",
    "read",
    "register_dissimilarity",
    "report",
    "select_order",
    "show_config",
    "silhouette",
    "stability",
    "standardize",
]

_keep_former_paths()

# Loaded on first use, and left out of __all__, since some need an optional package.
_SUBMODULES = ("estimators", "plot", "simulate", "testing", "theory")

# Loaded on first use, so that a package that embeds the clustering pays for no more.
_DEFERRED = {
    "_model.dependence": ("empirical_chi",),
    "_fitting.fit": ("fit",),
    "_groups.comparison": ("Comparison", "compare"),
    "_groups.grouping": ("group_variables",),
    "_groups.result": ("VariableGroups",),
    "_sample.steps": ("extremes", "standardize"),
    "_model.measure": ("SpectralMeasure",),
    "_model.factors": ("FactorModel", "MaxLinear", "SumLinear", "TransformedLinear"),
    "_answers": (
        "Backtest",
        "Contour",
        "ExceedanceCurve",
        "JointTail",
        "Probability",
        "ProbabilityRatio",
        "ReturnLevels",
        "Risk",
        "Simulation",
        "joint_tail",
    ),
    "_reading": ("read",),
    "_report": ("report",),
    "_resampling": ("Bootstrap", "Stability", "bootstrap", "stability"),
    "_fitting.result": ("FitResult",),
    "_answers.loading": ("load",),
    "_order.selection": ("OrderSelection", "select_order"),
    "_order.silhouette": ("silhouette",),
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        for home, names in _DEFERRED.items():
            if name in names:
                module = _importlib.import_module(f"{__name__}.{home}")
                globals()[name] = getattr(module, name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    # Tools call getattr on all that dir() lists, and `estimators` fails without scikit-learn.
    return sorted({*globals(), *__all__, *_SUBMODULES} - {"estimators"})
