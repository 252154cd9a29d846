import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetcast.switching import GridCosts
from fleetcast.switching.engine.grid_moves import best_moves
from fleetcast.switching.engine.grid_values import best_values, maximise_on_grid
from fleetcast.switching.engine.induction import BackwardInduction
from tests.switching.engine.fitting import fit_to
from tests.switching.twins import cost_matrix, equal_count_cells, local_least_squares

shapes = st.lists(st.integers(1, 6), min_size=1, max_size=3).filter(lambda shape: np.prod(shape) <= 60)
shapes |= st.sampled_from([[2, 19], [3, 1, 4, 5]])
seeds = st.integers(0, 10_000)


def random_costs(shape, rng):
    """Quarters keep float32 exact and make ties common. Refunds may even allow a free loop."""
    per_level, fixed = [-1, 0, 1, 2, np.inf], [0, 0, 1, 3, np.inf]
    terms = [rng.choice(options, len(shape)) for options in (per_level, fixed, per_level, fixed)]
    if rng.random() < 0.6:
        terms.append([rng.choice([0, 0.25, 1, 2.5], levels).cumsum() for levels in shape])
    return GridCosts(shape, *terms), cost_matrix(shape, *terms)


@given(shapes, st.sampled_from([1, 16, 37]), st.sampled_from([np.float32, np.float64]), seeds)
def test_best_values_equal_brute_force(shape, paths, dtype, seed):
    rng = np.random.default_rng(seed)
    costs, matrix = random_costs(shape, rng)
    modes = np.arange(costs.modes)
    np.testing.assert_array_equal(costs.between(modes[:, None], modes), matrix)
    values = rng.integers(-6, 6, (paths, costs.modes)).astype(dtype)
    expected = (values[:, None] - matrix).max(axis=2)
    np.testing.assert_array_equal(best_values(costs, values, out=values), expected)


@given(shapes, seeds)
def test_destinations_attain_the_best_and_ties_stay(shape, seed):
    rng = np.random.default_rng(seed)
    costs, matrix = random_costs(shape, rng)
    values = rng.integers(-6, 6, (20, costs.modes)).astype(np.float32)
    modes = np.arange(costs.modes)
    best, carried = np.empty_like(values), np.tile(modes, (20, 1)).astype(np.float32)
    maximise_on_grid(costs, values, best, carried)
    destinations = carried.astype(int)
    np.testing.assert_array_equal(best, (values[:, None] - matrix).max(axis=2))
    np.testing.assert_array_equal(
        np.take_along_axis(values, destinations, 1) - matrix[modes, destinations], best
    )
    np.testing.assert_array_equal(destinations == modes, best == values)


@given(shapes, seeds)
def test_moves_equal_brute_force_with_frozen_axes_and_ties(shape, seed):
    rng = np.random.default_rng(seed)
    costs, matrix = random_costs(shape, rng)
    paths = np.arange(32)
    states = paths[:, None].astype(float)
    values = rng.integers(-6, 6, (32, costs.modes)).astype(np.float32)
    fit = fit_to(states, values, [32])  # a cell to each path
    modes, frozen = rng.integers(costs.modes, size=32), rng.random((32, len(shape))) < 0.3

    moves = best_moves(costs, fit, states, modes, frozen)

    levels = np.array(list(np.ndindex(*shape)))
    is_barred = ((levels != levels[modes, None]) & frozen[:, None]).any(axis=2)
    net = np.where(is_barred, -np.inf, values - matrix[modes])
    np.testing.assert_array_equal(net[paths, moves], net.max(axis=1))
    np.testing.assert_array_equal(moves == modes, net[paths, modes] == net.max(axis=1))


@given(shapes, seeds)
def test_no_cycle_of_building_and_closing_earns_money(shape, seed):
    """Closing refunds up to all that building cost. Whoever must end where they began has gained nothing."""
    rng = np.random.default_rng(seed)
    up, up_fixed, down_fixed = rng.integers(0, 4, (3, len(shape)))
    costs = GridCosts(shape, up, up_fixed, -rng.integers(0, up + 1), down_fixed)
    must_return = np.where(np.eye(costs.modes), 0, -np.inf).astype(np.float32)
    one_move = values = best_values(costs, must_return)
    for _ in range(4):
        values = best_values(costs, values)
    np.testing.assert_array_equal(values.diagonal(), 0)
    np.testing.assert_array_equal(values, one_move)


@pytest.mark.parametrize("realised", [False, True])
def test_the_induction_equals_its_plain_statement(realised):
    rng = np.random.default_rng(0)
    terms = [(0.2, 0.1), (0.1, 0.0), (np.inf, 0.0), (0.0, 0.2)]
    costs, matrix = GridCosts((4, 3), *terms), cost_matrix((4, 3), *terms)
    induction, expected = BackwardInduction(realised=realised), 0.0
    for _ in range(3):
        states = rng.normal(size=(120, 2))
        rewards = (states @ rng.normal(size=(2, 12)) + rng.normal(size=(120, 12))).astype(np.float32)
        targets = rewards + expected
        fitted = local_least_squares(states, targets, equal_count_cells(states, (2, 2)))
        choice = (fitted[:, None] - matrix).argmax(axis=2)
        expected = (
            np.take_along_axis(targets if realised else fitted, choice, 1) - matrix[np.arange(12), choice]
        )

        targets = rewards if induction.values is None else rewards + induction.values
        fit = induction.decide(states, targets, (2, 2), costs)

        np.testing.assert_allclose(fit.predict(states), fitted, atol=1e-4)
        np.testing.assert_allclose(induction.values, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"shape": (), "up": 1}, "shape"),
        ({"shape": (2, 0), "up": 1}, "shape"),
        ({"shape": (2, 3), "up": [1, 2, 3]}, "up"),
        ({"shape": (2,), "up": 1, "down": np.nan}, "down"),
        ({"shape": (2,), "up": 1, "positions": [[1, 0]]}, "positions"),
        ({"shape": (2,), "up": 1, "positions": [0, 1]}, "positions"),
        ({"shape": (2,), "up": 1, "up_fixed": -1}, "up_fixed"),
    ],
)
def test_a_bad_grid_is_refused_by_name(arguments, field):
    with pytest.raises(ValueError, match=f"^{field}:"):
        GridCosts(**arguments)
