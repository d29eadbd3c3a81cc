"""Build the compiled core. Everything else is declared in pyproject.toml.

TAILCLUST_BOUNDSCHECK=1 checks every memoryview index. TAILCLUST_ABI3=0 builds for the
running Python alone rather than for the stable ABI.
"""

import multiprocessing
import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("src/tailclust/_core")
INCLUDE = ["src/tailclust/include", (CORE / "simd").as_posix()]
CHECKED = os.environ.get("TAILCLUST_BOUNDSCHECK") == "1"
FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
ABI3 = os.environ.get("TAILCLUST_ABI3") != "0" and not FREE_THREADED

# Only explicit intrinsics may fuse a multiply and an add, so scalar code rounds alike everywhere.
FLAGS = [] if sys.platform == "win32" else ["-ffp-contract=off", "-fno-math-errno"]
if sys.platform != "win32" and not CHECKED:
    FLAGS += ["-O3", "-g0"]


def files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in CORE.parent.glob(pattern))


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        f"tailclust._core.{name}",
        sources + (files("_core/simd/*.c") if name == "cpu" else []),
        include_dirs=INCLUDE,
        depends=files("**/*.h"),
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
        extra_compile_args=FLAGS,
        py_limited_api=ABI3,
    )


modules = [extension(Path(source).stem, [source]) for source in files("_core/*.pyx")]
# Cython generates this module: one copy of the memoryview machinery for all the others. It also
# enters sys.modules under its bare name, which must therefore be ours alone.
modules.append(extension("_tailclust_shared", ["_tailclust_shared.c"]))

setup(
    ext_modules=cythonize(
        modules,
        build_dir="build/cython-checked" if CHECKED else "build/cython",
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        include_path=["src", *INCLUDE],
        shared_utility_qualified_name="tailclust._core._tailclust_shared",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "freethreading_compatible": True,
        },
    ),
    options={
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": "cp311"} if ABI3 else {},
    },
)
