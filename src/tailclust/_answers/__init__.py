"""The answers: each joins the tail law, the margins and the calendar of the columns it names."""

from .answer import Probability
from .backtest import Backtest
from .contour import Contour
from .levels import ReturnLevels
from .losses import ExceedanceCurve
from .making import joint_tail
from .ratio import ProbabilityRatio
from .risk import Risk
from .simulation import Simulation
from .tail import JointTail

__all__ = [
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
]
