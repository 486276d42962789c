"""A model as a backend, so that every search and every score runs on it as on any other.

It has none of a backend's shortcuts, which all rest on the built-in day.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.deadline import check_time
from toolkit.model.measures import EXTRA, Detail, Measures, joined_days, with_parts
from toolkit.model.timetable import Timetable
from toolkit.plugin_api.abilities import Effort
from toolkit.plugin_api.scenario import DAY_TILE, Scenario
from toolkit.plugin_host.backends.trial_schedules import by_mean_work
from toolkit.plugin_host.models.day_model import DayModel, Parts
from toolkit.plugin_host.models.pieces import Piece
from toolkit.plugin_host.plugin import Plugin

#: Nominal seconds for one person on one day, and for one person in any call. A model is taken to be a dozen
#: steps of array code for each, and the figures are high, so that a search's budget ends in a few seconds.
PERSON_DAY = 4e-8
PERSON_CALL = 4e-5
#: The same for drawing one person's day.
DRAW = 1e-8
#: The days of a model's trial.
TRIAL_DAYS = 61


@dataclass(frozen=True, eq=False)
class ModelBackend:
    model: DayModel

    @property
    def details(self) -> tuple[Detail, ...]:
        if "waits" in self.model.gives:
            return ("means", "days", "patients")
        return ("means", "days")

    @property
    def supports(self) -> frozenset[str]:
        return self.model.supports | {"wait_prices"}

    def nominal_effort(self, scenario: Scenario) -> Effort:
        people = len(scenario.layout.kinds) + scenario.problem.expected_walk_ins
        person_days = people * scenario.day_count
        return Effort(PERSON_DAY * person_days, loading=DRAW * person_days, call=PERSON_CALL * people)

    def load(self, scenario: Scenario) -> "ModelEvaluator":
        return ModelEvaluator(self.model, scenario)


def as_backend(model: DayModel, scenario: Scenario) -> Plugin:
    """The model under its backend's name, after a trial on a crowded and a roomy schedule of the scenario."""
    lengths = np.array([by_mean_work(scenario, stretch) for stretch in (0.5, 1.2)])
    appointments = Timetable.starts(lengths)[:, scenario.layout.block_of]
    model.try_on(Piece(model, scenario).batch(appointments, lengths.sum(axis=1), "patients"))
    return Plugin("backend", model.backend.name, ModelBackend(model))


def model_behind(backend: Plugin) -> DayModel | None:
    if isinstance(backend.instance, ModelBackend):
        return backend.instance.model
    return None


class ModelEvaluator:
    """It cuts candidates × days into batches. The candidates do not change how the days are cut."""

    def __init__(self, model: DayModel, scenario: Scenario) -> None:
        self._model = model
        self._scenario = scenario
        self._people = len(scenario.layout.kinds) + int(2 * scenario.problem.expected_walk_ins)
        self._cells = max(1, min(model.arrays.cells, model.arrays.values // self._people))
        self._piece_days = self._cells
        if self._cells > DAY_TILE:
            self._piece_days = self._cells // DAY_TILE * DAY_TILE
        self._kept: dict[int, Piece] = {}

    def measure(self, lengths: Floats) -> Measures:
        scenario = self._scenario
        appointments = Timetable.starts(lengths)[:, scenario.layout.block_of]
        ends = lengths.sum(axis=1)
        by_piece = [self._on_piece(piece, appointments, ends) for piece in self._pieces()]
        if scenario.needs == "means":
            sums = {name: sum(parts[name] for parts in by_piece) for name in by_piece[0]}
            return _measures({name: np.asarray(total) / scenario.day_count for name, total in sums.items()})
        return joined_days([self._daily(parts) for parts in by_piece])

    def _pieces(self) -> Iterator[Piece]:
        days = self._scenario.day_count
        for start in range(0, days, self._piece_days):
            stop = min(start + self._piece_days, days)
            piece = self._kept.get(start) or Piece(self._model, self._scenario.part(start, stop))
            if start == 0 or stop * self._people <= 2 * self._model.arrays.values:
                self._kept[start] = piece
            yield piece

    def _on_piece(self, piece: Piece, appointments: Floats, ends: Floats) -> Parts:
        """Every candidate's parts, on the host. In the detail "means", they are summed over the days."""
        scenario = self._scenario
        needs: Detail = "patients" if scenario.wait_prices is not None else scenario.needs
        height = max(1, self._cells // min(self._piece_days, scenario.day_count))
        by_batch = []
        for first in range(0, len(ends), height):
            check_time()
            rows = slice(first, first + height)
            parts = self._model.simulate(piece.batch(appointments[rows], ends[rows], needs))
            by_batch.append(self._reduced(parts))
        xp = self._model.arrays.xp
        return self._model.on_host(
            {name: xp.concatenate([parts[name] for parts in by_batch]) for name in by_batch[0]}
        )

    def _reduced(self, parts: Parts) -> Parts:
        """What the scenario's detail keeps of them, still on the device."""
        scenario = self._scenario
        if scenario.needs == "patients":
            return {name: values.copy() for name, values in parts.items()}
        if scenario.wait_prices is not None:
            prices = self._model.arrays.xp.asarray(scenario.wait_prices[:, None])
            parts["priced_waiting"] = (prices * parts["waits"]).sum(axis=1)
        daily = {name: values for name, values in parts.items() if values.ndim == 2 and name != "work"}
        if scenario.needs == "days":  # They are copied, since the model may fill the same arrays again.
            return {name: values.copy() for name, values in daily.items()}
        return {name: values.sum(axis=1, dtype=float) for name, values in daily.items() if name != "finish"}

    def _daily(self, parts: Parts) -> Measures:
        measures = _measures(parts)
        if measures.waits is None or measures.walk_in_waits is not None:
            return measures
        return with_parts(measures, {"walk_in_waits": measures.waits[:, :0]})


def _measures(parts: Parts) -> Measures:
    """A model that leaves out the walk-ins' waiting has a day without walk-ins."""
    extra = {name.removeprefix(EXTRA): values for name, values in parts.items() if name.startswith(EXTRA)}
    usual = {name: values for name, values in parts.items() if not name.startswith(EXTRA)}
    usual.setdefault("walk_in_waiting", np.zeros(usual["waiting"].shape))
    if extra:
        return Measures(**usual, extra=extra)  # type: ignore[arg-type]
    return Measures(**usual)  # type: ignore[arg-type]
