"""Probabilities of joint extremes, estimated from the columns that a question names."""

from .answer import Probability
from .backtest import Backtest
from .tail import JointTail, joint_tail

__all__ = ["Backtest", "JointTail", "Probability", "joint_tail"]
