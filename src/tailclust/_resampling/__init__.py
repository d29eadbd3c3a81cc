"""How much a fit depends on the threshold, and on the rows that happened to be observed."""

from .bootstrap import Bootstrap, bootstrap
from .stability import Stability, stability

__all__ = ["Bootstrap", "Stability", "bootstrap", "stability"]
