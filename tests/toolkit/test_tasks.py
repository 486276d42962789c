"""A stranger's task joins through `toolkit_tasks`, and gets all that a built-in one has."""

import json
import re
import sys

import pytest

import toolkit
from tests.support import ROOT, install_module, python

TASKS = """
import dataclasses, pathlib, toolkit
from toolkit.plugin import Report, RunSettings, Table, Task, Trait, Use, setting

@dataclasses.dataclass(frozen=True)
class Slots:
    minutes: float = setting(10.0, "How long a slot is.")
    until: float | None = setting(None, "When the slots end.", Trait.CLOCK)
    note: str = setting("", "Any text.", Trait.TEXT)
    menu: str | None = setting(None, "A file.", Trait.INPUT)

@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings(RunSettings):
    slots: Slots = setting(Slots(), "Equal slots.", Trait.IMPLIES_TASK, title="The slots")
    spare: int = setting(0, "Slots that stay empty.")

@dataclasses.dataclass(frozen=True)
class Span:
    minutes: float
    until: float | None
    note: str
    parts: dict[int, list[toolkit.Interval]]

class SpanReport(Report):
    def findings(self):
        spans = [each.sections["span"] for each in (self.study, *self.study) if "span" in each.sections]
        return [f"It spans {span.minutes:g} minutes. {span.note}" for span in spans]

    def files(self):
        return super().files() | {"span.txt": " ".join(self.findings())}

def span_of(job):
    slots = job.settings.slots
    minutes = slots.minutes * (job.settings.problem.patients + job.settings.spare)
    return {"span": Span(minutes, slots.until, slots.note, {5: [toolkit.Interval(1, 0)]})}

def each_row(job):
    with pathlib.Path("calls").open("a") as calls:
        calls.write(f"{job.settings.spare} ")
    if job.settings.spare == 2 and pathlib.Path("stop").exists():
        raise KeyboardInterrupt
    return dataclasses.replace(job.solve(strategy="equal"), sections=span_of(job))

def refuse_negative(job):
    if job.settings.spare < 0:
        raise toolkit.SettingError("spare", job.settings.spare, "it must be at least 0.")

@toolkit.hookimpl
def toolkit_tasks():
    own = dict(settings=Settings, sections={"span": Span}, report=SpanReport, files=("span.txt",))
    return {
        "span": Task(
            summary="Add up.", run=lambda job: toolkit.Study(sections=span_of(job)), uses=Use.DAY, **own
        ),
        "spans": Task(summary="Add up each row.", run_row=each_row, check=refuse_negative, **own),
        "broken": Task(summary="Fail.", run=lambda job: 1 / 0),
        "empty": Task(summary="Return nothing.", run=lambda job: None),
    }
"""
OWN = "plugin_files=[tasks.py]"
QUICK = "backend=numpy replications=20 fresh_days=20"


@pytest.fixture(autouse=True)
def _tasks(tmp_path):
    (tmp_path / "tasks.py").write_text(TASKS)


def test_a_task_reads_its_own_settings_and_shows_its_own_section(cli):
    done = cli(f"{OWN} task=span opens=08:00 slots.minutes=5 slots.until=09:30 spare=4", "slots.note=<b>1, 2")
    assert done.status == 0 and done.err == ""
    assert done.saved["sections"]["span"]["minutes"] == 5 * (16 + 4)
    assert done.saved["sections"]["span"]["until"] == 90
    assert "It spans 100 minutes. <b>1, 2" in done.out
    assert "It spans 100 minutes. &lt;b&gt;1, 2" in (done.folder / "report.html").read_text()
    assert (done.folder / "span.txt").read_text() == "It spans 100 minutes. <b>1, 2"
    assert cli(f"rerun={done.folder}").saved["sections"] == done.saved["sections"]


def test_a_section_opens_typed_with_its_plugin_and_whole_without_it(cli, tmp_path):
    done = cli(f"{OWN} task=span")
    without = toolkit.load(done.folder)
    assert without.sections == done.saved["sections"]
    without.save(tmp_path / "copy")
    assert json.loads((tmp_path / "copy/results.json").read_text()) == done.saved
    toolkit.load_plugins(tmp_path / "tasks.py")
    span = toolkit.load(tmp_path / "copy").sections["span"]
    assert (span.minutes, span.parts) == (160, {5: [toolkit.Interval(1, 0)]})


