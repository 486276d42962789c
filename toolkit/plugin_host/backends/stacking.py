"""One call to a backend for the engines of many rows. Each function answers the questions of `together`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Measures
from toolkit.model.weights import Weights
from toolkit.plugin_api.stack import Stack, Trail, Walk
from toolkit.plugin_host.backends.checks import checked_measures, checked_slopes, totals_wanted

if TYPE_CHECKING:
    from toolkit.plugin_host.backends.engine import Engine


def measure_all(questions: Sequence[tuple["Engine", Floats]]) -> list[Measures]:
    """For each engine, the measures of its (candidates, blocks) lengths."""
    engines, batches = zip(*questions, strict=True)
    if len(engines) == 1:
        return [engines[0].measure_alone(batches[0])]
    lengths = np.array(batches)
    stack = _stack(engines)
    found = engines[0].backend.run(lambda: stack.measure(lengths))
    return _by_row(engines[0], found, lengths.shape[:2])


def gradient_of_all(questions: Sequence[tuple["Engine", Floats, Weights]]) -> list[tuple[Measures, Floats]]:
    """For each engine, the measures and the slopes of its lengths."""
    engines, schedules, weights = zip(*questions, strict=True)
    if len(engines) == 1:
        return [engines[0].gradient_alone(schedules[0], weights[0])]
    backend = engines[0].backend
    lengths = np.array(schedules)
    stack = _stack(engines)
    measures, slopes = backend.run(lambda: stack.gradient(lengths, weights))
    by_row = _by_row(engines[0], measures, (len(lengths), 1))
    return list(zip(by_row, checked_slopes(backend, slopes, lengths.shape), strict=True))


def walk_all(questions: Sequence[tuple["Engine", Walk, int]]) -> Sequence[Trail]:
    """For each engine, where its walk leads in so many rounds."""
    engines, walks, rounds = zip(*questions, strict=True)
    backend = engines[0].backend
    stack = _stack(engines)
    trails: list[Trail] = backend.run(lambda: list(stack.walk(walks, rounds[0])))
    if len(trails) != len(walks) or not all(map(_is_trail_of, trails, walks)):
        raise backend.fault("did not return a toolkit.plugin.Trail, with finite costs, for each walk.")
    return trails


def _stack(engines: Sequence["Engine"]) -> Stack:
    stack: Stack = engines[0].backend.call("stack_rows", [engine.evaluator for engine in engines])
    return stack


def _by_row(engine: "Engine", found: object, shape: tuple[int, ...]) -> list[Measures]:
    names = totals_wanted(engine.scenario)
    measures = checked_measures(engine.backend, found, dict.fromkeys(names, shape))
    totals = [getattr(measures, name) for name in names]
    return [Measures(**dict(zip(names, row, strict=True))) for row in zip(*totals, strict=True)]


def _is_trail_of(trail: object, walk: Walk) -> bool:
    if not isinstance(trail, Trail) or trail.lengths.shape != walk.lengths.shape:
        return False
    has_rounds = len(trail.scored) > 0 and len(trail.scored) - len(trail.costs) in (0, 1)
    return has_rounds and bool(np.isfinite(trail.costs).all())
