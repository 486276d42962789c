"""A plugin's model of the day, from a search to the files."""

import csv
import re
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest

import toolkit
import toolkit.testing
from tests.leaving import IMPATIENT_FILE
from tests.support import engine, linear, setup_of
from toolkit.plugin_host.backends.engine import Engine
from toolkit_plugins import NumpyBackend

QUICK = {"replications": 300, "fresh_days": 2000}
DAY = toolkit.Problem(blocks=4, per_block=2, no_show=0.1)
LEFT = linear(extra={"left": 50})


@pytest.fixture
def plugin_file(tmp_path):
    path = tmp_path / "impatient.py"
    path.write_text(IMPATIENT_FILE)
    return path


@pytest.fixture
def impatient(plugin_file):
    toolkit.load_plugins(plugin_file)
    return {"name": "impatient", "patience": 12}


@pytest.fixture
def line(plugin_file):
    return (
        f"plugin_files=[{plugin_file}] model=impatient cost.extra={{left:50}} problem.blocks=3 "
        "replications=300 fresh_days=2000"
    )


@dataclass(frozen=True)
class InTurn:
    """The built-in day in booked order, with each wait. A share of the visits take `more` minutes more."""

    share: float = 0.0
    more: float = 0.0

    def simulate(self, batch):
        xp = batch.xp
        longer = batch.draw("longer") < self.share
        services = batch.service + self.more * (longer & batch.came)
        free = xp.zeros(batch.shape)
        waits = []
        for time, service, came in zip(batch.appointments, services, batch.came, strict=True):
            waits.append(came * xp.maximum(free - time, 0))
            free = xp.where(came, xp.maximum(free, time) + service, free)
        overtime = xp.maximum(free - batch.end, 0)
        idle = batch.end + overtime - services.sum(axis=0)
        extra = {"longer": longer.sum(axis=0) + xp.zeros(batch.shape)}
        return toolkit.Measures(sum(waits), idle, overtime, waits=xp.stack(waits, axis=1), extra=extra)


def one_impatient_day(appointments, end, services, came, patience):
    free = waiting = work = left = 0
    for time, service, is_there in zip(appointments, services, came, strict=True):
        if not is_there:
            continue
        if free - time > patience:
            waiting += patience
            left += 1
            continue
        waiting += max(free - time, 0)
        free = max(free, time) + service
        work += service
    return waiting + (max(free, end) - work) + max(free - end, 0) + 50 * left, left


@pytest.mark.parametrize("sampling", ["classic", "counter", "packed"])
def test_the_final_score_is_the_plain_loops_on_the_fresh_days(impatient, sampling):
    settings = {"model": impatient, "cost": LEFT, "sampling": sampling, **QUICK}
    result = toolkit.solve(DAY, strategy="greedy", **settings)
    setup = setup_of(DAY, **settings)
    days = setup.scenario(setup.population.layout(DAY), "days", setup.fresh, range(2000)).days
    times = np.repeat(result.schedule.starts, 2)
    end = sum(result.schedule.lengths)
    by_day = [one_impatient_day(times, end, days.service[:, d], days.came[:, d], 12) for d in range(2000)]
    costs, left = np.transpose(by_day)
    assert result.estimate.cost.mean == pytest.approx(costs.mean())
    assert result.estimate.extra["left"].mean == pytest.approx(left.mean())
    assert result.estimate.extra["left"].half_width == pytest.approx(1.96 * left.std() / 2000**0.5, rel=0.01)
    assert result.experience is None and result.estimate.seen is None


@pytest.mark.parametrize("strategy", ["optimal", "greedy", {"name": "optuna", "trials": 20}, "bailey_welch"])
def test_no_strategy_gets_a_proof(impatient, strategy):
    result = toolkit.solve(DAY, model=impatient, cost=LEFT, strategy=strategy, **QUICK)
    assert not result.search.proved_optimal and result.search.gap_bound is None
    assert result.estimate.method == "simulated"


