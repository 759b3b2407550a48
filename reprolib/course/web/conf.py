"""Sphinx's settings. The book must read from a folder, with no server and no other host."""

from reprolib import __version__
from reprolib.startup import start_quickly

start_quickly()  # Sphinx reads this file before it imports its extensions

project = "An executable book on market risk"
author = "the reprolib contributors"
release = __version__
language = "en"

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]

nb_execution_mode = "off"  # `reprolib run` has executed the chapters
myst_enable_extensions = ["dollarmath"]
# With these two, "5 $ or 6 $" and "$5 or $6" are prices and no formulas.
myst_dmath_allow_space = False
myst_dmath_allow_digits = False
myst_heading_anchors = 2
suppress_warnings = ["myst.header"]  # a teacher's own headings may skip a level

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
python_maximum_signature_line_length = 80

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,  # each chapter links its own notebook and PDF
    "use_fullscreen_button": False,
    "navbar_persistent": [],  # or a second search box would stand above the one in the menu
    "navigation_with_keys": False,
    "toc_title": "On this page",
    "footer_content_items": ["extra-footer.html"],
    "extra_footer": f"Made with reprolib {__version__}. This is not investment advice.",
}
html_context = {"default_mode": "auto"}
html_copy_source = False
html_domain_indices = False
html_use_index = False
# A summary of each result would be fetched, which a browser forbids for a page in a folder.
html_show_search_summary = False
# Sphinx counts these paths from its own folder, _static.
html_css_files = ["../static/book.css"]
mathjax_path = "../static/tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}  # the menu would load parts from the web

copybutton_selector = "div.cell_input pre, div[class*=highlight-]:not(.output) pre"
copybutton_exclude = ".linenos, .gp, .go"  # the prompts and outputs of an example
