"""Each check of the contracts fails on a plugin that breaks its rule."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import toolkit
from toolkit import testing
from toolkit_plugins import Exponential, Greedy, NumbaBackend, NumpyBackend, Quadratic

CALLS = count()
REMEMBERED = []


def distribution(**parts):
    return SimpleNamespace(**{"sample": Exponential().sample, **parts})


@dataclass(frozen=True)
class FitsTheMedian(Exponential):
    @classmethod
    def fit(cls, values):
        return {"mean": float(np.median(values))}


def adds_in_place(measures):
    total = measures.waiting
    total += measures.idle
    return total


def backend(measure=lambda honest, lengths: honest(lengths), slope=1.0, **parts):
    def load(scenario):
        loaded = NumpyBackend().load(scenario)

        def gradient(lengths, weights):
            measures, slopes = loaded.gradient(lengths, weights)
            return measures, slopes * slope

        return SimpleNamespace(measure=lambda lengths: measure(loaded.measure, lengths), gradient=gradient)

    return SimpleNamespace(load=load, **parts)


def scaled(factor):
    return lambda honest, lengths: replace(honest(lengths), waiting=honest(lengths).waiting * factor(lengths))


def changed(part):
    return lambda honest, lengths: replace(honest(lengths), **{part: getattr(honest(lengths), part) + 0.1})


def draws_other_days(scenario):
    return NumpyBackend().load(scenario.part(1, scenario.day_count + 1) if scenario.counter else scenario)


def tallying(**wrong):
    def tallier(scenario, lengths, plan):
        return NumbaBackend().tallier(scenario, lengths, replace(plan, **wrong))

    return backend(tallier=tallier, details=("patients",))


@dataclass(frozen=True)
class DearerFromTallies(Quadratic):
    def cost_from_tallies(self, tallies):
        return 1.01 * super().cost_from_tallies(tallies)


def on_the_grid(objective, lengths):
    return objective.schedule(objective.timetable.snap(lengths))


def swallows_everything(objective):
    try:
        return Greedy().search(objective)
    except BaseException:
        return on_the_grid(objective, objective.block_work)


def boasts(objective):
    objective.conclude("Optimal.", gap_bound=0, tolerance=0)
    return on_the_grid(objective, 0 * objective.block_work)


def keeps_its_state_outside(objective):
    REMEMBERED[:] = [objective.block_work]
    objective(objective.timetable.snap(objective.block_work))
    return on_the_grid(objective, REMEMBERED[0])


def stacking(**wrong):
    """Each of `wrong` takes the honest method of the stack, and its arguments."""

    def stack_rows(evaluators):
        honest = NumpyBackend().stack_rows(evaluators)
        methods = {name: getattr(honest, name) for name in ("measure", "gradient", "walk")}
        return SimpleNamespace(**methods | {name: partial(wrong[name], methods[name]) for name in wrong})

    return SimpleNamespace(load=NumpyBackend().load, stack_rows=stack_rows)


def summing(change):
    def sum_scores(scorings):
        return NumpyBackend().sum_scores([change(scoring) for scoring in scorings])

    return SimpleNamespace(load=NumpyBackend().load, sum_scores=sum_scores, details=("patients",))


def refuses(objective):
    raise toolkit.NotApplicable("No.")


def model(waiting=lambda batch: 1.0, waits=None, **parts):
    """A day on which everyone's waiting is what this function says."""

    def simulate(batch):
        total = np.zeros(batch.shape) + waiting(batch)
        each = waits and np.zeros((batch.shape[0], len(batch.service), batch.shape[1])) + waits
        return toolkit.Measures(total, 0 * total, 0 * total, 0 * total, waits=each)

    return SimpleNamespace(simulate=simulate, **parts)


