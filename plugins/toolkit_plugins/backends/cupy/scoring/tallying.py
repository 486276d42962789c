"""Launching the kernels that simulate days and tally them: in_turn.cu, dispatch.cu or flow.cu."""

import math

import numpy as np

from toolkit.plugin import Floats, TallyPlan
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import NULL, Device, DeviceArray
from toolkit_plugins.backends.cupy.dispatch import dispatch_kernel
from toolkit_plugins.backends.cupy.flow_kernel import flow_kernel
from toolkit_plugins.backends.cupy.launches import Step
from toolkit_plugins.backends.cupy.programs import THREADS
from toolkit_plugins.backends.cupy.scoring.histograms import Histograms
from toolkit_plugins.backends.cupy.sites import Batch, Schedules, Sites, usual_work
from toolkit_plugins.backends.shared.flow import FLOW_FEATURES

# A patient's waits are summed as whole ticks, this many to the day's work and length together. That leaves
# room for TICKED_DAYS on which the wait is 256 times as long.
TICKS = 2.0**36
TICKED_DAYS = 2**20
#: What a thread spends on a patient in booked order.
IN_TURN = Step(operations=40, latency=2500)


def ticks_of(sites: Sites, schedules: Schedules) -> Floats:
    """For each schedule, the ticks to a minute."""
    work = np.array([usual_work(site.scenario) for site in sites.each])
    return np.asarray(TICKS / (work[schedules.site_of] + schedules.ends))


def only_counting(long_wait: float) -> TallyPlan:
    """A plan without histograms."""
    return TallyPlan(math.inf, long_wait, histogram_days=0, shift=0, origin=0, bins=2)


def tally(
    batch: Batch,
    plan: TallyPlan,
    by_patient: DeviceArray,
    device: Device,
    histograms: Histograms | None = None,
) -> None:
    """Write each day's sums to `batch.out`, which is (schedules, DAY_SUMS, days).

    To `by_patient`, which is (schedules, 2, patients), it adds the ticks that each waited and the days on
    which they stayed away. The queues may take half of the workspace. If memory runs out, nothing has run.
    """
    sites = batch.sites
    tallies = (
        np.float64(plan.threshold),
        np.float64(plan.long_wait),
        np.int64(plan.histogram_days - batch.days.start),
        *map(np.int32, (plan.shift, plan.origin, plan.bins)),
        *(histograms.arguments() if histograms else (np.int32(0), np.int32(0), NULL)),
        device.put(ticks_of(sites, batch.schedules)),
        by_patient,
    )
    if sites.scenario.problem.features & FLOW_FEATURES:
        flow_kernel(sites, device, tallying=True).launch(batch, True, device.workspace // 2, tallies)
        return
    if not sites.scenario.problem.in_booked_order:
        dispatch_kernel(sites, device, tallying=True).launch(batch, True, device.workspace // 2, tallies)
        return
    kernel = device.compiled(programs.in_turn(sites.drawing))["tally_in_turn"]
    arguments = (*batch.arguments(device), *tallies)
    tasks = len(batch.schedules.ends) * math.ceil(len(batch.days) / THREADS)
    for grid, part in device.rate.launches(tasks, sites.patients, IN_TURN):
        kernel(grid, (THREADS,), (*part, *arguments))
