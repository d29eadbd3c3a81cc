"""Build the compiled core, and the description for PyPI. All else is declared in pyproject.toml.

TAILCLUST_BOUNDSCHECK=1 checks every memoryview index. TAILCLUST_ABI3=0 builds for the
running Python alone rather than for the stable ABI.
"""

import multiprocessing
import os
import re
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("src/tailclust/_core")
INCLUDE = ["src/tailclust/include", (CORE / "simd").as_posix()]
CHECKED = os.environ.get("TAILCLUST_BOUNDSCHECK") == "1"
FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
ABI3 = os.environ.get("TAILCLUST_ABI3") != "0" and not FREE_THREADED

# For GCC and Clang. Only explicit intrinsics may fuse a multiply and an add, so scalar code rounds
# alike everywhere. MSVC optimises, and does not fuse, by default.
GNU_FLAGS = ["-ffp-contract=off", "-fno-math-errno", *([] if CHECKED else ["-O3", "-g0"])]


def files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in CORE.parent.glob(pattern))


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        f"tailclust._core.{name}",
        sources + (files("_core/simd/*.c") if name == "cpu" else []),
        include_dirs=INCLUDE,
        depends=files("**/*.h"),
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
        # This only puts the host's ".abi3.so" in the name, which a build for Windows must not have.
        py_limited_api=ABI3 and os.environ.get("SETUPTOOLS_EXT_SUFFIX") != ".pyd",
    )


class BuildCore(build_ext):
    """Translate to C, then compile with the flags of the compiler, whichever system it runs on."""

    def build_extensions(self) -> None:
        translated = cythonize(
            self.extensions,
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
        )
        by_name = {module.name: module for module in translated}
        for module in self.extensions:
            vars(module).update(vars(by_name[module.name]))  # the C sources, and what they include
            if self.compiler.compiler_type != "msvc":
                module.extra_compile_args = [*module.extra_compile_args, *GNU_FLAGS]
        super().build_extensions()


def description() -> str:
    """The README for PyPI, where a link to a file of the source tree would lead nowhere."""
    text = Path("README.md").read_text(encoding="utf-8")
    text = re.sub(r"!\[[^\]]*\]\((?!https?:)[^)]*\)\n*", "", text)
    return re.sub(r"\[([^\]]*)\]\((?:docs/|LICENSE)[^)]*\)", r"\1", text)


modules = [extension(Path(source).stem, [source]) for source in files("_core/*.pyx")]
# Cython generates this module: one copy of the memoryview machinery for all the others. It also
# enters sys.modules under its bare name, which must therefore be ours alone.
modules.append(extension("_tailclust_shared", ["_tailclust_shared.c"]))

setup(
    long_description=description(),
    long_description_content_type="text/markdown",
    ext_modules=modules,
    cmdclass={"build_ext": BuildCore},
    options={
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": "cp311"} if ABI3 else {},
    },
)
