"""The dates of a solve."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching.inputs import finite_array

MOST_STEPS = 1_000_000
# A time this share of a step before a date counts as that date: 0.3 / 0.1 is just under 3.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Dates:
    """Date 0 is at time 0, and date `steps` at the horizon. Step i leads from date i to date i + 1.

    Every date between those two is a decision. Even dates also answer for dates past their horizon.
    """

    steps: int
    longest_step: float
    uneven_times: np.ndarray | None = None
    decides_at_start: bool = True
    decides_at_horizon: bool = False

    @property
    def horizon(self) -> float:
        return self.time(self.steps)

    @property
    def times(self) -> np.ndarray:
        if self.uneven_times is None:
            return self.longest_step * np.arange(self.steps + 1)
        return self.uneven_times.copy()

    def time(self, date: int) -> float:
        return date * self.longest_step if self.uneven_times is None else float(self.uneven_times[date])

    def length(self, step: int) -> float:
        return self.longest_step if self.uneven_times is None else self.time(step + 1) - self.time(step)

    def decides(self, date: int) -> bool:
        if date == 0:
            return self.decides_at_start
        return date < self.steps or self.decides_at_horizon

    def last_up_to(self, t: float) -> int:
        """The last date up to time t. The horizon counts only if it is a decision."""
        if self.uneven_times is None:
            date = int(t / self.longest_step + _ROUNDING)
        else:
            slack = _ROUNDING * np.diff(self.uneven_times).min()
            date = int(np.searchsorted(self.uneven_times, t + slack, side="right")) - 1
        return min(date, self.steps if self.decides_at_horizon else self.steps - 1)


def even_dates(step: float, horizon: float) -> Dates:
    """Equal steps up to `horizon`, none longer than `step`."""
    if horizon / step > MOST_STEPS:
        raise ValueError(f"step: {step:g} makes more than {MOST_STEPS:,} steps over {horizon:g}")
    steps = math.ceil(horizon / step * (1 - 1e-12))
    return Dates(steps, horizon / steps)


def given_dates(decisions: ArrayLike, horizon: float) -> Dates:
    """The user's decision times, with 0 and the horizon added where they are not among them."""
    times = np.atleast_1d(finite_array("dates", decisions))
    if times.ndim != 1 or not 1 <= len(times) <= MOST_STEPS:
        raise ValueError(f"dates: expected a list of 1 to {MOST_STEPS:,} times, got shape {times.shape}")
    if math.isclose(times[-1], horizon, rel_tol=1e-12):
        times[-1] = horizon
    if times[0] < 0 or times[-1] > horizon or (np.diff(times) <= 0).any():
        raise ValueError(f"dates: expected rising times from 0 to the horizon, {horizon:g}, got {times}")
    all_times = np.union1d(times, [0.0, horizon])
    return Dates(
        steps=len(all_times) - 1,
        longest_step=float(np.diff(all_times).max()),
        uneven_times=all_times,
        decides_at_start=bool(times[0] == 0),
        decides_at_horizon=bool(times[-1] == horizon),
    )
