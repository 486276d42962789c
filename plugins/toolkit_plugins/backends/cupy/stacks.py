"""`stack_rows`: the searches of many rows in one launch."""

from collections import defaultdict
from collections.abc import Sequence
from typing import cast

import numpy as np

from toolkit.plugin import Evaluator, Floats, Measures, Stack
from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.dispatch import CudaDispatch
from toolkit_plugins.backends.cupy.programs import Drawing
from toolkit_plugins.backends.cupy.recursion import CudaRecursion, CudaRecursions
from toolkit_plugins.backends.cupy.sites import Site, Sites
from toolkit_plugins.backends.cupy.walking import CudaStack
from toolkit_plugins.backends.shared.booked_order import BookedOrder
from toolkit_plugins.backends.shared.by_patient import ByPatient
from toolkit_plugins.backends.shared.stacks import TOTALS, RowByRow


class LoadedSite(ByPatient):
    """One row's day by dispatch."""

    def __init__(self, site: Site, device: Device) -> None:
        super().__init__(site.scenario, CudaDispatch(Sites([site], device), device))
        self.site = site
        self.device = device


def stacked(evaluators: Sequence[Evaluator]) -> Stack:
    if isinstance(evaluators[0], LoadedSite):
        return DispatchStack(cast(Sequence[LoadedSite], evaluators))
    if not isinstance(evaluators[0], BookedOrder):
        return RowByRow(evaluators, threads=1)  # Its days come in pieces, each of which fills the card.
    in_order = cast(Sequence[BookedOrder], evaluators)
    recursions = [cast(CudaRecursion, evaluator.recursion).alone for evaluator in in_order]
    return CudaStack(in_order, CudaRecursions.joined(recursions))


class DispatchStack(RowByRow):
    """Rows whose days are drawn in the same way share a launch."""

    def __init__(self, evaluators: Sequence[LoadedSite]) -> None:
        super().__init__(evaluators, threads=1)
        self._sites = [evaluator.site for evaluator in evaluators]
        self._device = evaluators[0].device

    def measure(self, lengths: Floats) -> Measures:
        rows, candidates, blocks = lengths.shape
        alike: dict[Drawing | None, list[int]] = defaultdict(list)
        for row, site in enumerate(self._sites):
            alike[site.drawing].append(row)
        totals = np.empty((len(TOTALS), rows, candidates))
        for group in alike.values():
            simulation = self._simulation([self._sites[row] for row in group])
            found = ByPatient(self._sites[0].scenario, simulation).measure(lengths[group].reshape(-1, blocks))
            for total, name in zip(totals, TOTALS, strict=True):
                total[group] = getattr(found, name).reshape(len(group), candidates)
        return Measures(*totals)

    def _simulation(self, sites: Sequence[Site]) -> CudaDispatch:
        device = self._device
        return device.shrinking(lambda: CudaDispatch(Sites(sites, device), device))
