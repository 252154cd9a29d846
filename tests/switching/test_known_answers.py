"""Quick versions of `python -m benchmarks.known_answers`.

They run on fewer paths, so each may miss its tolerance by three standard errors, which must stay small.
"""

import pytest

from benchmarks import quant_problems as quant
from benchmarks import switching_problems as known
from fleetcast.switching import solve


def assert_near(estimate, expected, tolerance, most_noise=0.004):
    assert estimate.standard_error < most_noise * expected
    assert abs(estimate.mean - expected) < tolerance * expected + 3 * estimate.standard_error


@pytest.mark.parametrize("terms", [(36, 0.2, 1), (40, 0.4, 2), (44, 0.4, 1)])
def test_american_put(terms):
    solution = solve(known.american_put(*terms), step=known.PUT_STEP, paths=50_000)
    assert_near(solution.evaluate(200_000), known.PUT_VALUES[terms], 0.005)


@pytest.mark.parametrize(("assets", "start", "tolerance"), [(2, 100, 0.005), (5, 100, 0.02)])
def test_max_call(assets, start, tolerance):
    solution = solve(known.max_call(assets, start), step=known.MAX_CALL_STEP, paths=500_000)
    assert_near(solution.evaluate(500_000), sum(known.MAX_CALL_INTERVALS[assets, start]) / 2, tolerance)


@pytest.mark.parametrize(("assets", "tolerance"), [(1, 0.005), (3, 0.005), (6, 0.02)])
def test_put_on_a_product(assets, tolerance):
    solution = solve(known.product_put(assets), step=known.PRODUCT_PUT_STEP, paths=500_000)
    assert_near(solution.evaluate(500_000), known.PRODUCT_PUT_VALUES[assets], tolerance)


@pytest.mark.parametrize(("euler", "mode"), [(False, 0), (True, 1)])
def test_on_off_plant(euler, mode):
    solution = solve(known.on_off_plant(euler=euler), step=known.PLANT_STEP, paths=30_000)
    assert_near(solution.evaluate(130_000, mode=mode), known.PLANT_VALUES[euler], 0.005)


def test_entry_and_exit_values():
    solution = solve(known.entry_exit(), step=1, paths=30_000, cells=30, tolerance=0.01)
    assert_near(solution.evaluate(260_000, mode=1), known.ENTRY_EXIT_VALUES[1], 0.005, most_noise=0.005)


def test_entry_and_exit_thresholds():
    # Years 20 to 60 give the thresholds, and by year 120 the first choice hardly matters any more.
    solution = solve(known.entry_exit(horizon=120), step=0.05, paths=20_000, cells=40)
    assert known.entry_exit_thresholds(solution) == pytest.approx(
        (known.ENTRY_PRICE, known.EXIT_PRICE), rel=0.02
    )


def earned(stated, paths, fresh_paths):
    problem, dates = stated
    return solve(problem, paths=paths, **dates).evaluate(fresh_paths)


@pytest.mark.parametrize("rights", quant.SWING_VALUES)
def test_swing_call(rights):
    assert_near(earned(quant.swing_call(*rights), 50_000, 260_000), quant.SWING_VALUES[rights], 0.005)


def test_heston_put():
    assert_near(earned(quant.heston_put(9), 200_000, 100_000), quant.HESTON_VALUES[9], 0.01)


def test_merton_put():
    assert_near(earned(quant.merton_put(), 50_000, 100_000), quant.MERTON_VALUE, 0.005)


@pytest.mark.parametrize("fee", quant.STORAGE_VALUES)
def test_gas_storage(fee):
    assert_near(earned(quant.gas_storage(fee), 20_000, 60_000), quant.STORAGE_VALUES[fee], 0.005)


@pytest.mark.filterwarnings("error")
def test_fast_reversion():
    exact = earned(quant.fast_reversion(110, exact=True), 10_000, 400_000)
    assert_near(earned(quant.fast_reversion(110), 10_000, 55_000), exact.mean, 0.005)


def test_generation_expansion():
    estimate = earned(quant.generation_expansion(), 20_000, 1_000_000)
    assert_near(estimate._replace(mean=-estimate.mean), quant.EXPANSION_COST, 0.005)
