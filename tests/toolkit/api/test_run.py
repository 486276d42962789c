import json
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import toolkit
from tests.support import ROOT, STEADY, python
from toolkit_plugins import Greedy

QUICK = {"replications": 200, "fresh_days": 200}
LOG = ROOT / "conf/data/synthetic_visits.csv"


def without_times(saved):
    saved["config"]["output"] = None
    for run in saved["runs"]:
        run["search"]["seconds"] = 0
    return saved


def read(folder):
    return without_times(json.loads((folder / "results.json").read_text()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "settings"),
    [
        ("problem.blocks=3 cost.idle=5", {"problem": {"blocks": 3}, "cost.idle": 5}),
        ("+experiment=table1 cost.idle=2", {"experiment": "table1", "cost": {"idle": 2}}),
        ("problem=three_doctors strategy=equal", {"problem": "three_doctors", "strategy": "equal"}),
        ("task=compare problem.blocks=3", {"task": "compare", "problem": toolkit.Problem(blocks=3)}),
        ("+experiment=sample_plan problem.blocks=4", {"+experiment": "sample_plan", "problem.blocks": 4}),
    ],
)
@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
def test_run_and_save_write_what_the_command_line_writes(cli, tmp_path, line, settings):
    study = toolkit.run(settings | QUICK)
    assert list(tmp_path.iterdir()) == []
    study.save("saved")
    theirs = cli(f"{line} replications=200 fresh_days=200").folder
    assert read(tmp_path / "saved") == read(theirs)
    assert {file.name for file in (tmp_path / "saved").iterdir()} == {file.name for file in theirs.iterdir()}
    assert toolkit.load("saved") == study


def test_run_refuses_what_the_command_line_refuses():
    for settings, words in [
        ({"problem.blokcs": 3}, "Did you mean problem.blocks"),
        ({"log.day": "D"}, "task=fit"),
    ]:
        with pytest.raises(toolkit.InputError, match=words):
            toolkit.run(settings)


def test_run_resumes_in_its_output(tmp_path):
    first = toolkit.run({"strategy": "greedy", **QUICK}, tmp_path)
    assert toolkit.run({"strategy": "greedy", **QUICK}, tmp_path) == first  # Its seconds too.
    with pytest.raises(toolkit.InputError, match="seed differs"):
        toolkit.run({"strategy": "greedy", "seed": 1, **QUICK}, tmp_path)


def test_a_files_output_is_not_written_to_unasked(tmp_path):
    (tmp_path / "day.yaml").write_text(f"output: {tmp_path / 'out'}\nstrategy: equal")
    with pytest.warns(toolkit.ToolkitWarning, match="writes only to an output that it is given"):
        toolkit.run({"problem_file": tmp_path / "day.yaml", **QUICK})
    assert not (tmp_path / "out").exists()


def test_saving_loses_nothing(tmp_path):
    study = toolkit.compare(strategies=["equal", "bailey"], **QUICK)
    study.save(tmp_path)
    study.save(tmp_path)
    other, alone = toolkit.compare(strategies=["equal"], **QUICK), toolkit.Study(study.runs[:1])
    for rival in (other, alone, toolkit.Study(study.runs[:1], study.config)):
        with pytest.raises(toolkit.InputError, match="overwrite"):
            rival.save(tmp_path)
    assert toolkit.load(tmp_path) == study
    alone.save(tmp_path, overwrite=True)
    assert toolkit.load(tmp_path).runs == alone.runs


