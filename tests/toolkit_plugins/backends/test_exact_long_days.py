"""The exact backend on days of hundreds to a million blocks, against the queue of exponential visits."""

import numpy as np
import pytest
from scipy import optimize, stats

import toolkit
from toolkit_plugins.backends.exact import settling

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")


def exactly(problem, lengths, **settings):
    result = toolkit.evaluate(problem, lengths=lengths, backend="exact", fresh_days=2, **settings)
    assert result.estimate.method == "exact"
    return result.estimate


def by_counting_people(lengths, size, no_show, most=160):
    """With exponential visits of mean 10, the number present is a Markov chain. It needs no lattice."""
    people = np.arange(most)
    arriving = stats.binom.pmf(np.arange(size + 1), size, 1 - no_show)
    moves = {}
    for length in set(lengths):
        moves[length] = stats.poisson.pmf(people[:, None] - people, length / 10)
        moves[length][:, 0] = stats.poisson.sf(people - 1, length / 10)
    chances = np.eye(most)[0]
    waiting = len(lengths) * 10 * (1 - no_show) ** 2 * size * (size - 1) / 2
    for length in lengths:
        waiting += size * (1 - no_show) * 10 * chances @ people
        chances = np.convolve(chances, arriving)[:most] @ moves[length]
    overtime = 10 * chances @ people
    return waiting, sum(lengths) + overtime - 10 * size * (1 - no_show) * len(lengths), overtime


LENGTHS = {
    "periodic": [20, 31, 28] * 700,
    "an even mix": np.diff(np.floor(np.arange(1501) * (25 + 2**-0.5))).tolist(),
    "irregular": np.random.default_rng(0).integers(15, 45, 150).tolist(),
    "off the grid": [26.37, 30.05] * 200,
    "with a jam": [30] * 300 + [0] * 20 + [30] * 300,
}


@pytest.mark.parametrize(("name", "no_show"), list(zip(LENGTHS, [0, 0.2, 0, 0.2, 0], strict=True)))
def test_a_long_day_is_within_its_stated_error_of_the_truth(name, no_show):
    lengths = LENGTHS[name]
    estimate = exactly(toolkit.Problem(len(lengths), 2, no_show=no_show, grid=0.01), lengths)
    truths = by_counting_people(lengths, 2, no_show)
    for found, truth in zip((estimate.waiting, estimate.idle, estimate.overtime), truths, strict=True):
        assert abs(found.mean - truth) <= found.half_width < 1e-4 * truth


def test_a_full_memory_is_cleared_without_changing_the_answer(monkeypatch):
    lengths = [20, 31, 28] * 60
    monkeypatch.setattr(settling, "MOST_KEPT", 3000)
    waiting, _, _ = by_counting_people(lengths, 2, 0)
    assert exactly(toolkit.Problem(180, 2), lengths).waiting.mean == pytest.approx(waiting, rel=1e-6)


def test_large_blocks_are_added_up_rightly():
    lengths = [440] * 130
    waiting, _, overtime = by_counting_people(lengths, 40, 0, most=300)
    estimate = exactly(toolkit.Problem(130, 40), lengths)
    assert abs(estimate.waiting.mean - waiting) <= estimate.waiting.half_width < 1e-5 * waiting
    assert estimate.overtime.mean == pytest.approx(overtime, rel=1e-5)


@pytest.mark.slow
def test_no_error_adds_up_over_a_huge_day():
    """The queue D/M/1 has the mean wait 10 r / (1 - r), where r = exp(-(1 - r) × length / 10)."""
    root = optimize.brentq(lambda r: np.exp(-1.7 * (1 - r)) - r, 0, 0.9, xtol=1e-15)
    first, _, _ = by_counting_people([17] * 400, 1, 0)
    waiting = first + 100_600 * 10 * root / (1 - root)
    estimate = exactly(toolkit.Problem(101_000, 1), [17] * 101_000)
    assert abs(estimate.waiting.mean - waiting) <= estimate.waiting.half_width < 1e-6 * waiting


def test_a_huge_day_whose_backlog_never_settles_is_refused():
    with pytest.raises(toolkit.NotApplicable, match="only if the backlog settles"):
        exactly(toolkit.Problem(100_001, 1), [10] * 100_001)
