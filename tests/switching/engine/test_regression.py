import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.switching.engine.fitting import fit_to
from tests.switching.twins import equal_count_cells, local_least_squares

UNBOUNDED = (-np.inf, np.inf)


def sample(n, d, q, dtype=np.float32, seed=0):
    rng = np.random.default_rng(seed)
    states = rng.normal(size=(n, d))
    return states, (np.sin(states @ rng.normal(size=(d, q))) + rng.normal(size=(n, q))).astype(dtype)


def cells_of(fit, states):
    return fit.place(states.T.copy())[0]


@pytest.mark.parametrize("basis", ["linear", "constant"])
@pytest.mark.parametrize("q", [1, 3, 7, 9, 37, 1100])
@pytest.mark.parametrize("cuts", [(12,), (3, 1, 4), (2, 1, 1, 1, 3, 1, 1, 1, 1)])
def test_fits_equal_least_squares_in_cells_of_equal_count(cuts, q, basis):
    states, targets = sample(612, len(cuts), q)
    fit = fit_to(states, targets, cuts, basis=basis)
    cell = equal_count_cells(states, cuts)
    np.testing.assert_array_equal(cells_of(fit, states), cell)
    np.testing.assert_allclose(
        fit.predict(states), local_least_squares(states, targets, cell, basis), atol=1e-5
    )
    assert fit.predict(states).dtype == fit.coefficients.dtype == np.float32


def test_many_paths_get_nearly_equal_counts_and_exact_fits():
    states, targets = sample(70_000, 2, 2, np.float64)
    fit = fit_to(states, targets, (4, 3))
    cell = cells_of(fit, states)
    np.testing.assert_allclose(np.bincount(cell), 70_000 / 12, rtol=0.15)
    np.testing.assert_allclose(fit.predict(states), local_least_squares(states, targets, cell), atol=1e-12)


@pytest.mark.parametrize("q", [1, 2, 4])
def test_sums_and_ranges_run_on_across_blocks_and_vectors_of_terms(q):
    states, targets = sample(2 * 4096 + 13, 17, q, np.float64)
    fit = fit_to(states, targets, (3, 2, *[1] * 15))
    expected = local_least_squares(states, targets, cells_of(fit, states))
    np.testing.assert_allclose(fit.predict(states), expected, atol=1e-11)
    np.testing.assert_array_equal(fit.domain, [states.min(axis=0), states.max(axis=0)])
    np.testing.assert_array_equal(fit.bounds, [targets.min(axis=0), targets.max(axis=0)])


@given(st.integers(1, 700), st.lists(st.integers(1, 11), min_size=1, max_size=3), st.integers(0, 99))
def test_a_states_slab_is_the_count_of_edges_below_it_even_with_ties(n, cuts, seed):
    states, targets = sample(n, len(cuts), 1, seed=seed)
    states = states.round(1)
    fit = fit_to(states, targets, cuts)
    expected = np.zeros(n, int)
    for values, ends, slabs in zip(states.T, fit.edges, cuts, strict=True):
        expected = expected * slabs + (values[:, None] > ends[expected]).sum(axis=1)
    np.testing.assert_array_equal(fit.place(states.T)[0], expected)


def test_fits_equal_stopt_on_its_own_cells():
    regression = pytest.importorskip("pystopt.regression")
    states, targets = sample(6000, 3, 1, np.float64)
    theirs = regression.LocalLinearRegression(False, states.T, np.array([3, 2, 4], np.int32))
    expected, cell = theirs.getAllSimulations(targets[:, 0]), theirs.getSimToCell()
    assert len(np.unique(cell)) == 24
    for rows in cell == np.unique(cell)[:, None]:
        fit = fit_to(states[rows], targets[rows], (1, 1, 1), bounds=UNBOUNDED)
        np.testing.assert_allclose(fit.predict(states[rows])[:, 0], expected[rows], atol=1e-9)


@pytest.mark.parametrize("q", [2, 20])
def test_float32_keeps_small_differences_under_a_large_mean(q):
    states, targets = sample(50_000, 3, q)
    states[:, 1] += 1e6
    targets += 1000
    fit = fit_to(states, targets, (2, 1, 1))
    expected = local_least_squares(states - states.mean(axis=0), targets, cells_of(fit, states))
    np.testing.assert_allclose(fit.predict(states), expected, rtol=0, atol=3 * np.spacing(np.float32(1000)))


@pytest.mark.parametrize("q", [2, 20])
def test_nearly_collinear_factors_round_far_below_the_sampling_noise(q):
    states, targets = sample(50_000, 3, q)
    states[:, 1] = states[:, 0] + 0.01 * states[:, 1]
    expected = local_least_squares(states, targets, np.zeros(50_000))
    errors = fit_to(states, targets, (1, 1, 1)).predict(states) - expected
    assert errors.std() < np.sqrt(4 / 50_000) / 20


@pytest.mark.parametrize("q", [2, 20])
def test_constant_and_collinear_factors_change_nothing(q):
    states, targets = sample(500, 1, q)
    padded = np.column_stack([np.full(500, 0.1), states, 3 - 7 * states])
    expected = fit_to(states, targets, (4,)).predict(states)
    np.testing.assert_allclose(fit_to(padded, targets, (3, 4, 1)).predict(padded), expected, atol=1e-5)


@given(
    st.integers(1, 30), st.lists(st.integers(1, 4), max_size=3), st.sampled_from([1, 10]), st.integers(0, 99)
)
def test_few_tied_paths_leave_no_state_without_a_fit(n, cuts, q, seed):
    states, targets = sample(n, len(cuts), q, seed=seed)
    states = states.round()
    fit = fit_to(states, targets, cuts)
    anywhere = 3 * np.random.default_rng(seed).normal(size=(200, len(cuts)))
    assert set(cells_of(fit, anywhere)) <= set(cells_of(fit, states))
    predicted = fit.predict(anywhere)
    assert np.all((predicted >= targets.min(axis=0)) & (predicted <= targets.max(axis=0)))


def test_states_are_clamped_to_the_domain_and_fits_to_the_bounds():
    states = np.linspace(0, 1, 101)[:, None]
    targets = (2 * states).astype(np.float32)
    probes = np.array([[-5], [0.25], [5]])

    def predicted(**options):
        return fit_to(states, targets, (1,), **options).predict(probes)[:, 0]

    assert predicted(bounds=UNBOUNDED) == pytest.approx([0, 0.5, 2], abs=1e-6)
    assert predicted(bounds=(0.6, 1.5)) == pytest.approx([0.6, 0.6, 1.5])
    local = local_least_squares(states.clip(0, 0.5), targets, np.zeros(101))
    assert predicted(domain=(0, 0.5))[1:] == pytest.approx(local[[25, 100], 0])


def test_arrays_of_the_wrong_shape_never_reach_a_kernel():
    states, targets = sample(50, 2, 3)
    fit = fit_to(states, targets, (2, 1))
    with pytest.raises(ValueError, match="targets"):
        fit_to(states, targets[1:], (2, 1))
    with pytest.raises(ValueError, match="cuts"):
        fit_to(states, targets, (2,))
    with pytest.raises(ValueError, match="2 factors"):
        fit.predict(states[:, :1])
    with pytest.raises(ValueError, match="shape"):
        fit.predict(states, out=targets[1:])
