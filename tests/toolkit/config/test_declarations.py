"""A setting is written once. Every copy of it is held to its declaration here."""

import dataclasses
import inspect
import re
import runpy
import typing

import pytest
import yaml

import toolkit
from tests.support import ROOT, setup_of
from toolkit.clinic.settings import keywords as clinic_keywords
from toolkit.clinic.settings.log import LogSettings
from toolkit.clinic.settings.of_tasks import LogTaskSettings, ReplanTaskSettings, ServeTaskSettings
from toolkit.config import keywords
from toolkit.config.catalogue import catalogue, sections, tasks_using
from toolkit.config.request import StudySettings
from toolkit.model.declaration import declarations
from toolkit.simulation.settings import RunSettings

#: They are arguments of their own, or belong to a report.
NOT_KEYWORDS = {"task", "problem", "schedule", "log"}
OF_A_REPORT = {"opens", "measure_memory"}


def composed_keys(cli):
    settings = yaml.safe_load(cli("--cfg").out)
    inner = {f"{section}.{key}" for section in sections() for key in settings[section]}
    return set(settings) - set(sections()) | inner


def test_the_help_has_a_line_for_every_setting(cli):
    listed = re.findall(r"^  ([\w.]+)=\S+ +\S", cli("--help").out, re.MULTILINE)
    assert set(listed) - {"problem"} == composed_keys(cli)


def test_the_manual_has_a_row_for_every_setting_and_is_up_to_date(cli):
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([\w.]+)` \| `[^`]*` \| ", page, re.MULTILINE)) == composed_keys(cli)
    written = runpy.run_path(str(ROOT / "scripts/write_settings_page.py"))["page"]()
    assert page == written, "Run: python scripts/write_settings_page.py"


@pytest.mark.parametrize(
    "cls",
    [
        toolkit.Problem,
        RunSettings,
        LogSettings,
        StudySettings,
        LogTaskSettings,
        ReplanTaskSettings,
        ServeTaskSettings,
    ],
)
def test_every_field_is_declared_with_a_sentence_of_help(cls):
    assert {field.name for field in dataclasses.fields(cls)} - {"left_to_log"} == set(declarations(cls))
    assert all(declared.help.endswith(".") for declared in declarations(cls).values())


def test_a_declaration_names_only_settings_that_exist(cli):
    settings = yaml.safe_load(cli("--cfg").out)
    replaced = [declared.replaces.split(".") for declared in catalogue().values() if declared.replaces]
    assert replaced and all(option in settings[group] for group, option in replaced)


def test_solve_has_each_setting_of_a_search_with_its_declared_type_and_default():
    wanted = {name for name in declarations(RunSettings) if "optimize" in tasks_using(name)}
    given = inspect.signature(toolkit.solve).parameters
    assert set(given) - {"problem", "progress"} == wanted - NOT_KEYWORDS - OF_A_REPORT
    for name in wanted - NOT_KEYWORDS - OF_A_REPORT:
        assert given[name].default == declarations(RunSettings)[name].default
        assert given[name].annotation == RunSettings.__annotations__[name]


@pytest.mark.parametrize(
    ("typed", "task", "left_out"),
    [
        (keywords.ScoringKeywords, "compare", OF_A_REPORT | {"max_evaluations"}),  # `evaluate` has no search.
        (keywords.CompareKeywords, "compare", set()),
        (clinic_keywords.PlanKeywords, "plan", {"measure_memory"}),
    ],
)
def test_the_typed_keywords_are_their_tasks_settings(typed, task, left_out):
    wanted = {name for name in declarations(LogTaskSettings) if task in tasks_using(name)}
    given = set(typed.__annotations__) - set(clinic_keywords.LogKeywords.__annotations__) - {"title"}
    assert given == wanted - NOT_KEYWORDS - left_out


def test_the_typed_keywords_have_the_declared_types():
    assert set(clinic_keywords.LogKeywords.__annotations__) == set(declarations(LogSettings)) - {"path"}
    declared = StudySettings.__annotations__ | RunSettings.__annotations__ | LogSettings.__annotations__
    declared |= LogTaskSettings.__annotations__
    for typed in (keywords.CompareKeywords, clinic_keywords.FitKeywords, clinic_keywords.PlanKeywords):
        assert typing.get_type_hints(typed) == {name: declared[name] for name in typed.__annotations__}


def test_evaluate_and_compare_really_use_the_declared_defaults():
    defaults = {name: getattr(RunSettings, name) for name in keywords.ScoringKeywords.__annotations__}
    day = toolkit.Problem(2, 1)
    assert toolkit.evaluate(day, [9, 9]) == toolkit.evaluate(day, [9, 9], **defaults)
    assert toolkit.compare(day, ["equal"]).config == toolkit.compare(day, ["equal"], **defaults).config


def test_changed_settings_are_checked_again():
    with pytest.raises(dataclasses.FrozenInstanceError):
        RunSettings().seed = 1
    with pytest.raises(toolkit.InputError, match="Set replications to at most 20,000"):
        setup_of(replications=10**6, sampling="classic").replace(problem=toolkit.Problem(100_000, 1))
