"""The manual's examples run.

A page's `sh` and `python` blocks run in order, in one empty folder. A block whose first line is a comment
with a file's name is saved as that file. `console` blocks need other hardware or the reader's own files.
A `text` block right after an example is a part of its output.
"""

import copy
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbclient import NotebookClient

import toolkit.testing
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [*toolkit.__all__[:], *toolkit.check.__all__, *toolkit.testing.__all__]
SHOWN = re.compile(r"^```(?:sh|python)\n((?:(?!```).)*)^```\n\n```text\n(.*?)^```", re.MULTILINE | re.DOTALL)
BLOCK = re.compile(r"^```(sh|python|yaml|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="the examples are written for a POSIX shell")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path):
    # pip installs into a folder of the test's own, without the network.
    pip = {"PIP_TARGET": str(tmp_path / "site"), "PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {**os.environ, **pip, "PYTHONPATH": pip["PIP_TARGET"], "PATH": path}
    shown = dict(SHOWN.findall(page.read_text("utf-8")))
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# (\S+\.\w+)\n", code):
            (tmp_path / named[1]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / named[1]).write_text(code, "utf-8")
            continue
        command = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
        done = subprocess.run(
            [*command, code], cwd=tmp_path, env=env, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0 and "failed to load" not in done.stderr, code + done.stdout + done.stderr
        for line in shown.get(code, "").splitlines():
            pieces = (" ".join(piece.split()) for piece in line.split("…"))
            assert all(piece in " ".join(done.stdout.split()) for piece in pieces), line + "\n" + done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in [*anchors, *(f"{each}-1" for each in anchors if anchors.count(each) > 1)]


def test_the_readme_lists_every_page_once():
    manual = (ROOT / "README.md").read_text("utf-8").partition("### Tutorials")[2].partition("\n## ")[0]
    pages = [path.name for path in (ROOT / "docs").iterdir() if path.suffix in (".md", ".ipynb")]
    assert sorted(re.findall(r"\(docs/([^)#]+)\)", manual)) == sorted(pages)


def test_the_citation_is_of_this_version_and_names_no_person():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == toolkit.__version__
    assert [set(author) for author in citation["authors"]] == [{"name"}]


def test_the_reference_describes_every_public_name_and_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts/write_reference_page.py"))
    page = script["page"]()
    assert script["undescribed"] == []
    headed = re.findall(r"(?m)^(?:### (?:\w+\.)?|\| `|## toolkit\.)(\w+)", page)
    assert set(PUBLIC) - set(headed) == set()
    assert page == script["PAGE"].read_text("utf-8"), "Run: python scripts/write_reference_page.py"


@pytest.mark.slow
def test_the_notebook_runs_and_prints_what_it_shows(tmp_path):
    stored = nbformat.read(ROOT / "docs/researcher-tutorial.ipynb", 4)
    fresh = NotebookClient(copy.deepcopy(stored), resources={"metadata": {"path": tmp_path}}).execute()

    def printed(notebook):
        outputs = [each for cell in notebook.cells for each in cell.get("outputs", ())]
        return "".join(each.text for each in outputs if each.get("name") == "stdout")

    assert printed(fresh) == printed(stored) != ""
