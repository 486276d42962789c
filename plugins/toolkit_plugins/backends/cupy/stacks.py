"""`stack_rows`: the searches of many rows in one launch."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TypeAlias, cast

import numpy as np

from toolkit.plugin import Evaluator, Floats, Integers, Measures, Stack, Weights
from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.dispatch import CudaDispatch
from toolkit_plugins.backends.cupy.flow import CudaFlow
from toolkit_plugins.backends.cupy.recursion import CudaRecursion, CudaRecursions
from toolkit_plugins.backends.cupy.sites import Site, Sites, Variant
from toolkit_plugins.backends.cupy.walking import CudaStack
from toolkit_plugins.backends.shared.booked_order import BookedOrder
from toolkit_plugins.backends.shared.by_patient import ByPatient, appointments_of
from toolkit_plugins.backends.shared.flow import needs_flow
from toolkit_plugins.backends.shared.prices import FlowPrices
from toolkit_plugins.backends.shared.series import Series, slopes_by_length
from toolkit_plugins.backends.shared.stacks import TOTAL_NAMES, RowByRow
from toolkit_plugins.backends.shared.stations import Flow, measures_of


class LoadedSite(ByPatient):
    """One row's day by dispatch."""

    def __init__(self, site: Site, device: Device) -> None:
        super().__init__(site.scenario, CudaDispatch(Sites([site], device), device))
        self.site = site
        self.device = device


class LoadedFlow(Flow):
    """One row's day by flow.cu."""

    def __init__(self, site: Site, device: Device) -> None:
        super().__init__(site.scenario, CudaFlow(Sites([site], device), device))
        self.site = site
        self.device = device


class LoadedSeries(Series):
    """The same with a gradient, for a day in series in the detail "means"."""

    def __init__(self, site: Site, device: Device) -> None:
        super().__init__(site.scenario, CudaFlow(Sites([site], device), device))
        self.site = site
        self.device = device


Loaded: TypeAlias = LoadedSite | LoadedFlow | LoadedSeries


def loaded_site(site: Site, device: Device) -> Loaded:
    scenario = site.scenario
    if not needs_flow(scenario):
        return LoadedSite(site, device)
    if scenario.problem.in_series and scenario.needs == "means":
        return LoadedSeries(site, device)
    return LoadedFlow(site, device)


def stacked(evaluators: Sequence[Evaluator]) -> Stack:
    if isinstance(evaluators[0], Loaded):
        return SiteStack(cast(Sequence[Loaded], evaluators))
    if not isinstance(evaluators[0], BookedOrder):
        return RowByRow(evaluators, threads=1)  # Its days come in pieces, each of which fills the card.
    in_order = cast(Sequence[BookedOrder], evaluators)
    recursions = [cast(CudaRecursion, evaluator.recursion).alone for evaluator in in_order]
    return CudaStack(in_order, CudaRecursions.joined(recursions))


class SiteStack(RowByRow):
    """Rows of one `Variant` share a launch."""

    def __init__(self, evaluators: Sequence[Loaded]) -> None:
        super().__init__(evaluators, threads=1)
        self._sites = [evaluator.site for evaluator in evaluators]
        self._device = evaluators[0].device
        #: The first's, for all that they agree in.
        self._scenario = self._sites[0].scenario
        self._totals = TOTAL_NAMES if self._scenario.wait_prices is None else (*TOTAL_NAMES, "priced_waiting")

    def gradient(self, lengths: Floats, weights: Sequence[Weights]) -> tuple[Measures, Floats]:
        scenario = self._scenario
        totals = {name: np.empty((len(lengths), 1)) for name in self._totals}
        slopes = np.empty(lengths.shape)
        for group, sites in self._groups(np.arange(len(lengths))):
            simulation = self._device.shrinking(partial(CudaFlow, sites, self._device))
            appointments = appointments_of(scenario, lengths[group])
            prices = [FlowPrices.of(self._sites[row].scenario, weights[row]) for row in group]
            out, sums = simulation.slopes_of_each(appointments, lengths[group].sum(axis=1), prices)
            _fill(totals, group, Flow(scenario, simulation).measures_from(out))
            slopes[group] = [slopes_by_length(scenario, own) for own in sums]
        return measures_of(totals), slopes

    def _measure(self, rows: Integers, lengths: Floats) -> Measures:
        totals = {name: np.empty(lengths.shape[:2]) for name in self._totals}
        for group, sites in self._groups(rows):
            _fill(totals, group, self._evaluator(sites).measure(np.concatenate(lengths[group])))
        return measures_of(totals)

    def _groups(self, rows: Integers) -> Iterator[tuple[list[int], Sites]]:
        """The places among `rows` of those that share a launch, and their sites."""
        alike: dict[Variant, list[int]] = defaultdict(list)
        for place, row in enumerate(rows):
            alike[self._sites[row].variant].append(place)
        for group in alike.values():
            sites = [self._sites[row] for row in rows[group]]
            yield group, self._device.shrinking(partial(Sites, sites, self._device))

    def _evaluator(self, sites: Sites) -> Evaluator:
        device = self._device
        if needs_flow(self._scenario):
            return Flow(self._scenario, device.shrinking(partial(CudaFlow, sites, device)))
        return ByPatient(self._scenario, device.shrinking(partial(CudaDispatch, sites, device)))


def _fill(totals: dict[str, Floats], group: list[int], found: Measures) -> None:
    """`found` has the candidates of the group's rows, one row after another."""
    for name, total in totals.items():
        total[group] = getattr(found, name).reshape(len(group), -1)
