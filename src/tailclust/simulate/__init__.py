"""The paper's simulation designs, and its study of order selection (section 6.1)."""

from ._designs import DESIGNS, design
from ._study import Study, study

__all__ = ["DESIGNS", "Study", "design", "study"]
