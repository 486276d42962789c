import pytest
from scipy import stats

from toolkit.simulation.scoring.running_mean import student_quantile


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 5, 19, 39, 100, 498, 499])
def test_students_quantile_is_scipys(freedom):
    assert student_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-11)
