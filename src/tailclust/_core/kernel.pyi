from .._dissimilarities import Dissimilarity
from .._support.checks import Floats
from .._support.threads import Pool

class Functions:
    def __init__(self, owner: object, pairwise: int, center: int = 0) -> None: ...

class Kernel:
    pool: Pool
    sphere_norm: float
    compiled: bool
    angular: bool
    linear: bool
    quadratic: bool
    has_center: bool
    def __init__(
        self,
        dissimilarity: Dissimilarity,
        pool: Pool,
        capsule: object | None = None,
        python_center: bool = False,
    ) -> None: ...
    def evaluate(self, u: Floats, v: Floats) -> Floats: ...
    def require_identity(self, angles: Floats) -> None: ...
    def improve(
        self, points: Floats, weights: Floats, start: Floats, thorough: bool = False
    ) -> Floats: ...
