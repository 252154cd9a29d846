import numpy as np
from scipy.special import ndtr, ndtri

from fleetcast.kernels.fastmath import exp32, log32, normal_cdf32, normal_tail_quantile32, quantile_root32


def worst_relative_error(function, exact, points):
    points = points.astype(np.float32)
    return np.max(np.abs(np.array([function(x) for x in points]) / exact(points.astype(float)) - 1))


def test_exp():
    assert worst_relative_error(exp32, np.exp, np.linspace(-87, 87, 50_001)) < 3e-7
    assert exp32(np.float32(0)) == 1
    assert np.isfinite(exp32(np.float32(1e6)))


def test_log():
    points = np.concatenate([np.geomspace(1e-30, 1e30, 20_000), np.linspace(0.5, 2, 20_000)])
    assert worst_relative_error(log32, np.log, points) < 3e-7


def test_normal_cdf_far_into_the_tail():
    assert worst_relative_error(normal_cdf32, ndtr, np.linspace(-9, 9, 50_001)) < 2e-5
    assert normal_cdf32(np.float32(1000)) == 1


def test_normal_quantile_far_into_the_tail():
    tails = np.concatenate([np.geomspace(2.0**-33, 0.1, 20_000), np.linspace(0.1, 0.49999, 20_000)])

    def quantile(tail):
        return normal_tail_quantile32(np.float32(tail), np.float32(quantile_root32(tail)))

    assert worst_relative_error(quantile, lambda tail: -ndtri(tail), tails) < 3e-6
