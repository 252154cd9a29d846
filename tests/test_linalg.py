import numpy as np
import pytest
from scipy.linalg import expm

from fleetcast.linalg import exponential, singular_cholesky


@pytest.mark.parametrize("rank", [0, 1, 3, 5])
def test_the_factor_gives_back_a_covariance_of_any_rank(rank):
    loadings = np.random.default_rng(rank).normal(size=(5, rank))
    loadings[1] = 0
    covariance = loadings @ loadings.T
    lower = singular_cholesky(covariance)
    np.testing.assert_allclose(lower @ lower.T, covariance, atol=1e-10)
    assert not np.triu(lower, 1).any()
    assert np.count_nonzero(lower.diagonal()) == min(rank, 4)


@pytest.mark.parametrize("speed", [0, 1e-4, 1, 300])
def test_the_exponential_is_scipys(speed):
    pulls = speed * np.random.default_rng(0).random((4, 4))
    drift = pulls - np.diag(pulls.sum(axis=1)) + np.diag([0.03, 0, -0.1, 0.02])
    np.testing.assert_allclose(exponential(drift), expm(drift), rtol=1e-11)
