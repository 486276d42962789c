"""Stages, rooms, unequal and late doctors, turnover, prices for each patient and starts past the end."""

from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.oracles import simpy_stages_day
from tests.support import (
    FEATURES,
    assert_same_scores,
    engine,
    linear,
    random_lengths,
    random_problem,
    scenario,
    setup_of,
)
from toolkit.plugin import Walk, Weights
from toolkit.testing.reference import reference_measures
from toolkit_plugins import NumbaBackend, NumpyBackend
from toolkit_plugins.backends.numba.flow import flow_simulation
from toolkit_plugins.backends.numba.late_doctor import LateDoctor

BACKENDS = {"numpy": NumpyBackend(), "numba": NumbaBackend()}
EACH_BACKEND = pytest.mark.parametrize("backend", BACKENDS.values(), ids=BACKENDS)
NEW = ("stages", "rooms", "doctor_pace", "doctor_lateness", "turnover", "starts_past_end", "wait_prices")
#: With both a pace and a turnover the host draws the days, so these leave the drawing to the kernels.
UNPACED = tuple(name for name in FEATURES if name != "pace")
TOTALS = ("waiting", "idle", "overtime", "walk_in_waiting", "seen", "finish", "priced_waiting")
TIMES = ("starts", "finishes", "doctor_finishes", "stage_waiting", "work")
WEIGHTS = Weights(waiting=1.3, idle=0.7, overtime=2.1, walk_in_waiting=0.4)
NURSE = toolkit.Stage("nurse", {"name": "gamma", "mean": 7, "sd": 4})
WHOLE = {"name": "empirical", "values": [0, 5, 5, 10, 15]}


def random_day(rng, features, days, needs="patients", ties=False, most_staff=3, most_blocks=7, **settings):
    """A scenario with these features, old and new, and three schedules. With `ties`, times often tie."""
    problem = random_problem(rng, [name for name in FEATURES if name in features], most_blocks)
    stages = []
    for name in "abc"[: rng.integers(1, 4)]:
        service = WHOLE if ties else {"name": "gamma", "mean": 7, "sd": 4}
        stages.append(toolkit.Stage(name, service, int(rng.integers(1, most_staff + 1))))
    end = problem.end or 12.0 * problem.patients
    extras = {
        "stages": {"stages": stages},
        "rooms": {"rooms": int(rng.integers(1, 5))},
        "doctor_pace": {"doctor_pace": rng.choice([0.5, 2.0, 3.0], problem.doctors).tolist()},
        "doctor_lateness": {"doctor_lateness": WHOLE if ties else {"name": "normal", "mean": 15, "sd": 30}},
        "turnover": {"turnover": 5.0 if ties else 2.3},
        "starts_past_end": {"end": end, "last_start": 3 * end},
    }
    for name in features:
        problem = replace(problem, **extras.get(name, {}))
    if "wait_prices" in features:
        settings["cost"] = linear(waiting_by_patient=rng.uniform(0, 4, problem.patients).tolist())
    starts = np.sort(rng.uniform(0, (1.5 if problem.books_past_end else 0.9) * end, (3, problem.blocks)))
    starts[:, 0] = 0
    if ties:
        starts = starts // 10 * 10
        settings["distribution"] = WHOLE
        if problem.lateness:
            problem = replace(problem, lateness={"name": "empirical", "values": [-10, 0, 0, 5, 20]})
    return scenario(problem, days, needs, **settings), np.diff(starts, append=np.full((3, 1), end))


def some_of(rng, names):
    return [name for name in names if rng.random() < 0.6]


def assert_agree(found, expected, names):
    for name in names:
        if getattr(expected, name) is not None:
            np.testing.assert_allclose(
                getattr(found, name), getattr(expected, name), 1e-9, 1e-8, err_msg=name
            )


