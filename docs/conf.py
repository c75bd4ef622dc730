"""Sphinx's settings for `make site`. The source folder is the whole project."""

import sys
from pathlib import Path

import abclib

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = html_title = "abclib"
release = abclib.__version__
root_doc = "README"
include_patterns = ["README.md", "notebooks/*.ipynb", "docs/*.md", "docs/reference/*.rst"]
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "docstrings",
    "pages",
]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # Tables of functions have formulas.
nb_code_prompt_show = nb_code_prompt_hide = "Code"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = napoleon_use_rtype = False
napoleon_use_param = False  # Or the text of several parameters is repeated for each.
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

mathjax_path = "mathjax.js"  # `pages` writes it.
mathjax3_config = {"options": {"enableMenu": False}}  # The menu would load more files.
html_theme = "sphinx_book_theme"
html_theme_options = {
    "navbar_persistent": [],  # The side bar has a search box already.
    "footer_content_items": [],
    "show_toc_level": 2,
    "use_download_button": False,
    "use_fullscreen_button": False,
}
html_static_path = [
    "_site/site.css",
    "_site/site.js",
    "../abclib/_article/article.css",
    "../abclib/_article/article.js",
]
html_css_files = ["article.css", "site.css"]
html_js_files = ["article.js", "site.js"]
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False
html_show_search_summary = False  # A page that is opened as a file may not fetch the others.
