"""A stranger's task shows its own section through a subclass of `Report`."""

import pytest

import toolkit

PLUGIN = """
from dataclasses import dataclass

import toolkit
from toolkit.plugin import Report, Task, Use, hookimpl
from toolkit.report.report import Table


@dataclass(frozen=True)
class Count:
    chairs: int


class CountReport(Report):
    def findings(self):
        chairs = self.study.sections["count"].chairs
        return {findings}

    def files(self):
        return super().files() | {{"chairs.txt": {content}}}


def count(job):
    return toolkit.Study({runs}, sections={{"count": Count(7)}})


@hookimpl
def toolkit_tasks():
    task = Task(
        summary="Count the chairs.",
        run=count,
        uses=Use.NOTHING,
        sections={{"count": Count}},
        report=CountReport,
        files=("chairs.txt",),
    )
    return {{"chairs": task}}
"""
FINDINGS = '[f"It needs {chairs} <chairs>.", Table.of("Seating", [{"Room": "hall", "Chairs": chairs}])]'


@pytest.fixture
def plugin(tmp_path):
    def write(findings=FINDINGS, content='"seven"', runs="()"):
        file = tmp_path / "chairs.py"
        file.write_text(PLUGIN.format(findings=findings, content=content, runs=runs))
        return file

    return write


@pytest.mark.parametrize(
    "runs", ["()", "(toolkit.Result(),)", "(toolkit.Result(label='a'), toolkit.Result(label='b'))"]
)
def test_findings_open_the_terminal_the_page_and_a_notebook(cli, plugin, runs):
    file = plugin(runs=runs)
    outcome = cli("task=chairs", f"plugin_files=[{file}]")
    assert outcome.status == 0, outcome.err
    lines = [line.split() for line in outcome.out.splitlines() if line]
    assert lines[1:4] == [["It", "needs", "7", "<chairs>."], ["Seating"], ["Room", "Chairs"]]
    assert "None" not in outcome.out and "chairs.txt" in outcome.out
    assert (outcome.folder / "chairs.txt").read_text() == "seven"

    toolkit.load_plugins(file)
    page = (outcome.folder / "report.html").read_text("utf-8")
    for html in (page, toolkit.load(outcome.folder)._repr_html_()):
        assert html.index("It needs 7 &lt;chairs&gt;.") < html.index("<td>hall</td><td>7</td>")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"findings": "[1 / 0]"}, "ZeroDivisionError"),
        ({"findings": '"One sentence."'}, "not a list"),
        ({"findings": "[chairs]"}, "not a sentence or a Table"),
        ({"findings": "[Table('Seating', ['Chairs'], [[chairs]])]"}, "Use Table.of"),
        ({"content": "7"}, "chairs.txt is int"),
    ],
)
def test_a_report_that_fails_is_named_by_its_task_and_loses_no_result(cli, plugin, fault, words):
    outcome = cli("task=chairs", f"plugin_files=[{plugin(**fault)}]")
    assert outcome.status != 0 and "Traceback" not in outcome.err
    assert "'chairs'" in outcome.err and words in outcome.err
    assert outcome.saved["sections"] == {"count": {"chairs": 7}}


def test_the_list_of_plugins_has_the_tasks_and_where_a_strangers_comes_from(cli, plugin):
    file = plugin()
    listing = cli("task=plugins", f"plugin_files=[{file}]").out.split("task=\n")[1]
    words = " ".join(listing.split())
    assert "optimize Search for the best schedule, and score it. evaluate" in words
    assert f"chairs Count the chairs. From {file}" in words
