import numpy as np
import pytest

from fleetcast.linalg import singular_cholesky


@pytest.mark.parametrize("rank", [0, 1, 3, 5])
def test_the_factor_gives_back_a_covariance_of_any_rank(rank):
    loadings = np.random.default_rng(rank).normal(size=(5, rank))
    loadings[1] = 0
    covariance = loadings @ loadings.T
    lower = singular_cholesky(covariance)
    np.testing.assert_allclose(lower @ lower.T, covariance, atol=1e-10)
    assert not np.triu(lower, 1).any()
    assert np.count_nonzero(lower.diagonal()) == min(rank, 4)
