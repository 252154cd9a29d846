import inspect
import itertools
import math
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.switching_problems import on_off_plant
from fleetcast.switching import (
    Diffusion,
    GeometricBrownian,
    GridCosts,
    InventoryCosts,
    JumpDiffusion,
    MarkovProcess,
    OrnsteinUhlenbeck,
    Problem,
    SampledPaths,
    TriangleWarning,
    solve,
)

INF = math.inf


def attempt(options=None, **changes):
    return solve(replace(on_off_plant(), **changes), **{"step": 0.5, "paths": 200} | (options or {}))


@pytest.mark.parametrize(
    ("modes", "costs", "message"),
    [
        (2, -1, "t = 0 the loop of modes . → . → . costs -2"),
        (2, [[0, 1], [-2, 0]], "costs -1"),
        (3, [[0, 0.1, INF], [INF, 0, 0.2], [-0.31, INF, 0]], "loop of modes . → . → . → ."),
        (2, lambda t, x: [[0, 1 - t], [0, 0]], "t = 1.5 the loop"),
        (2, lambda t, x: [[0, 12 - x[0]], [0, 0]], "loop"),
        (6, GridCosts((2, 3), up=1, down=[1, -1.1]), "loop"),
        (9, GridCosts([9], up=1, up_fixed=1.5, down=-1.2), "loop of modes (0 → 8 → 0|8 → 0 → 8)"),
    ],
)
def test_a_loop_that_pays_is_refused(modes, costs, message):
    with pytest.raises(ValueError, match=f"^costs:.*{message}"):
        attempt(modes=modes, costs=costs, profit=None)


@given(st.lists(st.sampled_from([-2, -1, 0, 1, 3, 5, INF, INF]), min_size=16, max_size=16))
def test_exactly_the_matrices_with_a_loop_that_pays_are_refused(entries):
    matrix = np.where(np.eye(4), 0, np.reshape(entries, (4, 4)))
    loops = (np.array(modes) for length in (2, 3, 4) for modes in itertools.permutations(range(4), length))
    has_paying_loop = any(matrix[loop, np.roll(loop, -1)].sum() < 0 for loop in loops)
    named = None
    with warnings.catch_warnings(action="ignore", category=TriangleWarning):
        try:
            attempt({"step": 2}, modes=4, costs=matrix, profit=None)
        except ValueError as error:
            named = [int(mode) for mode in re.search(r"modes (.*) costs", str(error))[1].split("→")]
    assert (named is not None) == has_paying_loop
    if named:
        assert named[0] == named[-1]
        assert matrix[named[:-1], named[1:]].sum() < 0


def test_buying_and_selling_at_one_price_less_a_fee_is_accepted():
    solution = attempt(costs=lambda t, x: [[0, x[0] + 0.01], [-x[0], 0]], profit=None)
    assert solution.values[1] - solution.values[0] == pytest.approx(10, abs=0.011)


@pytest.mark.parametrize(
    "costs",
    [
        0,
        [[0, 0.3, INF], [INF, 0, -0.1], [-0.2, INF, 0]],
        GridCosts([3], up=1, down=-1),
        InventoryCosts(buy=1, sell=1),
    ],
)
def test_loops_that_are_free_up_to_rounding_are_accepted(costs):
    assert attempt(modes=3, costs=costs, profit=None).values[0] == pytest.approx(0, abs=1e-6)


def test_a_broken_triangle_inequality_is_explained_once():
    with pytest.warns(TriangleWarning, match="from mode 0 to 2 costs 5, but only 2 by way of 1") as caught:
        attempt(modes=3, costs=[[0, 1, 5], [1, 0, 1], [2, 1, 0]], profit=None)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "costs",
    [[[0, 1, INF], [1, 0, 1], [INF, 1, 0]], [[0, 0.7, 0.8], [1, 0, 0.1], [1, 1, 0]], GridCosts([3], 0.1)],
)
def test_forced_and_equal_detours_pass_in_silence(costs):
    assert attempt(modes=3, costs=costs, profit=None).values == pytest.approx(0)


