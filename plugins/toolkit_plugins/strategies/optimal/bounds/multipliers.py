"""Prices that stand in for the limits on several lengths together, such as a fixed end."""

import numpy as np

from toolkit.plugin import Flags, Floats
from toolkit_plugins.strategies.optimal.bounds.linear_day import Spans


def multipliers(spans: Spans, slopes: Floats, shortest: Flags, longest: Flags) -> Floats:
    """A price of at least 0 for each span, so that together they cancel as much of the slopes as they can.

    At the best schedule they would cancel all (Karush, Kuhn and Tucker), but for a slope that presses a
    length against its own limit. This is the least-squares fit.

    Args:
        spans: The limits that the schedule only just keeps.
        slopes: The cost's slope in each length.
        shortest: Which lengths can be no shorter.
        longest: Which can be no longer.
    """
    from scipy.optimize import minimize

    scale = float(np.abs(slopes).max())
    if not scale:
        return np.zeros(len(spans.least))
    # In these units, each price has about the same curvature.
    units = scale / np.sqrt(np.abs(spans.second - spans.first))
    most = np.where(shortest, 0, np.inf)
    least = np.where(longest, 0, -np.inf)

    def misfit(scaled: Floats) -> tuple[float, Floats]:
        left = np.clip(slopes - spans.by_block(scaled * units, len(slopes)), least, most) / scale
        sums = np.append(0, np.cumsum(left))
        return float(left @ left) / 2, (sums[spans.first] - sums[spans.second]) * units / scale

    start = np.zeros(len(units))
    found = minimize(misfit, start, jac=True, bounds=[(0, None)] * len(start), options={"maxiter": 100})
    return np.asarray(np.maximum(found.x, 0) * units)
