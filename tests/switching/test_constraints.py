"""Forced moves, forbidden modes, inventories and uneven dates."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.switching_problems import on_off_plant
from fleetcast.switching import (
    ArithmeticBrownian,
    GridCosts,
    InventoryCosts,
    OrnsteinUhlenbeck,
    Problem,
    SampledPaths,
    solve,
)
from tests.switching.twins import best_schedule_values, inventory_matrix

INF = math.inf
CLOCK = ArithmeticBrownian(0, drift=1, volatility=0)
MODES = np.arange(3)


def random_costs(kind, rng):
    """Costs as the library takes them, and as a matrix."""
    if kind == "grid":
        grid = GridCosts([3], rng.choice([0, 1, INF]), down=rng.choice([0, 2, INF]))
        return grid, grid.between(MODES[:, None], MODES)
    if kind == "inventory":
        terms = {"buy": rng.normal(), "sell": rng.normal()}
        terms |= {"most_bought": rng.integers(4, size=3), "most_sold": rng.integers(4, size=3)}
        return InventoryCosts(**terms), inventory_matrix(3, **terms)
    matrix = rng.choice([1, 1.5, INF], (3, 3))
    np.fill_diagonal(matrix, rng.choice([0, 0, INF], 3))
    return matrix, matrix


@settings(max_examples=150)
@given(
    st.sampled_from(["grid", "inventory", "matrix"]),
    st.sampled_from(["realised", "fitted"]),
    st.integers(0, 999),
)
def test_with_no_uncertainty_the_result_is_the_best_allowed_schedule(kind, carry, seed):
    rng = np.random.default_rng(seed)
    times = np.array([0, 0.3, 1.2, 2])
    decides = np.array([rng.random() < 0.5, True, True, rng.random() < 0.5])
    earnings = np.where(rng.random((4, 3)) < 0.25, -INF, 3 * rng.normal(size=(4, 3)))
    costs, matrices = zip(*(random_costs(kind, rng) for _ in times), strict=True)
    problem = Problem(
        CLOCK,
        modes=3,
        profit=lambda t, x: earnings[np.searchsorted(times, t)],
        costs=lambda t, x: costs[np.searchsorted(times, t)],
        terminal=earnings[-1],
        discount_rate=0.2,
        horizon=2,
    )
    discount = np.exp(-0.2 * times)
    weights = np.append(-np.diff(discount) / 0.2, discount[-1])
    matrices = np.where(decides[:, None, None], matrices, np.where(np.eye(3), 0, INF))
    expected = best_schedule_values(earnings * weights[:, None], matrices * discount[:, None, None])
    if max(expected) == -INF:
        with pytest.raises(ValueError, match=r"^costs: no schedule"):
            solve(problem, dates=times[decides], paths=3)
        return

    solution = solve(problem, dates=times[decides], paths=3, carry=carry)

    assert solution.times.tolist() == times[decides].tolist()
    assert solution.values == pytest.approx(expected, abs=1e-5)
    for mode, value in enumerate(expected):
        if value == -INF:
            with pytest.raises(ValueError, match=r"^mode: every schedule"):
                solution.evaluate(2, mode=mode)
        else:
            assert solution.evaluate(2, mode=mode).mean == pytest.approx(value, abs=1e-5)


def test_an_inventory_and_its_matrix_give_the_same_solution():
    def terms(x):
        return {"buy": x[0] + 0.1, "sell": x[0] - 0.1, "most_bought": [3, 2, 2, 1, 1, 1, 1], "most_sold": 2}

    storage = Problem(
        OrnsteinUhlenbeck(5, 5, 2, 2),
        modes=7,
        costs=lambda t, x: InventoryCosts(**terms(x)),
        terminal=[-INF, -INF, 0, 0, 0, -INF, -INF],
        horizon=3,
    )
    by_matrix = replace(storage, costs=lambda t, x: inventory_matrix(7, **terms(x)))
    banded, full = (solve(problem, step=0.25, paths=1001) for problem in (storage, by_matrix))
    np.testing.assert_array_equal(banded.values, full.values)
    modes = banded.simulate(501).modes
    np.testing.assert_array_equal(modes, full.simulate(501).modes)
    assert (np.diff(modes, axis=0).min(), np.diff(modes, axis=0).max()) == (-2, 3)
    assert set(modes[-1]) <= {2, 3, 4}


@pytest.mark.parametrize(
    "outage",
    [
        {"costs": lambda t, x: [[0, np.where(x[0] > 11, INF, 0.3)], [0.3, np.where(x[0] > 11, INF, 0)]]},
        {"profit": lambda t, x: [0, np.where(x[0] > 11, -INF, 10 * (x[0] - 10))]},
    ],
    ids=["forced move", "forbidden mode"],
)
def test_a_constraint_may_depend_on_the_state(outage):
    solution = solve(replace(on_off_plant(), **outage), step=0.1, paths=5000)
    run = solution.simulate(2000)
    is_out = run.states[:-1, 0] > 11
    assert is_out.any() and run.modes.any()
    assert not run.modes[:-1][is_out].any()
    assert run.cash_flows.sum(axis=0).mean() == pytest.approx(solution.values[0], rel=0.1)


def test_a_mode_that_could_become_a_dead_end_is_left_in_time():
    problem = replace(on_off_plant(), terminal=lambda t, x: [0, np.where(x[0] < 9, -INF, 100)])
    modes = solve(problem, step=0.5, paths=1000).simulate(1000).modes
    assert modes[-3].any() and not modes[-2:].any()


def test_a_dead_end_that_only_fresh_paths_meet_is_reported():
    paths = SampledPaths(np.zeros((2, 3)), fresh=[[0, 0], [0, 1]])
    problem = Problem(paths, modes=1, costs=0, terminal=lambda t, x: np.where(x > 0, -INF, 0), horizon=1)
    with pytest.raises(ValueError, match="at t = 1 a fresh path in mode 0"):
        solve(problem, step=1).evaluate()


def test_a_forbidden_season_leaves_an_infinite_horizon_finite():
    problem = Problem(
        CLOCK,
        modes=2,
        costs=0,
        profit=lambda t, x: [0, -INF if t % 2 == 0 else 1],
        discount_rate=0.1,
        horizon=INF,
    )
    odd_years = (math.exp(-0.1) - math.exp(-0.2)) / 0.1 / (1 - math.exp(-0.2))
    assert solve(problem, step=1, paths=1).values == pytest.approx([odd_years] * 2, rel=0.002)


def test_even_dates_given_one_by_one_change_nothing():
    by_step = solve(on_off_plant(), step=0.1, paths=2000)
    by_dates = solve(on_off_plant(), dates=np.arange(20) / 10, paths=2000)
    assert by_dates.values == pytest.approx(by_step.values, rel=1e-5)
    assert by_dates.evaluate(2000) == pytest.approx(by_step.evaluate(2000), rel=1e-5)


def test_the_policy_waits_for_the_first_date_and_decides_at_the_horizon():
    problem = Problem(CLOCK, modes=3, costs=InventoryCosts(buy=-1), horizon=0.3)
    solution = solve(problem, dates=[0.1 * 2, 0.1 * 3], paths=1)
    assert [solution.policy(t, t, 0) for t in (0, 0.19, 0.2, 0.3, 0.1 * 3)] == [0, 0, 1, 1, 1]
    assert solution.value(0.3, 0.3).tolist() == [1, 1, 0]
    assert solution.simulate(1).modes.ravel().tolist() == [0, 1, 2]