@pytest.mark.parametrize(
    ("field", "changes"),
    [
        ("process", {"process": 3}),
        ("modes", {"modes": 0}),
        ("horizon", {"horizon": -1}),
        ("horizon", {"horizon": math.nan}),
        ("horizon", {"discount_rate": 40}),
        ("discount_rate", {"horizon": INF}),
        ("discount_rate", {"discount_rate": math.nan}),
        ("terminal", {"horizon": INF, "discount_rate": 0.1, "terminal": 1}),
        ("terminal", {"terminal": lambda t, x: [1, 2, 3]}),
        ("profit", {"profit": lambda t, x: np.zeros((x.shape[1], 2))}),
        ("profit", {"profit": lambda t, x: x[0]}),
        ("profit", {"profit": lambda t, x: None}),
        ("profit", {"profit": lambda t, x: [0, np.where(x[0] > 11, np.nan, 0)]}),
        ("costs", {"costs": [[0, 1]]}),
        ("costs", {"costs": "cheap"}),
        ("costs", {"costs": [[1, 1], [1, 0]]}),
        ("costs", {"costs": lambda t, x: [[0, np.where(x[0] > 11, np.nan, 1)], [1, 0]]}),
        ("costs", {"costs": GridCosts([3], 1)}),
        ("costs", {"costs": lambda x: 1}),
        ("costs", {"costs": [[INF, INF], [INF, INF]]}),
        ("costs", {"terminal": -INF}),
        ("terminal", {"terminal": INF}),
        ("profit", {"profit": lambda t, x: [0, math.exp(x[0])]}),
        ("profit", {"profit": lambda t, x: [0, max(x[0], 0)]}),
        ("buy", {"costs": InventoryCosts(buy=np.ones(7))}),
        ("most_sold", {"costs": InventoryCosts(sell=1, most_sold=[1, 2, 3])}),
        ("size", {"process": JumpDiffusion(GeometricBrownian(1, 0, 1), 1, lambda t, x: x)}),
        ("rate", {"process": JumpDiffusion(GeometricBrownian(1, 0, 1), 1e9, 1)}),
        ("advance", {"process": MarkovProcess(1, lambda t, x, h, rng: [x[0], x[0]])}),
        ("training", {"process": SampledPaths(np.ones((4, 200)))}),
        ("paths", {"process": SampledPaths(np.ones((5, 100)))}),
        ("horizon", {"process": SampledPaths(np.ones((5, 200))), "horizon": INF, "discount_rate": 1}),
        ("drift", {"process": Diffusion(1, lambda t, x: [1, 2], 1)}),
        ("diffusion", {"process": Diffusion([1, 1], 0, [[1, 0]], noises=2)}),
        ("step", {"process": OrnsteinUhlenbeck(0, 0, 5, 1, euler=True)}),
    ],
)
def test_a_bad_problem_is_refused_by_name(field, changes):
    with pytest.raises(ValueError, match=f"^{field}:"):
        attempt(**changes)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("step", 0),
        ("step", 1e-9),
        ("paths", 0),
        ("paths", 1.5),
        ("cells", [2, 2]),
        ("cells", 0),
        ("cells", 500),
        ("basis", "cubic"),
        ("carry", "both"),
        ("dtype", int),
        ("seed", -1),
        ("tolerance", 2),
        ("starts", [1, 2]),
        ("domain", (1, 0)),
        ("bounds", ([0, 0, 0], 1)),
        ("regressors", lambda t, x: x.T),
    ],
)
def test_a_bad_setting_is_refused_by_name(field, value):
    with pytest.raises(ValueError, match=f"^{field}:"):
        attempt({field: value})


@pytest.mark.parametrize(
    ("field", "value"),
    [("start", []), ("drift", [1, 2]), ("volatility", -1), ("correlation", -0.9), ("correlation", np.eye(2))],
)
def test_a_bad_process_is_refused_by_name(field, value):
    with pytest.raises(ValueError, match=f"^{field}:"):
        GeometricBrownian(**{"start": [1, 1, 1], "drift": 0, "volatility": 1, field: value})


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("t", 2),
        ("t", -1),
        ("x", math.nan),
        ("x", np.ones((5, 1))),
        ("mode", 2),
        ("mode", 0.5),
        ("mode", [0, 1]),
    ],
)
def test_a_bad_question_to_the_policy_is_refused_by_name(field, value):
    with pytest.raises(ValueError, match=f"^{field}:"):
        attempt().policy(**{"t": 1, "x": 10, "mode": 0, field: value})


