"""One simulated day, visit by visit."""

import numpy as np

from toolkit.clinic.baseline.bookings import shuffled
from toolkit.clinic.planning.briefs import present_bookings
from toolkit.model.problem import with_number
from toolkit.model.schedule import Layout
from toolkit.model.visits import Visit, visits_of
from toolkit.simulation.setup import Setup


def sampled_day(setup: Setup, day: int) -> tuple[Visit, ...]:
    """Of the settings' own schedule. Types that have no sequence come in an order of that day's own."""
    bookings = present_bookings(setup)
    assert bookings is not None
    problem = with_number(setup.problem, bookings.patients)
    kinds = setup.population.layout(problem.without_rules()).kinds
    order = (
        shuffled(kinds, setup.settings.seed + day, 1)[0] if bookings.orders is None else bookings.orders[0]
    )
    days = setup.fresh.draw(Layout.one_a_block(order.tolist()), day, day + 1)
    return tuple(visits_of(problem, np.array(bookings.starts[0]), days, 0))
