"""These skip, with the reason, unless a GPU is present."""

import numpy as np
import pytest

import toolkit
import toolkit.testing
from tests.support import assert_same_measures, engine
from toolkit_plugins import CupyBackend


class TestFloat64(toolkit.testing.BackendContract):
    plugin = CupyBackend()


class TestFloat32(toolkit.testing.BackendContract):
    plugin, tolerance = CupyBackend(precision="float32"), 1e-5


def test_a_large_day_matches_the_cpu():
    if reason := CupyBackend().unavailable():
        pytest.skip(reason)
    problem, lengths = toolkit.Problem(200, 3, no_show=0.1), 33.0 + np.eye(37, 200)
    gpu, cpu = (engine(problem, name, 150_001) for name in ("cupy", "numba"))
    assert_same_measures(gpu.measure(lengths), cpu.measure(lengths))
    slopes = [each.gradient(lengths[0], toolkit.Weights(1, 2, 3, 1))[1] for each in (gpu, cpu)]
    np.testing.assert_allclose(*slopes, atol=1e-9)
