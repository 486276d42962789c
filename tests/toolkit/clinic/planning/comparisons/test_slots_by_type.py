from itertools import groupby, pairwise, product

import numpy as np
import pytest

import toolkit
from tests.clinics import Clinic

QUICK = {"replications": 4096, "fresh_days": 8000, "strategy": {"name": "optimal", "effort": 0.2}}
TRUTH = Clinic(lateness=(0, 0), types={"New": (24, 8, 0), "Return": (9, 3, 0)})
ORDER = ("Return", "New", "Return", "Return", "Return", "New", "Return", "Return")


def day(new=None, **settings):
    types = [
        {"name": name, "count": ORDER.count(name), "service": {"name": "gamma", "mean": mean, "sd": sd}}
        for name, (mean, sd, _) in TRUTH.types.items()
    ]
    types[0] |= new or {}
    return toolkit.Problem(**{"blocks": 8, "per_block": 1, "end": 110, "grid": 5, "types": types} | settings)


def test_no_other_slots_wait_less_within_the_overtime_by_a_plain_loop():
    result = toolkit.improve(day(sequence=ORDER), **QUICK)
    found = result.comparison.by_type
    most = result.estimate.overtime.mean + 0.5
    assert found.estimate.overtime.mean <= most
    waits = {}
    for new, back in product(range(10, 40, 5), (5, 10, 15)):
        starts = np.cumsum([0, *({"New": new, "Return": back}[name] for name in ORDER[:-1])])
        if starts[-1] <= result.problem.last_start:
            wait, overtime = TRUTH.truth(starts, 110, ORDER, days=1500)
            if overtime <= most:
                waits[new, back] = wait
    best = min(waits, key=waits.get)
    assert len(waits) > 2 and found.slots == dict(zip(("New", "Return"), best, strict=True))
    assert found.experience.booked.mean == pytest.approx(waits[best], rel=0.1)


def test_it_keeps_the_rules_and_goes_on_after_a_break():
    problem = day({"min_gap": 28, "max_in_a_row": 1}, end=150, breaks=[[50, 70]], last_start=125)
    found = toolkit.improve(problem, **QUICK).comparison.by_type
    assert found.slots["New"] >= 30 and found.starts[-1] <= 125
    assert all(len(list(run)) == 1 for name, run in groupby(found.sequence) if name == "New")
    for name, (start, following) in zip(found.sequence, pairwise(found.starts), strict=False):
        due = start + found.slots[name]
        assert following == (70 if 50 <= due < 70 else due)


def test_there_is_none_if_no_such_slots_keep_the_rules():
    problem = toolkit.Problem(blocks=4, per_block=1, end=60, grid=5, windows={2: 5, 3: 30})
    assert toolkit.improve(problem, **QUICK).comparison.by_type is None
