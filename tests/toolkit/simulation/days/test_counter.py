"""`sampling=counter`: its bits, its tables, and when a run takes it."""

import json
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import toolkit
from tests.support import PAPER_OPTIMUM, STEADY, assert_same_scores, setup_of
from toolkit import Layout, PatientType, Problem
from toolkit.plugin_host.random_time import RandomTime, ServiceTime
from toolkit.simulation.days.draw_table import draw_table
from toolkit.simulation.days.philox import philox
from toolkit_plugins import NumpyBackend

TEST_VECTORS = [
    (0, "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
    (2**32 - 1, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
]


@pytest.mark.parametrize(("word", "published"), TEST_VECTORS)
def test_the_generator_gives_random123s_test_vectors(word, published):
    from toolkit_plugins.backends.numba import draws

    draws._fill_words(compiled := np.zeros(draws.SCRATCH, np.uint32), 1, *[np.uint64(word)] * 6)
    for words in (philox((word,) * 4, (word, word)), compiled[:4]):
        assert " ".join(f"{each:08x}" for each in words) == published


def moments(table):
    """Over all 2³² values of the bits. Each run of them that is summed lies on one straight piece."""
    edges = np.unique(
        np.concatenate([np.arange(64, 129) * 2**power - 64 for power in range(26)]).clip(0, 2**31)
    )
    counts = np.tile(np.diff(edges), 2)
    first, last = (
        table.minutes(np.append(near, 2**32 - 1 - near).astype(np.uint32))
        for near in (edges[:-1], edges[1:] - 1)
    )
    mean = counts @ (first + last) / 2**33
    inside = (last - first) ** 2 * (counts + 1) / (12 * np.maximum(counts - 1, 1))
    return mean, np.sqrt(counts @ (((first + last) / 2 - mean) ** 2 + inside) / 2**32)


def lognormal(mean, sd):
    spread = np.log1p((sd / mean) ** 2)
    return stats.lognorm(spread**0.5, scale=mean * np.exp(-spread / 2))


SMOOTH = {
    "exponential": ("exponential", stats.expon(scale=10)),
    "lognormal": ("lognormal", lognormal(10, 5)),
    "heavy lognormal": ({"name": "lognormal", "mean": 10, "sd": 50}, lognormal(10, 50)),
    "gamma with a pole": ({"name": "gamma", "mean": 10, "sd": 25}, stats.gamma(0.16, scale=62.5)),
    "narrow gamma": ({"name": "gamma", "mean": 10, "sd": 0.1}, stats.gamma(1e4, scale=1e-3)),
    "uniform": ("uniform", stats.uniform(10 - 27**0.5, 2 * 27**0.5)),
    "signed": ({"name": "normal", "mean": -5, "sd": 12}, stats.norm(-5, 12)),
    **{
        name: (frozen, frozen)
        for name, frozen in {
            "heavy weibull": stats.weibull_min(0.4, scale=3),
            "pareto": stats.pareto(2.5, scale=5),
            "log-logistic": stats.fisk(3, scale=9),
            "endless variance": stats.lomax(1.7, scale=7),
        }.items()
    },
}


@pytest.mark.parametrize("name", SMOOTH)
def test_a_table_keeps_the_mean_the_spread_and_the_far_quantiles(name):
    given, truth = SMOOTH[name]
    table = draw_table(RandomTime(given, "distribution"))
    mean, sd = moments(table)
    assert not table.atoms
    assert mean == pytest.approx(truth.mean(), rel=1e-5)
    assert not np.isfinite(truth.std()) or sd == pytest.approx(truth.std(), rel=1e-3)
    bits = np.array([2**8, 2**20, 2**31, 2**32 - 2**22, 2**32 - 2**12, 2**32 - 2**7], dtype=np.uint32)
    assert table.minutes(bits) == pytest.approx(truth.ppf((bits + 0.5) / 2**32), rel=2e-3)


@dataclass(frozen=True)
class ShortOrLong:
    """Two groups with a gap between them, and a third of the visits at exactly 5 minutes."""

    def sample(self, rng, shape):
        group = rng.integers(3, size=shape)
        return np.where(group == 0, 5.0, np.where(group == 1, 10, 40) + 2 * rng.random(shape))

    def cdf(self, minutes):
        return ((minutes >= 5) + np.clip((minutes - 10) / 2, 0, 1) + np.clip((minutes - 40) / 2, 0, 1)) / 3


def test_a_plugin_needs_only_a_cdf_even_with_jumps_and_gaps():
    minutes = draw_table(ServiceTime(ShortOrLong())).minutes(np.arange(2**9, 2**32, 2**10, dtype=np.uint32))
    mean = minutes.mean()
    sd = minutes.std()
    assert not ((minutes > 12.001) & (minutes < 39.999)).any()
    assert np.isclose(minutes, 5).mean() == pytest.approx(1 / 3, rel=1e-5)
    assert mean == pytest.approx(19, rel=1e-5)
    assert sd == pytest.approx(((25 + 121 + 1681 + 2 / 3) / 3 - 19**2) ** 0.5, rel=1e-3)


def test_a_normal_service_time_is_cut_at_0():
    mean = moments(table := draw_table(ServiceTime({"name": "normal", "mean": 10, "sd": 10})))[0]
    assert mean == pytest.approx(10 * special.ndtr(1) + 10 * stats.norm.pdf(1), rel=1e-5)
    assert not table.minutes(np.array([0, int(0.15 * 2**32)], dtype=np.uint32)).any()


def drawn(problem=None, patients=40, days=5000, **settings):
    source = setup_of(problem, sampling="counter", **settings).fresh
    return source.draw(Layout.one_a_block([0] * patients), 0, days)


def test_a_discrete_distribution_gives_its_values_exactly():
    values, counts = np.unique(drawn(distribution=[0.1, 7.3, 7.3, 1 / 3]).service, return_counts=True)
    assert values.tolist() == [0.1, 1 / 3, 7.3]
    assert stats.chisquare(counts, [50_000, 50_000, 100_000]).pvalue > 1e-3


def test_a_cdf_that_is_all_steps_gives_its_values_exactly():
    plugin = SimpleNamespace(sample=lambda rng, shape: rng.poisson(9, shape), cdf=stats.poisson(9).cdf)
    service = drawn(distribution=plugin).service
    assert (service == service.round()).all()
    assert np.bincount(service.astype(int).ravel())[:20] / service.size == pytest.approx(
        stats.poisson.pmf(range(20), 9), abs=0.003
    )


@pytest.mark.slow
def test_draws_are_independent_across_patients_days_streams_types_and_seeds():
    problem = Problem(40, 1, end=600, lateness="uniform", walk_ins_per_hour=10)
    days = drawn(problem, distribution="uniform")
    absent = drawn(Problem(no_show=0.5))
    typed = setup_of(Problem(types=[PatientType("a", 40), PatientType("b", 40)]), sampling="counter").fresh
    others = {
        "patients": np.roll(days.service, 1, axis=0),
        **{f"days {lag} apart": np.roll(days.service, lag, axis=1) for lag in (1, 2, 3, 4)},
        "lateness": days.lateness,
        "no-shows": absent.came,
        "walk-ins": days.walk_in_service[:40],
        "arrivals": np.diff(days.walk_in_arrivals[:40], axis=0, prepend=0),
        "types": typed.draw(Layout.one_a_block([1] * 40), 0, 5000).service,
        **{f"seed {seed}": drawn(seed=seed).service for seed in (1, 2**32, 2**62)},
        "the search": setup_of(sampling="counter")
        .search_days.draw(Layout.one_a_block([0] * 40), 0, 5000)
        .service,
    }

    def eighths(values):
        return stats.rankdata(values, "min") * 8 // (values.size + 1)

    for name, other in others.items():
        table = stats.contingency.crosstab(eighths(days.service), eighths(other)).count
        assert stats.chi2_contingency(table).pvalue > 1e-4, name


@pytest.mark.parametrize("service", ["gamma", {"name": "lognormal", "mean": 10, "sd": 20}, [4, 9, 9, 31]])
def test_simulated_costs_agree_with_exact_ones(service):
    day = {"problem": Problem(no_show=0.15), "lengths": PAPER_OPTIMUM, "distribution": service}
    simulated = toolkit.evaluate(**day, sampling="counter", fresh_days=2_000_000).estimate
    exact = toolkit.evaluate(**day, backend="exact", fresh_days=2).estimate
    for name in ("cost", "waiting", "idle", "overtime", "seen"):
        found = getattr(simulated, name)
        assert found.mean == pytest.approx(getattr(exact, name).mean, abs=2 * found.half_width), name
        assert found.half_width < 0.01 * found.mean


def test_a_backend_that_knows_no_counter_gets_the_same_days_as_arrays():
    def load(scenario):
        assert scenario.days.service.shape == (16, scenario.day_count)
        return SimpleNamespace(measure=NumpyBackend().load(scenario).measure)

    settings = {"strategy": "greedy", "sampling": "counter", "replications": 300, "fresh_days": 900}
    theirs, ours = (toolkit.solve(backend=each, **settings) for each in (SimpleNamespace(load=load), "numba"))
    assert theirs.schedule == ours.schedule
    assert_same_scores(theirs, ours)


@pytest.mark.parametrize(
    ("problem", "fresh_days", "expected"),
    [
        (Problem(10, 2), 990_000, "classic"),
        (Problem(10, 2), 990_001, "counter"),
        (Problem(book_between=(2, 20)), 990_001, "counter"),
    ],
)
def test_auto_takes_the_counter_above_twenty_million_patient_days(problem, fresh_days, expected):
    assert setup_of(problem, replications=10_000, fresh_days=fresh_days).sampling == expected


@pytest.mark.slow
def test_a_distribution_with_only_sample_needs_classic(cli, tmp_path):
    (tmp_path / "steady.py").write_text(STEADY)
    line = "plugin_files=[steady.py] strategy=equal"
    cli(f"{line} distribution=steady sampling=counter").refused("steady", "cdf", "sampling=classic")
    cli(f"{line} problem.lateness=steady sampling=counter").refused("problem.lateness", "sampling=classic")
    assert cli(f"{line} distribution=steady fresh_days=1300000").run["sampling"] == "classic"


def test_a_cdf_that_contradicts_the_draws_is_not_used():
    wrong = SimpleNamespace(
        sample=lambda rng, shape: rng.exponential(12, shape), cdf=stats.expon(scale=10).cdf
    )
    assert setup_of(distribution=wrong, fresh_days=10**7).sampling == "classic"
    with pytest.raises(toolkit.SettingError, match="does not match its draws"):
        setup_of(distribution=wrong, sampling="counter")


def test_the_counter_raises_the_limit_on_days():
    assert setup_of(replications=10**10, fresh_days=10**10).sampling == "counter"
    for settings in ({"sampling": "classic"}, {"cost": "quadratic"}):
        with pytest.raises(toolkit.InputError, match="With sampling=counter and a linear cost"):
            setup_of(replications=10**10, **settings)


@pytest.mark.slow
def test_a_stored_run_is_drawn_again_as_it_was(cli):
    line = "strategy=equal fresh_days=1300000"
    counted = cli(line)
    classic = cli(f"{line} sampling=classic")
    assert (counted.run["sampling"], classic.run["sampling"]) == ("counter", "classic")
    # The first release knew only one way, and did not name it.
    released = classic.saved
    del released["config"]["sampling"], released["runs"][0]["sampling"]
    (classic.folder / "results.json").write_text(json.dumps(released))
    assert toolkit.load(classic.folder)[0].sampling == "classic"
    for stored in (counted, classic):
        assert cli(f"rerun={stored.folder / 'results.json'}").run["estimate"] == stored.run["estimate"]
    assert counted.run["estimate"] != classic.run["estimate"]


@pytest.mark.slow
def test_a_study_that_the_first_release_began_goes_on_with_classic(cli):
    line = "strategy=equal fresh_days=1300000 vary={cost.idle:[1,2]}"
    whole = cli(f"{line} sampling=classic", output="study")
    begun = whole.saved
    expected = whole.saved["runs"][1]["estimate"]
    del begun["config"]["sampling"], begun["runs"][1], begun["runs"][0]["sampling"]
    (whole.folder / "results.json").write_text(json.dumps({**begun, "complete": False}))
    assert cli(line, output="study").saved["runs"][1]["estimate"] == expected


def test_a_seed_keeps_its_meaning():
    """Stored runs rest on these draws."""
    problem = Problem(end=60, no_show=0.5, lateness="normal", walk_ins_per_hour=2)
    days = drawn(problem, patients=2, days=6, distribution="lognormal", seed=7)
    found = [
        days.service[1].sum(),
        days.lateness[1, 5],
        days.walk_in_arrivals.min(),
        days.walk_in_service.sum(),
    ]
    assert found == pytest.approx([30.9641703126, 9.92121788138, 11.5716627288, 57.8309324319], rel=1e-9)


def capped(rng, shape):
    return np.minimum(rng.gamma(4, 2.5, shape), 22)


def with_rare_emergencies(rng, shape):
    return rng.gamma(4, 2.5, shape) + 120 * (rng.random(shape) < 0.003)


@pytest.mark.parametrize(
    "plugin",
    [
        SimpleNamespace(sample=capped, cdf=stats.gamma(4, scale=2.5).cdf),
        SimpleNamespace(sample=with_rare_emergencies, cdf=stats.gamma(4, scale=2.5).cdf),
        SimpleNamespace(sample=lambda rng, shape: rng.choice([5, 20], shape), atoms=([5, 20], [0.6, 0.4])),
    ],
)
def test_a_cdf_or_atoms_that_contradict_the_draws_give_no_table_and_no_proof(plugin):
    assert setup_of(distribution=plugin, fresh_days=10**7).sampling == "classic"
    with pytest.warns(toolkit.ToolkitWarning, match="not match its draws"):
        found = toolkit.solve(Problem(3, 1), distribution=plugin, fresh_days=9)
    assert found.estimate.method == "simulated" and not found.search.proved_optimal


def test_a_discrete_tail_that_scipy_would_add_up_for_ever_is_only_drawn():
    assert setup_of(distribution=stats.zipf(2.5), fresh_days=10**7).sampling == "classic"


def test_a_cost_from_tallies_that_disagrees_with_the_cost_is_refused():
    forgetful = SimpleNamespace(
        needs="patients",
        cost=lambda day: (day.waits > 15).sum(axis=1),
        cost_from_tallies=lambda tallies: tallies.over_threshold,
    )
    day = {"lengths": PAPER_OPTIMUM, "cost": forgetful, "sampling": "counter", "fresh_days": 999}
    with pytest.raises(toolkit.PluginError, match="wait_threshold"):
        toolkit.evaluate(**day)
    forgetful.wait_threshold = 15
    assert toolkit.evaluate(**day).estimate.cost.mean > 1
