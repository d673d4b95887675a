"""Configures the documentation site, which `sphinx-build -W -c docs/site . site` builds.

The source folder is the whole repository, so that the pages' relative links work both there and on
the site.
"""

from pathlib import Path

import thresholding

project = html_title = "thresholding"
release = thresholding.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
include_patterns = ["*.md", "docs/**", "training/README.md"]
exclude_patterns = ["docs/site/contents.md"]
root_doc = "README"
html_extra_path = ["root"]  # its index.html leads to the README
html_theme = "furo"
html_show_copyright = html_copy_source = False

myst_heading_anchors = 4
smartquotes = False  # which would turn the two hyphens of a flag into a dash
default_role = "code"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_default_options = {"members": True}
napoleon_use_ivar = True
napoleon_use_rtype = False

ROOT = Path(__file__).parents[2]
sphinx_gallery_conf = {
    "examples_dirs": ROOT / "examples" / "gallery",
    "gallery_dirs": "docs/gallery",
    "filename_pattern": "",
    "run_stale_examples": True,
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
}


def add_contents(app, name, source):
    """Append the site's table of contents to the README, where the repository would show it raw."""
    if name == root_doc:
        source[0] += "\n" + Path(app.confdir, "contents.md").read_text("utf-8")


def skip_fields(app, what, name, member, skip, options):
    """Leave out the fields of a named tuple, which its docstring describes."""
    return what == "class" or None


def setup(app):
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("source-read", add_contents)
