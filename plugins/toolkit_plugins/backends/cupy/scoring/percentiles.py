"""The percentiles of a final score. The waits behind them stay on the device, where they are selected."""

import math
from collections.abc import Sequence

import numpy as np

from toolkit.plugin import Floats, Integers, Percentiles
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import MEGABYTE, Device, address
from toolkit_plugins.backends.cupy.launches import Step, sliced, spans
from toolkit_plugins.backends.cupy.programs import DIGITS
from toolkit_plugins.backends.cupy.scoring.tallying import only_counting, tally
from toolkit_plugins.backends.cupy.sites import Batch, Schedules, Sites
from toolkit_plugins.backends.shared.by_patient import FINISH
from toolkit_plugins.backends.shared.day_sums import DAY_SUMS

#: The fields of a `Sample` of scoring.cu. Three more follow: the shift, the origin and the number of bins.
VALUES, ROWS, DAYS, TENTHS, STRIDE, BINNING = range(6)
FIELDS = 8
#: So many waits at once fill any card. More would only take memory.
MOST_BYTES = 1024 * MEGABYTE
#: What a thread spends on one value in one pass of a selection.
PASS = Step(operations=4, latency=600)


def percentiles(sites: Sites, schedules: Schedules, wanted: Sequence[Percentiles], device: Device) -> Floats:
    """`Sums.percentiles` for all the schedules. `wanted` has an entry for each site."""
    samples = np.array(
        [_samples(own, site.scenario.most_walk_ins) for own, site in zip(wanted, sites.each, strict=True)]
    )
    samples[..., DAYS] = np.minimum(samples[..., DAYS], sites.scenario.day_count)
    wait_days = max(1, int(samples[:, :-2, DAYS].max()))
    days = max(wait_days, int(samples[:, -2:, DAYS].max()))
    samples[:, :-2, STRIDE] = wait_days
    samples[:, -2:, STRIDE] = days
    each = 8 * (wait_days * sites.people + days * DAY_SUMS + (FIELDS + 4) * (sites.patients + 4))
    # The other half is for the queues.
    at_once = device.fitting(min(device.workspace // 2, MOST_BYTES), each)
    parts = [schedules.part(sliced(span)) for span in spans(len(schedules.ends), at_once)]
    return np.concatenate([_selected(sites, part, samples[part.site_of], device) for part in parts])


def _samples(wanted: Percentiles, walk_ins: int) -> Integers:
    """(patients + 4, FIELDS). For its address, each has its first row: of the waits, or of the sums."""
    patients = len(wanted.patient_days)
    samples = np.zeros((patients + 4, FIELDS), dtype=np.int64)
    samples[:patients, :STRIDE] = (0, 1, 0, 9)
    samples[:patients, VALUES] = np.arange(patients)
    samples[:patients, DAYS] = wanted.patient_days
    samples[patients:, :STRIDE] = [
        (0, patients, wanted.booked_days, 9),
        (patients, walk_ins, wanted.walk_in_days * (walk_ins > 0), 9),
        (FINISH, 1, wanted.finish_days, 5),
        (FINISH, 1, wanted.finish_days, 9),
    ]
    if wanted.binned is not None:
        samples[:-2, BINNING:] = (wanted.binned.shift, wanted.binned.origin, wanted.binned.bins)
    return samples


def _selected(sites: Sites, schedules: Schedules, samples: Integers, device: Device) -> Floats:
    """Simulate the first days again, keeping their waits, and select from each schedule's samples."""
    count = len(schedules.ends)
    wait_days, days = samples[0, [0, -1], STRIDE].tolist()
    by_day = device.xp.empty((count, DAY_SUMS, days), dtype=np.float64)
    waits = device.xp.empty((count, sites.people, wait_days), dtype=np.float64)
    unread = device.xp.empty((count, 2, sites.patients), dtype=np.uint64)
    tally(Batch(sites, schedules, range(days), by_day, waits), only_counting(math.inf), unread, device)

    numbers = np.arange(count)[:, None]
    for array, columns in ((waits, slice(-2)), (by_day, slice(-2, None))):
        rows = numbers * array.shape[1] + samples[:, columns, VALUES]
        samples[:, columns, VALUES] = address(array) + 8 * array.shape[2] * rows
    # A launch is sized by the mean sample, since each schedule has only two large ones among many small.
    passes = np.where(samples[..., -1] > 0, 3, 9)
    reads = passes * samples[..., ROWS] * np.ceil(samples[..., DAYS] / DIGITS)
    step = PASS.times(2 * max(1.0, float(reads.mean())))
    out = device.xp.empty(samples.shape[:2], dtype=np.float64)
    arguments = (device.put(samples), out)
    kernel = device.compiled(programs.scoring(sites.drawing))["select_percentiles"]
    for grid, part in device.rate.launches(int(out.size), 1, step, DIGITS):
        kernel(grid, (DIGITS,), (*part, *arguments))
    return device.get(out)
