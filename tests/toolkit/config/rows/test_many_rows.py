"""Rows are made of shared parts, and too many are refused before they are read."""

import random
from itertools import product

import pytest
import yaml
from omegaconf import OmegaConf

import toolkit
from toolkit._util import yaml_text
from toolkit.api import request_of
from toolkit.config.rows import limit as row_limit

VARIED = {
    "seed": [1, 2, "3"],
    "cost.idle": [1, 2.5, "${seed}"],
    "cost.overtime": [4, "${.idle}", "${problem.blocks}"],
    "cost": ["linear", "quadratic"],
    "distribution": ["gamma", {"name": "lognormal", "sd": 3}],
    "distribution.mean": [8, "${cost.overtime}"],
    "problem.blocks": [3, 4],
    "problem.end": ["10:00", 300],
    "opens": ["08:00", "09:00"],
}
MEMBERS = [{"problem": {"no_show": 0.1}}, {"cost.waiting": "${distribution.mean}"}, {"label": "s${seed}"}]


def rows_of(settings):
    return request_of(settings, interpolate=True).rows


def figures(settings):
    setup = toolkit.simulation.setup.Setup(settings)
    service = toolkit.plugin_host.resolving.resolve("distribution", settings.distribution)
    return settings.problem, settings.seed, settings.opens, setup.pricing.unit_costs, service.instance


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.parametrize("seed", range(4))
def test_each_row_has_the_settings_that_it_would_have_alone(seed):
    vary = {key: VARIED[key] for key in random.Random(seed).sample(list(VARIED), 3)}
    rows = iter(rows_of({"opens": "07:00", "vary": vary, "rows": MEMBERS}))
    for values, member in product(product(*vary.values()), MEMBERS):
        own = {key: value for key, value in member.items() if key != "label"}
        (alone,) = rows_of({"opens": "07:00", **dict(zip(vary, values, strict=True)), **own})
        row = next(rows)
        assert figures(row.settings) == figures(alone.settings)
        assert row.label.endswith(f"s{alone.settings.seed}") == ("label" in member)
    assert next(rows, None) is None


def test_equal_parts_are_the_very_same_objects():
    vary = {"seed": [1, 2], "cost.idle": [1, 2, 3], "distribution.mean": [5, 6], "opens": ["08:00", "09:00"]}
    members = [{"problem.blocks": 3}, {"problem": {"blocks": 3}}, {"problem.blocks": "4"}]
    rows = rows_of({"cost.overtime": "${cost.idle}", "vary": vary, "rows": members})
    names = ("problem", "cost", "distribution", "strategy", "backend")
    counts = [len({id(getattr(row.settings, name)) for row in rows}) for name in names]
    assert len(rows) == 72 and counts == [2, 3, 2, 1, 1]


def test_values_that_are_merely_equal_are_kept_apart():
    with pytest.raises(toolkit.InputError, match="seed is True"):
        rows_of({"vary": {"seed": [1, True]}})


def test_a_resolver_that_reads_the_settings_is_asked_in_each_row():
    OmegaConf.register_new_resolver("twice_the_seed", lambda *, _root_: 2 * _root_.seed)
    try:
        rows = rows_of({"cost.idle": "${twice_the_seed:}", "vary": {"seed": [1, 2]}})
    finally:
        OmegaConf.clear_resolver("twice_the_seed")
    assert [row.settings.cost["idle"] for row in rows] == [2, 4]


def test_a_label_shows_what_an_interpolation_stands_for():
    rows = rows_of({"vary": {"seed": [7, 8], "cost.idle": ["${seed}"]}})
    assert [row.label for row in rows] == ["seed=7 idle=7", "seed=8 idle=8"]


@pytest.mark.parametrize(
    "settings",
    [
        {"vary": {"seed": range(10**30)}},
        {"vary.seed": range(100_001)},
        {"rows": [{}] * 100_001},
        {"vary": {"seed": range(1000), "cost.idle": range(101)}},
        {"vary": {"seed": range(50_000)}, "task": "compare", "strategies": ["equal", "bailey", "greedy"]},
    ],
)
def test_too_many_rows_are_refused(settings):
    with pytest.raises(toolkit.InputError, match="from 1 to 100,000 rows"):
        toolkit.run(settings)


def test_a_range_is_never_cut_short(cli):
    cli("vary={seed:range(1000000000000)}").refused("from 1 to 100,000 rows")
    assert "- 10004\n" in cli("vary={seed:range(10005)} --cfg job").out


@pytest.mark.parametrize(
    "text",
    [
        "rows:\n" + "- {seed: 1, problem.breaks: [[1, 2]]}\n" * 51,
        f"vary: {{seed: {[1] * 26}, a: {[1] * 26}}}",
    ],
)
def test_a_file_with_too_many_rows_is_refused_before_its_end_is_read(cli, tmp_path, monkeypatch, text):
    monkeypatch.setattr(row_limit, "MAX_ROWS", 50)
    (tmp_path / "long.yaml").write_text(f"{text}\n# {'.' * 100}\nbroken: [")
    cli("+experiment=long.yaml").refused("from 1 to 50 rows", "long.yaml has more")
    monkeypatch.setattr(row_limit, "MAX_ROWS", 51)
    cli("+experiment=long.yaml").refused("not valid YAML")


def test_a_long_text_is_read_by_the_same_rules(monkeypatch):
    monkeypatch.setattr(yaml_text, "LONG_TEXT", 0)
    text = "a: &x {at: 8:30, n: 010, e: 1e3, w: no, q: '7', é: ~}\nb: {<<: *x, n: 2}"
    first = {"at": "8:30", "n": 10, "e": 1000.0, "w": "no", "q": "7", "é": None}
    assert yaml_text.parse_yaml(text, "f") == {"a": first, "b": first | {"n": 2}}
    for bad, words in [("a: 1\na: 2", "line 2: a is given twice"), ("[" * 100_000, "not valid YAML")]:
        with pytest.raises(toolkit.InputError, match=words):
            yaml_text.parse_yaml(bad, "f")


@pytest.mark.parametrize("word", ["8:30", "no", "1e3", "010", "é😀", "a\udcffb", "", "two\nlines"])
def test_text_is_written_so_that_both_versions_of_yaml_read_it_back(word):
    text = yaml_text.as_yaml({"key": [word]})
    assert yaml_text.parse_yaml(text, "f") == yaml.safe_load(text) == {"key": [word]}
