import json
import os
import random
import re

import pytest

from tests.clinics import Clinic, write_log
from toolkit.clinic.settings.log import ROLES
from toolkit.config.catalogue import catalogue, sections

TYPES = "problem.types=[{name:a,count:6},{name:b,count:10}]"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("problem.blokcs=3", "Did you mean problem.blocks?"),
        ("+problem.blokcs=3", "Did you mean problem.blocks?"),
        ("++sede=3", "Did you mean seed?"),
        ("blocks=3", "Did you mean problem.blocks?"),
        ("+cost.idel=3", "Did you mean cost.idle?"),
        ("strategy=optuna strategy.popsize=20", "write strategy.sampler_options.popsize."),
        ("cost.left=50", "write cost.extra.left."),
        ("distribution.sd=3", "not a setting of the distribution 'exponential'"),
        ("distribution=gama", "Did you mean gamma?"),
        ("+experiment=table3", "The choices are"),
        ("problem=dentist", "family_practice"),
        ("task=optimise", "Did you mean optimize?"),
        ("table1", "KEY=VALUE"),
        ("seed=1,2", "--multirun"),
        ("cost.idle=-1", "cost.idle is -1, but it must be at least 0"),
        ("distribution.mean=nan", "finite"),
        ("problem.end=inf", "finite"),
        ("problem.blocks=2.5", "whole number"),
        ("cost.idle=0", "no finite optimum"),
        ("problem.idle_until=last_patient", "Set problem.end, or cost.overtime=0"),
        ("problem.blocks=10000000", "the limit is 1,000,000"),
        ("replications=1000000000 sampling=classic", "Set replications to at most 125,000,000"),
        ("replications=1000000000 cost=tail", "Set replications to at most 125,000,000"),
        ("fresh_days=1e10 problem.blocks=5000", "Set fresh_days to at most 1,000,000,000"),
        ("sampling=philox", "auto, classic, counter"),
        ("problem.per_block=[1,2]", "set problem.blocks=2"),
        ("distribution=empirical distribution.path=none.csv", "no such file"),
        ("distribution=scipy distribution.family=cauchy", "no finite mean"),
        ("problem_file=none.yaml", "no such file"),
        ("plugin_files=[none.py]", "no such file"),
        ("task=evaluate", "schedule.lengths or schedule.starts"),
        ("task=evaluate schedule.lengths=[20,20]", "problem.blocks is 8"),
        ("task=evaluate problem.blocks=2 schedule.lengths=[20.5,20]", "problem.grid=0 allows any"),
        ("task=evaluate problem.blocks=2 problem.end=50 schedule.lengths=[20,20]", "add up to problem.end"),
        ("task=evaluate problem.blocks=2 problem.breaks=[[15,25]] schedule.starts=[0,20]", "inside one of"),
        ("schedule.lengths=[20]", "Set task=evaluate"),
        ("log.path=visits.csv", "Set task=fit"),
        ("backend=exact problem.doctors=2", "backend=numba can"),
        ("backend=exact cost=tail", "backend=numba can"),
        ("problem.no_show=15", "For 15%, write 0.15"),
        ("problem.no_show=15%", "0.15 for 15%"),
        ("problem.walk_ins_per_hour=2", "Set problem.end"),
        ("problem.end=180 problem.walk_ins_per_hour=[2,1]", "needs 3 rates"),
        ("problem.breaks=[[20,40],[30,50]]", "overlap"),
        (f"{TYPES} problem.sequence=[a,b]", "Make them agree"),
        (f"{TYPES} problem.blocks=5", "counts 16 patients, but the blocks book 10"),
        ("problem.book_between=[9,4]", "the fewest and the most"),
        ("max_mean_wait=9 cost.waiting=2", "takes the place of cost.waiting"),
        ("opens=25:00", "24-hour clock"),
        ("+experiment=published cost.idle=3", "conflicts with the experiment"),
    ],
)
def test_bad_input_gets_status_2_the_cause_and_no_files(cli, line, words):
    outcome = cli(line)
    outcome.refused(words)
    assert not outcome.folder.exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("problem.see_early=false", "problem.see_early has no effect"),
        ("cost.walk_in_waiting=3", "cost.walk_in_waiting has no effect"),
        ("task=compare strategy=greedy", "strategy is not used by task=compare"),
        (f"strategy=greedy {TYPES}", "does not choose the order"),
        ("strategy=greedy problem.idle_until=last_patient", "no finite optimum"),
    ],
)
def test_no_setting_is_ignored_in_silence(cli, line, words):
    outcome = cli(f"{line} replications=50 fresh_days=50")
    assert outcome.status == 0 and words in outcome.err


