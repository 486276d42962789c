"""Four visits of 10 minutes, and what cannot take them."""

import pytest

import toolkit
from tests.support import setup_of
from toolkit.search.overload import overload_of


def nurses(minutes, staff=1):
    return [toolkit.Stage("nurse", {"name": "constant", "mean": minutes}, staff)]


@pytest.mark.parametrize(
    ("day", "enough", "words"),
    [
        ({}, 40, "40 minutes of work on average, more than the 39 that the doctors have"),
        ({"turnover": 10, "doctor_pace": [2]}, 120, "120 minutes of work"),
        ({"doctors": 2, "doctor_pace": [1, 3]}, 30, "60 minutes of work on average, more than the 58"),
        ({"doctor_lateness": 55}, 95, "the 39 that the doctors have once they have come"),
        ({"stages": nurses(30, staff=2)}, 60, "120 minutes of work for the stage nurse"),
        ({"doctors": 3, "rooms": 1}, 40, "40 minutes of stays in a room"),
        ({"stages": nurses(5), "rooms": 1, "turnover": 1}, 60, "60 minutes of stays in a room"),
    ],
)
def test_a_day_is_overloaded_just_below_the_time_that_its_bottleneck_needs(day, enough, words):
    def overload(end):
        problem = toolkit.Problem(4, 1, end=end, **day)
        population = setup_of(problem, distribution="constant").population
        return overload_of(population, problem, population.layout(problem))

    assert overload(enough) is None
    assert words in overload(enough - 1)
