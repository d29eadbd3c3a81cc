"""The ``tailclust`` command."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .._dissimilarities.blame import naming_plugin
from .._support.printing import printable
from .arguments import parser


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    with contextlib.suppress(OSError):  # the work goes on if nobody listens
        print(f"warning: {printable(str(message))}", file=sys.stderr)


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as an invalid argument, as it does a bad file name."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Exits with 1 for a fault in the input, and 2 for one in the arguments."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    usual, warnings.showwarning = warnings.showwarning, _show_warning
    try:
        with naming_plugin(getattr(arguments, "dissimilarity", None)):
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except (ImportError, MemoryError, OSError, ValueError) as error:
        if _is_closed_pipe(error):  # the reader left, as `head` does
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        cause = str(error) or "out of memory"
        if isinstance(error, OSError) and error.filename:
            cause = f"{error.filename}: {error.strerror}"
        print(f"tailclust: error: {printable(cause)}", file=sys.stderr)
        return 1
    finally:
        warnings.showwarning = usual
    return 0
