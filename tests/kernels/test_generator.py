import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from fleetcast.kernels import row_key
from tests.kernels.draws import normals

STEPS, PATHS, FACTORS = 200, 10_000, 4


@pytest.fixture(scope="module")
def draws():
    return np.stack([normals(1, 0, step, 0, PATHS, FACTORS) for step in range(STEPS)]).astype(float)


def z_score(samples):
    return samples.mean() / samples.std() * np.sqrt(samples.size)


def test_matches_its_numpy_twin():
    def mix(bits):
        bits = (bits ^ bits >> 16) * np.uint32(0x7FEB352D)
        bits = (bits ^ bits >> 15) * np.uint32(0x846CA68B)
        return bits ^ bits >> 16

    key = int(row_key(7, 1, 12, 2))
    bits = mix(mix(np.arange(5000, dtype=np.uint32) + np.uint32(key % 2**32)) ^ np.uint32(key >> 32))
    expected = np.where(bits >> 31, 1, -1) * ndtri(((bits & 0x7FFFFFFF) + 0.5) / 2**32)
    np.testing.assert_allclose(normals(7, 1, 12, 0, 5000, 3)[:, 2], expected, rtol=3e-6, atol=2e-7)


def test_any_draw_can_be_replayed(draws):
    np.testing.assert_array_equal(normals(1, 0, 17, 4321, 5, FACTORS), draws[17, 4321:4326])


@pytest.mark.parametrize(("power", "moment"), [(1, 0), (2, 1), (3, 0), (4, 3)])
def test_moments(draws, power, moment):
    assert abs(z_score(np.prod([draws] * power, axis=0) - moment)) < 4


def test_shape_and_both_tails(draws):
    edges = np.concatenate([[-np.inf], np.linspace(-4.5, 4.5, 91), [np.inf]])
    counts, _ = np.histogram(draws, edges)
    assert stats.chisquare(counts, np.diff(ndtr(edges)) * draws.size).pvalue > 1e-4
    assert counts[0] > 0 and counts[-1] > 0


@pytest.mark.parametrize("axis", [0, 1, 2], ids=["steps", "paths", "factors"])
@pytest.mark.parametrize("lag", [1, 2, 3])
def test_neighbours_are_independent(draws, axis, lag):
    along = np.moveaxis(draws, axis, 0)
    first, second = along[lag:], along[:-lag]
    assert abs(z_score(first * second)) < 4
    assert abs(z_score((first**2 - 1) * (second**2 - 1))) < 4


@pytest.mark.parametrize("axis", [0, 1], ids=["steps", "paths"])
def test_long_sums_spread_as_they_should(draws, axis):
    sums = draws.sum(axis=axis).ravel() / np.sqrt(draws.shape[axis])
    assert stats.kstest(sums, "norm").pvalue > 1e-4


def test_seeds_and_streams_are_independent():
    base = normals(1, 0, 0, 0, 200_000, 1)
    for other in (
        normals(2, 0, 0, 0, 200_000, 1),
        normals(1, 1, 0, 0, 200_000, 1),
        normals(0, 1, 0, 0, 200_000, 1),
    ):
        assert abs(z_score(base * other)) < 4
