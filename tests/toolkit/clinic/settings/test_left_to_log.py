"""What a log supplies follows from what the user stated, however the problem was made."""

import copy
import pickle
from dataclasses import replace

import pytest

import toolkit
from tests.support import ROOT
from toolkit import PatientType, Problem
from toolkit.api import request_of
from toolkit.clinic.settings.left_to_log import COST, LATENESS, NO_SHOW, PACE, SERVICE, SIZE, TYPES

LOG = ROOT / "tests/compatibility/version1.1/visits.csv"
CHANGES = [
    {"no_show": 0.1},
    {"end": 200, "grid": 5},
    {"min_gap": 5},
    {"blocks": 6},
    {"per_block": 1},
    {"types": [PatientType("new", 2), PatientType("old", 3)]},
]


def left_by(task="plan", **settings):
    return request_of({"task": task, "log.path": LOG, **settings}).rows[0].settings.left_to_log


@pytest.mark.parametrize("task", ["fit", "plan", "week"])
@pytest.mark.parametrize("changes", CHANGES, ids=lambda changes: "+".join(changes))
def test_a_problem_leaves_the_same_however_it_was_made(task, changes):
    direct = Problem(**changes)
    replaced = replace(Problem(), **changes)
    for other in (replaced, replace(replaced), copy.deepcopy(direct), pickle.loads(pickle.dumps(direct))):
        assert other == direct
        assert left_by(task, problem=other) == left_by(task, problem=direct)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
def test_two_equal_problems_plan_the_same_day():
    quick = {"replications": 50, "fresh_days": 50, "strategy": "greedy", "cost": {"idle": 2}}
    direct = toolkit.plan(LOG, Problem(no_show=0.1), **quick).result
    replaced = toolkit.plan(LOG, replace(Problem(), no_show=0.1), **quick).result
    assert (replaced.problem, replaced.schedule) == (direct.problem, direct.schedule)
    assert direct.session is not None and direct.problem.per_block == 1 and direct.problem.no_show == 0.1


def test_a_size_that_is_stated_is_kept_even_if_it_is_the_default():
    assert SIZE in left_by(problem=Problem())
    for stated in (Problem(8, 2), replace(Problem(), blocks=8), replace(Problem(8, 2), no_show=0.1)):
        assert SIZE not in left_by(problem=stated)
        assert SIZE not in left_by(problem=stated, from_log=[SIZE])
    assert SIZE not in left_by(**{"problem.blocks": 8})


def test_what_is_stated_is_not_left_to_the_log():
    assert all(key in left_by() for key in (SERVICE, NO_SHOW, LATENESS, TYPES, PACE, SIZE, COST))
    assert NO_SHOW not in left_by(**{"problem.no_show": 0})
    assert COST not in left_by(**{"cost.idle": 1})
    assert LATENESS not in left_by(**{"problem.lateness": {"name": "normal", "mean": 1, "sd": 2}})
    people = {SERVICE, NO_SHOW, LATENESS, TYPES, "problem.doctor_lateness", "problem.turnover"}
    assert left_by("fit").keys == {*people, PACE} and left_by(from_log=[]).keys == people
