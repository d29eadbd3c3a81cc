"""Print requirements from pyproject.toml, one to a line.

``floors`` pins every lower bound, of the build and of each extra, as constraints for pip. Any
other argument names an extra, and lists what it needs without the package itself.
"""

import re
import sys
import tomllib
from itertools import chain
from pathlib import Path

SETTINGS = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
REQUIRED, EXTRAS = SETTINGS["project"]["dependencies"], SETTINGS["project"]["optional-dependencies"]


def needs(extra: str) -> set[str]:
    found = set(REQUIRED)
    for requirement in EXTRAS[extra]:
        if own := re.fullmatch(r"tailclust\[(.*)\]", requirement):
            found.update(*map(needs, re.split(", *", own[1])))
        else:
            found.add(requirement)
    return found


def floors() -> set[str]:
    declared = chain(SETTINGS["build-system"]["requires"], REQUIRED, *EXTRAS.values())
    bounds = (re.match(r"([\w.-]+).*>= *([\w.]+)", requirement) for requirement in declared)
    return {f"{bound[1]}=={bound[2]}" for bound in bounds if bound}


print(*sorted(floors() if sys.argv[1] == "floors" else needs(sys.argv[1])), sep="\n")
