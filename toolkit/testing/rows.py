"""The rules of a backend that serves many rows in one call. `BackendContract` applies them."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import product

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import TOTALS
from toolkit.model.ties import cheaper, first_cheapest
from toolkit.model.timetable import Timetable
from toolkit.model.weights import Weights
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.stack import Walk
from toolkit.plugin_api.sums import Percentiles, Scoring, Sums
from toolkit.plugin_host.backends.checks import checked_sums
from toolkit.plugin_host.backends.choice import obstacle
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.backends.stacking import gradient_of_all, measure_all, walk_all
from toolkit.plugin_host.plugin import Plugin
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit.simulation.settings import Sampling
from toolkit.testing.cases import BY_DISPATCH, IN_BOOKED_ORDER, scenario_of, some_lengths
from toolkit.testing.contract import Contract
from toolkit.testing.reference import reference_sums

DAYS = 37
ROUNDS = 6
#: One for each of three rows.
WEIGHTS = (Weights(1.0, 2.0, 3.0, 1.0), Weights(4.0, 1.0, 0.5, 2.0, revenue=7.0), Weights(1.0, 9.0, 1.0, 0.0))


class RowsContract(Contract):
    """A row's answer must be the same among others as alone, to the last bit."""

    tolerance: float

    def _available(self) -> Plugin:
        raise NotImplementedError

    def _formulas(self, method: str) -> list[Sampling]:
        raise NotImplementedError

    def test_a_row_is_measured_in_a_stack_as_it_is_alone(self) -> None:
        for engines in self._stacked_engines():
            batches = np.split(some_lengths(engines[0].scenario.problem, 3 * len(engines)), len(engines))
            questions = list(zip(engines, batches, strict=True))
            for found, (engine, batch) in zip(measure_all(questions), questions, strict=True):
                alone = engine.measure_alone(batch)
                for name in TOTALS:
                    self._require_as_alone(getattr(found, name), getattr(alone, name), name)
            if not engines[0].has_gradient:
                continue
            points = list(zip(engines, [batch[0] for batch in batches], WEIGHTS, strict=True))
            for (measures, slopes), point in zip(gradient_of_all(points), points, strict=True):
                ((alone, own_slopes),) = gradient_of_all([point])
                self._require_as_alone(slopes, own_slopes, "gradient")
                self._require_as_alone(measures.waiting, alone.waiting, "waiting with a gradient")

    def test_a_walk_takes_the_cheapest_move_in_each_round(self) -> None:
        for engines in self._stacked_engines():
            if not engines[0].has_gradient:
                continue
            questions = [
                (engine, _walk(engine, own), ROUNDS) for engine, own in zip(engines, WEIGHTS, strict=True)
            ]
            for trail, question in zip(walk_all(questions), questions, strict=True):
                lengths, costs, scored = _plain_walk(*question)
                self._require(trail.scored.tolist() == scored, "scores other numbers of moves in a walk.")
                self._require_close(trail.lengths, lengths, 1e-9, "ends a walk at a wrong length")
                within = 100 * self.tolerance * (np.abs(costs) + lengths.sum())
                self._require_close(trail.costs, costs, within, "has a wrong cost in a walk")
                self._require_as_alone(trail.costs, walk_all([question])[0].costs, "cost in a walk")

    def test_the_sums_of_a_score_are_those_of_each_wait(self) -> None:
        backend = self._available()
        if not backend.vouches("sum_scores", "load"):
            return
        samplings: list[Sampling] = ["classic", *self._formulas("sum_scores")]
        for problem, sampling in product((*IN_BOOKED_ORDER, *BY_DISPATCH), samplings):
            whole = scenario_of(problem, "patients", 2 * DAYS, sampling)
            whole = replace(whole, tallied=sampling != "classic")
            if obstacle(backend, whole) or (sampling == "packed" and not problem.types):
                continue
            if backend.has("can_sum_scores") and not backend.call("can_sum_scores", whole):
                continue
            lengths = some_lengths(problem, len(WEIGHTS))
            scorings = [_scoring(whole.part(first, first + DAYS), lengths) for first in (0, DAYS)]
            found = self._sums(scorings)
            for sums, scoring in zip(found, scorings, strict=True):
                self._require_same_score(sums, reference_sums(scoring, lengths), float(lengths.sum()))
            last = replace(
                scorings[1],
                appointments=scorings[1].appointments[-1:],
                ends=scorings[1].ends[-1:],
                weights=WEIGHTS[-1:],
                pairs=scorings[1].pairs[:0],
            )
            (alone,) = self._sums([last])
            for name in ("moments", "waited", "counts", "percentiles"):
                self._require_as_alone(getattr(found[1], name)[-1:], getattr(alone, name), name)

    def _sums(self, scorings: Sequence[Scoring]) -> Sequence[Sums]:
        backend = self._subject
        return checked_sums(backend, backend.call("sum_scores", scorings), scorings)

    def _require_same_score(self, found: Sums, expected: Sums, minutes: float) -> None:
        for name in (field.name for field in fields(Sums)):
            values = getattr(expected, name)
            within = 1000 * self.tolerance * (np.abs(values) + minutes)
            if name == "percentiles":  # The host keeps six digits of those from a histogram.
                within += 1e-5 * values
            self._require_close(getattr(found, name), values, within, f"sums a score with wrong {name}")

    def _require_as_alone(self, found: Floats, alone: Floats, name: str) -> None:
        self._require_close(found, alone, 0, f"gives a row among others another {name} than alone")

    def _stacked_engines(self) -> list[list[Engine]]:
        """For each day that it runs, the engines of three rows. The first two share their days."""
        backend = self._available()
        found = []
        if backend.vouches("stack_rows", "load"):
            for problem in (*IN_BOOKED_ORDER, *BY_DISPATCH[-1:]):
                whole = scenario_of(problem, "means", 2 * DAYS)
                if not obstacle(backend, whole):
                    shared = Engine(backend, whole.part(0, DAYS))
                    found.append([shared, shared, Engine(backend, whole.part(DAYS, 2 * DAYS))])
        return found


