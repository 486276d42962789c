"""Sphinx's settings for `make docs`. The source is the repository itself, so that its links hold in both."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

project = html_title = "appointment-toolkit"
extensions = ["myst_nb"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.ipynb", "plugins/example/README.md"]
exclude_patterns = [".*", "build", "outputs"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # A browser lets a page in a file fetch no other.
html_math_renderer = "mathml"
myst_heading_anchors = 3
# Formulas are written as GitHub reads them.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
nb_execution_mode = "off"  # A test runs the notebook.


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """The sidebar has the groups of the README's manual, each with the pages that it links to."""
    if name != root_doc:
        return
    manual = source[0].partition("\n## Manual")[2].partition("\n## ")[0]
    for group in manual.split("\n### ")[1:]:
        caption = group.partition("\n")[0]
        pages = "\n".join(re.findall(r"\(([\w/-]+)\.(?:md|ipynb)\)", group))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def write_formula(translator: HTML5Translator, node: nodes.Element) -> None:
    """As MathML, which a browser shows without a script or the network."""
    is_block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if is_block else "inline")
    if "\\" in formula:
        raise ValueError(f"MathML lacks a command in {node.astext()}")
    translator.body.append(f'<p style="overflow-x: auto">{formula}</p>' if is_block else formula)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