@pytest.mark.parametrize("dates", [[], [1, 0.5], [0, 0], [-1, 1], [1, 3], [[0, 1]], "soon"])
def test_bad_dates_are_refused_by_name(dates):
    with pytest.raises(ValueError, match=r"^dates:"):
        attempt({"step": None, "dates": dates})


JUNK = [None, "x", b"x", object(), {}, {1}, [], [[]], [1, [2]], ["x"], 1j, 10**400, -1, math.nan, 2.5, len]
JUNK += [np.ones((2, 2, 2)), np.array(["x"]), lambda: 0]
WALK = GeometricBrownian(1, 0, 0.1)


def solve_on(process_class):
    return lambda **arguments: attempt({"step": 2, "paths": 5}, process=process_class(**arguments))


def solve_with(costs_class):
    return lambda **arguments: attempt({"step": 2, "paths": 5}, costs=costs_class(**arguments))


def member(name):
    return lambda **arguments: getattr(attempt({"paths": 5}), name)(**arguments)


CALLS = {
    "Problem": (
        lambda **arguments: solve(Problem(**arguments), step=1, paths=5),
        {
            "process": WALK,
            "modes": 2,
            "costs": 1,
            "horizon": 2,
            "profit": 1,
            "terminal": 1,
            "discount_rate": 0,
        },
    ),
    "solve": (
        lambda **arguments: solve(
            **arguments | {"paths": 5 if arguments["paths"] is None else arguments["paths"]}
        ),
        {name: parameter.default for name, parameter in inspect.signature(solve).parameters.items()}
        | {"problem": on_off_plant(), "step": 1},
    ),
    "OrnsteinUhlenbeck": (
        OrnsteinUhlenbeck,
        {"start": 1, "mean": 1, "reversion": 1, "volatility": 1, "correlation": 0},
    ),
    "Diffusion": (
        solve_on(Diffusion),
        {"start": 1, "drift": 0, "diffusion": 1, "noises": None, "substeps": 1},
    ),
    "JumpDiffusion": (solve_on(JumpDiffusion), {"process": WALK, "rate": 1, "size": 0, "substeps": 1}),
    "MarkovProcess": (solve_on(MarkovProcess), {"start": 1, "advance": lambda t, x, h, rng: x}),
    "SampledPaths": (solve_on(SampledPaths), {"training": np.ones((2, 5)), "fresh": None}),
    "GridCosts": (
        solve_with(GridCosts),
        {"shape": [2], "up": 1, "up_fixed": 0, "down": 1, "down_fixed": 0, "positions": None},
    ),
    "between": (GridCosts([2], 1).between, {"origin": 0, "destination": 1}),
    "InventoryCosts": (solve_with(InventoryCosts), {"buy": 1, "sell": 1, "most_bought": 1, "most_sold": 1}),
    "policy": (member("policy"), {"t": 0, "x": 1, "mode": 0}),
    "simulate": (member("simulate"), {"paths": 5, "mode": 0, "seed": 0}),
}


@pytest.mark.filterwarnings("ignore::fleetcast.switching.SimulationWarning")
@pytest.mark.parametrize("name", CALLS)
def test_junk_in_any_argument_works_or_raises_a_value_error_that_names_an_argument(name):
    function, good = CALLS[name]
    function(**good)
    for field, junk in itertools.product(sorted(good.keys() - {"store_paths"}), JUNK):
        try:
            function(**good | {field: junk})
        except ValueError as error:
            assert str(error).partition(":")[0] in {field, "step", "paths", "costs", "diffusion"}, (
                field,
                junk,
                error,
            )


def test_a_function_cannot_alter_the_paths():
    with pytest.raises(ValueError, match="read-only"):
        attempt(profit=lambda t, x: [0, np.subtract(x[0], 10, out=x[0])])
