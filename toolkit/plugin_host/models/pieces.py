"""Some of a scenario's days on a model's device, from which its batches are made."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats, are_equal
from toolkit._util.errors import InputError
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.measures import Detail
from toolkit.plugin_api.batch import Batch
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.models.day_model import DayModel
from toolkit.plugin_host.random_time import RandomTime


@dataclass(frozen=True)
class _ZeroToOne:
    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.random(shape)


class Piece:
    """All the days of a scenario, which is usually a part of a larger one."""

    def __init__(self, model: DayModel, scenario: Scenario) -> None:
        self._model = model
        self._scenario = scenario
        days = scenario.days
        stage_service = days.stage_service
        if stage_service is None:
            stage_service = np.empty((0, len(days.service) + len(days.walk_in_service), days.count))
        doctor_lateness = days.doctor_lateness
        if doctor_lateness is None:
            doctor_lateness = np.zeros((scenario.problem.doctors, days.count))
        self._service = self._sent(days.service)
        self._came = self._sent(days.came)
        self._lateness = self._sent(days.lateness)
        self._walk_in_arrivals = self._sent(days.walk_in_arrivals)
        self._walk_in_service = self._sent(days.walk_in_service)
        self._stage_service = self._sent(stage_service)
        self._doctor_lateness = self._sent(doctor_lateness)
        self._kinds = np.array(scenario.layout.kinds)
        #: For each stream: the distribution that was asked for last, and its draws.
        self._drawn: dict[str, tuple[DistributionLike, Floats]] = {}

    def batch(self, appointments: Floats, ends: Floats, needs: Detail) -> Batch:
        """For (candidates, patients) times, and each candidate's end."""
        return Batch(
            xp=self._model.arrays.xp,
            shape=(len(ends), self._scenario.day_count),
            appointments=self._sent(np.ascontiguousarray(appointments.T)[:, :, None]),
            end=self._sent(ends[:, None]),
            service=self._service,
            came=self._came,
            problem=self._scenario.problem,
            needs=needs,
            kinds=self._kinds,
            lateness=self._lateness,
            walk_in_arrivals=self._walk_in_arrivals,
            walk_in_service=self._walk_in_service,
            stage_service=self._stage_service,
            doctor_lateness=self._doctor_lateness,
            _draw=self._draw,
        )

    def _sent(self, values: np.ndarray) -> np.ndarray:
        shared = values.view()
        shared.flags.writeable = False
        sent: np.ndarray = self._model.backend.run(self._model.arrays.xp.asarray, shared)
        return sent

    def _draw(self, name: str, distribution: DistributionLike | None, for_walk_ins: bool) -> Floats:
        if distribution is None:
            distribution = _ZeroToOne()
        if not isinstance(name, str):
            raise TypeError('draw takes a name and a distribution, as in batch.draw("delay", "exponential").')
        stream = name
        kinds = self._scenario.layout.kinds
        if for_walk_ins:
            stream = f"{name}\0walk-ins"
            kinds = (0,) * len(self._walk_in_service)
        if stream not in self._drawn or not are_equal(self._drawn[stream][0], distribution):
            scenario = self._scenario
            assert scenario.draw_named is not None
            time = self._resolved(name, distribution)
            values = scenario.draw_named(stream, time, kinds, 0, scenario.day_count)
            if isinstance(distribution, Mapping | list | np.ndarray):  # The model may change it later.
                distribution = copy.copy(distribution)
            self._drawn[stream] = (distribution, self._sent(values))
        return self._drawn[stream][1]

    def _resolved(self, name: str, distribution: DistributionLike) -> RandomTime:
        try:
            return RandomTime(distribution, name)
        except InputError as error:
            raise self._model.plugin.fault(f"drew from a distribution that cannot be used: {error}") from None
