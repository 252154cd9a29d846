"""The statement of an optimal switching problem."""

import math
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching.engine.grid_costs import GridCosts
from fleetcast.switching.inputs import StateFunction, is_finite_number, positive_number, whole_number
from fleetcast.switching.inventory import InventoryCosts
from fleetcast.switching.processes import Process, SampledPaths


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose a mode I(t) among 0, …, modes − 1, knowing the process X so far, to maximise

        E[ ∫₀ᵀ exp(−ρt)·profit(t, X)[I] dt − Σ exp(−ρτ)·costs(τ, X)[from][to] + exp(−ρT)·terminal(T, X)[I] ]

    where the sum runs over the switches, ρ is the continuous `discount_rate` and T the `horizon`.

    `profit`, `costs` and `terminal` are constants, or functions of the time t and the states x, an array
    (factors, paths). They give one entry per mode, or for `costs` one row of entries per mode, and an entry
    is a number or an array over the paths. A cost of `inf` forbids a switch, and a negative one is a
    payoff. A cost of `inf` for staying forces a move, and a profit or terminal value of `-inf` forbids a
    mode. `costs` may also be one number for every switch, a `GridCosts` or an `InventoryCosts`. Functions
    are called on batches of paths, from several threads, so they must not keep any state.

    `horizon` may be `inf`, which needs a positive discount rate and no `terminal`.
    """

    process: Process
    _: KW_ONLY
    modes: int
    costs: GridCosts | InventoryCosts | StateFunction | ArrayLike
    horizon: float
    profit: StateFunction | ArrayLike | None = None
    terminal: StateFunction | ArrayLike | None = None
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.process, Process):
            raise ValueError(f"process: expected a Diffusion or another process, got {self.process!r}")
        whole_number("modes", self.modes, 1, 2**24)  # float32 still tells these apart
        if isinstance(self.costs, list | tuple):
            # Converted once rather than at every date. If it is no matrix, `solve` says what is wrong.
            with suppress(TypeError, ValueError, OverflowError):
                object.__setattr__(self, "costs", np.array(self.costs, float))
        if not is_finite_number(self.discount_rate):
            raise ValueError(f"discount_rate: expected a finite number, got {self.discount_rate!r}")
        if not isinstance(self.horizon, Real) or self.horizon != math.inf:
            positive_number("horizon", self.horizon)
        elif self.discount_rate <= 0:
            raise ValueError("discount_rate: an infinite horizon needs a rate above 0")
        elif self.terminal is not None:
            raise ValueError("terminal: an infinite horizon has no terminal value")
        elif isinstance(self.process, SampledPaths):
            raise ValueError("horizon: sampled paths end, so it must be finite")
