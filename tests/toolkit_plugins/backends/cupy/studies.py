"""Small studies that must give the CPU's answers, on the stand-in for the device and on a real one."""

import toolkit
from tests.support import assert_same_scores

GRID = {"cost.idle": [1, 9], "cost.overtime": [2, 30], "seed": [0, 1]}
SITE = {
    "blocks": 5,
    "end": 90,
    "doctors": 2,
    "no_show": 0.2,
    "walk_ins_per_hour": 3,
    "breaks": [[30, 40]],
    "lateness": {"name": "normal", "mean": -2, "sd": 8},
}
STUDIES = {
    "open end": {"problem": {"blocks": 3}, "vary": GRID},
    "fixed end": {
        "problem": {"blocks": 6, "end": 70, "idle_until": "last_patient"},
        "cost.revenue": 3,
        "vary": {**GRID, "problem.no_show": [0.1, 0.4]},
    },
    "dispatch": {"problem": SITE, "vary": {**GRID, "distribution.mean": [6, 11]}},
}
NURSE = {"name": "nurse", "service": {"name": "gamma", "mean": 6, "sd": 2}}
FLOW_STUDIES = {
    "in series": {
        "problem": {"blocks": 3, "stages": [NURSE], "doctor_lateness": 7, "turnover": 2},
        "vary": {"cost.idle": [1, 9], "problem.rooms": [1, 2]},
    },
    "through stages": {
        "problem": {**SITE, "stages": [{**NURSE, "staff": 2}]},
        "vary": {"seed": [0, 1], "problem.turnover": [1, 3], "problem.rooms": [2, 4]},
    },
}


def require_the_cpus_answers(name, **settings):
    study = {"strategy": {"name": "greedy", "step": 4}, **(STUDIES | FLOW_STUDIES)[name], **settings}
    found, expected = (toolkit.run({**study, "backend": backend}) for backend in ("cupy", "numba"))
    for ours, theirs in zip(found, expected, strict=True):
        assert (ours.backend, ours.schedule) == ("cupy", theirs.schedule)
        assert ours.search.evaluations == theirs.search.evaluations
        assert_same_scores(ours, theirs)
