"""A fit as JSON, and as a folder of tables and figures."""

from __future__ import annotations

import functools
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from .. import plot
from .._fitting.result import FitResult
from .._storage.files import write_atomically
from .._table.names import unused_names
from ..plot._places import grid_of_cells
from .outputs import as_text


def summary(result: FitResult, set_aside: dict[str, str]) -> dict[str, Any]:
    return {
        "order": result.order,
        "columns": result.columns,
        "weights": result.measure.weights.tolist(),
        "atoms": result.measure.atoms.tolist(),
        "coefficients": result.model.coefficients.tolist(),
        "groups": result.groups.tolist(),
        "pattern_members": result.pattern_members,
        "clear": result.selection.clear,
        "runner_up": result.selection.runner_up,
        "notes": result.selection.notes,
        "n_rows": result.sample.n_rows,
        "n_dropped": result.sample.n_dropped,
        "n_missing": result.sample.n_missing.tolist(),
        "n_extremes": len(result.sample),
        "set_aside": set_aside,
    }


def _tables(result: FitResult) -> dict[str, pd.DataFrame]:
    selection, atoms = result.selection, result.measure.to_frame()
    label, weight = unused_names(["factor", "weight"], result.columns)
    atoms.insert(0, weight, result.measure.weights)
    costs = [clustering.cost for clustering in selection.clusterings.values()]
    scores = {"order": selection.orders, "cost": costs, "asw": selection.asw, "q": selection.q}
    return {
        "coefficients": result.model.to_frame().assign(group=result.groups),
        "atoms": atoms.rename_axis(label),
        "events": result.events().rename_axis("label"),
        "scores": pd.DataFrame(scores).set_index("order"),
    }


def write_folder(
    result: FitResult, frame: pd.DataFrame, missing: str, folder: Path, note: Callable[[str], None]
) -> list[str]:
    """Write everything, replacing files of the same names, and return those names."""
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    folder.mkdir(parents=True, exist_ok=True)
    result.save(folder / "fit.json")
    contents = {}
    for name, table in _tables(result).items():
        text = table.rename(index=as_text, columns=as_text).to_csv(lineterminator="\r\n")
        # Excel needs a byte-order mark to read anything but ASCII as UTF-8.
        contents[f"{name}.csv"] = text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")
    figures: dict[str, Callable[[FitResult], Any]] = {
        "scores": plot.scores,
        "coefficients": plot.coefficients,
        "angles": plot.angles,
        "chi": functools.partial(plot.chi, X=frame, missing=missing),
    }
    if grid_of_cells(result.columns):
        figures["map"] = plot.map
    for name, draw in figures.items():
        try:
            figure, image = draw(result).figure, io.BytesIO()
        except ValueError as error:
            note(f"no {name}.png: {error}")
            continue
        figure.savefig(image, format="png", dpi=150)
        pyplot.close(figure)
        contents[f"{name}.png"] = image.getvalue()
    for name, content in contents.items():
        write_atomically(folder / name, content)
    return ["fit.json", *contents]
