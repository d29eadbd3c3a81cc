"""Tables in files, as people save them.

Bytes become rows (`formats`, `delimited`), rows become named columns (`header`, `layout`), cells
become numbers (`cells`), and the measurements become a frame (`columns`, `bookkeeping`, `dates`).
"""

from __future__ import annotations

import pandas as pd

from .columns import to_frame
from .formats import read_sheet
from .sheet import Options

__all__ = ["Options", "read_file"]


def read_file(path: str, options: Options) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the measurements in a file, and the reason why each other column was set aside."""
    try:
        return to_frame(read_sheet(path, options), options)
    except ValueError as error:
        raise ValueError(f"{'standard input' if path == '-' else path}: {error}") from None
