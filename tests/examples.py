"""Build the packages in docs/examples, as their authors would."""

import shutil
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"


def install_examples(folder):
    """Install copies of all the examples under `folder`, and return the path to import from."""
    sources = [
        shutil.copytree(path.parent, folder / path.parent.name)
        for path in EXAMPLES.glob("*/pyproject.toml")
    ]
    options = [
        "--quiet",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        folder / "site",
    ]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, *sources], check=True)
    return folder / "site"
