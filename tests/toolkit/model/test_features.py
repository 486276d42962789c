"""A setting that is added to the day holds everywhere, or is refused. It is never dropped in silence.

The subclasses here stand for later versions of `Problem` and `PatientType`.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

import toolkit
from tests.support import scenario, setup_of
from toolkit import PatientType, Problem, check
from toolkit.clinic.replanning.day_so_far import DaySoFar
from toolkit.clinic.replanning.rest_of_day import RestOfDay
from toolkit.clinic.settings.now import Now
from toolkit.model.declaration import Trait, declarations, setting
from toolkit.model.features import Basic, BookingRule, Draws, Feature, day_fields, day_setting
from toolkit.model.rules.booking_rules import rules_of

QUICK = {"replications": 100, "fresh_days": 200}
VISIT = {"name": "uniform", "mean": 10, "sd": 2}
LONGER_VISIT = {**VISIT, "mean": 13}
STARTS = [0, 10, 20, 30]
LATE = {"time": 16, "with_doctor": [9], "waiting": 1, "notice": 0}


class Added:
    """A time, plus some minutes or another time."""

    def __init__(self, time, more):
        self.time = time
        self.more = more
        self.signed = time.signed
        if isinstance(more, float):
            self.cdf = lambda minutes: time.share_up_to(minutes - more)
            self.mean = time.stated_moments[0] + more
            self.sd = time.stated_moments[1]

    def sample(self, rng, shape):
        first = self.time.sample(rng, shape)
        return first + (self.more if isinstance(self.more, float) else self.more.sample(rng, shape))


def only_drawn(**draws):
    return Feature(keeps_booked_order=True, draws=Draws(**draws), steady=True)


@dataclass(frozen=True)
class LaterProblem(Problem):
    notes: object = day_setting(None, "", role=only_drawn(service=Added), plugin="distribution")
    traffic: float | None = day_setting(None, "", role=only_drawn(lateness=Added))
    reminders: float | None = day_setting(None, "", role=only_drawn(no_show=lambda rate, cut: rate * cut))
    lifts: int | None = day_setting(None, "")
    nurses: int = setting(0, "")
    most_in_an_hour: int | None = day_setting(None, "", role=BookingRule())


@dataclass(frozen=True)
class LaterType(PatientType):
    notes: float | None = day_setting(None, "", role=only_drawn(service=Added))
    weight: float | None = day_setting(None, "", role=Basic.DAY, check=check.positive)
    not_before: float | None = day_setting(None, "", Trait.CLOCK, role=BookingRule())
    escort: bool = day_setting(False, "")


def remainder(problem):
    schedule = toolkit.Schedule((10, 10, 10, 30), (1,) * 4, problem.sequence)
    rest = RestOfDay(DaySoFar(setup_of(problem), schedule, Now(**LATE)))
    return rest.problem(rest.movable)


def test_every_field_is_declared_and_so_has_a_role():
    assert [field.name for field in fields(Problem)] == list(declarations(Problem))
    assert [field.name for field in fields(PatientType)] == ["name", "count", *declarations(PatientType)]


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (LaterProblem(4, 1, lifts=2), "lifts"),
        (LaterProblem(4, 1, nurses=1), "nurses"),
        (Problem(types=[LaterType("a", 4, escort=True)]), "escort"),
    ],
)
def test_a_setting_without_a_role_is_never_taken_as_harmless(problem, name):
    assert problem.features == {name}
    assert not problem.in_booked_order
    for backend in ("auto", "exact", "numpy"):
        with pytest.raises(toolkit.InputError, match=f"feature {name}"):
            toolkit.solve(problem, backend=backend)
    with pytest.raises(toolkit.InputError, match=f"{name} cannot be planned again"):
        toolkit.replan(problem, STARTS, **LATE)


def test_a_feature_that_is_only_named_is_not_harmless_either():
    class Named(Problem):
        features = frozenset({"lifts"})

    assert not Named().in_booked_order
    with pytest.raises(toolkit.InputError, match="feature lifts cannot be planned again"):
        toolkit.replan(Named(4, 1), STARTS, **LATE)


def test_settings_at_their_defaults_are_no_features():
    problem = LaterProblem(types=[LaterType("a", 4)])
    assert not problem.features and not problem.has_rules and problem.in_booked_order


def test_a_new_field_of_a_type_is_checked_and_carried():
    with pytest.raises(toolkit.SettingError, match=r"problem\.types\[0\]\.weight"):
        Problem(types=[LaterType("a", 4, weight=-1)])
    problem = Problem(types=[LaterType("a", 4, weight=3)], sequence=["a"] * 4)
    described = setup_of(problem).population.described(problem)
    for derived in (problem, problem.booking(6), problem.without_rules(), described, remainder(problem)):
        assert {patient_type.weight for patient_type in derived.types} == {3}


def test_a_new_rule_counts_as_one_and_can_be_taken_away():
    for problem in (LaterProblem(most_in_an_hour=3), Problem(types=[LaterType("a", 4, not_before=5)])):
        assert problem.has_rules and not problem.without_rules().has_rules
    assert not Problem(min_gap=0, windows={}).has_rules
    assert Problem(max_gap=0).has_rules


def test_every_declared_rule_limits_the_schedules():
    own = PatientType("a", 4, min_gap=5, max_in_a_row=1)
    problem = Problem(types=[own], min_gap=5, max_gap=20, max_together=1, last_start=60, windows={2: 10})
    rules = rules_of(problem, toolkit.Layout.one_a_block([0] * 4))
    assert {rule.field for rule in rules if rule.type_index is None} == set(day_fields(problem).rules)
    assert {rule.field for rule in rules if rule.type_index == 0} == set(day_fields(own).rules)


def test_the_rest_of_a_day_keeps_every_setting_that_does_not_depend_on_the_clock():
    kept = {"grid": 5, "idle_until": "last_patient", "doctors": 2, "see_early": False, "walk_ins_first": True}
    kept |= {"min_gap": 5, "max_gap": 50, "max_together": 2}
    rest = remainder(Problem(4, 1, end=60, **kept))
    assert {name: getattr(rest, name) for name in kept} == kept


@pytest.mark.parametrize(
    "problem",
    [
        LaterProblem(4, 1, most_in_an_hour=3),
        Problem(types=[LaterType("a", 4, escort=True)], sequence=["a"] * 4),
    ],
)
def test_the_rest_of_a_day_refuses_a_setting_that_it_cannot_hold(problem):
    with pytest.raises(toolkit.InputError, match="cannot be planned again"):
        remainder(problem)


def test_the_rest_of_a_day_refuses_a_time_that_it_does_not_move_to_its_clock():
    with pytest.raises(toolkit.InputError, match="not_before cannot be planned again"):
        remainder(Problem(types=[LaterType("a", 4, not_before=5)], sequence=["a"] * 4))


def test_days_are_shared_only_if_no_new_setting_changes_them():
    setup = setup_of(LaterProblem(types=[LaterType("a", 4)]))

    def shares(**changes):
        return setup.replace(problem=replace(setup.problem, **changes)).fresh is setup.fresh

    assert shares(most_in_an_hour=3) and shares(types=[LaterType("a", 5, not_before=9)])
    assert not shares(notes=3.0) and not shares(lifts=1) and not shares(types=[LaterType("a", 4, weight=2)])


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("more", [{}, {"walk_ins_per_hour": 2, "pace": [1.2, 0.8]}])
@pytest.mark.slow
def test_a_drawn_feature_holds_under_both_samplings_and_on_every_backend(more, sampling, backend):
    day = {"blocks": 4, "per_block": 1, "end": 80, "no_show": 0.2, **more}
    settings = {"strategy": "greedy", "sampling": sampling, "backend": backend, **QUICK}
    found = toolkit.solve(LaterProblem(**day, notes=3.0), distribution=VISIT, **settings)
    expected = toolkit.solve(Problem(**day), distribution=LONGER_VISIT, **settings)
    assert found.schedule == expected.schedule
    assert found.estimate.cost.mean == pytest.approx(expected.estimate.cost.mean, rel=1e-6)


def test_a_drawn_feature_counts_in_the_mean_work_and_a_types_own_value_comes_first():
    types = [LaterType("own", 1, notes=5.0), LaterType("usual", 1)]
    problem = LaterProblem(types=types, sequence=["own", "usual"], notes=3.0, no_show=0.4, reminders=0.5)
    assert problem.in_booked_order
    assert scenario(problem, distribution=VISIT).mean_work == pytest.approx([0.8 * 15, 0.8 * 13])


@pytest.mark.parametrize("sampling", ["classic", "counter"])
def test_a_feature_may_change_the_lateness(sampling):
    problem = LaterProblem(2, 1, lateness={"name": "constant", "mean": 2}, traffic=3.0)
    assert scenario(problem, sampling=sampling).days.lateness == pytest.approx(5)


def test_an_exact_backend_must_declare_a_drawn_feature():
    problem = LaterProblem(3, 1, notes=3.0)
    with pytest.raises(toolkit.InputError, match="does not support this day's feature notes"):
        toolkit.solve(problem, backend="exact")
    assert toolkit.solve(problem, **QUICK).estimate.method == "simulated"


def test_draws_that_have_no_table_refuse_the_counter_and_auto_avoids_it():
    problem = LaterProblem(notes="exponential")
    with pytest.raises(toolkit.SettingError, match=r"with problem\.notes .* neither a cdf nor atoms"):
        setup_of(problem, sampling="counter")
    setup = setup_of(problem, fresh_days=10**7)
    assert setup.sampling == "classic"
    assert setup.population.described(problem).notes == {"name": "exponential", "mean": 10}


def test_a_feature_cannot_make_whole_days_independent():
    class WholeDays:
        def sample(self, rng, shape):
            return np.ones(shape)

        sample_days = sample

    with pytest.raises(toolkit.InputError, match="draws whole days"):
        setup_of(LaterProblem(notes="exponential"), distribution=WholeDays())


@pytest.mark.parametrize("of_a_type", [False, True])
def test_planning_again_applies_a_drawn_feature_once(of_a_type):
    day = {"blocks": 4, "per_block": 1, "end": 70, "grid": 5}
    if of_a_type:
        problem = Problem(**day, types=[LaterType("a", 4, notes=3.0)])
    else:
        problem = LaterProblem(**day, notes=3.0)
    found = toolkit.replan(problem, STARTS, **LATE, distribution=VISIT, **QUICK)
    expected = toolkit.replan(Problem(**day), STARTS, **LATE, distribution=LONGER_VISIT, **QUICK)
    assert found.moves and found.moves == expected.moves
    assert found.without_change.mean_waits == pytest.approx(expected.without_change.mean_waits, abs=0.5)
    assert found.saving.mean == pytest.approx(expected.saving.mean, abs=0.5)
