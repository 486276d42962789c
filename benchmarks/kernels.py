"""scoring a batch of a day in booked order, against plain NumPy and SimPy."""

import numpy as np

from benchmarks.tools import engine, report, side_by_side
from tests.oracles import simpy_day
from toolkit import Floats, Problem, Timetable

CASES = [(8, 2, 100_000, 8, "3×", "30×"), (100, 3, 10_000, 100, "5×", "60×")]
SIMPY_DAYS = 20


def baseline(service: Floats, appointments: Floats, ends: Floats) -> Floats:
    """One float64 candidates × days array, advanced patient by patient."""
    finish = np.zeros((len(appointments), service.shape[1]))
    waiting = np.zeros_like(finish)
    for patient, minutes in enumerate(service):
        appointment = appointments[:, patient, None]
        start = np.maximum(finish, appointment)
        waiting += start - appointment
        finish = start + minutes
    overtime = np.maximum(finish - ends[:, None], 0).mean(axis=1)
    return np.array([waiting.mean(axis=1), ends + overtime - service.sum(axis=0).mean(), overtime])


def compare(blocks: int, size: int, days: int, candidates: int, numpy_target: str, numba_target: str) -> None:
    # The batch is a step of greedy. Unrelated candidates share no first blocks, so they take numba longer.
    problem, lengths = Problem(blocks, size), 12.0 * size + np.eye(candidates, blocks)
    unrelated = lengths + np.random.default_rng(0).random(lengths.shape)
    plain = engine(problem, "numpy", days)
    fused = engine(problem, "numba", days)
    two = engine(problem, "numba", days, 2)
    drawn, ends = plain.scenario.days, lengths.sum(axis=1)
    appointments = np.repeat(Timetable.starts(lengths), size, axis=1)
    expected = baseline(drawn.service, appointments, ends)
    for backend in (plain, fused, two):
        measures = backend.measure(lengths)
        np.testing.assert_allclose([measures.waiting, measures.idle, measures.overtime], expected, rtol=1e-9)
    seconds = side_by_side(
        {
            "baseline": lambda: baseline(drawn.service, appointments, ends),
            "simpy": lambda: [
                simpy_day(problem, appointments[0], ends[0], drawn, day) for day in range(SIMPY_DAYS)
            ],
            "numpy": lambda: plain.measure(lengths),
            # A search scores batch after batch, so the days are warm.
            "numba": lambda: [fused.measure(lengths) for _ in range(10)],
            "unrelated": lambda: [fused.measure(unrelated) for _ in range(10)],
            "two": lambda: [two.measure(lengths) for _ in range(10)],
        },
        rounds=5,
    )
    base, one = seconds["baseline"], seconds["numba"] / 10
    report(
        f"{blocks} blocks of {size}, {days:,} days, {candidates} candidates: baseline", f"{base * 1e3:.0f} ms"
    )
    report(
        "  SimPy, scaled up from a few days",
        f"{seconds['simpy'] / SIMPY_DAYS * days * candidates / base:,.0f}× slower",
    )
    report("  numpy, one thread", f"{base / seconds['numpy']:.1f}×", numpy_target)
    report("  numba, one thread", f"{base / one:.0f}× ({one * 1e3:.1f} ms)", numba_target)
    report("  numba, one thread, unrelated candidates", f"{10 * base / seconds['unrelated']:.0f}×")
    report(
        "  numba, two threads against one",
        f"{seconds['numba'] / seconds['two']:.2f}×",
        "1.7×" if blocks > 8 else "",
    )


def main() -> None:
    for case in CASES:
        compare(*case)
