"""`report`: from a table or its files to the page."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from .._answers import joint_tail
from .._dissimilarities import Dissimilarity, get_dissimilarity
from .._groups.grouping import group_variables
from .._sample.ranks import Tail
from .._screening.suspects import suspects
from .._storage.files import write_atomically
from .._support import checks
from .._support.checks import Count, Seed
from .._support.errors import TailclustWarning
from .._support.public import public
from .._support.threads import progress_bar, silenced
from .._table.gaps import Missing
from .._time.runs import Run
from . import page, parts
from .coordinates import read_coordinates

_TITLE = "Which variables are extreme together"


@public
def report(
    X: Any,
    out: str | os.PathLike[str],
    *,
    title: str | None = None,
    coordinates: Any = None,
    n_groups: Count | None = None,
    bounds: Mapping[Any, tuple[float | None, float | None]] | None = None,
    window: Run | None = None,
    years: float | None = None,
    year: Count | None = None,
    months: Count | Iterable[Count] | None = None,
    fraction: float | Literal["auto"] = "auto",
    dissimilarity: str | Dissimilarity = "pc",
    orders: Iterable[Count] | Count | None = None,
    t: float | Literal["auto"] = "auto",
    alpha: float = 2.0,
    tail: Tail = "upper",
    missing: Missing = "partial",
    decluster: Run | None = None,
    index: Any = None,
    season: bool = False,
    covariates: Any = None,
    random_state: Seed = 0,
    n_jobs: Count | None = None,
    progress: bool = False,
) -> None:
    """Write one HTML page about a table: its groups, patterns, return levels and backtest.

    The page is self-contained, and needs no script or network. Making it needs the ``cli`` extra.

    Parameters
    ----------
    X : table, or path
        As for `joint_tail`; or a file, a folder or a list of files, for `read`. The notes of a
        frame from `read` go on the page.
    out : str or path
        A file that is there is replaced atomically.
    title : str, optional
        The page's heading.
    coordinates : frame or path, optional
        For a map of stations: a row for each variable, with its name, and columns called lon and
        lat, or x and y. A field needs none.
    n_groups : int, optional
        As for `group_variables`.
    bounds, window, years
        As for `joint_tail`.
    year, months
        As for `JointTail.at`. They apply to the return levels and the backtest.
    fraction, dissimilarity, orders, t, alpha, tail, missing, decluster, index, season, covariates
        As for `fit`, but by default the fraction is chosen, and rows with gaps are kept.
    random_state, n_jobs, progress
        As for `fit`.

    See Also
    --------
    group_variables, joint_tail

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import tailclust as tc
    >>> X = tc.SumLinear([[9, 1], [8, 2], [1, 9], [2, 8]], noise=0.5).sample(600, random_state=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tc.report(X**0.2, f"{folder}/report.html", years=60)
    ...     "fall into 2 groups" in pathlib.Path(folder, "report.html").read_text("utf-8")
    True
    """
    checks.optional("matplotlib", "cli")
    if Path(out).is_dir() or not Path(out).resolve().parent.is_dir():
        raise ValueError(f"out must name a file in a folder that exists; got {os.fspath(out)!r}")
    seed = random_state if isinstance(random_state, int) else checks.draw_seed(random_state)
    D = get_dissimilarity(dissimilarity)
    shared: dict[str, Any] = {"tail": tail, "missing": missing, "decluster": decluster}
    shared |= {"season": season, "covariates": covariates}
    own: dict[str, Any] = {"fraction": fraction, "orders": orders, "t": t, "alpha": alpha}
    own |= {"bounds": bounds, "window": window, "years": years}
    common: dict[str, Any] = shared | {
        "dissimilarity": D,
        "index": index,
        "random_state": seed,
        "n_jobs": n_jobs,
    }
    # Every warning is about the data, and stands on the page among the doubts.
    with progress_bar(progress, 7, "report") as advance, silenced(TailclustWarning):
        X, default_title = _table(X, out)
        J = joint_tail(X, **own, **common).at(year=year, months=months)
        places = {} if coordinates is None else read_coordinates(coordinates, J.fit.columns)
        advance()
        found = group_variables(X, n_groups, **common) if len(J.fit.columns) > 1 else None
        advance()
        assert J.fit._margins is not None
        doubts = [f"{x[0].upper()}{x[1:]}." for x in suspects(J.fit._margins, J.fit.columns)]
        stated = own | shared | {"dissimilarity": D.name, "n_groups": n_groups, "year": year}
        stated |= {"months": J._record.climate.months or None, "random_state": random_state}
        stated["covariates"] = ", ".join(J.fit._drift.names) or None if J.fit._drift else None
        options = {name: str(value) for name, value in stated.items() if value is not None}
        read_notes = getattr(X, "attrs", {}).get("notes", ()) if hasattr(X, "columns") else ()
        sections: dict[str, Iterator[str]] = {
            "What was read": parts.reading(J, [*map(str, read_notes)], doubts),
            "Groups": parts.groups(found, places),
            "Patterns": parts.patterns(J),
            "Return levels": parts.levels(J, found),
            "Checks and sources": parts.checks(J, options, seed),
        }
        written = []
        for heading, pieces in sections.items():
            written.append((heading, "\n".join(pieces)))
            advance()
    heading = default_title if title is None else str(title)
    write_atomically(out, page.document(heading, written).encode(errors="replace"))


def _table(X: Any, out: str | os.PathLike[str]) -> tuple[Any, str]:
    """The table, and a title for it."""
    paths = X if isinstance(X, list | tuple) else [X]
    if not (paths and all(isinstance(path, str | os.PathLike) for path in paths)):
        return X, _TITLE
    if any(Path(out).resolve().is_relative_to(Path(path).resolve()) for path in paths):
        raise ValueError("out is the data, or is in a folder of data; choose another")
    from .._reading import read

    return read(paths), title_for(paths)


def title_for(paths: Sequence[Any]) -> str:
    """It names no folder above the data, which a page that is sent should not give away."""
    name = Path(paths[0]).name if len(paths) == 1 else f"{len(paths):,} files"
    return _TITLE if name in ("", "-") else f"{_TITLE} in {name}"
