"""A cost that asks for patients may read when everything happened."""

from types import SimpleNamespace

import numpy as np
import pytest

import toolkit
import toolkit.testing
from toolkit_plugins import NumpyBackend


def constant(minutes):
    return {"name": "constant", "mean": minutes}


def seen_by_a_cost(problem, starts, **settings):
    seen = []

    def cost(measures):
        names = ("appointments", "arrivals", "starts", "finishes", "doctor_finishes")
        if measures.starts is not None and measures.starts.shape[1] == problem.patients:
            seen.append({name: getattr(measures, name)[0, :, -1].tolist() for name in names})
        return measures.idle

    toolkit.evaluate(problem, starts=starts, cost=cost, distribution=constant(10), fresh_days=64, **settings)
    return seen[-1]


@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_day_worked_by_hand(backend, sampling):
    # All come 2 minutes late and spend 3 with the nurse, who is done at 5, 8 and 25. The second doctor is
    # half as fast. The third patient goes to the first doctor, who has been free since 16.
    day = toolkit.Problem(
        blocks=3,
        per_block=1,
        end=40,
        doctors=2,
        doctor_pace=(1, 2),
        lateness=constant(2),
        stages=[toolkit.Stage("nurse", constant(3))],
        turnover=1,
    )
    assert seen_by_a_cost(day, [0, 0, 20], backend=backend, sampling=sampling) == {
        "appointments": [0, 0, 20],
        "arrivals": [2, 2, 22],
        "starts": [5, 8, 25],
        "finishes": [15, 28, 35],
        "doctor_finishes": [36, 29],
    }


def test_a_backend_without_times_gets_them_from_one_that_has_the_same_waits():
    def load(scenario):
        return SimpleNamespace(measure=NumpyBackend().load(scenario).measure)

    backend = SimpleNamespace(load=load, details=("means", "days", "patients"))
    assert seen_by_a_cost(toolkit.Problem(2, 1, end=30), [0, 4], backend=backend)["finishes"] == [10, 20]


def time_in_the_clinic(measures):
    return (measures.finishes - measures.arrivals).sum(axis=1) + measures.idle + measures.overtime


def test_time_in_the_clinic_is_waiting_plus_service():
    day = toolkit.Problem(blocks=3, per_block=2, no_show=0.2)
    settings = {"strategy": "greedy", "replications": 200, "fresh_days": 4000}
    by_times = toolkit.solve(day, cost=time_in_the_clinic, **settings)
    linear = toolkit.solve(day, **settings)
    assert by_times.schedule == linear.schedule
    service = by_times.estimate.cost.mean - linear.estimate.cost.mean
    assert service == pytest.approx(6 * 0.8 * 10, abs=4 * 10 * np.sqrt(6 / 4000))


class TestTheContractGivesTimes(toolkit.testing.CostContract):
    plugin = time_in_the_clinic
