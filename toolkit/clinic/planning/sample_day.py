"""One simulated day, visit by visit."""

import numpy as np

from toolkit.clinic.baseline.bookings import shuffled
from toolkit.clinic.planning.briefs import present_bookings
from toolkit.model.problem import with_number
from toolkit.model.schedule import Layout
from toolkit.model.visits import Visit, visits_of
from toolkit.simulation.setup import Setup


def sampled_day(setup: Setup, day: int) -> tuple[Visit, ...]:
    """One fresh day under the settings' schedule. Types without a sequence come in that day's own order."""
    bookings = present_bookings(setup)
    assert bookings is not None
    problem = with_number(setup.problem, bookings.patients)
    if bookings.orders is None:
        mix = setup.population.layout(problem.without_rules()).kinds
        order = shuffled(mix, setup.settings.seed + day, 1)[0]
    else:
        order = bookings.orders[0]
    days = setup.fresh.draw(Layout.one_a_block(order.tolist()), day, day + 1)
    return tuple(visits_of(problem, np.array(bookings.starts[0]), days, 0))
