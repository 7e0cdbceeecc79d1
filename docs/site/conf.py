"""Sphinx's settings. scripts/docs gathers the pages."""

from gnuradio import ncofdmim

project, release, author = "gr-ncofdmim", ncofdmim.__version__, "The gr-ncofdmim maintainers"
copyright = f"{author}. GPL-3.0-or-later"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
smartquotes = False  # or --flag would become a dash
autodoc_member_order, autodoc_typehints = "bysource", "none"
default_role = "code"
napoleon_use_ivar = True
html_theme, html_title = "furo", f"{project} {release}"
