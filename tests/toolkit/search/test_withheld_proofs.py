"""When the host withholds a proof that a strategy has claimed, the strategy's note goes with it."""

from dataclasses import dataclass, replace

import pytest

import toolkit
from toolkit import Problem
from toolkit.search import model_error


@dataclass(frozen=True)
class Boastful:
    """It claims a proof for the most patients, and only a loose bound for fewer."""

    def search(self, objective):
        lengths = objective.timetable.snap(objective.block_work)
        objective(lengths)
        if objective.layout.blocks == 4:
            objective.conclude("Certified.", gap_bound=0.0, tolerance=1e-6)
        else:
            objective.conclude("A bound.", gap_bound=1000.0, tolerance=1e-6)
        return objective.schedule(lengths)


def searched(problem=None, **settings):
    return toolkit.solve(problem or Problem(4, 1), strategy=Boastful(), fresh_days=9, **settings).search


def test_a_proof_on_exact_costs_keeps_its_note():
    search = searched(backend="exact")
    assert (search.proved_optimal, search.note) == (True, "Certified.")


def test_simulated_days_prove_nothing():
    search = searched(backend="numpy", replications=20)
    assert not search.proved_optimal
    assert search.note.startswith("No proof")


def test_another_number_of_patients_may_be_cheaper():
    problem = replace(Problem(4, 1, end=60), book_between=(3, 4))
    search = searched(problem, backend="exact", cost={"revenue": 100})
    assert search.gap_bound > 100
    assert not search.proved_optimal
    assert search.note.startswith("No proof")


@pytest.mark.slow
def test_a_large_numerical_error_withholds_the_optimums_own_proof(monkeypatch):
    monkeypatch.setattr(model_error, "TRUSTED_ERROR", -1.0)
    search = toolkit.solve(Problem(3, 1), fresh_days=9).search
    assert not search.proved_optimal
    assert search.note == "No proof, since the numerical error of the exact costs is too large."
