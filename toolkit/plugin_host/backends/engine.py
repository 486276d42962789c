"""A backend that is at work behind the boundary: all that it returns is checked."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.in_step import together
from toolkit.model.measures import Measures, totals_of, with_parts
from toolkit.model.weights import Weights
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.stack import Trail, Walk
from toolkit.plugin_host.backends.attendance import with_people
from toolkit.plugin_host.backends.checks import checked_measures, checked_slopes, totals_wanted
from toolkit.plugin_host.backends.contest import Call, by_the_fastest, note_use
from toolkit.plugin_host.backends.known_formula import shown_to
from toolkit.plugin_host.backends.stacking import gradient_of_all, measure_all, walk_all
from toolkit.plugin_host.backends.times import with_times
from toolkit.plugin_host.models.backend import ModelEvaluator
from toolkit.plugin_host.plugin import Plugin

T = TypeVar("T")


class _Question(NamedTuple):
    #: One of the functions of `stacking`.
    answer_all: Callable[[Sequence[Any]], Sequence[object]]
    engine: "Engine"
    arguments: tuple[object, ...]
    #: How many it scores at a time.
    schedules: int


class Engine:
    """A backend that has loaded one scenario."""

    def __init__(self, backend: Plugin, scenario: Scenario, evaluator: object = None) -> None:
        self.backend = backend
        self.scenario = scenario
        self.exact = bool(backend.get("exact"))
        if evaluator is None:
            evaluator = backend.call("load", shown_to(backend, "load", scenario))
        #: What the backend's `load` returned.
        self.evaluator = evaluator
        self._evaluator = Plugin("evaluator", backend.name, evaluator)
        if not hasattr(evaluator, "measure"):
            raise backend.fault("returned something from load that has no method measure.")
        self.has_gradient = self._evaluator.has("gradient")
        self.smooth = bool(self._evaluator.get("smooth"))
        #: Whether its calls can be joined with those of other rows, which may also share it.
        self.stacks = scenario.needs == "means" and backend.vouches("stack_rows", "load")
        self._on_devices: dict[Plugin, Engine] = {}

    def on(self, backend: Plugin) -> "Engine":
        """The same scenario on this backend, which may be a device that `auto` has turned to."""
        if backend is self.backend:
            return self
        if backend not in self._on_devices:
            self._on_devices[backend] = Engine(backend, self.scenario)
        return self._on_devices[backend]

    def measure(self, lengths: Floats) -> Measures:
        """The measures of a (candidates, blocks) batch, in the scenario's detail."""
        return self._ask(measure_all, (lengths,), len(lengths))

    def measure_alone(self, lengths: Floats) -> Measures:
        measures = self._checked(self._call("measure", lengths), len(lengths))
        if self.scenario.needs != "patients":
            return measures
        return with_times(with_people(measures, self.scenario), self.backend, self.scenario, lengths)

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        """One schedule's measures, and the linear cost's slope in each of its lengths."""
        return self._ask(gradient_of_all, (lengths, weights), 1)

    def gradient_alone(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        measures, slopes = self._pair("gradient", lengths, weights)
        slopes = checked_slopes(self.backend, slopes, lengths.shape)
        return self._checked(measures, 1), slopes

    def walk(self, walk: Walk, rounds: int) -> Trail:
        """At most so many rounds of the walk, for an engine that stacks and has a gradient."""
        return self._ask(walk_all, (walk, rounds), len(walk.moves), rounds)

    def _ask(
        self,
        answer_all: Callable[[Sequence[Any]], Sequence[T]],
        arguments: tuple[object, ...],
        schedules: int,
        rounds: int = 1,
    ) -> T:
        """In one call with other rows, if it stacks, and on a device, if `auto` has found that quicker."""
        question = _Question(answer_all, self, arguments, schedules)
        answer: T
        if self.stacks:
            key = (answer_all, self._shape, schedules, rounds)
            answer, backend = together(_answer_by_the_fastest, question, key)
        else:
            ((answer, backend),) = _answer_by_the_fastest([question])
        note_use(backend, self.backend)
        return answer

    @cached_property
    def in_booked_order(self) -> bool:
        """The problem takes longer to say so than a small call takes."""
        return self.scenario.problem.in_booked_order

    @cached_property
    def _shape(self) -> Hashable:
        """What the engines of one stack have in common."""
        scenario = self.scenario
        problem = scenario.problem
        days = (scenario.day_count, bool(scenario.show_rates.min() < 1), scenario.threads)
        day = (scenario.layout.patients, scenario.features, problem.idle_until)
        return id(self.backend.instance), self.backend.may_give_way, id(type(self.evaluator)), days, day

    def sharper(self) -> "Engine | None":
        """An exact backend with a smaller numerical error, if it has that."""
        if not self._evaluator.has("sharper"):
            return None
        evaluator = self._call("sharper")
        if evaluator is None:
            return None
        return Engine(self.backend, self.scenario, evaluator)

    def refine(self, lengths: Floats) -> tuple[Measures, Measures]:
        """An exact backend's best values for one schedule, and their numerical errors."""
        if not self._evaluator.has("refine"):
            values = self.measure(lengths[None])
            return values, with_parts(values, dict.fromkeys(totals_of(values), np.zeros(1)))
        refined, errors = self._pair("refine", lengths)
        return self._checked(refined, 1), self._checked(errors, 1)

    def _call(self, method: str, *arguments: object) -> object:
        return self.backend.run(getattr(self._evaluator.instance, method), *arguments)

    def _pair(self, method: str, *arguments: object) -> tuple[object, object]:
        pair = self._call(method, *arguments)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise self.backend.fault(f"returned {type(pair).__name__} from {method}, not a pair.")
        return pair[0], pair[1]

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each part of the measures, for one candidate."""
        totals = totals_wanted(self.scenario)
        if self.scenario.needs == "means":
            return dict.fromkeys(totals, ())
        days = self.scenario.day_count
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys((*totals, "finish"), (days,))
        if self.scenario.needs == "patients":
            shapes["waits"] = (len(self.scenario.layout.kinds), days)
            shapes["walk_in_waits"] = (self.scenario.most_walk_ins, days)
        return shapes

    def _checked(self, measures: object, candidates: int) -> Measures:
        if isinstance(self.evaluator, ModelEvaluator):  # It checks the model, which may leave parts out.
            assert isinstance(measures, Measures)
            return measures
        shapes = {name: (candidates, *shape) for name, shape in self._shapes.items()}
        return checked_measures(self.backend, measures, shapes)


def _answer_by_the_fastest(questions: Sequence[_Question]) -> list[tuple[Any, Plugin]]:
    """Each question's answer, with the backend that gave it."""
    first = questions[0]
    scenario = first.engine.scenario

    def answers(backend: Plugin) -> Sequence[object]:
        return first.answer_all([(each.engine.on(backend), *each.arguments) for each in questions])

    size = len(questions) * first.schedules * len(scenario.layout.kinds) * scenario.day_count
    method = "stack_rows" if first.engine.stacks else "load"
    kind = (first.answer_all, scenario.needs, first.engine.in_booked_order)
    call = Call(first.engine.backend, scenario, method, kind, size, answers)
    found, backend = by_the_fastest(call)
    return [(answer, backend) for answer in found]