def test_its_settings_are_checked_like_any(cli):
    cli(f"{OWN} task=span spare=1.5").refused("spare is 1.5", "whole number")
    cli(f"{OWN} task=span slots.minutes=long").refused("slots.minutes is 'long'")
    cli(f"{OWN} task=span slots.minuets=3").refused("Did you mean slots.minutes?")
    cli(f"{OWN} slots.minutes=3").refused("not used by task=optimize", "Set task=span or task=spans")
    cli(f"{OWN} task=span vary={{spare:[1,2]}}").refused("runs no table of rows")
    cli(f"{OWN} task=spna").refused("Did you mean span?")
    cli("task=span").refused("task is 'span'")
    assert "strategy is not used by task=span" in cli(f"{OWN} task=span strategy=greedy").err


def test_the_help_lists_it_with_its_settings(cli):
    shown = cli(f"--help {OWN}").out
    assert re.search(r"task=span +Add up\.", shown)
    assert re.search(r"The slots\n.*For task span, spans\.\n +slots.minutes=10 +How long", shown)


def test_with_run_row_it_has_rows_that_are_checked_first_and_resume(cli, tmp_path):
    cli(f"{OWN} {QUICK} task=spans vary={{spare:[0,-1]}}").refused("spare is -1")
    assert not (tmp_path / "calls").exists()
    line = f"{OWN} {QUICK} task=spans vary={{spare:[0,1,2]}}"
    (tmp_path / "stop").touch()
    assert cli(line, output="same").status == 130
    (tmp_path / "stop").unlink()
    done = cli(line, output="same")
    assert (tmp_path / "calls").read_text() == "0 1 2 2 "
    assert [run["sections"]["span"]["minutes"] for run in done.saved["runs"]] == [160, 170, 180]
    assert "It spans 160 minutes." in done.out


def test_it_can_be_swept(cli):
    done = cli(f"--multirun {OWN} {QUICK} task=spans spare=0,1")
    assert done.status == 0 and "It spans 170 minutes." in done.out
    assert cli(f"--multirun {OWN} task=span spare=0,1").status == 0


def test_its_files_go_when_another_run_takes_the_folder(cli):
    folder = cli(f"{OWN} task=span", output="same").folder
    assert "Already done" in cli(f"{OWN} task=span", output="same").out
    cli(f"{OWN} task=span spare=1", output="same").refused("spare differs")
    assert cli(f"{OWN} {QUICK} strategy=equal overwrite=true", output="same").status == 0
    assert not (folder / "span.txt").exists()


@pytest.mark.parametrize("line", [f"{OWN} task=span slots.menu=own/menu.txt", "+experiment=own/lunch.yaml"])
def test_a_file_that_it_reads_is_found_and_must_not_have_changed(cli, tmp_path, line):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/lunch.yaml").write_text(
        "task: span\nplugin_files: [../tasks.py]\nslots: {menu: menu.txt}"
    )
    menu = tmp_path / "own/menu.txt"
    menu.write_text("soup")
    assert cli(line, output="same").saved["config"]["slots"]["menu"] == str(menu.resolve())
    menu.write_text("salad")
    cli(line, output="same").refused("the content of", "menu.txt")


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("class Settings(RunSettings)", "class Settings", "must be a subclass of toolkit.plugin.RunSettings"),
        ("@dataclasses.dataclass(frozen=True, kw_only=True)", "", "must be a class with @dataclass"),
        (' = setting(0, "Slots that stay empty.")', "", "Settings.spare must be declared with setting"),
        ('setting(10.0, "How long a slot is.")', "10.0", "Slots.minutes must be declared with setting"),
        ("@dataclasses.dataclass(frozen=True)\nclass Span:", "class Span:", "'span' must be a dataclass"),
        ('sections={"span": Span}', "sections={}", "not among its Task's sections"),
        ('{"span": Span(', '{"span": (', "returned tuple as the section 'span', not Span"),
        ("Span(minutes,", "Span(toolkit.Interval(1, 0),", "does not fit its class: minutes is"),
    ],
)
@pytest.mark.parametrize("task", ["task=span", f"task=spans {QUICK}"])
def test_an_authors_slip_is_named_and_nothing_damaged_is_saved(cli, tmp_path, task, right, wrong, words):
    assert right in TASKS
    (tmp_path / "tasks.py").write_text(TASKS.replace(right, wrong))
    done = cli(f"{OWN} {task}")
    done.refused(words, "tasks.py")
    assert not (done.folder / "results.json").exists()