def test_optimal_finds_the_enumerated_best(impatient):
    day = toolkit.Problem(blocks=4, per_block=1, end=40, grid=5)
    settings = {"model": impatient, "cost": LEFT, **QUICK}
    setup = setup_of(day, **settings)
    loaded = Engine(setup.backend, setup.search_scenario(setup.population.layout(day)))
    steps = range(0, 40, 5)
    every = [np.diff([0, a, b, c, 40]) for a in steps for b in steps for c in steps if a <= b <= c]
    costs = setup.pricing.expected(loaded.measure(np.array(every, dtype=float)))
    assert toolkit.solve(day, **settings).schedule.lengths == tuple(every[np.argmin(costs)])


def test_a_higher_price_for_leaving_makes_fewer_leave(impatient):
    def left(price):
        cost = linear(extra={"left": price})
        return toolkit.solve(DAY, model=impatient, cost=cost, strategy="greedy", **QUICK).estimate.extra[
            "left"
        ]

    assert left(200).mean + left(200).half_width < left(0).mean - left(0).half_width


@pytest.mark.parametrize(
    "cost",
    [
        "linear",
        "quadratic",
        linear(waiting_by_patient=[1, 2, 3, 4, 0, 6, 7, 8]),
        lambda day: day.waits.max(axis=1),
    ],
)
def test_a_model_of_the_built_in_day_has_its_schedule_and_its_score(cost):
    settings = {"strategy": "greedy", "cost": cost, "backend": "numpy", **QUICK}
    modelled = toolkit.solve(DAY, model=InTurn(), **settings)
    built_in = toolkit.solve(DAY, **settings)
    assert modelled.schedule == built_in.schedule
    assert modelled.estimate.cost.mean == pytest.approx(built_in.estimate.cost.mean)
    assert modelled.experience.booked.mean == pytest.approx(built_in.experience.booked.mean)


def test_a_named_stream_has_its_distribution():
    estimate = toolkit.evaluate(DAY, [20] * 4, model=InTurn(0.25, 5), fresh_days=20_000).estimate
    assert estimate.extra["longer"].mean == pytest.approx(2, abs=0.04)
    assert estimate.extra["longer"].half_width == pytest.approx(
        1.96 * (8 * 0.25 * 0.75 / 20_000) ** 0.5, 0.05
    )


@dataclass(frozen=True)
class SmallBatches(NumpyBackend):
    def load(self, scenario):
        return super().load(scenario)

    def arrays(self):
        return replace(super().arrays(), cells=50)


@pytest.mark.parametrize("sampling", ["classic", "counter"])
def test_the_size_of_the_batches_changes_nothing(sampling):
    settings = {"model": InTurn(0.3, 8), "strategy": "greedy", "sampling": sampling}
    day = toolkit.Problem(blocks=2, per_block=2, grid=5)
    usual = toolkit.solve(day, **settings, **QUICK)
    small = toolkit.solve(day, backend=SmallBatches(), **settings, **QUICK)
    assert small.schedule == usual.schedule
    assert small.estimate.cost.mean == pytest.approx(usual.estimate.cost.mean, rel=1e-12)


def test_a_model_sees_the_days_of_the_built_in_one():
    seen = []

    def simulate(batch):
        seen.append(batch)
        return InTurn().simulate(batch)

    setup = setup_of(DAY, model=SimpleNamespace(simulate=simulate))
    Engine(setup.backend, setup.search_scenario(setup.population.layout(DAY), 50)).measure(np.ones((3, 4)))
    assert (seen[-1].appointments.shape, seen[-1].end.shape, seen[-1].shape) == ((8, 3, 1), (3, 1), (3, 50))
    assert np.array_equal(seen[-1].service, engine(DAY, "numpy").scenario.days.service)


