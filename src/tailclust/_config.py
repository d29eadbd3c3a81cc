"""Facts about this installation."""

from __future__ import annotations

import os
import sys

import numpy as np

from ._core import cpu
from ._support.public import public
from ._version import __version__


@public
def get_include() -> str:
    """Return the folder that holds ``tailclust_kernel.h`` and ``tailclust_kernel.pxd``.

    Returns
    -------
    str
        The folder to add to the include path of a compiled plugin.

    Examples
    --------
    >>> import os
    >>> import tailclust as tc
    >>> os.path.isfile(os.path.join(tc.get_include(), "tailclust_kernel.h"))
    True
    """
    return os.path.join(os.path.dirname(os.path.abspath(__file__)), "include")


@public
def show_config() -> None:
    """Print the versions in use, and which SIMD path runs.

    The fastest path that the CPU has is chosen at import. The environment variable
    ``TAILCLUST_SIMD`` overrides that, with "baseline", "avx2" or "avx512".

    Examples
    --------
    >>> import tailclust as tc
    >>> tc.show_config()  # doctest: +ELLIPSIS
    tailclust ...
    SIMD in use: ...
    """
    import platform

    import scipy

    print(f"tailclust {__version__} on {sys.platform} {platform.machine()}")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    print(f"SIMD in use: {cpu.active()}")
    print(f"SIMD available: {', '.join(cpu.available())}")