@pytest.mark.parametrize("seed", range(36))
def test_backends_equal_the_plain_loop_in_every_detail_and_sampling(seed):
    rng = np.random.default_rng(seed)
    in_series = seed % 4 >= 2
    features = some_of(rng, NEW) + some_of(rng, ("types", "pace") if in_series else FEATURES)
    sampling = ("classic", "counter", "packed")[seed % 3]
    most_staff = 1 if in_series else 3
    given, lengths = random_day(rng, features, 19, ties=seed % 2, most_staff=most_staff, sampling=sampling)
    expected = reference_measures(given, lengths)
    for backend in BACKENDS.values():
        timed = backend.load(replace(given, timed=True)).measure(lengths)
        assert_agree(timed, expected, ("waits", "walk_in_waits", *TOTALS, *TIMES))
        assert_agree(backend.load(given).measure(lengths), expected, ("waits", "walk_in_waits", *TOTALS[:-1]))
        assert_agree(backend.load(replace(given, needs="days")).measure(lengths), expected, TOTALS)
        assert_agree(backend.load(replace(given, needs="means")).measure(lengths), expected.means(), TOTALS)


@pytest.fixture(params=["plain loop", *BACKENDS])
def simulate(request):
    """Each one's measures with the times. A backend must give the same waits without them."""
    if request.param == "plain loop":
        return reference_measures

    def measures(given, lengths):
        backend = BACKENDS[request.param]
        timed = backend.load(replace(given, timed=True)).measure(lengths)
        assert_agree(backend.load(given).measure(lengths), timed, ("waits", *TOTALS[:-1]))
        return timed

    return measures


@pytest.mark.parametrize("alone", [True, False], ids=["alone", "with every other"])
@pytest.mark.parametrize("feature", NEW)
def test_each_feature_equals_a_model_in_simpy(simulate, feature, alone):
    rng = np.random.default_rng([NEW.index(feature), alone])
    features = [feature, "doctors"] if feature in ("rooms", "doctor_pace") else [feature]
    given, lengths = random_day(rng, features if alone else [*NEW, *FEATURES], 12)
    if feature == "rooms":
        given = replace(given, problem=replace(given.problem, rooms=given.problem.doctors - 1))
    found = simulate(given, lengths[:1])
    appointments = toolkit.Timetable.starts(lengths[0])[given.layout.block_of]
    for day in range(12):
        expected = simpy_stages_day(given.problem, appointments, lengths[0].sum(), given.days, day)
        if given.wait_prices is not None:
            expected["priced_waiting"] = given.wait_prices @ expected["waits"]
        for name, values in expected.items():
            np.testing.assert_allclose(getattr(found, name)[0, ..., day], values, atol=1e-8, err_msg=name)


def worked(simulate, starts, minutes, end=60, nurse=None, nurses=1, late=None, cost=None, **settings):
    """One day's measures as plain numbers. `minutes` include any turnover, and None stays away."""

    def column(values):
        return np.array([[value or 0] for value in values], dtype=float)

    came = np.array([[length is not None] for length in minutes])
    nobody = np.empty((0, 1))
    days = toolkit.Days(column(minutes), came, np.zeros(came.shape), nobody, nobody)
    if nurse:
        settings["stages"] = [replace(NURSE, staff=nurses)]
        days = replace(days, stage_service=column(nurse)[None])
    if late:
        settings["doctor_lateness"] = 1
        days = replace(days, doctor_lateness=column(late))
    problem = toolkit.Problem(len(starts), 1, end=end, no_show=0.1, **settings)
    given = replace(scenario(problem, 1, "patients", cost=cost or linear()), draw=lambda start, stop: days)
    found = simulate(given, np.diff([[*starts, end]]).astype(float))
    parts = {name: getattr(found, name) for name in ("waits", *TOTALS, *TIMES)}
    return {name: values[0, ..., 0].tolist() for name, values in parts.items() if values is not None}