def test_its_own_measure_is_in_the_terminal_and_in_every_file(cli, line):
    done = cli(line + " model.patience=20")
    left = done.run["estimate"]["extra"]["left"]
    assert 0 < left["half_width"] < left["mean"]
    assert re.search(r"left +\d\.\d+ ± ", done.out, re.IGNORECASE)
    assert "left" in (done.folder / "report.html").read_text().lower()
    (row,) = csv.DictReader((done.folder / "results.csv").read_text("utf-8-sig").splitlines())
    assert float(row["extra.left"]) == pytest.approx(left["mean"])
    assert float(row["extra.left_half_width"]) == pytest.approx(left["half_width"])
    assert toolkit.load(done.folder).runs[0].estimate.extra["left"].mean == left["mean"]


def test_figures_that_it_does_not_give_are_saved_as_missing(tmp_path):
    settings = {"model": InTurn(), "problem": DAY, "strategy": "equal", **QUICK}
    toolkit.run(settings, tmp_path)
    (run,) = toolkit.load(tmp_path)
    assert run.estimate.seen is None and np.isnan(run.experience.median_finish)
    assert (
        "nan"
        not in re.sub(r"(?s)<(script|style|svg).*?</\1>", "", (tmp_path / "report.html").read_text()).split()
    )


def test_a_study_varies_a_models_option(cli, line):
    runs = cli(line + " strategy=greedy vary={model.patience:[5,1000]}").saved["runs"]
    alone = cli(line + " strategy=greedy model.patience=5").run
    assert runs[0]["estimate"] == alone["estimate"]
    assert runs[1]["estimate"]["extra"]["left"]["mean"] == 0


def test_a_comparison_is_paired_under_the_model(cli, line):
    best, rule = cli(line + " task=compare strategies=[greedy,equal]").saved["runs"]
    assert rule["compared_cost"] == rule["estimate"]["cost"]
    assert rule["above_best"]["mean"] == pytest.approx(
        rule["estimate"]["cost"]["mean"] - best["estimate"]["cost"]["mean"]
    )


def test_the_list_of_plugins_has_it(cli, plugin_file):
    out = cli(f"task=plugins plugin_files=[{plugin_file}]").out
    assert "impatient" in out and "patience" in out


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("backend=numba", ["backend=numba cannot run the model 'impatient'", "backend=numpy can"]),
        ("backend=exact", ["backend=exact cannot run the model 'impatient'"]),
        ("cost.extra={lefty:5}", ["cost.extra", "no measure called lefty", "Did you mean left?"]),
        ("cost.extra.left=-1", ["cost.extra", "-1"]),
        ("model=built_in", ["cost.extra", "the built-in day has none"]),
        ("model.patience=-1", ["patience", "-1"]),
        ("model.patiense=3", ["patiense"]),
        ("cost.waiting_by_patient=[1,2,3,4,5,6]", ["each one's wait", "'impatient'"]),
        ("cost.revenue=5", ["cost.revenue", "how many patients are seen"]),
    ],
)
def test_what_it_cannot_do_is_refused_with_the_cause(cli, line, more, words):
    if more.startswith("model=") or more.startswith("cost.extra="):
        line = re.sub(rf"{more.split('=')[0]}=\S+", "", line)
    cli(f"{line} {more}").refused(*words)


def prices_long_visits(measures):
    return measures.idle + measures.extra["longer"] ** 2


class TestACostOfAModelsOwnMeasure(toolkit.testing.CostContract):
    model = InTurn(0.5, 3)
    plugin = prices_long_visits


def faulty(**changes):
    def simulate(batch):
        measures = InTurn().simulate(batch)
        return replace(measures, **{name: change(measures) for name, change in changes.items()})

    return SimpleNamespace(simulate=simulate)


