"""Strict mypy accepts the manual's examples, and rejects the mistakes that users make."""

import re

import pytest

from tests.support import ROOT, python
from tests.test_manual import BLOCK, PAGES

PREAMBLE = "from dataclasses import dataclass\nimport numpy as np\nimport toolkit\n"
RIGHT = """
import pandas as pd
from scipy import stats

result = toolkit.solve(distribution=stats.gamma(4, scale=3), cost=lambda day: day.waiting + day.idle)
minutes: float = result.estimate.waiting.mean + result.schedule.end + result.search.seconds
toolkit.solve(distribution=np.array([4.0, 9.0]))
toolkit.solve(distribution=pd.Series([4.0, 9.0]))
toolkit.solve(distribution=stats.Mixture([stats.Uniform(a=1, b=5), stats.Normal(mu=9, sigma=1)]))
toolkit.evaluate(lengths=np.full(8, 20.0), distribution=[4, 9], seed=1)
study = toolkit.load("plan")
assert study.fit is not None
minutes = study.fit.service.mean + study.fit["service"]["mean"] + study.config["replications"]

@dataclass(frozen=True)
class Steady(toolkit.DistributionBase):
    mean: float
    signed = False

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> toolkit.Floats:
        return np.full(shape, self.mean)

toolkit.solve(toolkit.Problem(lateness=Steady(2), types=[toolkit.PatientType("new", 3, Steady(9))]))
"""
WRONG = {
    "a_keyword_of_solve": ("toolkit.solve(sede=1)", 'Unexpected keyword argument "sede"'),
    "a_keyword_of_evaluate": ("toolkit.evaluate(lengths=[9], sede=1)", 'Unexpected keyword argument "sede"'),
    "a_keyword_of_compare": ("toolkit.compare(fresh_day=1)", 'Unexpected keyword argument "fresh_day"'),
    "a_keyword_of_plan": ("toolkit.plan('log.csv', dya='Day')", 'Unexpected keyword argument "dya"'),
    "a_keyword_of_the_problem": ("toolkit.Problem(blokcs=3)", 'Unexpected keyword argument "blokcs"'),
    "a_unit": ("toolkit.fit('log.csv', unit='seconds')", 'Argument "unit"'),
    "a_number_as_strategy": ("toolkit.solve(strategy=3.5)", 'Argument "strategy"'),
    "a_number_as_distribution": ("toolkit.solve(distribution=3.5)", 'Argument "distribution"'),
    "a_field_of_a_fit": ("toolkit.fit('log.csv').service.maen", 'no attribute "maen"'),
    "a_strategys_signature": (
        "class Mine:\n    def search(self, objective: int) -> toolkit.Schedule: raise ValueError\n"
        "toolkit.solve(strategy=Mine())",
        'Argument "strategy"',
    ),
    "an_inherited_signature": (
        "class Mine(toolkit.StrategyBase):\n"
        "    def search(self, objective: int) -> toolkit.Schedule: raise ValueError",
        'Argument 1 of "search"',
    ),
    "a_backends_signature": (
        "class Mine:\n    def load(self, scenario: int) -> toolkit.Evaluator: raise ValueError\n"
        "toolkit.solve(backend=Mine())",
        'Argument "backend"',
    ),
    "an_abilitys_type": ("class Mine(toolkit.StrategyBase):\n    is_rule = 'yes'", "Incompatible types"),
    "a_detail": ("class Mine(toolkit.CostBase):\n    needs = 'patient'", "Incompatible types"),
}


def examples():
    for page in PAGES:
        blocks = [code for language, code in BLOCK.findall(page.read_text("utf-8")) if language == "python"]
        for number, code in enumerate(blocks):
            named = re.match(r"# \S*?(\w+)\.py\n", code)
            yield named[1] if named else f"{page.stem.replace('-', '_')}_{number}", code


@pytest.fixture(scope="module")
def complaints(tmp_path_factory):
    """By module, from one run of mypy with none of this project's own configuration."""
    folder = tmp_path_factory.mktemp("typed")
    modules = {**dict(examples()), "right": PREAMBLE + RIGHT}
    modules |= {name: PREAMBLE + code for name, (code, _) in WRONG.items()}
    for name, code in modules.items():
        (folder / f"{name}.py").write_text(code, "utf-8")
    cache = ROOT / ".mypy_cache/users"
    done = python("-m", "mypy", "--strict", "--config-file=", f"--cache-dir={cache}", ".", cwd=folder)
    assert f"checked {len(modules)} source files" in done.stdout, done.stdout + done.stderr
    return {name: re.findall(rf"^{name}\.py:\d+: error: .*", done.stdout, re.MULTILINE) for name in modules}


@pytest.mark.slow
def test_mypy_accepts_what_is_right_and_rejects_what_is_wrong(complaints):
    assert len(complaints) > len(WRONG) + 5
    assert {name: found for name, found in complaints.items() if found and name not in WRONG} == {}
    for name, (_, words) in WRONG.items():
        assert any(words in line for line in complaints[name]), (name, complaints[name])


def test_any_is_rare_in_the_source():
    files = [*(ROOT / "toolkit").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]
    assert 0 < sum(len(re.findall(r"\bAny\b", file.read_text("utf-8"))) for file in files) < 150
