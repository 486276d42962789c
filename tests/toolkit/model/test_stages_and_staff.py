"""What a problem and its prices refuse of stages, rooms, doctors and late starts."""

import pytest

import toolkit

NURSE = "{name:nurse,service:constant}"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("problem.stages=[{name:nurse}]", ["problem.stages[0]", "a name and a service time"]),
        ("problem.stages=[{name:nurse,service:constant,staf:2}]", ["staf", "staff"]),
        ("problem.stages=[{name:nurse,service:constant,staff:0}]", ["problem.stages[0].staff", "0"]),
        ("problem.stages=[{name:nurse,service:constant,staff:1001}]", ["staff", "1,000"]),
        ("problem.stages=[{name:nurse,service:gama}]", ["gama", "gamma"]),
        (f"problem.stages=[{NURSE},{NURSE}]", ["a name of its own"]),
        ("problem.stages=[{name:doctor,service:constant}]", ["before the doctor"]),
        (f"problem.stages=[{','.join([NURSE] * 11)}]", ["11 stages", "the limit is 10"]),
        ("problem.stages=[{name:nurse,service:6}]", ["{name:constant,mean:6}"]),
        ("problem.doctors=2 problem.doctor_lateness=[0,15]", ["not a value for each doctor", "empirical"]),
        ("opens=08:30 problem.doctor_lateness=08:45", ["minutes after the opening"]),
        ("problem.rooms=0", ["problem.rooms is 0"]),
        ("problem.rooms=10001", ["problem.rooms", "10,000"]),
        ("problem.rooms=1.5", ["problem.rooms"]),
        ("problem.doctors=2 problem.doctor_pace=[1,2,3]", ["problem.doctor_pace", "2"]),
        ("problem.doctor_pace=[0]", ["problem.doctor_pace"]),
        ("problem.turnover=-1", ["problem.turnover"]),
        ("problem.doctor_lateness={name:gama}", ["gama"]),
        ("cost.waiting_by_patient=[1,2]", ["a price for each patient", "It has 2", "books 16"]),
        ("problem.blocks=1 cost.waiting_by_patient=[1,-2]", ["waiting_by_patient", "-2"]),
        ("cost.waiting_by_type={new:3}", ["no types of patient"]),
        ("problem.types=[{name:new,count:2}] cost.waiting_by_type={neww:3}", ["neww", "Did you mean new?"]),
        ("problem.types=[{name:new,count:2}] cost.waiting_by_type={new:-3}", ["waiting_by_type", "-3"]),
        (
            "problem.types=[{name:new,count:2}] cost.waiting_by_type={new:3} cost.waiting_by_patient=[1,2]",
            ["waiting_by_type", "waiting_by_patient"],
        ),
    ],
)
def test_bad_input_is_refused_with_the_cause(cli, line, words):
    cli(line).refused(*words)


def test_the_last_length_may_be_negative_only_if_blocks_may_start_past_the_end():
    # Visits of 10 minutes at 0 and at 25, in a day of 20: idle for 15 minutes, and 15 of overtime.
    day = toolkit.Problem(blocks=2, per_block=1, end=20, last_start=30)
    estimate = toolkit.evaluate(day, starts=[0, 25], distribution="constant").estimate
    assert (estimate.idle.mean, estimate.overtime.mean) == pytest.approx((15, 15))
    for ordinary in (toolkit.Problem(2, 1, end=20), toolkit.Problem(2, 1)):
        with pytest.raises(toolkit.InputError):
            toolkit.evaluate(ordinary, [25, -5])


def test_an_early_doctor_changes_nothing_and_is_warned_of():
    with pytest.warns(toolkit.ToolkitWarning, match="doctor_lateness has no effect"):
        early = toolkit.solve(toolkit.Problem(3, 1, doctor_lateness=-10))
    assert early.estimate == toolkit.solve(toolkit.Problem(3, 1)).estimate


def test_the_prices_of_the_types_are_shown(cli):
    out = cli("problem.types=[{name:new,count:1},{name:old,count:1}] cost.waiting_by_type={new:3}").out
    assert "new 3, others 1" in out
