"""Calling the kernels of the final score of days in booked order."""

import numpy as np

from toolkit.plugin import Days, Floats, Scenario, Scoring
from toolkit_plugins.backends.numba.days import days_of
from toolkit_plugins.backends.numba.draws import Draws
from toolkit_plugins.backends.numba.kernels.scoring import TILE, Schedules, score_stripes
from toolkit_plugins.backends.numba.stripes import DRAW_STEPS, Stripes
from toolkit_plugins.backends.shared.summing import PieceSums

#: A stripe has at least this many days.
STRIPE_DAYS = 2**13


class FusedInTurn:
    """An `InTurn` in compiled code."""

    def days_of(self, scenario: Scenario) -> Days:
        return days_of(scenario)

    def sums(self, scoring: Scoring, count: int, prices: Floats, centres: Floats) -> PieceSums:
        schedules, patients = scoring.appointments.shape
        stripes = Stripes(count, STRIPE_DAYS, scoring.scenario.threads, whole=TILE)
        shapes = (
            (schedules, 4, 2),
            (len(scoring.pairs), 2),
            (schedules, patients),
            (schedules, 2),
            (patients,),
            (3,),
        )
        sums = [np.zeros((stripes.count, *shape)) for shape in shapes]
        given = Schedules(
            scoring.appointments,
            scoring.ends,
            prices.T.copy(),
            centres,
            scoring.pairs,
            scoring.scenario.problem.idle_until == "last_patient",
            float(scoring.long_wait),
            float(scoring.late),
        )
        scenario = scoring.scenario
        steps = (DRAW_STEPS + schedules) * patients * count
        if scenario.counter is None:
            stripes.run(score_stripes, steps, scenario.days.service, scenario.days.came, None, given, *sums)
        else:
            stripes.run(score_stripes, steps, None, None, Draws.of(scenario.counter), given, *sums)
        # A running sum adds the stripes in one order, whatever the other axes are.
        return PieceSums(*(by_stripe.cumsum(axis=0)[-1] for by_stripe in sums))
