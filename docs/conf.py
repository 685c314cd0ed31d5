"""The site. `make docs` builds it from the Markdown pages, the docstrings and the examples."""

import sys
from pathlib import Path

import nrp_pgm

sys.path.insert(0, str(Path(__file__).parent / "site"))

project, release = "nrp-pgm", nrp_pgm.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
    "links",
    "reference",
]
exclude_patterns = ["_build", "examples", "generated/gallery/*.ipynb"]

# Pages and tutorials. A test keeps the notebooks in step with their scripts.
myst_heading_anchors = 3
nb_execution_mode = "off"
highlight_language = "none"
smartquotes = False  # which would spoil --flags and "strings"

# The API. In a docstring, `name` becomes a link if something has that name.
default_role = "py:obj"
autosummary_generate = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "generated/gallery",
    "filename_pattern": ".",
    "within_subsection_order": "gallery.position",
    "download_all_examples": False,
    "notebook_extensions": set(),
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "show_signature": False,
    "reset_modules": ("matplotlib", "gallery.without_notices"),
}

html_theme = "furo"
html_title = f"nrp-pgm {release}"
html_static_path = ["site/static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
copybutton_exclude = ".gp, .go"
