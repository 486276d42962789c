"""Models of the day that must give NumPy's answers, on the stand-in for the device and on a real one."""

import toolkit
from tests.leaving import Impatient
from tests.support import assert_same_scores, linear
from tests.toolkit.plugin_host.models.test_models import InTurn

DAY = toolkit.Problem(3, 2, no_show=0.1)
IMPATIENT = {"model": Impatient(12), "cost": linear(extra={"left": 50})}
#: It draws for itself, and gives each wait.
LONGER = InTurn(share=0.2, more=9)
RUNS = {
    "greedy": {**IMPATIENT, "strategy": "greedy"},
    "optimal": {**IMPATIENT, "strategy": "optimal", "sampling": "counter"},
    "optuna": {**IMPATIENT, "strategy": {"name": "optuna", "trials": 5}, "sampling": "packed"},
    "a classic rule": {**IMPATIENT, "strategy": "bailey_welch"},
    "a cost of each wait": {"model": LONGER, "strategy": "greedy", "cost": "quadratic"},
    "prices": {"model": LONGER, "strategy": "greedy", "cost": linear(waiting_by_patient=[1, 2, 0, 5, 1, 3])},
}


def require_numpys_answer(name, **settings):
    ours, theirs = (toolkit.solve(DAY, backend=each, **RUNS[name], **settings) for each in ("cupy", "numpy"))
    assert (ours.backend, ours.schedule) == ("cupy", theirs.schedule)
    assert_same_scores(ours, theirs, nan_ok=True)