BROKEN = {
    testing.ModelContract: [
        ("test_it_gives_finite_measures_and_repeats_them", model(lambda batch: next(CALLS))),
        ("test_it_gives_finite_measures_and_repeats_them", model(lambda batch: np.nan)),
        ("test_a_candidate_scores_the_same_alone_and_in_a_batch", model(lambda batch: batch.end.max())),
        ("test_a_day_goes_the_same_alone_and_among_others", model(lambda batch: batch.service.mean())),
        (
            "test_a_day_goes_the_same_alone_and_among_others",
            model(lambda batch: np.random.default_rng(0).random(batch.shape[1])),
        ),
        ("test_the_totals_do_not_depend_on_the_detail", model(lambda batch: len(batch.needs))),
        ("test_its_measures_agree_with_each_other", model(waits=1.0)),
        ("test_each_feature_that_it_supports_has_an_effect", model(supports={"doctors"})),
    ],
    testing.DistributionContract: [
        (
            "test_draws_are_times_in_the_shape_asked_for",
            distribution(sample=lambda rng, shape: rng.random(shape[-1])),
        ),
        (
            "test_the_generator_alone_decides_the_draws",
            distribution(sample=lambda rng, shape: np.full(shape, next(CALLS))),
        ),
        (
            "test_draws_are_independent",
            distribution(sample=lambda rng, shape: rng.random(shape[1]) + np.zeros(shape)),
        ),
        (
            "test_draws_are_independent",
            distribution(sample=lambda rng, shape: np.random.default_rng(0).random(shape)),
        ),
        ("test_stated_figures_match_the_draws", distribution(mean=10.3)),
        ("test_stated_figures_match_the_draws", distribution(sd=9.5)),
        ("test_stated_figures_match_the_draws", distribution(lowest=1)),
        ("test_the_cdf_matches_the_draws", distribution(cdf=Exponential(10.5).cdf)),
        ("test_the_atoms_match_the_draws", distribution(atoms=([5, 15], [0.5, 0.5]))),
        ("test_a_fit_to_its_own_draws_keeps_their_mean", FitsTheMedian()),
    ],
    testing.CostContract: [
        ("test_the_tallies_give_the_same_cost", DearerFromTallies()),
        (
            "test_it_looks_across_days_only_if_it_allows_for_that",
            SimpleNamespace(cost=lambda day: day.idle / day.idle.mean(), across_days=False),
        ),
        ("test_costs_are_finite_and_in_the_shape_of_the_measures", lambda day: day.idle.mean(axis=1)),
        ("test_the_measures_are_left_as_they_were", adds_in_place),
        ("test_a_cost_depends_on_its_own_candidate_alone", lambda day: day.idle - day.idle.mean()),
        (
            "test_the_weights_give_the_same_cost",
            SimpleNamespace(cost=lambda day: day.idle, weights=toolkit.Weights(1, 1, 1, 1)),
        ),
    ],
    testing.BackendContract: [
        ("test_a_counter_gives_the_same_days_as_its_arrays", SimpleNamespace(load=draws_other_days)),
        ("test_the_tallies_are_those_of_each_wait", tallying(threshold=8.0)),
        ("test_the_tallies_are_those_of_each_wait", tallying(histogram_days=3)),
        ("test_measures_equal_the_plain_loop", backend(scaled(lambda _: 1 + 1e-7))),
        ("test_measures_equal_the_plain_loop", backend(scaled(lambda _: 1.3), exact=True)),
        ("test_measures_equal_the_plain_loop", backend(unsupported=lambda scenario: "never.")),
        ("test_a_candidate_scores_the_same_alone_and_in_a_batch", backend(scaled(len))),
        (
            "test_each_patients_wait_has_its_own_price",
            backend(changed("priced_waiting"), supports={"wait_prices"}),
        ),
        (
            "test_the_times_equal_the_plain_loop",
            backend(changed("starts"), details=("patients",), gives_times=True),
        ),
        ("test_results_repeat_to_the_last_bit", backend(scaled(lambda _: 1 + 1e-13 * next(CALLS)))),
        (
            "test_the_lengths_are_left_as_they_were",
            backend(lambda honest, lengths: honest(np.cumsum(lengths, 1, out=lengths))),
        ),
        ("test_the_gradient_matches_finite_differences", backend(slope=1.01)),
        (
            "test_a_row_is_measured_in_a_stack_as_it_is_alone",
            stacking(measure=lambda honest, lengths: honest(lengths * (1 + 1e-13))),
        ),
        (
            "test_a_row_is_measured_in_a_stack_as_it_is_alone",
            stacking(gradient=lambda honest, lengths, weights: honest(lengths, weights[::-1])),
        ),
        (
            "test_a_walk_takes_the_cheapest_move_in_each_round",
            stacking(walk=lambda honest, walks, rounds: honest(walks, rounds - 1)),
        ),
        ("test_the_sums_of_a_score_are_those_of_each_wait", summing(partial(replace, long_wait=13.0))),
        (
            "test_the_sums_of_a_score_are_those_of_each_wait",
            summing(lambda given: replace(given, percentiles=replace(given.percentiles, finish_days=9))),
        ),
    ],
    testing.StrategyContract: [
        (
            "test_every_schedule_fits_its_day",
            SimpleNamespace(search=lambda objective: objective.schedule(objective.block_work)),
        ),
        ("test_every_schedule_fits_its_day", SimpleNamespace(search=refuses)),
        (
            "test_one_seed_gives_one_schedule",
            SimpleNamespace(search=lambda o: on_the_grid(o, o.block_work + next(CALLS))),
        ),
        ("test_it_stops_at_the_time_limit", SimpleNamespace(search=swallows_everything)),
        ("test_a_bound_on_the_gap_is_true", SimpleNamespace(search=boasts)),
        (
            "test_a_row_in_step_has_the_schedule_that_it_has_alone",
            SimpleNamespace(search=keeps_its_state_outside, searches_in_step=True),
        ),
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("contract", "check", "plugin"), [(kind, *case) for kind in BROKEN for case in BROKEN[kind]]
)
def test_the_check_fails_and_names_the_plugin(contract, check, plugin):
    suite = type("Suite", (contract,), {"plugin": plugin})()
    with pytest.raises((AssertionError, toolkit.PluginError), match=r"^The \w+ '"):
        getattr(suite, check)()


@pytest.mark.parametrize("contract", BROKEN)
def test_no_check_is_left_out(contract):
    assert {check for check, _ in BROKEN[contract]} == {
        name for name in dir(contract) if name.startswith("test_")
    }
