"""Exact costs with prices for each patient, a late doctor, turnover and starts past the end."""

import numpy as np
import pytest
from scipy import integrate, stats

import toolkit
from tests.listed_days import listed_day
from tests.oracles import markov_totals
from tests.support import engine, linear, scenario
from toolkit import Problem
from toolkit.plugin import Weights
from toolkit.testing.reference import reference_measures

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")


def refined(problem, lengths, **settings):
    """The totals and their stated errors."""
    both = engine(problem, "exact", **settings).refine(np.array(lengths, dtype=float))
    return [totals(measures)[:, 0] for measures in both]


def totals(measures):
    priced = measures.waiting if measures.priced_waiting is None else measures.priced_waiting
    return np.array([measures.waiting, priced, measures.idle, measures.overtime])


def test_a_day_worked_by_hand():
    # The doctor comes at 5, and works from 5 to 17, from 17 to 29 and from 40 to 52.
    problem = Problem(3, 1, end=30, last_start=40, doctor_lateness=5, turnover=2)
    cost = linear(waiting_by_patient=[1, 3, 7])
    values, _ = refined(problem, [10, 30, -10], distribution="constant", cost=cost)
    assert values == pytest.approx([5 + 7, 5 + 3 * 7, 11, 22])


def test_neither_an_empty_late_block_nor_a_late_doctor_without_patients_causes_overtime():
    # With the doctor there from 25, the day ends at 35 if only the first comes, and at 50 if the second does.
    problem = Problem(2, 1, end=20, last_start=40, doctor_lateness=25, no_show=0.5)
    values, _ = refined(problem, [40, -20], distribution="constant")
    assert values == pytest.approx([25 / 2, 25 / 2, (5 + 15) / 4, 15 / 4 + 30 / 2])


def check_listed_day(seed):
    day = listed_day(seed)
    if day is None:
        return
    every = day.schedules()
    lengths = every[np.random.default_rng(seed).integers(len(every), size=7)]
    truth = day.totals(lengths)
    if len(day.settings["cost"]) == 4:
        truth[1] = truth[0]
    exact = engine(day.problem, "exact", **day.settings)
    assert totals(exact.measure(lengths)) == pytest.approx(truth, abs=0.01 * truth.max() + 0.01)
    values, errors = refined(day.problem, lengths[0], **day.settings)
    assert values == pytest.approx(truth[:, 0], rel=1e-4, abs=1e-3)
    assert (np.abs(values - truth[:, 0]) <= 2 * errors + 1e-8).all()


@pytest.mark.slow
def test_small_days_equal_their_enumeration():
    for seed in range(60):
        check_listed_day(seed)


@pytest.mark.parametrize("no_show", [0, 0.4])
@pytest.mark.parametrize("late", [0, 0.13, 7.3, 21.777, 60])
@pytest.mark.parametrize(("turnover", "pace"), [(0, 1), (2.37, 1), (2.37, 1.3), (3, 0.6)])
def test_one_exponential_visit_has_its_closed_form(no_show, late, turnover, pace):
    problem = Problem(1, 1, grid=0, no_show=no_show, doctor_lateness=late, turnover=turnover, pace=[pace])
    mean = 10 * pace
    for end in (2.4, 21.78):
        spare = end - late - turnover
        overtime = mean * np.exp(-max(spare, 0) / mean) + max(-spare, 0)
        idle = (1 - no_show) * (overtime + spare - mean) + no_show * max(end - late, 0)
        truth = np.array([(1 - no_show) * late] * 2 + [idle, (1 - no_show) * overtime])
        values, errors = refined(problem, [end])
        assert (np.abs(values - truth) <= 2 * errors + 1e-7).all() and errors.max() < 5e-3


@pytest.mark.parametrize("grid", [0, 1])
@pytest.mark.parametrize(
    ("distribution", "visit"),
    [
        ("exponential", stats.expon(scale=10)),
        ({"name": "normal", "sd": 9}, stats.norm(10, 9)),
        ({"name": "uniform", "sd": 12**-0.5 * 9}, stats.uniform(5.5, 9)),
    ],
    ids=["jump", "atom", "two jumps"],
)
def test_turnover_off_the_lattice_stays_within_the_stated_error(distribution, visit, grid):
    turnover = 2.37
    first, second = (12, 17) if grid else (11.61, 17.29)
    corners = [0, 5.5, 14.5, first - turnover]

    def integral(function, low):
        return integrate.quad(function, low, 400, points=[each for each in corners if each > low])[0]

    def overtime_by_parts(minutes):
        """P(the first visit is longer) × P(the second then runs past the end)."""
        spare = first + second - 2 * turnover - minutes
        return visit.sf(minutes) * (visit.sf(spare) if spare > 0 else 1)

    corners += [first + second - 2 * turnover - each for each in corners[:3]]
    waiting = integral(visit.sf, first - turnover)
    overtime = integral(visit.sf, second - turnover) + integral(overtime_by_parts, first - turnover)
    problem = Problem(2, 1, grid=grid, turnover=turnover)
    values, errors = refined(problem, [first, second], distribution=distribution)
    assert (np.abs(values[[0, 3]] - [waiting, overtime]) <= 2 * errors[[0, 3]] + 1e-7).all()
    assert errors.max() < 1e-4
    searched = engine(problem, "exact", distribution=distribution).measure(np.array([[first, second]], float))
    assert totals(searched)[:, 0] == pytest.approx(values, abs=1e-4 * values.sum())