@pytest.mark.slow
def test_a_study_from_python_can_be_run_again_from_its_record(cli, tmp_path):
    (tmp_path / "steady.py").write_text(STEADY)
    toolkit.load_plugins("steady.py")
    types = [toolkit.PatientType("a", 2, np.array([4.0, 9.0])), toolkit.PatientType("b", 1, "steady")]
    day = toolkit.Problem(types=types, sequence=["a", "b", "a"], lateness=stats.norm(0, 3))
    study = toolkit.compare(day, [Greedy(step=2), "equal"], seed=4, **QUICK)
    assert study.versions["appointment-toolkit"] == toolkit.__version__ and study.config["seed"] == 4
    study.save("first")
    done = python("-m", "toolkit", "rerun=first/results.json", "output=again", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert [run.estimate for run in toolkit.load("again")] == [run.estimate for run in study]


def test_a_function_is_never_taken_for_the_plugin_of_its_name_or_for_an_earlier_function(cli, tmp_path):
    def linear(measures):
        return measures.idle

    settings = {"cost": linear, "strategy": "equal", **QUICK}
    toolkit.run(settings, "first")
    cli("rerun=first/results.json").refused("cost was given as a Python object")
    assert cli("rerun=first/results.json cost={name:linear}").status == 0
    with pytest.raises(toolkit.InputError, match="Python object, which may have changed"):
        toolkit.run(settings, "first")


def test_a_comparison_uses_the_very_objects_that_it_is_given():
    @dataclass(frozen=True)
    class Clinic(toolkit.Problem):
        site: str = "north"

    class Noting:
        def search(self, objective):
            self.site = objective.problem.site
            return objective.schedule(objective.block_work)

    toolkit.compare(Clinic(site="south"), [noting := Noting()], **QUICK)
    assert noting.site == "south"


def test_a_comparison_in_which_no_rule_applies_is_still_a_study():
    with pytest.raises(toolkit.NotApplicable):
        toolkit.solve(toolkit.Problem(end=20), strategy="bailey")
    assert toolkit.compare(toolkit.Problem(end=20), ["bailey"])[0].status == "not_applicable"


def test_a_runs_plugin_files_last_only_for_that_run(tmp_path):
    (tmp_path / "steady.py").write_text(STEADY)
    study = toolkit.run({"plugin_files": [tmp_path / "steady.py"], "distribution": "steady", **QUICK})
    assert study[0].schedule.lengths == (20,) * 8
    with pytest.raises(toolkit.SettingError, match="no distribution has that name"):
        toolkit.solve(distribution="steady")


def test_fit_names_its_fields_as_the_file_does(cli):
    fit = toolkit.fit(LOG, type="Type")
    saved = cli("task=fit log.type=Type", f"log.path={LOG}").saved["fit"]
    assert fit == saved and isinstance(fit, toolkit.Fit)
    assert (fit.rows_used, fit.service.mean) == (1860, saved["service"]["mean"])
    assert (fit.types["first"].mean, fit.lateness.sd) == (
        saved["types"]["first"]["mean"],
        saved["lateness"]["sd"],
    )
    with pytest.warns(toolkit.ToolkitWarning, match="order of the types"):
        again = toolkit.run({**fit.settings, "strategy": "equal", **QUICK})
    assert again[0].problem.types[0].no_show == fit.types["first"].no_show


@pytest.mark.slow
def test_plan_gives_the_command_lines_plan(cli):
    day, starts = toolkit.Problem(16, 1, end=240, grid=15), list(range(0, 240, 15))
    plan = toolkit.plan(LOG, day, day="Date", cost={"idle": 10}, starts=starts, **QUICK)
    line = "task=plan log.day=Date problem.blocks=16 problem.per_block=1 problem.end=240 problem.grid=15"
    more = f"log.path={LOG}", f"schedule.starts={starts}"
    saved = cli(f"{line} cost.idle=10 replications=200 fresh_days=200", *more).saved
    assert (plan.fit, plan.backtest, plan.trade_off) == (saved["fit"], saved["backtest"], saved["trade_off"])
    assert plan.backtest.saving_on_present == plan.backtest.saving_on_equal
    assert plan.trade_off.points[plan.trade_off.chosen].starts == plan.result.schedule.starts
    assert "Backtest on" in plan._repr_html_() and "<svg" in plan.fit._repr_html_()


def test_what_the_problem_states_wins_over_the_log():
    def planned(day, **more):
        return toolkit.fit(LOG, day, **more).settings["problem"]

    assert planned(toolkit.Problem())["no_show"] == pytest.approx(0.082, abs=1e-3)
    assert planned(toolkit.Problem(no_show=0.3))["no_show"] == 0.3
    punctual = planned(toolkit.Problem(), missed="none", arrival="none")
    assert (punctual["no_show"], punctual["lateness"]) == (0, None)


APPLICATION = """
import hydra, toolkit
from hydra.core.hydra_config import HydraConfig

@hydra.main(".", "config", version_base="1.2")
def main(config):
    study = toolkit.run(config.toolkit)
    print(len(study), study.config["seed"], hydra.compose("config").number, HydraConfig.get().job.name)
    print(hydra.version.getbase())

main()
"""


@pytest.mark.slow
def test_run_works_inside_a_users_own_hydra_application(tmp_path):
    (tmp_path / "mine.py").write_text(APPLICATION)
    own = "{experiment: table1, seed: '${number}', fresh_days: 50, vary: {cost.idle: [1, 2]}}"
    (tmp_path / "config.yaml").write_text(f"number: 7\ntoolkit: {own}\n")
    done = python("mine.py", "--multirun", "number=3,4", cwd=tmp_path)
    printed = [line for line in done.stdout.splitlines() if "HYDRA" not in line]
    assert printed == ["2 3 7 mine", "1.2", "2 4 7 mine", "1.2"], done.stderr


@pytest.mark.parametrize("given", [{"cost": lambda day: day.idle}, {"distribution": stats.Uniform(a=5, b=9)}])
def test_a_rerun_asks_for_an_object_again(cli, given):
    toolkit.run({"strategy": "equal", **given, **QUICK}, "first")
    cli("rerun=first/results.json").refused(f"Give {next(iter(given))} again")


def test_varied_objects_have_labels_of_their_own_and_can_be_run_again(tmp_path):
    vary = {"problem": [toolkit.Problem(2, 1), toolkit.Problem(3, 1)], "distribution": [[4], [6]]}
    study = toolkit.run({"vary": vary, "strategy": "equal", **QUICK}, tmp_path)
    assert study["problem=#2 distribution=empirical#1"].schedule.lengths == (4, 4, 4)
    assert "problem=#1 distribution=empirical#2" in study
    assert [run.schedule for run in toolkit.run({"rerun": tmp_path})] == [run.schedule for run in study]


def test_a_setting_that_has_no_effect_is_named():
    with pytest.warns(toolkit.ToolkitWarning, match="since vary gives it a value"):
        toolkit.run({"cost.idle": 3, "vary": {"cost.idle": [1]}, "strategy": "equal", **QUICK})


def test_a_plan_scores_the_present_schedule():
    plan = toolkit.plan(LOG, toolkit.Problem(2, 1, end=40, grid=10), starts=[0, 20], **QUICK)
    assert plan.result.today.starts == (0, 20)


def test_a_file_that_failed_to_load_is_forgotten(tmp_path):
    (tmp_path / "broken.py").write_text("1 / 0")
    with pytest.raises(toolkit.PluginError):
        toolkit.load_plugins(tmp_path / "broken.py")
    assert toolkit.compare(strategies=["equal"], **QUICK).config["plugin_files"] == []
