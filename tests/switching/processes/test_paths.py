import tracemalloc

import numpy as np
import pytest

from fleetcast.switching import ArithmeticBrownian, Diffusion, GeometricBrownian, OrnsteinUhlenbeck
from fleetcast.switching.dates import Dates
from fleetcast.switching.processes import RandomStream, walk_back
from tests.kernels.draws import normals

pytestmark = pytest.mark.filterwarnings("ignore::fleetcast.switching.SimulationWarning")
STREAM = RandomStream(seed=1, purpose=0)
PROCESSES = {
    "arithmetic": ArithmeticBrownian([0, 5], [1, -1], [1, 0], correlation=0.5),
    "geometric": GeometricBrownian([1, 50], 0.05, [0.2, 0.6], correlation=-0.3),
    "geometric, Euler": GeometricBrownian(1, 0.05, 0.4, euler=True),
    "reverting": OrnsteinUhlenbeck([1, 2], 1, [0, 9], 1, correlation=0.9),
    "reverting, Euler": OrnsteinUhlenbeck(1, 2, 30, 1, euler=True),
    "reverting within a step": OrnsteinUhlenbeck(1, 2, 100, 1, euler=True),
    "square root": Diffusion(
        0.1, lambda t, x: 0.1 + np.sin(t) ** 2 - x, lambda t, x: np.sqrt(x.clip(0)), euler=True
    ),
}


def scheme_of(process, h):
    return process._scheme(Dates(1, h))


def starts_of(process, paths):
    return np.repeat(process.start[:, None], paths, axis=1)


def stored_paths(process, h, steps, paths):
    scheme, history = scheme_of(process, h), [starts_of(process, paths)]
    for step in range(steps):
        history.append(history[-1].copy())
        scheme.forward(history[-1], STREAM, 0, range(step, step + 1))
    return np.array(history)


def recovered_paths(scheme, starts, steps, **options):
    return np.array([states.copy() for states in walk_back(scheme, starts, STREAM, steps, **options)])[::-1]


@pytest.mark.parametrize("steps", [1, 2, 25, 700])
@pytest.mark.parametrize("name", PROCESSES)
def test_recovered_paths_equal_stored_ones(name, steps):
    process = PROCESSES[name]
    recovered = recovered_paths(scheme_of(process, 0.01), starts_of(process, 37), steps)
    np.testing.assert_allclose(recovered, stored_paths(process, 0.01, steps, 37), rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("name", ["geometric", "square root"])
def test_paths_do_not_depend_on_how_they_are_batched(name):
    process = PROCESSES[name]
    recovered = recovered_paths(scheme_of(process, 0.01), starts_of(process, 70_001), 3, store=True)
    np.testing.assert_array_equal(recovered, stored_paths(process, 0.01, 3, 70_001))


def test_without_checkpoints_the_reverting_error_grows_like_exp_alpha_t():
    alpha, h, steps = 4.0, 0.005, 2000
    process = OrnsteinUhlenbeck(1, 1, alpha, 1, euler=True)
    scheme = scheme_of(process, h)
    scheme.reversible_steps = np.inf
    errors = recovered_paths(scheme, starts_of(process, 200), steps) - stored_paths(process, h, steps, 200)
    typical = errors.std(axis=(1, 2))[1:-200]
    years_back = h * (steps - np.arange(1, steps - 199))
    assert np.polyfit(years_back, np.log(typical), 1)[0] == pytest.approx(
        -np.log(1 - alpha * h) / h, rel=0.01
    )
    assert typical[0] > 1  # α·T is past −log(1e-16), and nothing is left of the path


@pytest.mark.parametrize("name", ["geometric", "reverting", "square root"])
def test_10000_steps_take_under_a_hundredth_of_the_memory_of_their_paths(name):
    process = PROCESSES[name]
    scheme, starts = scheme_of(process, 0.01), starts_of(process, 500)
    next(walk_back(scheme, starts, STREAM, 1))  # compiles
    tracemalloc.start()
    try:
        # The deepest point of the walk comes before its first state.
        next(walk_back(scheme, starts, STREAM, 10_000))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert starts.nbytes < peak < 10_000 * starts.nbytes / 100


def test_steps_equal_their_formulas():
    h, x = 0.25, np.array([[1.0], [2.0]])
    first, second = normals(*STREAM, 0, 0, 50, 2).T.astype(float)
    dw = np.sqrt(h) * np.array([first, 0.6 * first + 0.8 * second])
    shared = {"start": [1, 2], "volatility": 0.3, "correlation": 0.6}
    euler = x + 2 * (5 - x) * h + 0.3 * dw
    for process, expected in [
        (ArithmeticBrownian(drift=2, **shared), x + 2 * h + 0.3 * dw),
        (GeometricBrownian(drift=2, **shared), x * np.exp((2 - 0.045) * h + 0.3 * dw)),
        (GeometricBrownian(drift=2, euler=True, **shared), x * (1 + 2 * h + 0.3 * dw)),
        (OrnsteinUhlenbeck(mean=5, reversion=2, euler=True, **shared), euler),
        (Diffusion([1, 2], lambda t, x: 2 * (5 - x), 0.3, correlation=0.6, euler=True), euler),
        (
            Diffusion(
                [1, 2],
                lambda t, x: 2 * (5 - x),
                lambda t, x: [[0.3 * x[0], 0], [0.18, 0.24]],
                noises=2,
                euler=True,
            ),
            euler,
        ),
    ]:
        np.testing.assert_allclose(stored_paths(process, h, 1, 50)[1], expected, rtol=1e-6, atol=1e-6)


def test_one_exact_reverting_step_has_the_law_of_many_short_ones():
    parameters = {"start": [0, 3], "mean": 1, "reversion": [0.5, 4], "volatility": [1, 2], "correlation": 0.8}
    ends = []
    for euler, steps in [(False, 1), (True, 400)]:
        process = OrnsteinUhlenbeck(**parameters, euler=euler)
        ends.append(next(walk_back(scheme_of(process, 1 / steps), starts_of(process, 50_000), STREAM, steps)))
    np.testing.assert_allclose(ends[0].mean(axis=1), ends[1].mean(axis=1), atol=0.02)
    np.testing.assert_allclose(np.cov(ends[0]), np.cov(ends[1]), atol=0.02)


def test_perfectly_correlated_factors_move_together():
    paths = stored_paths(ArithmeticBrownian([0, 0, 0], 0, [0, 1, 2], correlation=1), 0.1, 5, 20)
    assert not paths[:, 0].any()
    assert paths[-1, 1].all()
    np.testing.assert_allclose(paths[:, 2], 2 * paths[:, 1])