def writes_into_the_batch(batch):
    batch.service[0] += 1


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (faulty(idle=lambda day: 1 / 0), "ZeroDivisionError"),
        (faulty(idle=lambda day: day.idle.mean(axis=1)), r"idle in the shape \(2,\), not \(2, 61\)"),
        (faulty(waits=lambda day: day.waits[:, 1:]), "waits in the shape"),
        (faulty(idle=lambda day: day.idle * np.nan), "NaN or an infinity in idle"),
        (faulty(extra=lambda day: {"odd": day.idle * np.nan}), "NaN or an infinity in extra.odd"),
        (faulty(extra=lambda day: {"a b": day.idle}), "calls a measure 'a b'"),
        (faulty(waiting=lambda day: day.waiting + 1), "waits that do not add up"),
        (faulty(waits=lambda day: day.waits + 1, waiting=lambda day: day.waiting + 8), "who did not come"),
        (faulty(walk_in_waiting=lambda day: day.waiting + 1), "more walk_in_waiting than waiting"),
        (faulty(idle=lambda day: 1 if day.idle else 0), r"line \d+ of test_models.py\) .*xp.where"),
        (faulty(idle=lambda day: -day.idle), "cannot be negative"),
        (faulty(idle=lambda day: day.idle + np.random.default_rng().random()), "the same batch again"),
        (SimpleNamespace(simulate=lambda batch: {}), "dict, not toolkit.Measures"),
        (SimpleNamespace(simulate=writes_into_the_batch), "read-only"),
        (SimpleNamespace(simulate=lambda batch: batch.draw("delay", "gama")), "gama"),
    ],
)
def test_a_faulty_model_is_named(model, words):
    with pytest.raises(toolkit.PluginError, match=rf"(?s)^The model '.*{words}"):
        toolkit.solve(DAY, model=model, strategy="greedy", **QUICK)


def test_a_nan_on_one_rare_day_is_found():
    model = faulty(idle=lambda day: np.where(day.overtime > 150, np.nan, day.idle))
    with pytest.raises(toolkit.PluginError, match="NaN"):
        toolkit.evaluate(DAY, [20] * 4, model=model, fresh_days=100_000)


@pytest.mark.parametrize(
    "feature", [{"doctors": 2}, {"lateness": "exponential"}, {"breaks": [(10, 20)]}, {"doctor_lateness": 5}]
)
def test_a_feature_that_it_does_not_list_is_refused(feature):
    with pytest.raises(toolkit.PluginError, match=f"'InTurn'.* does not support .*{next(iter(feature))}"):
        toolkit.solve(replace(DAY, **feature), model=InTurn())


def test_a_cost_that_returns_a_figure_which_the_model_lacks_is_told_so():
    with pytest.raises(toolkit.PluginError, match=r"returned None.*'InTurn' does not give it"):
        toolkit.evaluate(DAY, [20] * 4, model=InTurn(), cost=lambda day: day.finish)


def test_a_model_that_is_not_loaded_gets_a_hint(cli):
    cli("model=impatient").refused("no model has that name", "plugin_files")


@dataclass(frozen=True)
class CountsTests:
    """Three walk-ins in ten are sent for a test."""

    supports = frozenset({"walk_ins"})

    def simulate(self, batch):
        zeros = batch.xp.zeros(batch.shape)
        tested = (batch.draw_for_walk_ins("test") < 0.3) & batch.xp.isfinite(batch.walk_in_arrivals)
        return toolkit.Measures(zeros, zeros, zeros, zeros, extra={"tests": zeros + tested.sum(axis=0)})


class TestChanceForWalkIns(toolkit.testing.ModelContract):
    plugin = CountsTests()


def test_walk_ins_have_chance_of_their_own():
    day = toolkit.Problem(2, 1, end=60, walk_ins_per_hour=5)
    tests = toolkit.evaluate(day, [30, 30], model=CountsTests(), fresh_days=20_000).estimate.extra["tests"]
    assert tests.mean == pytest.approx(1.5, abs=0.04)


def test_turnover_and_pace_reach_it_through_the_days():
    day = toolkit.Problem(blocks=1, per_block=2, turnover=2, pace=(2, 1))
    assert toolkit.evaluate(day, [30], model=InTurn(), distribution="constant").estimate.waiting.mean == 22
