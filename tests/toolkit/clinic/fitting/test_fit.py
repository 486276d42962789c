import numpy as np
import pytest
import yaml
from scipy import stats

import toolkit
from tests.clinics import Clinic, write_log
from tests.support import STEADY
from toolkit.clinic.fitting.families import mixture_of

FAMILIES = {
    "lognormal": stats.lognorm(0.5, scale=12),
    "gamma": stats.gamma(3, scale=4),
    "weibull": stats.weibull_min(2.2, scale=15),
    "exponential": stats.expon(scale=11),
    "uniform": stats.uniform(5, 14),
}
STATUSES = "Minutes,Booked,Arrived,Status\n" + "10,9:00,8:56,Completed\n" * 9 + "14,9:00,9:06,completed\n" * 6


def fit(cli, tmp_path, text, more=""):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return cli(f"task=fit log.path=log.csv {more}")


@pytest.mark.parametrize("places", [0, 3], ids=["whole minutes", "unrounded"])
@pytest.mark.parametrize("name", FAMILIES)
def test_a_log_from_known_parameters_gives_them_back(cli, tmp_path, name, places):
    truth = FAMILIES[name]
    minutes = np.maximum(truth.rvs(4000, random_state=0).round(places), 10.0**-places)  # 0 is no visit.
    found = fit(cli, tmp_path, "Minutes\n" + "\n".join(map(str, minutes))).saved["fit"]["service"]
    # The gamma and the Weibull both hold the exponential.
    assert found["name"] == name or (name == "exponential" and found["name"] in ("gamma", "weibull"))
    assert [found["mean"], found["sd"]] == pytest.approx([truth.mean(), truth.std()], rel=0.05)


@pytest.mark.slow
def test_the_synthetic_log_gives_back_what_made_it(cli):
    found = cli("+experiment=sample_plan task=fit log.type=Type").saved["fit"]
    assert found["no_show"] == pytest.approx(0.08 / 0.97, abs=0.015)
    assert found["lateness"] == {
        "name": "normal",
        "mean": pytest.approx(-4, abs=0.4),
        "sd": pytest.approx(6, abs=0.3),
    }
    moments = [found["types"][name][key] for name in ("first", "return") for key in ("mean", "sd")]
    assert moments == pytest.approx([18, 7, 12, 5], rel=0.08)


def test_a_cancellation_is_no_no_show_and_a_placeholder_is_no_lateness(cli, tmp_path):
    outcome = fit(
        cli, tmp_path, STATUSES + "15,9:00,9:59,No Show\n" * 5 + ",9:00,0:00,Cancelled by patient\n" * 4
    )
    found = outcome.saved["fit"]
    assert (found["rows_read"], found["rows_used"], found["no_show"]) == (24, 15, 0.25)
    assert found["lateness"]["mean"] == 0 and found["service"]["mean"] == pytest.approx(11.6)
    assert (outcome.folder / "rows.csv").read_text().count(",no,") == 9


def test_statuses_that_are_not_understood_give_no_rate(cli, tmp_path):
    outcome = fit(cli, tmp_path, STATUSES + ",9:00,,uteblev\n" * 5)
    assert outcome.saved["fit"]["no_show"] is None and "such as 'uteblev'" in outcome.out


@pytest.mark.slow
def test_typed_rates_combine_with_the_fit_in_a_problem_file_that_runs(cli, tmp_path):
    text = "Minutes\n" + "\n".join(map(str, np.arange(5, 25)))
    outcome = fit(cli, tmp_path, text, "problem.no_show=0.2 problem.blocks=4 cost.idle=3 opens=8:30")
    written = yaml.safe_load((outcome.folder / "problem.yaml").read_text())
    assert (written["problem"]["no_show"], written["distribution"]["mean"], written["opens"]) == (
        0.2,
        14.5,
        "8:30",
    )
    run = cli("problem.blocks=5", f"problem_file={outcome.folder / 'problem.yaml'}").run
    assert run["estimate"]["seen"]["mean"] == pytest.approx(8) and run["unit_costs"]["idle"] == 3


def test_the_log_is_never_written_to(cli, tmp_path):
    (tmp_path / "out").mkdir()
    (log := tmp_path / "out/rows.csv").write_text(STATUSES)
    cli("task=fit log.path=out/rows.csv overwrite=true", output="out").refused("an input of this run")
    assert log.read_text() == STATUSES


@pytest.mark.slow
def test_the_hangu_log(cli, hangu_log):
    found = cli(
        "task=fit log.duration=ServTime log.unit=s log.type=VisitType", f"log.path={hangu_log}"
    ).saved["fit"]
    mean, sd = (pytest.approx(value, abs=5e-4) for value in (13.365, 6.215))
    assert (found["rows_used"], found["service"]) == (6637, {"name": "lognormal", "mean": mean, "sd": sd})
    types = {name: (each["count"], round(each["mean"], 3)) for name, each in found["types"].items()}
    assert types == {"first": (2506, 15.161), "return": (4131, 12.276)}


@pytest.mark.parametrize("visits", [40, pytest.param(40_000, marks=pytest.mark.slow)])
def test_the_planned_distribution_keeps_the_spread_where_no_family_fits(cli, tmp_path, visits):
    minutes = np.tile([60] * 30 + [61, 75, 88, 95, 104, 110, 118, 126, 135, 150], visits // 40)
    planned = fit(cli, tmp_path, "Minutes\n" + "\n".join(map(str, minutes))).saved["fit"]["settings"][
        "distribution"
    ]
    assert planned["name"] == "empirical" and len(planned["values"]) <= 2000
    assert [np.mean(planned["values"]), np.std(planned["values"])] == pytest.approx(
        [minutes.mean(), minutes.std()], 1e-4
    )


@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.parametrize(
    ("truth", "pace", "correlation"),
    [
        ({}, None, None),
        ({"shuffled": False}, None, None),  # Long types that come first are no trend.
        ({"pace": (1.2, 0.8)}, pytest.approx((1.2, 0.8), abs=0.04), None),
        ({"slow_days": 0.22}, None, pytest.approx(0.3, abs=0.07)),
    ],
)
def test_a_pace_and_a_correlation_are_found_only_where_they_are(tmp_path, truth, pace, correlation):
    path = write_log(tmp_path / "log.csv", Clinic(weeks=200, lateness=(-9, 1), **truth))
    found = toolkit.fit(path, toolkit.Problem(8, 1), day="Date", type="Type")
    assert (found.pace, found.correlation) == (pace, correlation)
    assert found.settings["problem"]["pace"] == (found.pace and list(found.pace))
    assert any("correlated" in each for each in found.warnings) == (correlation is not None)


def test_a_strangers_mixture_is_never_handed_the_fits_parts(tmp_path):
    parts = [{"name": "constant", "mean": 10}, {"name": "constant", "mean": 30}]
    assert mixture_of(parts, [3, 1])["name"] == "mixture"
    (tmp_path / "mine.py").write_text(STEADY.replace('"steady"', '"mixture"'))
    toolkit.load_plugins(tmp_path / "mine.py")
    service = toolkit.plugin.ServiceTime(mixture_of(parts, [3, 1]))
    assert (service.mean, service.sd) == pytest.approx((15, 75**0.5), rel=0.01)
