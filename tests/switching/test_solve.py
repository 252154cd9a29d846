import math
from dataclasses import replace

import numba
import numpy as np
import pytest

from benchmarks.switching_problems import american_put, entry_exit, on_off_plant
from fleetcast.switching import (
    ArithmeticBrownian,
    GeometricBrownian,
    GridCosts,
    OrnsteinUhlenbeck,
    Problem,
    solve,
)
from tests.switching.twins import best_schedule_values

CLOCK = ArithmeticBrownian(0, drift=1, volatility=0)
GRID = GridCosts((3, 6), up=[0.5, 0.2], up_fixed=0.1, down=[math.inf, -0.1], down_fixed=0.05)


def grid_problem(costs):
    levels = np.array(list(np.ndindex(*GRID.shape)), float)
    return Problem(
        OrnsteinUhlenbeck([1, 1], 1, 0.5, 0.6),
        modes=GRID.modes,
        profit=lambda t, x: levels @ x - 0.1 * levels.sum(axis=1, keepdims=True) ** 2,
        costs=costs,
        discount_rate=0.1,
        horizon=3,
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("dtype", "precision"), [(np.float32, 1e-5), (np.float64, 1e-12)])
def test_with_no_uncertainty_the_result_is_the_best_of_all_schedules(seed, dtype, precision):
    rng = np.random.default_rng(seed)
    phases, last = rng.uniform(0, 7, (2, 3, 1))
    base = rng.uniform(0.3, 0.6, (3, 3, 1)) * (1 - np.eye(3))[:, :, None]
    problem = Problem(
        CLOCK,
        modes=3,
        profit=lambda t, x: 3 * np.sin(2 * x + phases + t),
        costs=lambda t, x: base * (1 + x[0] + t),
        terminal=lambda t, x: last * x,
        discount_rate=0.2,
        horizon=2.5,
    )
    times = np.arange(5) / 2
    discount = np.exp(-0.2 * times)
    rewards = (3 * np.sin(3 * times + phases) * discount * (1 - math.exp(-0.1)) / 0.2).T
    rewards[-1] += last[:, 0] * 2.5 * math.exp(-0.5)
    expected = best_schedule_values(rewards, np.moveaxis(base * (1 + 2 * times) * discount, 2, 0))

    solution = solve(problem, step=0.5, paths=3, dtype=dtype)

    assert solution.values == pytest.approx(expected, abs=precision)
    for mode in range(3):
        assert solution.evaluate(2, mode=mode) == pytest.approx((expected[mode], 0), abs=1e-9)


@pytest.mark.parametrize("carry", ["realised", "fitted"])
def test_a_grid_and_its_matrix_give_the_same_solution(carry):
    modes = np.arange(GRID.modes)
    matrix = GRID.between(modes[:, None], modes)
    by_grid, by_matrix = (solve(grid_problem(c), step=0.25, paths=2001, carry=carry) for c in (GRID, matrix))
    assert by_grid.values == pytest.approx(by_matrix.values, abs=2e-3)
    assert by_grid.evaluate(3001, mode=7) == pytest.approx(by_matrix.evaluate(3001, mode=7), abs=2e-3)
    assert by_grid.policy(1.0, [2, 0], 5) == by_matrix.policy(1.0, [2, 0], 5) != 5


def test_grid_costs_may_change_with_time():
    problem = Problem(
        CLOCK, modes=3, profit=[0, 1, 2], costs=lambda t, x: GridCosts([3], 9 if t < 2 else 1), horizon=5
    )
    solution = solve(problem, step=1, paths=1)
    assert [solution.policy(t, t, 0) for t in range(4)] == [0, 0, 2, 2]
    assert solution.values[0] == pytest.approx(2 * 3 - 2)


@pytest.mark.parametrize("problem", [grid_problem(GRID), on_off_plant()], ids=["grid", "matrix"])
def test_one_thread_and_two_agree(problem, monkeypatch):
    outcomes = []
    for threads in (1, 2):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        solution = solve(problem, step=0.5, paths=70_000)
        outcomes.append((solution.values.tolist(), solution.evaluate(70_000)))
    assert outcomes[0] == outcomes[1]


def test_walking_back_gives_what_stored_paths_give():
    walked, stored = (
        solve(on_off_plant(), step=0.02, paths=3000, store_paths=store) for store in (False, True)
    )
    assert walked.values == pytest.approx(stored.values, rel=1e-5)


def test_fresh_paths_expose_a_policy_that_learnt_its_paths_by_heart():
    solution = solve(american_put(40, 0.2, 1), step=0.1, paths=400, cells=200)
    estimate = solution.evaluate(400)
    assert estimate.mean + 4 * estimate.standard_error < solution.values[0]


def test_the_standard_error_is_that_of_the_paths():
    problem = Problem(ArithmeticBrownian(0, 1, 3), modes=1, costs=0, terminal=lambda t, x: x, horizon=4)
    solution = solve(problem, step=1, paths=10)
    estimate = solution.evaluate(90_000)
    assert estimate.standard_error == pytest.approx(3 * 2 / 300, rel=0.01)
    assert abs(estimate.mean - 4) < 4 * estimate.standard_error
    assert solution.evaluate(90_000, seed=1) != estimate


