"""How many substeps a process needs.

A pilot runs the same paths twice, on the same draws: with the substeps on trial, and with twice as many.
At a sample of dates it compares each factor, and each principal component of the factors, so that a narrow
spread between two of them counts too. It compares their means and the values of three calls on them,
struck at the mean and one standard deviation to either side. Errors are in standard deviations.
"""

import math
import warnings
from dataclasses import replace

import numpy as np

from fleetcast.switching.inputs import NotFiniteError
from fleetcast.switching.processes.schemes import PILOT, RandomStream
from fleetcast.switching.processes.substeps import DiffusionStep, Substeps

_PILOT_PATHS = 4096
_SAMPLED_DATES = 48
# The seed is fixed, so that solves with different seeds simulate the same process.
_STREAM = RandomStream(0, PILOT)
# A call struck at the mean is worth 0.4 standard deviations, so these are about 0.1% and 1% of it.
_AIM = 0.0005
_WARN_ABOVE = 0.004
# Doubling stops at this many substeps over the whole horizon, but not before 4 a step.
_MOST_SUBSTEPS_IN_ALL = 16_384
# A factor with little or no noise is measured against this share of how far it has moved.
_SHARE_OF_TRAVEL = 0.05


class SimulationWarning(UserWarning):
    """The simulated paths may not follow the process as it was stated."""


class OwnRandomnessError(Exception):
    """`drift` or `diffusion`, which the message names, is not a function of the time and the state."""


def with_enough_substeps(scheme: Substeps, start: np.ndarray, may_double: bool) -> Substeps:
    """Double the scheme's substeps, if allowed, until their error is small. Warn if it stays large."""
    most = max(4, _MOST_SUBSTEPS_IN_ALL // scheme.dates.steps) if may_double else 0
    while (error := _step_error(scheme, start)) > _AIM and 2 * scheme.substeps <= most:
        scheme = replace(scheme, substeps=2 * scheme.substeps)
    if error > _WARN_ABOVE:
        effect = f"are off by about {error:.1%} of their spread" if error < 1 else "diverge"
        warnings.warn(
            f"substeps: with {scheme.substeps} to a step of {scheme.dates.longest_step:g}, the simulated "
            f"factors {effect}, so the values may be wrong. Give the process more `substeps`, or use one "
            "with exact steps, such as OrnsteinUhlenbeck or a MarkovProcess.",
            SimulationWarning,
            stacklevel=1,
        )
    return scheme


def _step_error(scheme: Substeps, start: np.ndarray) -> float:
    with np.errstate(all="ignore"):  # steps that are too long may overflow
        try:
            coarse, fine = _pilot_paths(scheme, start)
        except NotFiniteError:
            return math.inf
        if not np.isfinite([coarse.var(), fine.var()]).all():
            return math.inf
        return _largest_gap(coarse - start[:, None], fine - start[:, None])


def _pilot_paths(scheme: Substeps, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The states (sampled dates, d, paths) with the scheme's substeps, and with twice as many."""
    steps = scheme.dates.steps
    # Sample at random steps: evenly spaced ones could all fall in one season.
    sampled = {steps - 1, *np.random.default_rng(0).permutation(steps)[:_SAMPLED_DATES].tolist()}
    coarse = np.repeat(start[:, None], _PILOT_PATHS, axis=1)
    fine = coarse.copy()
    history = []
    for step in range(steps):
        if step in sampled:
            _check_for_own_randomness(scheme, step, fine)
        scheme.cross(coarse, _STREAM, 0, step, scheme.parts(step), merged=2)
        scheme.cross(fine, _STREAM, 0, step, 2 * scheme.parts(step))
        if step in sampled:
            history.append([coarse.copy(), fine.copy()])
    coarse, fine = np.swapaxes(history, 0, 1)
    return coarse, fine


def _check_for_own_randomness(scheme: Substeps, step: int, states: np.ndarray) -> None:
    """Call the functions twice. Reversing the paths also exposes a generator that is seeded in each call."""
    brownian = scheme.step_of(scheme.dates.length(step) / scheme.parts(step))
    if not isinstance(brownian, DiffusionStep):
        return
    t = scheme.dates.time(step)
    # Unequal draws, so that the entries of a row of `diffusion` do not cancel.
    normals = np.repeat(np.sqrt(np.arange(len(brownian.loadings)) + 1.0)[:, None], states.shape[1], axis=1)
    functions = {
        "drift": lambda x: brownian.drift_at(t, x),
        "diffusion": lambda x: brownian.shocks(t, x, normals),
    }
    for name, function in functions.items():
        first = function(states).copy()
        second = function(states[:, ::-1].copy())[:, ::-1]
        if (abs(first - second) > 1e-6 * abs(first).max(axis=1, keepdims=True)).any():
            raise OwnRandomnessError(name)


def _largest_gap(coarse: np.ndarray, fine: np.ndarray) -> float:
    """The largest error in a mean or a call, on average over the dates. States are less their start."""
    scales = _scale(fine.swapaxes(0, 1))
    deviations = (fine - fine.mean(axis=2, keepdims=True)) / scales[:, None]
    directions = np.eye(len(scales))
    if len(scales) > 1:
        components = np.linalg.eigh(np.einsum("tjn,tkn->jk", deviations, deviations))[1]
        directions = np.vstack([directions, components.T])
    largest = 0.0
    for direction in directions / scales:
        trial, better = (np.einsum("j,tjn->tn", direction, states) for states in (coarse, fine))
        # The floor keeps rounding from counting along a direction in which nothing moves.
        scale = max(float(_scale(better)), 1e-4)
        mean = better.mean(axis=1, keepdims=True)
        deviation = better.std(axis=1, keepdims=True)
        for strike in (-np.inf, mean - deviation, mean, mean + deviation):
            gaps = (np.maximum(trial, strike) - np.maximum(better, strike)) / scale
            # Date by date, errors of opposite signs do not cancel. Pooled, a steady one shows sooner.
            by_date = float(_beyond_noise(gaps).mean())
            pooled = float(_beyond_noise(gaps.mean(axis=0)))
            largest = max(largest, by_date, pooled)
    return largest


def _scale(moves: np.ndarray) -> np.ndarray:
    """The typical spread of (…, dates, paths), or 1 if nothing moves."""
    scale = (moves.std(axis=-1) + _SHARE_OF_TRAVEL * abs(moves.mean(axis=-1))).mean(axis=-1)
    return np.where(scale > 0, scale, 1.0)


def _beyond_noise(gaps: np.ndarray) -> np.ndarray:
    """The size of the mean over paths, less two standard errors. Large noise counts as an error itself."""
    noise = gaps.std(axis=-1) / math.sqrt(gaps.shape[-1])
    return np.maximum(abs(gaps.mean(axis=-1)) - 2 * noise, noise / 3)
