"""An error's setting, value, cause and remedy are fields, whichever way it was raised."""

import copy
import pickle

import pytest

import toolkit
from toolkit import Doubt, InputError, SettingError
from toolkit._util.errors import message_of
from toolkit._util.messages import Message, Remedy, Setting, joined

RULE = Message("it is too late.", Remedy(" Set ", Setting("problem.end", 90.0), "."))
TWO = Message(*joined(" and ", [Setting("a.b", 2), Setting("a.c")]), " clash.", Remedy(" Drop one."))
#: Each error with its text, settings, value, cause and remedy.
ERRORS = [
    (
        InputError(TWO),
        "a.b=2 and a.c clash. Drop one.",
        ("a.b", "a.c"),
        2,
        "a.b=2 and a.c clash.",
        "Drop one.",
    ),
    (
        SettingError("now.time", 99, RULE),
        "now.time is 99, but it is too late. Set problem.end=90.",
        ("now.time",),
        99,
        "now.time is 99, but it is too late.",
        "Set problem.end=90.",
    ),
    (InputError("Set log.day."), "Set log.day.", (), None, "Set log.day.", ""),
    (InputError(), "", (), None, "", ""),
    (
        SettingError("size", 3, "no. Fix it."),
        "size is 3, but no. Fix it.",
        ("size",),
        3,
        "size is 3, but no. Fix it.",
        "",
    ),
    (Doubt("Which?", "log.unit", ["s"]), "Which?", ("log.unit",), None, "Which?", ""),
]


@pytest.mark.parametrize(
    "carried", [lambda error: error, copy.deepcopy, lambda error: pickle.loads(pickle.dumps(error))]
)
@pytest.mark.parametrize("case", ERRORS)
def test_an_error_has_its_fields_wherever_it_goes(case, carried):
    error = carried(case[0])
    assert (str(error), error.settings, error.value, error.cause, error.remedy) == case[1:]
    assert type(str(error)) is str


def test_a_rule_is_the_whole_text():
    with pytest.raises(SettingError) as caught:
        toolkit.Problem(no_show=15)
    error = caught.value
    assert error.rule == "it is a probability from 0 to 1. For 15%, write 0.15."
    assert (error.settings, error.value, error.remedy) == (("problem.no_show",), 15, "For 15%, write 0.15.")


def test_a_plugins_own_error_may_have_attributes_of_the_same_names():
    class Own(InputError):
        def __init__(self, value):
            super().__init__(TWO)
            self.value = self.cause = self.remedy = self.settings = value

        def __str__(self):
            return "Its own words."

    error = Own(7)
    assert (error.value, error.cause, error.remedy, error.settings) == (7, 7, 7, 7)
    assert message_of(error) == "Its own words."
