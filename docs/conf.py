"""Sphinx's settings for `make docs`. The source is the repository itself, so that its links hold in both."""

import re

from sphinx.application import Sphinx

project = html_title = "appointment-toolkit"
extensions = ["myst_nb"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.ipynb", "plugins/example/README.md"]
exclude_patterns = [".*", "build", "outputs"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # A browser lets a page in a file fetch no other.
myst_heading_anchors = 3
nb_execution_mode = "off"  # A test runs the notebook.


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """The sidebar lists the pages in the order in which the README's table links to them."""
    if name == root_doc:
        pages = dict.fromkeys(re.findall(r"\(([\w/-]+)\.(?:md|ipynb)\)", source[0].partition("## Manual")[2]))
        source[0] += "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