@pytest.mark.parametrize("blocks", [5, 130])
def test_a_doctor_who_is_late_by_a_visit_is_like_a_patient_more(blocks):
    lengths = np.array([19, 14, 21.5, 17, 23] * (blocks // 5))
    waiting, idle, overtime = markov_totals(np.append(0, lengths), 1, 10)
    problem = Problem(blocks, 1, grid=0.5, doctor_lateness={"name": "exponential", "mean": 10})
    values, errors = refined(problem, lengths)
    truth = np.array([waiting, waiting, idle, overtime])
    assert values == pytest.approx(truth, rel=1e-6)
    assert (np.abs(values - truth) <= 2 * errors + 1e-9 * truth).all()


def test_a_doctor_who_is_always_early_changes_nothing():
    early = Problem(doctor_lateness={"name": "normal", "mean": -60, "sd": 2})
    assert refined(early, [30] * 8)[0] == pytest.approx(refined(Problem(), [30] * 8)[0], rel=1e-12)


LATENESSES = [
    11.3,
    [0, 0, 6.2, 35],
    {"name": "normal", "mean": -2, "sd": 15},
    {"name": "lognormal", "mean": 15, "sd": 20},
    {"name": "scipy", "family": "poisson", "args": [30]},
]
PRICES = [2, 0, 5, 1, 0.5]
LENGTHS = np.array([[9.4, 12.3, 8.2, 3.1], [17.2, 21.1, 8.3, -13.6], [36.7, 4.1, 9.3, -17.1]])


def day_with_everything(lateness, idle_until):
    day = {"end": 33, "last_start": 60, "grid": 0, "no_show": 0.6, "turnover": 1.7, "pace": [1.3, 0.8]}
    return Problem(4, (1, 2, 1, 1), doctor_lateness=lateness, idle_until=idle_until, **day)


@pytest.mark.slow
@pytest.mark.parametrize("lateness", LATENESSES[2:], ids=str)
def test_the_oracle_agrees_on_a_day_with_everything(lateness):
    problem = day_with_everything(lateness, "day_end")
    cost = linear(waiting_by_patient=PRICES)
    days = totals(reference_measures(scenario(problem, 3000, "days", cost=cost), LENGTHS[1:]))
    found = totals(engine(problem, "exact", cost=cost).measure(LENGTHS[1:]))
    assert (np.abs(found - days.mean(axis=-1)) < 4 * days.std(axis=-1) / 3000**0.5).all()


@pytest.mark.parametrize("idle_until", ["day_end", "last_patient"])
@pytest.mark.parametrize("lateness", LATENESSES, ids=str)
def test_the_gradient_is_the_slope_of_the_cost(lateness, idle_until):
    weights = Weights(0, 2, 3, 0, waiting_by_patient=PRICES)
    exact = engine(day_with_everything(lateness, idle_until), "exact", cost=linear(waiting_by_patient=PRICES))
    for lengths in LENGTHS + 0.0123:
        measures, slopes = exact.gradient(lengths, weights)
        above = weights.cost(exact.measure(lengths + 1e-5 * np.eye(4)))
        below = weights.cost(exact.measure(lengths - 1e-5 * np.eye(4)))
        assert slopes == pytest.approx((above - below) / 2e-5, abs=1e-5)
        assert weights.cost(measures)[0] == pytest.approx((above + below).mean() / 2, rel=1e-8)


def test_a_long_day_past_its_end_agrees_whether_its_backlogs_are_looked_up_or_carried():
    lengths = np.array([[*[14.0] * 139, -46]])
    problem = Problem(140, 1, end=1900, last_start=2000, no_show=0.3, turnover=2, doctor_lateness=[0, 20])
    exact = engine(problem, "exact", cost=linear(waiting_by_patient=[1, 4] * 70))
    carried = totals(exact.measure(np.repeat(lengths, 6, axis=0)))[:, :1]
    assert totals(exact.measure(lengths)) == pytest.approx(carried, rel=1e-6)


def test_a_lateness_without_a_cdf_is_refused_with_the_cause():
    class OnlyDraws:
        def sample(self, rng, shape):
            return rng.random(shape)

    with pytest.raises(toolkit.InputError, match="neither a cdf nor atoms"):
        toolkit.evaluate(Problem(doctor_lateness=OnlyDraws()), [30] * 8, backend="exact", fresh_days=2)


@pytest.mark.parametrize("candidates", [1, 6])
def test_a_density_that_ends_with_a_jump_loses_no_chance_off_the_lattice(candidates):
    # Visits are uniform from 0 to 2, so the second patient waits 0.3² / 4, and the day never runs over.
    exact = engine(Problem(3, 1, grid=0), "exact", distribution={"name": "uniform", "mean": 1, "sd": 0.57735})
    lengths = [[1.7, 2.5 + 0.01 * each, 2.21] for each in range(candidates)]
    found = exact.measure(np.array(lengths))
    assert found.waiting == pytest.approx(0.3**2 / 4, abs=2e-5) and found.overtime.max() < 2e-5
