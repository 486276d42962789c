import pickle
import re

import pytest

import toolkit
from toolkit import PatientType, Problem
from toolkit.model.rules.clashes import Clash


@pytest.mark.parametrize(
    ("problem", "settings", "words"),
    [
        (
            Problem(4, 1, end=50, min_gap=20),
            ("problem.min_gap", "problem.end"),
            "No schedule of 4 blocks for 4 patients can keep problem.min_gap=20 and problem.end=50 together. "
            "It would work with problem.min_gap=16, or with problem.end=61. "
            "Times are minutes from the opening.",
        ),
        (
            Problem(3, 1, min_gap=10, windows={3: [None, 15]}),
            ("problem.min_gap", "problem.windows.3"),
            "problem.windows.3=[null,15] together. "
            "It would work with problem.min_gap=7, or with block 3 at 20",
        ),
        (
            Problem(types=[PatientType("a", 1), PatientType("b", 3, max_in_a_row=1)]),
            ("problem.types[1].max_in_a_row",),
            "that was tried. It would work with problem.types[1].max_in_a_row=2.",
        ),
        (
            Problem(2, 1, breaks=[(10, 20)], windows={2: 15}),
            ("problem.windows.2", "problem.breaks"),
            "problem.windows.2=15 and problem.breaks together.",
        ),
        (
            Problem(2, 1, grid=5, min_gap=6, max_gap=9),
            ("problem.min_gap", "problem.max_gap", "problem.grid"),
            "It would work with problem.min_gap=5, or with problem.max_gap=10.",
        ),
    ],
)
def test_a_clash_names_its_settings_also_in_another_process(problem, settings, words):
    with pytest.raises(Clash) as error:
        toolkit.solve(problem)
    for clash in (error.value, pickle.loads(pickle.dumps(error.value))):
        assert clash.settings == settings
        assert words in str(clash)


def test_a_cure_works_as_it_is_printed_on_a_grid_of_twenty_seconds():
    def solve(min_gap):
        problem = toolkit.Problem(4, 1, end=21, grid=1 / 3, min_gap=min_gap)
        visit = {"name": "constant", "mean": 5}
        return toolkit.solve(problem, distribution=visit, replications=2, fresh_days=2)

    with pytest.raises(toolkit.InputError) as refusal:
        solve(min_gap=8)
    cure = float(re.search(r"problem.min_gap=([\d.]+)", refusal.value.remedy)[1])
    # Three gaps must end before minute 21.
    assert solve(cure).schedule.starts == pytest.approx([0, 20 / 3, 40 / 3, 20])
