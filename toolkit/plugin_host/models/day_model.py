"""A model of the day behind the boundary: all that it returns is checked."""

from collections.abc import Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.deadline import not_timed
from toolkit._util.errors import InputError, PluginError
from toolkit.model.features import drawn_features
from toolkit.model.measures import EXTRA, SUMS, Measures
from toolkit.model.problem import Problem
from toolkit.plugin_api.batch import Arrays, Batch
from toolkit.plugin_host import defaults
from toolkit.plugin_host.backends.choice import listed, named_features
from toolkit.plugin_host.models.contradictions import contradiction
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import built_in

#: What a model gave, on its own device, by the names that `with_parts` takes.
Parts: TypeAlias = dict[str, Floats]

REQUIRED = ("waiting", "idle", "overtime")
#: The parts that have one value for each candidate and day.
DAILY = (*SUMS[:-1], "finish", "work")
OF_EACH_PATIENT = ("waits", "starts", "finishes")
#: NumPy says this of an `if` on an array. In a model, it would make one day decide for all.
NUMPYS_ADVICE = " Use a.any() or a.all()"


def unsupported_features(model: Plugin, problem: Problem) -> frozenset[str]:
    """The problem's features that the model neither lists nor finds in the days that it is given."""
    return problem.features - named_features(model) - drawn_features(problem)


