"""`sampling=packed`: its bits, and who is shown its counter."""

from types import SimpleNamespace

import numpy as np
import pytest

import toolkit
from tests.support import assert_same_scores, scenario, setup_of
from toolkit import PatientType, Problem
from toolkit.plugin import Stream
from toolkit.simulation.days.draw_table import DrawTable
from toolkit.simulation.days.philox import philox
from toolkit_plugins import NumpyBackend

# More types than numba has slots for, in runs and in turn.
TYPES = [PatientType(name, 6, no_show=0.3) for name in "abcde"]
SEQUENCE = list("aaaaaeaeeeee" + "bcd" * 6)
SITE = Problem(30, 1, end=300, types=TYPES, sequence=SEQUENCE, lateness="uniform", walk_ins_per_hour=2)


def test_each_draw_follows_the_manuals_formula():
    part = scenario(SITE, 100, sampling="packed", seed=2**40 + 5).part(37, 40)
    counter = part.counter
    days = part.days

    def bits(stream, kind, rank, day):
        return philox((37 + day, rank // 4, stream + 256 * kind, 0), (5, 2**8))[rank % 4]

    def minutes(table, drawn):
        return DrawTable(counter.values[counter.tables[table, 0] :]).minutes(np.array([drawn]))[0]

    for day in range(3):
        for patient, name in enumerate(SEQUENCE):
            kind = "abcde".index(name)
            who = (kind, SEQUENCE[:patient].count(name), day)
            came = bits(Stream.NO_SHOW, *who) >= 0.3 * 2**32
            assert days.came[patient, day] == came
            assert days.service[patient, day] == came * minutes(kind, bits(Stream.SERVICE, *who))
            assert days.lateness[patient, day] == minutes(5 + kind, bits(Stream.LATENESS, *who))
        clock = 0
        for rank in range(np.count_nonzero(days.walked_in[:, day])):
            clock += minutes(-2, bits(Stream.WALK_IN_ARRIVAL, 0, rank, day))
            assert days.walk_in_arrivals[rank, day] == pytest.approx(30 * clock)
            assert days.walk_in_service[rank, day] == minutes(-1, bits(Stream.WALK_IN_SERVICE, 0, rank, day))
    assert days.walked_in.sum() > 12


@pytest.mark.slow
def test_numba_draws_the_same_bits():
    from toolkit_plugins.backends.numba.days import days_of

    part = scenario(SITE, 2**32, sampling="packed", seed=2**64).part(2**32 - 531, 2**32)
    for name, expected in vars(part.days).items():
        np.testing.assert_array_equal(getattr(days_of(part), name), expected, name)


class Released(NumpyBackend):
    """It inherits `draws_packed`, but was written when a counter had only one formula."""

    def load(self, scenario):
        assert scenario.counter is None and scenario.part(1, 2).counter_from(0) is None
        return super().load(scenario)

    def tallier(self, scenario, lengths, plan):
        raise AssertionError("It would draw other days.")


def test_a_backend_that_knows_only_counter_gets_the_days_as_arrays():
    settings = {"strategy": "greedy", "sampling": "packed", "replications": 50, "fresh_days": 300}
    theirs = toolkit.solve(Problem(3, 2), backend=Released(), **settings)
    ours = toolkit.solve(Problem(3, 2), backend="numpy", **settings)
    assert (theirs.sampling, theirs.schedule) == ("packed", ours.schedule)
    assert_same_scores(theirs, ours)


def test_a_huge_day_keeps_it():
    assert setup_of(Problem(1000, 101), sampling="packed").sampling == "packed"


def test_days_that_it_cannot_number_or_draw_are_refused():
    with pytest.raises(toolkit.SettingError, match="only 4,294,967,296 days"):
        setup_of(sampling="packed", fresh_days=2**32 + 1)
    with pytest.raises(toolkit.SettingError, match=r"packed.*neither a cdf nor atoms"):
        setup_of(distribution=SimpleNamespace(sample=lambda rng, shape: rng.random(shape)), sampling="packed")