WILD = [
    "0",
    "-1",
    "1",
    "3",
    "0.5",
    "1e-9",
    "1e-300",
    "1e9",
    "1e308",
    "nan",
    "-inf",
    "null",
    "true",
    "",
    "x",
    "é%",
]
WILD += [
    "[]",
    "[1]",
    "[[1,2]]",
    "[a]",
    "[null]",
    "{}",
    "{a:1}",
    "{name:1}",
    "${oc.env:HOME}",
    "???",
    "[",
    "9" * 30,
]
LIKELY = {
    "task": ["evaluate", "compare", "fit", "plugins"],
    "problem.min_gap": ["5"],
    "problem.max_gap": ["30"],
    "problem.max_together": ["2"],
    "problem.last_start": ["20"],
    "problem.windows": ["{2:[5,20]}"],
    "problem.pace": ["[1.2,0.8]"],
    "problem.walk_ins_first": ["true"],
    "distribution.cv": ["0.4"],
    "problem": ["paper", "specialist"],
    "problem.blocks": ["1", "2", "5"],
    "problem.per_block": ["1", "4", "[1,2,3]"],
    "problem.end": ["7", "61.5", "200"],
    "problem.grid": ["0", "0.3", "15"],
    "problem.idle_until": ["last_patient"],
    "problem.no_show": ["0.3", "1"],
    "problem.doctors": ["2", "40"],
    "problem.walk_ins_per_hour": ["2", "[1,2]"],
    "problem.breaks": ["[[1,5]]", "[[5,900]]", "[[0.2,0.4],[0.4,6]]"],
    "problem.lateness": ["normal", "{name:constant,mean:-500}", "{name:uniform,mean:0,sd:1e8}"],
    "problem.see_early": ["false"],
    "problem.types": ["[{name:a,count:2,no_show:1},{name:b,count:4,service:gamma}]", "[{name:a,count:0}]"],
    "problem.sequence": ["[a,b,b,a,b,b]"],
    "problem.book_between": ["[1,3]", "[2,2]"],
    "problem.stages": ["[{name:nurse,service:gamma}]", "[{name:a,staff:2,service:constant},{name:b}]"],
    "problem.rooms": ["1", "3"],
    "problem.doctor_pace": ["[1.3]", "[0.5,2]"],
    "problem.doctor_lateness": ["12", "900", "normal"],
    "problem.turnover": ["2", "300"],
    "cost.waiting_by_type": ["{a:3}"],
    "cost.waiting_by_patient": ["[1,0,4]", "[1,2,3,4,5,6]"],
    "cost.extra": ["{left:5}"],
    "model": ["built_in"],
    "score_under": ["{distribution:gamma}", "{problem:{doctors:2}}", "{cost:tail}", "{problem:{max_gap:1}}"],
    "distribution": ["lognormal", "weibull", "normal", "triangular", "constant", "scipy", "empirical"],
    "distribution.mean": ["0.01", "5000"],
    "distribution.sd": ["0.001", "300"],
    "cost": ["quadratic", "tail", "service_level"],
    **{
        f"cost.{name}": ["0", "1e6"] for name in ("waiting", "idle", "overtime", "walk_in_waiting", "revenue")
    },
    "backend": ["numpy", "exact"],
    "strategy": ["greedy", "sequential", "ho_lau", "equal", "bailey_welch", "{name:optuna,trials:3}"],
    "strategies": ["[equal,soriano]"],
    "schedule.lengths": ["[9,9,9]"],
    "schedule.starts": ["[0,0,5]"],
    "replications": ["1"],
    "fresh_days": ["2"],
    "sampling": ["counter"],
    "seed": ["4"],
    "threads": ["3"],
    "opens": ["23:50"],
    "max_mean_wait": ["8"],
    "max_evaluations": ["1", "25"],
    "optimum": ["true"],
    "paper": ["true"],
    "dome_rows": ["[1]", "[2,1]"],
    "unimodal_block": ["1", "3", "5"],
    **{
        key: ["null"]
        for key in ("vary", "rows", "title", "rerun", "problem_file", "plugin_files", "log.path")
    },
    **{key: ["false"] for key in ("overwrite", "measure_memory")},
}


def refuse_nan(text):
    raise AssertionError(f"results.json holds {text}.")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300))