def _walk(engine: Engine, weights: Weights) -> Walk:
    """Each block may grow or shrink by some minutes, though not below a few."""
    blocks = engine.scenario.layout.blocks
    lengths = np.linspace(25.0, 4.0, blocks)
    moves = np.vstack([7.3 * np.eye(blocks), -3.1 * np.eye(blocks)])
    cost = float(weights.cost(engine.measure_alone(lengths[None]))[0])
    return Walk(lengths, cost, moves, np.full(blocks, 2.0), weights)


def _plain_walk(engine: Engine, walk: Walk, rounds: int) -> tuple[Floats, list[float], list[int]]:
    lengths = walk.lengths
    cost = walk.cost
    costs: list[float] = []
    scored = []
    for _ in range(rounds):
        candidates = lengths + walk.moves
        candidates = candidates[(candidates >= walk.shortest).all(axis=1)]
        found = walk.weights.cost(engine.measure_alone(candidates))
        scored.append(len(candidates))
        best = first_cheapest(found)
        if not cheaper(found[best], cost):
            break
        lengths = candidates[best]
        cost = float(found[best])
        costs.append(cost)
    return lengths, costs, scored


def _scoring(scenario: Scenario, lengths: Floats) -> Scoring:
    patients = len(scenario.layout.kinds)
    binned = None
    patient_days = DAYS - np.arange(patients)
    pooled_days = (DAYS - 3, DAYS - 9)
    if scenario.counter is not None:
        binned = replace(tally_plan(1, 10.0, np.inf, 12.0, percentiles=True), histogram_days=DAYS - 5)
        patient_days = np.full(patients, binned.histogram_days)
        pooled_days = (binned.histogram_days, binned.histogram_days)
    return Scoring(
        scenario=scenario,
        appointments=np.ascontiguousarray(Timetable.starts(lengths)[:, scenario.layout.block_of]),
        ends=lengths.sum(axis=1),
        weights=WEIGHTS,
        pairs=np.array([[0, 1], [2, 0]]),
        long_wait=12.0,
        late=1e-9,
        percentiles=Percentiles(patient_days, *pooled_days, finish_days=DAYS - 2, binned=binned),
    )