class DayModel:
    """A run's model, on the arrays of the run's backend. `backend` is None if the host is to choose."""

    def __init__(self, plugin: Plugin, backend: Plugin | None, problem: Problem) -> None:
        self.plugin = plugin
        self.backend = backend or built_in("backend", defaults.ARRAYS)
        #: The features that it lists.
        self.supports = named_features(plugin)
        missing = unsupported_features(plugin, problem)
        if missing:
            raise plugin.fault(
                f"does not support this day's {listed(missing)}. A model lists those that it handles in "
                "its attribute supports."
            )
        if not self.backend.vouches("arrays", "load"):
            raise InputError(
                f"backend={self.backend.name} cannot run the {plugin}: a model is array code, and needs a "
                f"backend that lends it an array library. backend={defaults.ARRAYS} can."
            )
        #: The names of the parts that it gives, once it has been tried.
        self.gives: frozenset[str] = frozenset()
        self._was_repeated = False

    @cached_property
    def arrays(self) -> Arrays:
        with not_timed():  # It may import a large library.
            reason = self.backend.get("unavailable")
            if reason:
                raise InputError(f"backend={self.backend.name} cannot run this: {reason}")
            arrays = self.backend.call("arrays")
        if not isinstance(arrays, Arrays) or arrays.cells < 1:
            raise self.backend.fault("returned no toolkit.Arrays, with cells above 0, from arrays.")
        return arrays

    @property
    def own_measures(self) -> list[str]:
        return sorted(name.removeprefix(EXTRA) for name in self.gives if name.startswith(EXTRA))

    def try_on(self, batch: Batch) -> None:
        """Find out what it gives, from a batch in the detail "patients"."""
        parts = self._simulated(batch)
        self._examine(batch, parts)
        self.gives = frozenset(parts)

    def simulate(self, batch: Batch) -> Parts:
        """The parts that it gave on trial, as far as the batch's detail has them."""
        parts = self._simulated(batch)
        if not self._was_repeated:  # A rare fault shows only on more days than the trial has.
            self._was_repeated = True
            self._examine(batch, parts)
        wanted = self.gives
        if batch.needs != "patients":
            wanted = frozenset(name for name in wanted if name in DAILY or name.startswith(EXTRA))
        changed = (wanted - set(parts)) | (set(parts) - self.gives)
        if changed:
            raise self.plugin.fault(
                f"gave {min(changed)} for some batches only. It must always give the same parts."
            )
        return {name: values for name, values in parts.items() if name in wanted}

    def on_host(self, parts: Parts) -> Parts:
        """The parts as NumPy's arrays, whose values are checked."""
        found = {}
        for name, values in parts.items():
            found[name] = self.backend.run(self.arrays.to_host, values).astype(float, copy=False)
            self._check_values(name, found[name])
        return found

    def _simulated(self, batch: Batch) -> Parts:
        try:
            measures = self.plugin.call("simulate", batch)
        except PluginError as error:
            if "truth value of an array" not in str(error):
                raise
            remedy = "An if cannot choose for all days at once: use batch.xp.where."
            raise PluginError(f"{str(error).replace(NUMPYS_ADVICE, '')} {remedy}") from error.__cause__
        if not isinstance(measures, Measures):
            raise self.plugin.fault(f"returned {type(measures).__name__}, not toolkit.Measures.")
        candidates, days = batch.shape
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(DAILY, batch.shape)
        shapes |= dict.fromkeys(OF_EACH_PATIENT, (candidates, len(batch.service), days))
        shapes["walk_in_waits"] = (candidates, len(batch.walk_in_service), days)
        shapes["doctor_finishes"] = (candidates, batch.problem.doctors, days)
        shapes["stage_waiting"] = (candidates, len(batch.stage_service) + 1, days)
        required = list(REQUIRED)
        if batch.problem.expected_walk_ins:
            required.append("walk_in_waiting")
            if measures.waits is not None:
                required.append("walk_in_waits")

        parts = {}
        for name, shape in shapes.items():
            values = getattr(measures, name)
            if values is not None or name in required:
                parts[name] = self._in_shape(name, values, shape)
        if not isinstance(measures.extra, Mapping):
            raise self.plugin.fault("returned an extra that is no dictionary of names and arrays.")
        for name, values in measures.extra.items():
            if not isinstance(name, str) or not name.isidentifier():
                raise self.plugin.fault(f"calls a measure {name!r}. Use letters, digits and underscores.")
            parts[EXTRA + name] = self._in_shape(EXTRA + name, values, batch.shape)
        return parts

    def _in_shape(self, name: str, values: Floats | None, shape: tuple[int, ...]) -> Floats:
        if values is None:
            raise self.plugin.fault(f"did not give {name}, which this day needs.")
        is_array = isinstance(values, self.arrays.xp.ndarray)
        if not is_array or values.dtype.kind not in "biuf":
            found = type(values).__name__
            raise self.plugin.fault(f"returned {name} as {found}, not as an array of batch.xp with numbers.")
        if values.shape != shape:
            axes = "(candidates, days)" if len(shape) == 2 else "with the candidates first and the days last"
            raise self.plugin.fault(f"returned {name} in the shape {values.shape}, not {shape}, {axes}.")
        return values

    def _check_values(self, name: str, values: Floats) -> None:
        if not np.isfinite(values).all():
            raise self.plugin.fault(f"returned a NaN or an infinity in {name}.")
        if not name.startswith(EXTRA) and values.size and values.min() < -1e-6 * (1 + values.max()):
            raise self.plugin.fault(f"returned {values.min():.4g} in {name}, which cannot be negative.")

    def _examine(self, batch: Batch, parts: Parts) -> None:
        """The checks that are too dear for every batch."""
        # Copies are kept, since it may fill the same arrays again.
        first = {name: values.copy() for name, values in self.on_host(parts).items()}
        self._refuse_chance(batch, first)
        fault = contradiction(first, self.arrays.to_host(batch.came.astype(float)) > 0)
        if fault:
            raise self.plugin.fault(fault)

    def _refuse_chance(self, batch: Batch, first: Parts) -> None:
        second = self.on_host(self._simulated(batch))
        for name, values in first.items():
            if name not in second or not np.allclose(values, second[name], rtol=1e-9, atol=1e-9):
                raise self.plugin.fault(
                    f"gave another {name} when it simulated the same batch again. Take all chance from "
                    "batch.draw, keep nothing from one call to the next, and leave the batch's arrays alone."
                )