def test_any_settings_give_a_result_or_a_clear_refusal(cli, seed):
    rng = random.Random(seed)
    settings = {"problem.blocks": 3, "replications": 30, "fresh_days": 30, "time_limit": 0.5}
    for key in rng.sample(list(LIKELY), rng.randint(1, 6)):
        settings[key] = rng.choice(WILD if rng.random() < 0.25 else LIKELY[key])
    assert_a_result_or_a_refusal(cli, settings)


#: For each other task: what it needs, and its own settings with values that may well work.
HEADERS = ["none", "Type", "Start", "Date", "Status"]
OF_A_LOG = {
    **{f"log.{role}": HEADERS for role in ROLES},
    "log.where": ["{Type:New}", "{Doctor:[Dr A,x]}"],
    "log.status": ["{Seen:missed}", "{Seen:attended}"],
    "log.unit": ["s", "h"],
    "log.stage": ["New", "none"],
    "log.start_event": ["Seen"],
    "log.finish_event": ["Seen"],
    "log.not_visits": ["[New]", "[]"],
    "log.sheet": ["a"],
    "log.encoding": ["latin-1"],
    "log.decimal": ["comma"],
    "log.day_first": ["false"],
    "log.timezone": ["Europe/Warsaw"],
    "log.longest": ["15"],
    "log.since": ["2025-01-13"],
    "log.until": ["2025-03-31"],
    "log.merge": ["{Return:New}"],
    "last_start_before_end": ["10", "500"],
    "from_log": ["[cost]", "[problem.blocks]", "[problem.end,problem.last_start,opens]"],
}
OF_A_WEEK = {
    "adopt": ["by_type", "simple"],
    "habits": ["[{doctor_lateness:0}]", "[{doctor:x,turnover:2}]"],
    "sessions": ["[{label:'Dr A, Mon 08:30',adopt:simple}]", "[{label:'Dr A, Mon 08:30',starts:[0,5,9]}]"],
}
NOW = {
    "time": ["0", "25"],
    "seen": ["1"],
    "with_doctor": ["[4]"],
    "waiting": ["1"],
    "walk_ins": ["1"],
    "notice": ["0"],
    "least_gain": ["0"],
}
DAY = {"problem.blocks": 3, "problem.per_block": 1, "problem.end": 45}
TASKS = {
    "week": ({"log.path": "log.csv"}, OF_A_LOG | OF_A_WEEK),
    "plan": ({"log.path": "log.csv", "strategy": "equal"}, OF_A_LOG),
    "improve": (
        DAY,
        {"strategy": ["simple", "{name:given,starts:[0,5,9]}"], "serve.port": ["1"], "serve.open": ["false"]},
    ),
    "replan": (
        DAY | {"schedule.starts": "[0,15,30]", "now.time": 5},
        {f"now.{key}": each for key, each in NOW.items()},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("WILD_SEEDS", 25))))
@pytest.mark.parametrize("task", TASKS)
def test_any_settings_of_the_other_tasks_do_so_too(cli, tmp_path, task, seed):
    write_log(tmp_path / "log.csv", Clinic(mix=("New", "Return", "Return"), starts=(0, 15, 30), weeks=8))
    rng, (needed, own) = random.Random(seed), TASKS[task]
    settings = {"task": task, "replications": 30, "fresh_days": 30, "time_limit": 0.2, **needed}
    for choices in (own, {key: values for key, values in LIKELY.items() if key != "task"}):
        for key in rng.sample(list(choices), rng.randint(0, 2)):
            settings[key] = rng.choice(WILD if rng.random() < 0.2 else choices[key])
    assert_a_result_or_a_refusal(cli, settings)


def test_no_setting_escapes_those_two():
    tried = {*LIKELY, *(key for _, own in TASKS.values() for key in own), "time_limit", "output"}
    assert set(catalogue()) - set(sections()) - tried == set()


def assert_a_result_or_a_refusal(cli, settings):
    if settings["fresh_days"] == "1e9":  # Allowed for a tiny day, and slow.
        settings["fresh_days"] = "1e12"
    outcome = cli("", *(f"{key}={value}" for key, value in settings.items()))
    assert "failed with" not in outcome.err + outcome.out, settings  # A built-in plugin crashed.
    if outcome.status == 2:
        assert outcome.err.splitlines()[-1].startswith("Error: "), settings
    elif settings.get("task") != "plugins":
        text = (outcome.folder / "results.json").read_text()
        assert outcome.status == 0 and json.loads(text, parse_constant=refuse_nan)["runs"], settings
        assert '"nan"' not in text.split('"runs"')[1] and not re.search(
            r"\bnan\b", outcome.out.split("\n", 1)[1]
        ), settings