def test_a_patient_waits_before_the_nurse_and_again_before_the_doctor(simulate):
    # The nurse sees them 0-6, 6-10 and 12-15, and the doctor 6-16, 16-26 and 26-31.
    day = worked(simulate, [0, 2, 12], [10, 10, 5], end=30, nurse=[6, 4, 3])
    assert (day["waits"], day["stage_waiting"]) == ([0, 10, 11], [4, 17])
    assert (day["starts"], day["finishes"]) == ([6, 16, 26], [16, 26, 31])
    assert (day["idle"], day["overtime"]) == (6, 1)


def test_the_nurse_takes_nobody_until_a_room_is_free(simulate):
    # The third gets the first's room at 16, sees the nurse 16-28, and the doctor 28-33.
    day = worked(simulate, [0, 2, 12], [10, 10, 5], nurse=[6, 4, 12], rooms=2)
    assert (day["waits"], day["stage_waiting"], day["starts"]) == ([0, 10, 4], [8, 6], [6, 16, 28])


def test_one_who_stays_away_takes_no_room(simulate):
    day = worked(simulate, [0, 1, 2], [10, None, 5], nurse=[6, None, 3], rooms=2)
    assert (day["waits"], day["starts"]) == ([0, 0, 11], [6, 0, 16])


def test_with_two_nurses_the_second_patient_may_reach_the_doctor_first(simulate):
    day = worked(simulate, [0, 0], [10, 10], nurse=[8, 3], nurses=2)
    assert (day["waits"], day["starts"]) == ([5, 0], [13, 3])


def test_a_nurse_works_through_the_doctors_break(simulate):
    day = worked(simulate, [0, 4], [2, 10], nurse=[6, 9], breaks=[(5, 20)])
    assert (day["stage_waiting"], day["starts"]) == ([2, 14 + 7], [20, 22])


def test_the_first_of_two_free_doctors_goes_first_and_works_at_their_own_pace(simulate):
    # The slow one sees the first 0-20. The quick one sees the others 0-5 and 5-10.
    day = worked(simulate, [0, 0, 0], [10, 10, 10], doctors=2, doctor_pace=[2, 0.5])
    assert (day["waits"], day["doctor_finishes"]) == ([0, 0, 5], [20, 10])
    assert (day["work"], day["idle"]) == (30, 90)


def test_a_late_doctor_keeps_patients_waiting_and_is_not_idle_meanwhile(simulate):
    day = worked(simulate, [0, 20, 50], [10, 10, 5], late=[15])
    assert (day["waits"], day["idle"]) == ([15, 5, 0], 20)


def test_a_doctor_who_comes_after_the_end_and_sees_nobody_has_no_overtime(simulate):
    day = worked(simulate, [0], [None], late=[70])
    assert (day["idle"], day["overtime"], day["finish"]) == (0, 0, 0)


def test_the_turnover_holds_the_doctor_but_not_the_room(simulate):
    # The first leaves at 14 and the doctor is free at 17, when the second has been with the nurse 14-16.
    day = worked(simulate, [0, 0], [13, 13], end=25, nurse=[4, 2], rooms=1, turnover=3)
    assert (day["stage_waiting"], day["finishes"], day["doctor_finishes"]) == ([14, 1], [14, 27], [30])
    assert (day["idle"], day["overtime"]) == (4, 5)


def test_each_wait_has_its_own_price(simulate):
    day = worked(simulate, [0, 4, 8], [10, 10, 10], cost=linear(waiting_by_patient=[9, 2, 0.5]))
    assert day["priced_waiting"] == 2 * 6 + 0.5 * 12


def test_a_start_past_the_end_is_overtime_only_if_the_patient_comes(simulate):
    comes, stays_away = (worked(simulate, [0, 70], [10, last], last_start=90) for last in (5, None))
    assert (comes["idle"], comes["overtime"]) == (60, 15)
    assert (stays_away["idle"], stays_away["overtime"]) == (50, 0)


