import ast
import re
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

import toolkit
import toolkit_plugins
from tests.oracles import markov_totals
from tests.support import PAPER_OPTIMUM, ROOT
from toolkit.plugin_api.abilities import ABILITIES
from toolkit_plugins import ExactBackend, NumpyBackend

QUICK = {"replications": 200, "fresh_days": 200}
ALL_DETAILS = ("means", "days", "patients")


@pytest.mark.parametrize("kind", ABILITIES)
def test_each_ability_has_a_docstring_and_a_row_in_the_manual(kind):
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    section = page.split(f"\n### {kind.capitalize()}Base\n")[1].split("\n##")[0]
    for name, part in ABILITIES[kind].items():
        assert part.__doc__ and re.search(rf"(?m)^\| `{name}` |Base\.{name}\(", section), name


@pytest.mark.slow
def test_the_host_names_no_built_in_but_its_defaults():
    # "exact" is also an ability and a method of estimate, and three backends are named after packages.
    names = {name for kind in toolkit_plugins.RESERVED_NAMES.values() for name in kind} - {
        "exact",
        "published",
    }
    sample_days = ROOT / "toolkit/testing/cases.py"
    for file in set((ROOT / "toolkit").rglob("*.py")) - {sample_days}:
        texts = {
            node.value
            for node in ast.walk(ast.parse(file.read_text("utf-8")))
            if isinstance(node, ast.Constant)
        }
        assert file.name in ("defaults.py", "default_families.py", "provenance.py") or not texts & names, file


def test_a_base_class_lends_no_default_to_a_field_and_no_ability_to_a_plugin():
    @dataclass(frozen=True)
    class Steady(toolkit.DistributionBase):
        mean: float

        def sample(self, rng, shape):
            return np.full(shape, self.mean)

    with pytest.raises(TypeError, match="mean"):
        Steady()
    result = toolkit.solve(distribution=Steady(7), **QUICK)
    assert (result.schedule.lengths, result.backend, Steady(7).signed) == ((14,) * 8, "numba", False)


def test_a_plugin_that_only_inherits_its_required_method_is_refused(tmp_path):
    code = "import dataclasses, toolkit\n@dataclasses.dataclass\nclass Idle(toolkit.StrategyBase): ...\n"
    hook = "@toolkit.hookimpl\ndef toolkit_strategies(): return {'idle': Idle}"
    (tmp_path / "idle.py").write_text(code + hook)
    with pytest.raises(toolkit.PluginError, match="has no method search"):
        toolkit.load_plugins(tmp_path / "idle.py")


class LaterDay(toolkit.Problem):
    @property
    def features(self):
        return super().features | {"emergencies"}


def backend(**parts):
    return SimpleNamespace(load=NumpyBackend().load, details=ALL_DETAILS, **parts)


def test_a_day_names_its_features():
    assert toolkit.Problem(no_show=0.1).features == frozenset()
    busy = toolkit.Problem(end=200, doctors=2, lateness="normal", walk_ins_per_hour=1, breaks=[(9, 12)])
    assert busy.features == {"doctors", "lateness", "walk_ins", "breaks"}


@pytest.mark.parametrize("chosen", ["auto", "exact", "numpy", "numba", backend(dispatch=True), backend()])
def test_a_later_feature_is_refused_and_never_scored_as_if_absent(chosen):
    for call in (toolkit.solve, toolkit.compare, lambda day, **more: toolkit.evaluate(day, [20] * 8, **more)):
        with pytest.raises(toolkit.InputError, match="feature emergencies"):
            call(LaterDay(), backend=chosen)


def test_a_backend_gets_the_features_that_it_names_and_no_others():
    some = backend(supports=frozenset({"emergencies", "doctors"}))
    assert toolkit.solve(LaterDay(doctors=2), strategy="equal", backend=some, **QUICK).status == "finished"
    with pytest.raises(
        toolkit.InputError, match=r"does not support this day's feature breaks\. backend=numba can"
    ):
        toolkit.solve(toolkit.Problem(doctors=2, breaks=[(9, 12)]), backend=some)


