"""Backward induction, one decision date at a time.

With r the reward of holding a mode until the next date, and all money discounted to time 0,

    V(x, m) = max over m' of  E[r(m') + V_next(X', m') | x] − cost(m, m').

The client drives the loop, so it decides how paths are stored or replayed, and what to regress on.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fleetcast.switching._arrays import by_factor, output_array, paths_per_task
from fleetcast.switching._fit import Fit
from fleetcast.switching._grid import GridCosts, sweep
from fleetcast.switching._jit import in_parallel
from fleetcast.switching._regression import Basis, Box, regress

Maximiser = Callable[[slice, np.ndarray, np.ndarray, np.ndarray | None], None]
"""Given (paths, fitted, out, carried), takes the maximum over m' on those paths, as `sweep` does."""


class BackwardInduction:
    """For each date from last to first, call `add_rewards` and then `decide`.

    What is carried back is the fitted V, or with `realised` the cash flows that each path earns under the
    fitted decisions (Longstaff and Schwartz). Two (n, q) arrays are kept, and overwritten at each date:
    `values`, which is V, and with `keep_fitted` also `fitted`, the value of each mode once it is chosen.
    """

    fitted: np.ndarray

    def __init__(
        self, terminal: np.ndarray | None = None, *, realised: bool = False, keep_fitted: bool = True
    ) -> None:
        self.values = terminal
        self._realised = realised
        self._keep_fitted = keep_fitted

    def add_rewards(self, rewards: np.ndarray) -> np.ndarray:
        """Add the next date's values to `rewards` (n, q), in place, and return these targets."""
        if (values := self.values) is not None:

            def task(start: int, stop: int) -> None:
                rewards[start:stop] += values[start:stop]

            in_parallel(task, len(rewards), 8 * paths_per_task(rewards.shape[1]))
        return rewards

    def decide(
        self,
        states: np.ndarray,
        targets: np.ndarray,
        cuts: Sequence[int],
        costs: GridCosts | Maximiser,
        *,
        basis: Basis = "linear",
        bounds: Box | None = None,
        domain: Box | None = None,
    ) -> Fit:
        """Regress `targets` on `states` (n, d) as in `regress`, and step back. The fit is the date's policy.

        A reward that is known at the date needs no regression: a `Maximiser` may add it instead, and the
        targets are then `values` itself.
        """
        factors = by_factor(states)
        fit, cell = regress(factors, targets, cuts, basis, bounds, domain)
        values = self.values = output_array(self.values, targets.shape, targets.dtype)
        if self._keep_fitted:
            self.fitted = output_array(getattr(self, "fitted", None), targets.shape, targets.dtype)

        def task(start: int, stop: int) -> None:
            paths = slice(start, stop)
            fitted = self.fitted[paths] if self._keep_fitted else np.empty_like(values[paths])
            fit.fill(factors[:, paths], fitted, cell[paths])
            # A path realises its destination's fitted value plus the residual there.
            residuals = targets[paths] - fitted if self._realised else None
            if isinstance(costs, GridCosts):
                sweep(costs, fitted, values[paths], residuals)
            else:
                costs(paths, fitted, values[paths], residuals)
            if residuals is not None:
                values[paths] += residuals

        in_parallel(task, len(values), paths_per_task(values.shape[1]))
        return fit