@EACH_BACKEND
@pytest.mark.parametrize("features", [(), ("lateness", "walk_ins")])
def test_with_one_room_a_nurse_and_a_doctor_are_one_server_whose_times_add_up(backend, features):
    alone, lengths = random_day(np.random.default_rng(3), features, 40, "days")
    staged = scenario(replace(alone.problem, stages=[NURSE], rooms=1), 40, "days")
    days = staged.days
    with_booked, with_walk_ins = np.split(days.stage_service[0], [len(days.service)])
    added = replace(
        days,
        service=days.service + with_booked,
        walk_in_service=days.walk_in_service + with_walk_ins,
        stage_service=None,
    )
    found = backend.load(staged).measure(lengths)
    expected = backend.load(replace(alone, draw=lambda start, stop: added)).measure(lengths)
    assert_agree(found, expected, ("overtime", "finish", "walk_in_waiting", "waiting"))
    np.testing.assert_allclose(found.idle, expected.idle + days.stage_service[0].sum(axis=0))


@EACH_BACKEND
@pytest.mark.parametrize("sampling", ["classic", "counter", "packed"])
@pytest.mark.parametrize("features", [(), FEATURES])
def test_an_early_doctor_changes_nothing(backend, sampling, features):
    punctual, lengths = random_day(np.random.default_rng(4), features, 40, "days", sampling=sampling)
    problem = replace(punctual.problem, doctor_lateness={"name": "normal", "mean": -40, "sd": 3})
    early = scenario(problem, 40, "days", sampling=sampling)
    assert "doctor_lateness" in early.features
    assert_agree(backend.load(early).measure(lengths), backend.load(punctual).measure(lengths), TOTALS)


def cost_of(given, measures):
    weights = WEIGHTS
    if given.wait_prices is not None:
        weights = replace(WEIGHTS, waiting_by_patient=given.wait_prices.tolist())
    return weights.cost(measures)


def differences(given, lengths, moves, step=1e-6):
    """The plain loop's slopes along each of these moves of the lengths."""
    up, down = (
        reference_measures(replace(given, needs="means"), lengths + by * moves) for by in (step, -step)
    )
    return (cost_of(given, up) - cost_of(given, down)) / (2 * step)


