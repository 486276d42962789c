import numpy as np
import pytest
from scipy import stats

import toolkit
from toolkit_plugins import Empirical, Exponential, Gamma, Lognormal, Normal, Triangular, Uniform, Weibull

TWINS = {
    Exponential: stats.expon(scale=12),
    Gamma: stats.gamma(2.5, scale=4),
    Lognormal: stats.lognorm(0.6, scale=9),
    Normal: stats.norm(12, 3),
    Triangular: stats.triang(0.5, 2, 20),
    Uniform: stats.uniform(0, 20),
    Weibull: stats.weibull_min(1.7, scale=11),
}


@pytest.mark.parametrize("family", TWINS)
def test_the_mean_and_sd_give_scipys_distribution(family):
    twin = TWINS[family]
    minutes = np.arange(0, 60, 0.5)
    ours = family(twin.mean()) if family is Exponential else family(twin.mean(), twin.std())
    assert ours.cdf(minutes) == pytest.approx(twin.cdf(minutes), abs=1e-9)


def test_negative_normal_draws_count_as_0_with_a_warning():
    wide = {"name": "normal", "mean": 10, "sd": 10}
    with pytest.warns(toolkit.ToolkitWarning, match="raises its mean by 8.3%"):
        found = toolkit.evaluate(toolkit.Problem(1, 1), [0], distribution=wide, backend="exact")
    assert found.estimate.overtime.mean == pytest.approx(10 * stats.norm.cdf(1) + 10 * stats.norm.pdf(1))


def test_empirical_reads_a_column_in_its_unit(tmp_path):
    (file := tmp_path / "visits.csv").write_text("Id;Time\n1;600\n2;750,6\n3;NA\n")
    with pytest.warns(toolkit.ToolkitWarning, match=r"missing \(line 4\)"):
        values, shares = Empirical(path=str(file), column="time", unit="s").atoms()
    assert (values.tolist(), shares.tolist()) == ([10, 12.51], [0.5, 0.5])


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"scale": "long"}, "keywords.scale is 'long', but it must be a number"),
        ({"scale": None}, "keywords.scale is .*, but it must be a number"),
        ({"scal": 5}, "keywords is .*scal.*does not suit gamma.*loc and scale"),
        ({"scale": -5}, "keywords is .*scale.*gamma is invalid"),
    ],
)
def test_a_bad_keyword_of_a_scipy_family_is_named(keywords, words):
    distribution = {"name": "scipy", "family": "gamma", "args": [2], "keywords": keywords}
    with pytest.raises(toolkit.SettingError, match=words):
        toolkit.solve(toolkit.Problem(blocks=2), distribution=distribution, strategy="equal", backend="numpy")