def test_realised_cash_flows_beat_fitted_values_over_many_short_steps():
    realised, fitted = (
        solve(american_put(40, 0.2, 1), step=0.02, paths=20_000, cells=6, basis="constant", carry=carry)
        for carry in ("realised", "fitted")
    )
    assert abs(realised.values[0] - 2.314) < abs(fitted.values[0] - 2.314) / 3


def test_spread_starts_give_a_policy_for_other_states_at_time_0():
    starts = np.linspace(25, 50, 50_000)
    solution = solve(american_put(40, 0.2, 1), step=0.02, paths=len(starts), starts=starts, cells=12)
    assert solution.policy(0, [28, 38], 0).tolist() == [1, 0]
    assert solution.value(0, [28, 36, 44])[0] == pytest.approx([12, 4.478, 1.110], abs=0.15)
    assert solution.value(0.5, 25) == pytest.approx([15, 0])  # in the money of that date


def test_the_domain_and_the_bounds_clamp_the_fits():
    problem = Problem(
        ArithmeticBrownian(0, 0, 1), modes=1, costs=0, terminal=lambda t, x: x, discount_rate=0.5, horizon=2
    )

    def values(**options):
        return solve(problem, step=1, paths=20_000, cells=1, **options).value(1, [-2, -1, 1, 2])[0]

    assert values() == pytest.approx(np.array([-2, -1, 1, 2]) * math.exp(-0.5), abs=0.04)
    assert values(bounds=lambda t: (-0.1 * t, 0.2)) == pytest.approx([-0.1, -0.1, 0.2, 0.2])
    localised = values(domain=(-1, 1))
    assert localised[0] == localised[1] < localised[2] == localised[3]


def test_regressors_replace_the_factors():
    problem = Problem(
        ArithmeticBrownian([0, 0], 0, 1), modes=1, costs=0, terminal=lambda t, x: x[0] * x[1], horizon=2
    )
    solution = solve(problem, step=1, paths=50_000, cells=1, regressors=lambda t, x: x[0] * x[1])
    assert solution.value(1, [1.5, -1]) == pytest.approx([-1.5], abs=0.06)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
@pytest.mark.parametrize("growth", [-0.05, 0.0, 0.08])
def test_an_infinite_horizon_is_cut_within_the_tolerance(growth, tolerance):
    problem = Problem(
        GeometricBrownian(1, growth, 0),
        modes=1,
        profit=lambda t, x: x,
        costs=0,
        discount_rate=0.1,
        horizon=math.inf,
    )
    solution = solve(problem, step=1, paths=1, tolerance=tolerance, dtype=np.float64)
    for_ever = (1 - math.exp(-0.1)) / 0.1 / (1 - math.exp(growth - 0.1))
    assert solution.values[0] == pytest.approx(for_ever, rel=tolerance)
    assert solution.horizon < 1.3 * math.log(1 / tolerance) / (0.1 - max(growth, 0))


def test_a_perpetual_payoff_counts_among_the_stakes():
    """A tree that grows by 1 a year is best felled at the age of 1/ρ."""
    felling = Problem(
        CLOCK, modes=2, costs=lambda t, x: [[0, -x[0]], [math.inf, 0]], discount_rate=0.1, horizon=math.inf
    )
    solution = solve(felling, step=1, paths=1)
    assert solution.values[0] == pytest.approx(10 / math.e)
    assert solution.horizon > 90  # (1 + ρT)·exp(−ρT) is 0.001 at 92


def test_profits_that_outgrow_the_discount_are_refused():
    with pytest.raises(ValueError, match="grow about as fast"):
        solve(replace(entry_exit(), process=GeometricBrownian(1, 0.03, 0)), step=4, paths=10)


def test_a_simulation_shows_the_paths_modes_and_cash_flows_behind_an_estimate():
    problem = replace(on_off_plant(), terminal=lambda t, x: [0, x[0] - 10], discount_rate=0.1)
    solution = solve(problem, step=0.5, paths=2000)

    run = solution.simulate(40_000, mode=1, seed=3)

    assert run.times.tolist() == [0, 0.5, 1, 1.5, 2]
    before = np.vstack([np.ones(40_000, int), run.modes[:-1]])
    for date, t in enumerate(solution.times):
        np.testing.assert_array_equal(run.modes[date], solution.policy(t, run.states[date], before[date]))
    weights = np.append([10 * (1 - math.exp(-0.05)) / 0.1] * 4, 1)[:, None]
    undiscounted = weights * run.modes * (run.states[:, 0] - 10) - 0.3 * (run.modes != before)
    np.testing.assert_allclose(run.cash_flows, undiscounted * np.exp(-0.1 * run.times)[:, None], atol=1e-9)
    assert run.cash_flows.sum(axis=0).mean() == pytest.approx(solution.evaluate(40_000, mode=1, seed=3).mean)
    with pytest.raises(ValueError, match=r"^paths: keeping"):
        solution.simulate(10**9)