@pytest.mark.parametrize("own", [True, lambda scenario: True, "cpu"])
def test_a_released_backend_may_mean_something_else_by_supports(own):
    old = backend(dispatch=True, supports=own)
    assert (
        toolkit.solve(toolkit.Problem(doctors=2), strategy="equal", backend=old, **QUICK).status == "finished"
    )


def test_a_saved_day_with_a_setting_from_a_later_version_is_not_opened_in_silence(tmp_path):
    toolkit.compare(strategies=["equal"], **QUICK).save(tmp_path)
    file = tmp_path / "results.json"
    file.write_text(file.read_text().replace('"problem": {', '"problem": {"emergencies": true, '))
    with pytest.warns(toolkit.ToolkitWarning, match="does not know problem.emergencies"):
        toolkit.load(file)


def seen_by_a_strategy(look, problem=None, **settings):
    seen = []

    def search(objective):
        seen.append(look(objective))
        return objective.schedule(objective.timetable.snap(objective.block_work))

    toolkit.solve(problem, strategy=SimpleNamespace(search=search), **QUICK | settings)
    return seen[0]


def test_a_backend_states_its_own_effort_or_borrows_that_of_its_kind():
    def effort(chosen):
        return seen_by_a_strategy(lambda objective: objective.effort, backend=chosen)

    assert effort(backend(nominal_effort=lambda scenario: toolkit.Effort(0.25, 0, 0))) == 0.25
    assert effort(backend()) == effort("numba") == effort("numpy") == pytest.approx(3e-10 * 8 * 200 + 1e-6)
    assert effort(SimpleNamespace(load=ExactBackend().load, exact=True)) == effort("exact") == 6e-5 * 8


def test_a_strategy_sees_the_measures_behind_the_cost():
    exact = seen_by_a_strategy(lambda objective: objective.measures(PAPER_OPTIMUM), backend="exact")
    found = [exact.waiting[0], exact.idle[0], exact.overtime[0]]
    assert found == pytest.approx(markov_totals(PAPER_OPTIMUM, 2), rel=1e-4)

    def both(objective):
        batch = [PAPER_OPTIMUM, [20] * 8]
        return objective(batch), objective.measures(batch, "patients")

    costs, each = seen_by_a_strategy(both)
    assert each.waits.shape == (2, 16, 200)
    assert (each.waits.sum(axis=1) + each.idle + each.overtime).mean(axis=1) == pytest.approx(costs)
    assert seen_by_a_strategy(both, backend="exact")[1].waits == pytest.approx(each.waits)


def test_measures_keep_to_the_time_limit_and_leave_the_best_so_far():
    def search(objective):
        while True:
            objective.measures([PAPER_OPTIMUM, [5] * 8])

    result = toolkit.solve(strategy=SimpleNamespace(search=search), time_limit=1e-3, **QUICK)
    assert (result.status, list(result.schedule.lengths)) == ("unfinished", PAPER_OPTIMUM)


@pytest.mark.parametrize("chosen", ["numba", backend(dispatch=True)])
def test_a_cost_sees_who_came_and_their_types(chosen):
    types = [toolkit.PatientType("never", 1, no_show=1), toolkit.PatientType("always", 2)]
    day = toolkit.Problem(types=types, sequence=["always", "never", "always"], end=60, walk_ins_per_hour=2)

    def cost(measures):
        assert (list(measures.types), list(measures.kinds)) == (["always", "never", "always"], [1, 0, 1])
        assert (measures.came.shape, measures.walked_in.shape) == (
            measures.waits.shape,
            measures.walk_in_waits.shape,
        )
        assert (measures.came.sum(axis=1) + measures.walked_in.sum(axis=1) == measures.seen).all()
        return measures.came[:, measures.types == "always"].sum(axis=1) + 10.0 * measures.came[:, 1]

    assert (
        toolkit.evaluate(day, [20, 20, 20], cost=cost, backend=chosen, fresh_days=300).estimate.cost.mean == 2
    )
