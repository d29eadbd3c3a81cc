"""Sphinx settings. The installed tailclust is the one documented."""

import tailclust

project = "tailclust"
release = tailclust.__version__
copyright = "2026, the tailclust developers"
extensions = [
    "matplotlib.sphinxext.plot_directive",
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
]
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates", "examples"]
html_theme = "furo"
default_role = "py:obj"
myst_enable_extensions = ["amsmath", "deflist", "dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
# These differ from a function's name only by case, which some file systems ignore.
autosummary_filename_map = {
    f"tailclust.{name}": f"tailclust.{name}-class"
    for name in ("Bootstrap", "Stability", "simulate.Study")
}
napoleon_use_rtype = False
napoleon_use_ivar = True
plot_formats = [("png", 110)]
plot_html_show_formats = False
plot_html_show_source_link = False
plot_include_source = True
doctest_global_setup = "import numpy as np\nimport tailclust as tc"