def test_a_fault_bears_the_tasks_name(cli):
    cli(f"{OWN} task=broken").refused("The task 'broken'", "tasks.py", "ZeroDivisionError")
    cli(f"{OWN} task=empty").refused("The task 'empty'", "returned NoneType, not toolkit.Study")


def test_a_setting_whose_name_is_taken_stops_only_its_own_task(cli, tmp_path):
    (tmp_path / "tasks.py").write_text(TASKS.replace("spare", "title"))
    cli(f"{OWN} task=span").refused("declares the setting title")
    assert cli(f"{OWN} {QUICK} strategy=equal title=Mine").saved["config"]["title"] == "Mine"


def test_a_built_in_task_cannot_be_replaced_in_silence(cli, tmp_path):
    (tmp_path / "tasks.py").write_text(TASKS.replace('"broken"', '"fit"'))
    cli(f"{OWN} task=fit").refused("claimed by both")


def test_a_row_takes_only_a_task_that_runs_rows(cli):
    rows = "rows=[{strategy:equal},{task:evaluate,schedule.lengths:[9,9]}]"
    both = cli(f"{QUICK} problem.blocks=2 {rows}").saved["runs"]
    assert [run["strategy"] for run in both] == ["equal", None]
    cli("rows=[{seed:1},{task:improve}]").refused("a row can only run optimize, evaluate.")


def test_a_search_after_an_interrupted_one_stops_the_task(cli, tmp_path):
    (tmp_path / "twice.py").write_text("""
import toolkit

class Stopped:
    def search(self, objective):
        objective([30] * 8)
        raise KeyboardInterrupt

def run(job):
    job.keep(toolkit.Study((job.solve(strategy=Stopped()),)))
    return toolkit.Study((job.solve(),))

@toolkit.hookimpl
def toolkit_tasks():
    return {"twice": toolkit.plugin.Task(summary="Search twice.", run=run)}
""")
    done = cli(f"plugin_files=[twice.py] task=twice {QUICK}")
    assert (done.status, done.saved["complete"], done.run["reason"]) == (130, False, "interrupted")


@pytest.mark.slow
def test_an_installed_task_leaves_no_trace_in_other_runs(cli, tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    install_module(tmp_path / "site", "spanning", TASKS)
    monkeypatch.setenv("PYTHONPATH", ":".join([str(tmp_path / "site"), *sys.path]))
    done = python("-m", "toolkit", *QUICK.split(), "strategy=equal", "output=out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "spanning" in toolkit.load(tmp_path / "out").versions["plugins"]
    assert (
        toolkit.load(tmp_path / "out").config.keys() == cli(f"{QUICK} strategy=equal").saved["config"].keys()
    )
    assert cli("rerun=out").status == 0


@pytest.mark.slow
def test_the_toolkit_runs_without_the_clinic_application(tmp_path):
    code = f"""
import sys
sys.modules["toolkit.clinic"] = None
from toolkit.cli.main import main
sys.exit(main("{QUICK} strategy=greedy vary={{seed:[1,2]}} output=out".split()))
"""
    done = python("-c", code, cwd=tmp_path)
    assert done.returncode == 0 and "failed to load" in done.stderr, done.stderr
    assert "log" not in json.loads((tmp_path / "out/results.json").read_text())["config"]


def test_no_code_tests_a_tasks_name():
    names = "optimize|evaluate|compare|improve|fit|plan|week|replan|serve|plugins"
    test = re.compile(rf"""task\w*["')\]]* (==|!=|in|not in) \(?"({names})\"""")
    assert test.search('if request.task == "week":') and test.search('if config["task"] in ("fit", "plan"):')
    assert [file for file in (ROOT / "toolkit").rglob("*.py") if test.search(file.read_text("utf-8"))] == []
