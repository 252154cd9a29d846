"""Substeps, jumps, and the processes that users bring."""

import math
import pickle

import numba
import numpy as np
import pytest
from scipy import stats

from fleetcast.switching import (
    ArithmeticBrownian,
    Diffusion,
    GeometricBrownian,
    JumpDiffusion,
    MarkovProcess,
    OrnsteinUhlenbeck,
    Problem,
    SampledPaths,
    SimulationWarning,
    solve,
)

pytestmark = pytest.mark.filterwarnings("error")
STILL = ArithmeticBrownian(0, 0, 0)


def solved(process, modes=1, paths=10, **dates):
    return solve(Problem(process, modes=modes, costs=0, horizon=1), paths=paths, **dates or {"step": 0.25})


def states_of(process, paths=50_000, **dates):
    return solved(process, **dates).simulate(paths).states


def plant(process):
    return Problem(process, modes=2, profit=lambda t, x: [0, x[0]], costs=0.05, horizon=1)


def assert_mean(samples, expected, bias=0.0):
    assert abs(samples.mean() - expected) <= bias * abs(expected) + 4 * stats.sem(samples)


@pytest.mark.parametrize("speed", [1, 8, 30])
def test_a_reverting_diffusion_has_the_exact_variance_at_uneven_dates(speed):
    dates = [0, 0.02, 0.3, 0.55, 0.75]
    paths = states_of(Diffusion(0, lambda t, x: -speed * x, 1), dates=dates)
    for t, states in zip([*dates, 1], paths[:, 0], strict=True):
        assert_mean(states**2, -math.expm1(-2 * speed * t) / (2 * speed), bias=0.004)


def test_a_narrow_spread_between_two_factors_is_resolved():
    pair = Diffusion([0, 0], lambda t, x: [0, 4 * (x[0] - x[1])], [[1, 0], [1, 0.01]], noises=2)
    first, second = states_of(pair)[-1]
    assert_mean((first - second) ** 2, 0.01**2 / 8 * -math.expm1(-8), bias=0.004)


def test_a_season_in_the_drift_is_followed():
    wave = Diffusion(0, lambda t, x: 7 * math.cos(7 * t), 0)
    assert states_of(wave, paths=1).ravel() == pytest.approx(np.sin(7 * np.arange(5) / 4), abs=0.002)


def test_a_step_that_is_exact_is_not_cut():
    assert solved(Diffusion([0, 0, 1], [1, 0, 0], [2, 0, 1])).substeps == 1
    assert solved(JumpDiffusion(GeometricBrownian(1, 0.1, 0.3), 2, lambda t, x, rng: -0.2 * x)).substeps == 1


@pytest.mark.parametrize("options", [{"substeps": 2}, {"euler": True}])
def test_too_few_substeps_are_kept_with_a_warning(options):
    with pytest.warns(SimulationWarning, match="^substeps: with . to a step of 0.25"):
        solution = solved(Diffusion(0, lambda t, x: -7 * x, 1, **options))
    assert solution.substeps == options.get("substeps", 1)


def test_an_error_that_cannot_be_made_small_is_reported(monkeypatch):
    monkeypatch.setattr("fleetcast.switching.processes.step_error._MOST_SUBSTEPS_IN_ALL", 64)
    with pytest.warns(SimulationWarning, match="with 16 to a step"):
        solved(Diffusion(0, lambda t, x: -100 * x, 1))


def test_a_drift_that_knows_only_the_dates_still_works():
    by_date = {0: 1, 0.25: 2, 0.5: 3, 0.75: 4}
    with pytest.warns(SimulationWarning, match="fails between the dates"):
        assert states_of(Diffusion(0, lambda t, x: by_date[t], 0), paths=1)[-1] == 2.5
    with pytest.raises(KeyError):
        solved(Diffusion(0, lambda t, x: by_date[t], 0), step=0.2)


@pytest.mark.parametrize("name", ["drift", "diffusion"])
@pytest.mark.parametrize("kind", ["per path", "shared", "rare and late", "seeded in each call"])
def test_a_function_that_draws_random_numbers_is_detected(name, kind):
    rng = np.random.default_rng(0)
    function = {
        "per path": lambda t, x: rng.normal(size=x.shape),
        "shared": lambda t, x: rng.normal(),
        "rare and late": lambda t, x: (rng.random(x.shape) < 0.01) * (x > 0.5),
        "seeded in each call": lambda t, x: np.random.default_rng(1).normal(size=x.shape),
    }[kind]
    with pytest.warns(SimulationWarning, match=f"^{name}: it gives different results"):
        solved(Diffusion(**{"start": 0, "drift": 1, "diffusion": 1, name: function}))


