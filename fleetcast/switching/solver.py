"""The general solver: the backward induction, run on paths that are walked back rather than stored."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fleetcast.kernels import in_parallel, paths_per_task
from fleetcast.switching.choices import ModeChooser
from fleetcast.switching.dates import Dates, even_dates, given_dates
from fleetcast.switching.engine.induction import BackwardInduction
from fleetcast.switching.engine.regression import Basis, Box, regress
from fleetcast.switching.horizon import steps_to_truncation
from fleetcast.switching.inputs import StateFunction, finite_array, positive_number, whole_number
from fleetcast.switching.problem import Problem
from fleetcast.switching.processes import TRAINING, RandomStream, SampledPaths, walk_back
from fleetcast.switching.solution import LARGEST_SEED, Solution, regressors_at

# Money is discounted to time 0. Past exp(−50) float32 has no room left for it, and past exp(−600) float64.
_MOST_DISCOUNTING = {np.dtype(np.float32): 50, np.dtype(np.float64): 600}


def solve(
    problem: Problem,
    *,
    step: float | None = None,
    dates: ArrayLike | None = None,
    paths: int | None = None,
    cells: int | Sequence[int] | None = None,
    basis: Basis = "linear",
    carry: Literal["realised", "fitted"] = "realised",
    regressors: StateFunction | None = None,
    domain: Box | Callable[[float], Box] | None = None,
    bounds: Box | Callable[[float], Box] | None = None,
    starts: ArrayLike | None = None,
    tolerance: float = 1e-3,
    store_paths: bool = False,
    dtype: DTypeLike = np.float32,
    seed: int = 0,
) -> Solution:
    """Find the policy of a `Problem` by regression Monte Carlo.

    Args:
        step: the time between decisions, shortened if need be to divide a finite horizon.
        dates: in place of `step`, the times of the decisions, rising from 0 or later to the horizon or
            earlier. Until the first, a path keeps the mode that it starts in.
        paths: the number of training paths: by default 100,000, or all of a `SampledPaths`.
        cells: the slabs along each regressor, as one number or one each; 1 regresses without cutting.
            By default it grows with `paths`.
        basis: a linear or a constant function in each cell.
        carry: what is carried back from date to date: the cash flows that each path realises, or the
            fitted values, which are less noisy but whose errors pile up over many short steps.
        regressors: a function of (t, x) that gives the entries to regress on, in place of the factors.
        domain: (lower, upper), or a function of t that gives them: regressors are clamped to this box, as
            they always are to the range of the training paths. Each end is one number or one per regressor.
        bounds: likewise, known bounds on each mode's expected value at the next date, in the money of t.
            Fits are clamped to them, or by default to the range of what they fit.
        starts: the training paths' first states, (factors, paths). Spread them out, around the process's
            own start, to get a policy for other states at early dates too.
        tolerance: for an infinite horizon, the share of the discounted stakes that may be cut off.
        store_paths: keep every step in memory, which saves simulating it again.
        dtype: float32 or float64, for the values. States and the sums of `evaluate` are always float64.
        seed: the same seed gives the same result, whatever the number of threads.
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"problem: expected a Problem, got {problem!r}")
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    _require_choice("basis", basis, ("linear", "constant"))
    _require_choice("carry", carry, ("realised", "fitted"))
    dtype = _read_dtype(dtype)
    first_states = _first_states(problem, starts, paths)
    paths = first_states.shape[1]
    calendar = _read_dates(problem, step, dates, tolerance)

    # Try the functions on a few paths, so that a mistake shows before any long work. Their number differs
    # from those of the factors and the modes, or an array with exchanged axes could pass.
    few = first_states[:, : min({2, 3, 4} - {len(first_states), problem.modes})]
    chooser = ModeChooser(problem, calendar)
    chooser.payoffs(0, few)
    cuts = _cuts(cells, len(regressors_at(regressors, 0.0, few)), paths, basis)
    scheme = problem.process._scheme(calendar)
    if problem.horizon == math.inf:
        calendar = chooser.dates = replace(
            calendar, steps=steps_to_truncation(problem, scheme, calendar.longest_step, tolerance, seed)
        )
    if abs(problem.discount_rate) * calendar.horizon > _MOST_DISCOUNTING[dtype]:
        raise ValueError(f"horizon: discounting over {calendar.horizon:g} is beyond {dtype}; see `dtype`")

    walk = walk_back(scheme, first_states, RandomStream(seed, TRAINING), calendar.steps, store=store_paths)
    values = chooser.last_values(next(walk), dtype)
    induction = BackwardInduction(values, realised=carry == "realised")
    fits = []
    for date in reversed(range(calendar.steps)):
        t = calendar.time(date)
        barred = chooser.bar_dead_ends(values, date + 1)
        if date == 0 and first_states.strides[1] == 0:
            # All paths share their first state, so a few of them stand for all, with the mean of their
            # values.
            means, _ = regress(np.empty((0, paths)), values, [], "constant")
            values = induction.values = means.coefficients[0].repeat(few.shape[1], axis=0)
            states = np.ascontiguousarray(few)
        else:
            states = next(walk)
        fit = induction.decide(
            _all_regressors(regressors, t, states, len(cuts)).T,
            values,
            cuts,
            partial(chooser.maximise, date, states, barred),
            basis=basis,
            bounds=_box("bounds", bounds, t, problem.modes, math.exp(-problem.discount_rate * t)),
            domain=_box("domain", domain, t, len(cuts)),
        )
        if not np.isfinite(fit.coefficients).all():
            raise ValueError(f"the states or the values overflow at t = {t:g}; rescale the problem")
        fit.bounds[:, barred] = -np.inf  # every prediction is clamped to these
        fits.append(fit)
    chooser.bar_dead_ends(values, 0)
    return Solution(problem, calendar, scheme, fits[::-1], regressors, seed)