def day_in_series(seed, days, **settings):
    rng = np.random.default_rng(seed)
    features = [NEW[seed % len(NEW)], *some_of(rng, (*NEW, "types", "pace"))[: seed // len(NEW) * 9]]
    return random_day(rng, features, days, "means", most_staff=1, **settings)


@pytest.mark.parametrize("seed", range(21))
def test_the_gradient_of_a_day_in_series_equals_finite_differences(seed):
    given, lengths = day_in_series(seed, 19, sampling=("classic", "counter", "packed")[seed % 3])
    expected = differences(given, lengths[0], np.eye(lengths.shape[1]))
    for backend in BACKENDS.values():
        measures, slopes = backend.load(given).gradient(lengths[0], WEIGHTS)
        np.testing.assert_allclose(slopes, expected, atol=1e-5)
        assert_agree(measures, reference_measures(given, lengths[:1]), TOTALS)


@EACH_BACKEND
@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("idle_until", ["day_end", "last_patient"])
@pytest.mark.parametrize("no_show", [0, 0.3])
def test_a_negative_last_length_counts_on_the_real_days_alone(backend, sampling, idle_until, no_show):
    problem = toolkit.Problem(3, 2, end=70, last_start=100, no_show=no_show, idle_until=idle_until)
    given = scenario(problem, 19, sampling=sampling)  # The kernels pad them to 32.
    lengths = np.array([[30.0, 55.0, -15.0]])
    loaded = backend.load(given)
    assert_agree(loaded.measure(lengths), reference_measures(given, lengths), TOTALS)
    _, slopes = loaded.gradient(lengths[0], WEIGHTS)
    np.testing.assert_allclose(slopes, differences(given, lengths[0], np.eye(3)), atol=1e-5)

    settings = {"fresh_days": 19, "sampling": sampling, "backend": backend}
    setup = setup_of(problem, **settings)
    fresh = reference_measures(setup.scenario(given.layout, "means", setup.fresh, range(19)), lengths)
    estimate = toolkit.evaluate(problem, lengths[0], **settings).estimate
    assert estimate.cost.mean == pytest.approx(setup.pricing.expected(fresh).item())


@pytest.mark.parametrize("seed", range(7, 21))
def test_at_a_kink_both_backends_give_one_slope_and_no_schedule_lies_below_it(seed):
    given, lengths = day_in_series(seed, 19, ties=True)
    slopes, others = (backend.load(given).gradient(lengths[0], WEIGHTS)[1] for backend in BACKENDS.values())
    np.testing.assert_allclose(slopes, others, atol=1e-9)
    nearby = lengths[0] + np.random.default_rng(seed).uniform(-1, 1, (200, lengths.shape[1]))
    nearby[:, :-1] = np.abs(nearby[:, :-1])
    costs = cost_of(given, BACKENDS["numpy"].load(given).measure(np.vstack([lengths[:1], nearby])))
    assert (costs[1:] >= costs[0] + (nearby - lengths[0]) @ slopes - 1e-9).all()


@pytest.mark.parametrize("seed", range(28))
def test_traced_slopes_equal_finite_differences_too_small_to_change_the_order(seed):
    rng = np.random.default_rng(seed)
    features = [NEW[seed % len(NEW)], "doctors", *some_of(rng, (*NEW, *FEATURES))]
    given, lengths = random_day(rng, features, 12, "means", sampling=("classic", "counter")[seed % 2])
    blocks = lengths.shape[1]
    # Each later start alone, and then the end.
    moves = np.eye(blocks) - np.eye(blocks, k=1)
    traced = BACKENDS["numba"].tracer(given)(lengths[0], WEIGHTS, range(3, 12))
    np.testing.assert_allclose(traced[1:], differences(given.part(3, 12), lengths[0], moves), atol=1e-5)


@EACH_BACKEND
def test_a_stack_of_rows_in_series_equals_each_row_alone(backend):
    problem = toolkit.Problem(4, 1, stages=[NURSE], rooms=2, no_show=0.2, doctor_lateness=4)
    prices = ([1, 1, 5, 0], [3, 0.2, 0.2, 2])
    rows = [scenario(problem, 30, cost=linear(waiting_by_patient=own), seed=len(set(own))) for own in prices]
    weights = [replace(WEIGHTS, waiting_by_patient=own) for own in prices]
    stack = backend.stack_rows([backend.load(row) for row in rows])
    lengths = np.random.default_rng(0).uniform(2, 9, (2, 3, 4))
    measures = stack.measure(lengths)
    _, slopes = stack.gradient(lengths[:, 0], weights)
    walks = [Walk(np.ones(4), 1e6, np.eye(4), np.zeros(4), own) for own in weights]
    trails = stack.walk(walks, 5)
    for number, row in enumerate(rows):
        walked_to = reference_measures(row, trails[number].lengths[None])
        assert trails[number].costs[-1] == pytest.approx(cost_of(row, walked_to).item())
        expected = reference_measures(row, lengths[number])
        np.testing.assert_allclose(weights[number].cost(measures)[number], cost_of(row, expected))
        np.testing.assert_allclose(slopes[number], differences(row, lengths[number, 0], np.eye(4)), atol=1e-5)


@EACH_BACKEND
@pytest.mark.parametrize("needs", ["means", "days"])
@pytest.mark.parametrize("older", [(), UNPACED], ids=["in series", "by dispatch"])
def test_days_that_do_not_fit_in_memory_give_the_same_in_pieces(backend, needs, older, monkeypatch):
    rng = np.random.default_rng(1)
    given, lengths = random_day(rng, (*NEW, *older), 300, needs, most_staff=1, sampling="counter")
    whole = backend.load(given)
    monkeypatch.setattr(f"{type(backend).__module__}.HOST_BYTES", 2**14)
    pieces = backend.load(given)
    assert type(pieces) is not type(whole)
    assert_agree(pieces.measure(lengths), whole.measure(lengths), TOTALS)
    if needs == "means" and not older:
        found, expected = (loaded.gradient(lengths[0], WEIGHTS)[1] for loaded in (pieces, whole))
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("features", [NEW, (*NEW, *UNPACED)], ids=["in series", "by dispatch"])
def test_the_threads_change_no_bit(features):
    rng = np.random.default_rng(2)
    given, lengths = random_day(rng, features, 40_000, "means", most_staff=1, sampling="counter")
    one, three = (BACKENDS["numba"].load(replace(given, threads=n)).measure(lengths) for n in (1, 3))
    np.testing.assert_array_equal(cost_of(given, one), cost_of(given, three))


def test_a_day_of_thousands_who_all_wait_at_once_is_the_same_by_events_and_in_series():
    problem = toolkit.Problem(2, 2500, stages=[NURSE], rooms=70, no_show=0.1)
    given = scenario(problem, 2, "patients")
    lengths = np.array([[100.0, 100.0]])
    by_events = BACKENDS["numba"].load(replace(given, timed=True)).measure(lengths)
    assert_agree(by_events, BACKENDS["numpy"].load(given).measure(lengths), ("waits", *TOTALS[:-1]))


@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.parametrize("seed", range(21))
def test_the_final_score_is_the_same_on_both_backends_and_its_cost_is_the_plain_loops(seed):
    rng = np.random.default_rng(seed)
    others = ((), some_of(rng, NEW), some_of(rng, (*NEW, *FEATURES)))[seed // len(NEW)]
    given, lengths = random_day(rng, [NEW[seed % len(NEW)], *others], 1, most_staff=1 + seed // 14)
    cost = linear()
    if given.wait_prices is not None:
        cost = linear(waiting_by_patient=given.wait_prices.tolist())
    problem = given.problem
    settings = {"cost": cost, "fresh_days": 70, "sampling": ("counter", "packed", "classic")[seed % 3]}
    lengths = toolkit.Timetable(problem).snap(lengths[:1])
    numpy, numba = (toolkit.evaluate(problem, lengths[0], backend=name, **settings) for name in BACKENDS)
    assert_same_scores(numba, numpy)

    setup = setup_of(problem, **settings)
    fresh = setup.scenario(given.layout, "means", setup.fresh, range(70))
    expected = setup.pricing.expected(reference_measures(fresh, lengths))
    assert numba.estimate.cost.mean == pytest.approx(expected.item())


@pytest.mark.parametrize("needs", ["means", "days", "patients"])
@pytest.mark.parametrize("seed", range(6))
def test_one_late_doctors_days_go_abreast_with_the_same_measures(seed, needs):
    """Some days have no patient, and on some the doctor comes in a break or after the end."""
    rng = np.random.default_rng(seed)
    features = [name for name in ("walk_ins", "breaks", "types", "pace") if rng.random() < 0.5]
    problem = random_problem(rng, ["lateness", *features], most_blocks=3)
    problem = replace(problem, doctor_lateness={"name": "normal", "mean": 20, "sd": 40}, turnover=seed % 3)
    lengths = random_lengths(rng, problem, 3)
    fused, plain = (engine(problem, name, 53, needs).measure(lengths) for name in ("numba", "numpy"))
    assert isinstance(flow_simulation(scenario(problem, 53, needs)), LateDoctor)
    for name in ("waiting", "idle", "overtime", "walk_in_waiting", "seen", "finish", "waits"):
        if getattr(plain, name) is not None:
            np.testing.assert_allclose(getattr(fused, name), getattr(plain, name), atol=1e-9, err_msg=name)