def test_paths_with_randomness_of_their_own_are_stored_and_so_valued_rightly():
    rng = np.random.default_rng(0)
    hidden = Diffusion(0, lambda t, x: rng.normal(size=x.shape) / math.sqrt(0.02), 0)
    with pytest.warns(SimulationWarning):
        found = solve(plant(hidden), step=0.02, paths=20_000).values[0]
    expected = solve(plant(ArithmeticBrownian(0, 0, 1)), step=0.02, paths=20_000).values[0]
    assert found == pytest.approx(expected, rel=0.06)


def test_drawing_from_another_generator_than_rng_is_refused():
    other = np.random.default_rng(0)
    with pytest.raises(ValueError, match=r"^advance:.*`rng` alone"):
        solved(MarkovProcess(0, lambda t, x, h, rng: x + other.normal(size=x.shape)))
    with pytest.raises(ValueError, match=r"^size:.*`rng` alone"):
        solved(JumpDiffusion(STILL, 1, lambda t, x, rng: other.normal(size=x.shape)))


def test_jumps_from_two_sources_are_counted_by_independent_poisson_laws():
    both = JumpDiffusion(JumpDiffusion(ArithmeticBrownian([0, 0], 0, 0), 6, [1, 0]), 0.5, [0, 1])
    often, seldom = states_of(both, step=1)[-1]
    for count in range(8):
        assert_mean(often == count, stats.poisson.pmf(count, 6))
    assert_mean(seldom, 0.5)
    assert_mean(often * seldom, 3)


def test_spikes_fade_within_a_step():
    spikes = JumpDiffusion(OrnsteinUhlenbeck(0, 0, 12, 0.5), 5, lambda t, x, rng: rng.exponential(2, x.shape))
    last = states_of(spikes)[-1, 0]
    assert_mean(last, 5 * 2 / 12, bias=0.004)
    assert_mean((last - 5 * 2 / 12) ** 2, (5 * 2 * 2**2 + 0.5**2) / 24, bias=0.004)


def walk(t, x, h, rng):
    return x + rng.normal(0, math.sqrt(h), x.shape)


def normal_size(t, x, rng):
    return rng.normal(size=x.shape)


@pytest.mark.parametrize("process", [MarkovProcess(0, walk), JumpDiffusion(STILL, 3, normal_size)])
def test_a_generators_paths_depend_on_the_seed_alone(process, monkeypatch):
    outcomes = []
    for threads, store in [(1, False), (2, True)]:
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        outcomes.append(solve(plant(process), step=1 / 30, paths=20_000, store_paths=store).values.tolist())
    assert outcomes[0] == outcomes[1]
    few_modes, many_modes = (solved(process, modes).simulate(20_000).states for modes in (1, 40))
    np.testing.assert_array_equal(few_modes, many_modes)
    revived = pickle.loads(pickle.dumps(solved(process)))
    np.testing.assert_array_equal(revived.simulate(20_000).states, few_modes)
    assert not np.array_equal(revived.simulate(20_000, seed=1).states, few_modes)


def test_sampled_paths_give_what_their_process_gives():
    original = solve(plant(MarkovProcess(0, walk)), step=0.1, paths=40_000)
    training, fresh = (original.simulate(40_000, seed=seed).states for seed in (1, 2))

    sampled = solve(plant(SampledPaths(training[:, 0].astype(np.float32), fresh)), step=0.1)

    np.testing.assert_array_equal(sampled.simulate(35_000).states, fresh[:, :, :35_000])
    assert sampled.evaluate() == pytest.approx(original.evaluate(40_000, seed=2), rel=0.003)


def test_sampled_paths_may_start_apart():
    paths = SampledPaths([[-1, -1, 1, 1], [0, 0, 0, 0]])
    assert solve(plant(paths), step=1).values[0] == pytest.approx(0.95 / 2)


def test_a_policy_is_never_judged_on_its_training_paths():
    training = np.arange(6).reshape(2, 3)
    with pytest.raises(ValueError, match=r"^fresh:"):
        solve(plant(SampledPaths(training)), step=1).evaluate()
    with pytest.raises(ValueError, match=r"^fresh:"):
        SampledPaths(training, training.copy())