def _require_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name}: expected {' or '.join(map(repr, choices))}, got {value!r}")


def _read_dtype(given: DTypeLike) -> np.dtype:
    with suppress(TypeError, ValueError):
        if np.dtype(given) in _MOST_DISCOUNTING:
            return np.dtype(given)
    raise ValueError(f"dtype: expected 'float32' or 'float64', got {given!r}")


def _first_states(problem: Problem, starts: ArrayLike | None, paths: int | None) -> np.ndarray:
    own = problem.process._first_states(TRAINING, paths)
    if starts is None:
        return own
    if isinstance(problem.process, SampledPaths):
        raise ValueError("starts: sampled paths have their own first states")
    states = np.atleast_2d(finite_array("starts", starts))
    if states.shape != own.shape:
        raise ValueError(
            f"starts: expected shape {own.shape}, for the factors and `paths`, got {states.shape}"
        )
    return states


def _read_dates(problem: Problem, step: float | None, dates: ArrayLike | None, tolerance: float) -> Dates:
    """For an infinite horizon, the dates reach as far as discounting alone asks."""
    if positive_number("tolerance", tolerance) >= 1:
        raise ValueError(f"tolerance: expected a share below 1, got {tolerance}")
    if (step is None) == (dates is None):
        raise ValueError("step: give either `step` or `dates`")
    if dates is not None:
        if problem.horizon == math.inf:
            raise ValueError("dates: an infinite horizon needs a `step`")
        return given_dates(dates, problem.horizon)
    step = positive_number("step", step)
    if problem.horizon < math.inf:
        return even_dates(step, problem.horizon)
    return Dates(even_dates(step, -math.log(tolerance) / problem.discount_rate).steps, step)


def _cuts(cells: int | Sequence[int] | None, d: int, paths: int, basis: Basis) -> list[int]:
    if cells is not None:
        cuts = [whole_number("cells", slabs, 1) for slabs in (cells if np.iterable(cells) else [cells] * d)]
        if len(cuts) != d:
            raise ValueError(
                f"cells: expected one number, or one for each of the {d} regressors, got {cells}"
            )
        if math.prod(cuts) > paths:
            raise ValueError(f"cells: {math.prod(cuts):,} cells are more than the {paths:,} paths")
        return cuts
    # The squared bias of a local fit falls like cells^(−order/d), and its variance grows like cells/paths.
    order = 4 if basis == "linear" else 2
    balanced = 1.2 * paths ** (d / (d + order))
    # Noise harms a policy sooner than a mean. This cap did best on the problems with known answers.
    cap = (1 if basis == "linear" else d + 1) * math.sqrt(paths) / 3
    most = min(balanced, cap)
    cuts = [1] * d
    while math.prod(cuts) * (1 + 1 / min(cuts)) <= most:
        cuts[cuts.index(min(cuts))] += 1
    return cuts


def _box(name: str, given: Any, t: float, size: int, scale: float = 1.0) -> Box | None:
    if given is None:
        return None
    try:
        box = given(t) if callable(given) else given
    except TypeError as error:
        raise ValueError(f"{name}: called with the time alone, it failed: {error}") from error
    try:
        lower, upper = (np.broadcast_to(np.asarray(end, float), size) * scale for end in box)
        if np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
            return lower, upper
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name}: expected (lower, upper) in that order, each one number or {size}, got {box!r}")


def _all_regressors(regressors: StateFunction | None, t: float, states: np.ndarray, count: int) -> np.ndarray:
    if regressors is None:
        return states
    table = np.empty((count, states.shape[1]))

    def task(start: int, stop: int) -> None:
        table[:, start:stop] = regressors_at(regressors, t, states[:, start:stop], count)

    in_parallel(task, states.shape[1], paths_per_task(count))
    return table
