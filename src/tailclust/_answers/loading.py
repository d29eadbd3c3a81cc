"""`load`, for both kinds of saved result."""

from __future__ import annotations

import os
from typing import Any

from .._dissimilarities import Dissimilarity, get_dissimilarity
from .._fitting.result import FitResult
from .._storage import files, schema
from .._support.public import public
from . import saving
from .tail import JointTail


@public
def load(path: str | os.PathLike[str], *, dissimilarity: str | Dissimilarity | None = None) -> Any:
    """Read what `FitResult.save` or `JointTail.save` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path
        The file.
    dissimilarity : Dissimilarity, optional
        The instance that the fit was made with, if its name does not find it. Without it the file
        still opens whole. Only the theory, `JointTail.backtest` and the methods that give new rows
        a pattern need it: `FitResult.predict`, `JointTail.sample` and `JointTail.event_set`.

    Returns
    -------
    FitResult or JointTail
        Whichever was saved.

    Raises
    ------
    ValueError
        If the file is damaged, is neither of these, or is from a newer format.

    Examples
    --------
    >>> import tempfile
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tc.fit(X).save(f"{folder}/fit.json")
    ...     tc.load(f"{folder}/fit.json").order
    2
    """
    given = None if dissimilarity is None else get_dissimilarity(dissimilarity)
    saved = files.read(path, {files.FIT: schema.decode, files.JOINT_TAIL: saving.decode})
    if isinstance(saved, schema.FitParts):
        return FitResult(*schema.with_dissimilarity(saved, given))
    assert isinstance(saved, saving.JointTailParts)
    fit = FitResult(*schema.with_dissimilarity(saved.fit, given))
    options = saved.options | {"dissimilarity": fit.dissimilarity}
    return JointTail(fit, saved.record, saved.margins, options)
