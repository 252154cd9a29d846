"""Backward induction, one decision date at a time.

With r the reward of holding a mode until the next date, and all money discounted to time 0,

    V(x, m) = max over m' of  E[r(m') + V_next(X', m') | x] − cost(m, m').

The client drives the loop, so it decides how paths are stored or replayed, and what to regress on.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching._grid import GridCosts, best_values
from fleetcast.switching._regression import Basis, Fit, regress


class BackwardInduction:
    """For each date from last to first, call `add_rewards` and then `decide`.

    What is carried back is the fitted V, or with `realised` the cash flows that each path earns under the
    fitted decisions (Longstaff and Schwartz). Three (n, q) arrays are alive, the rewards included.
    """

    fitted: np.ndarray
    """The last regression's fits on the paths, (n, q): the value of each mode once it is chosen."""

    def __init__(self, terminal: np.ndarray | None = None, *, realised: bool = False) -> None:
        self.values = terminal
        """V at the date last decided, (n, q). Like `fitted`, it is overwritten in place."""
        self._realised = realised

    def add_rewards(self, rewards: np.ndarray) -> np.ndarray:
        """Add the next date's values to `rewards` (n, q), in place, and return these targets."""
        if self.values is not None:
            rewards += self.values
        return rewards

    def decide(
        self,
        states: np.ndarray,
        targets: np.ndarray,
        cuts: Sequence[int],
        costs: GridCosts,
        *,
        basis: Basis = "linear",
        bounds: tuple[ArrayLike, ArrayLike] | None = None,
        domain: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Fit:
        """Regress `targets` on `states`, and update `fitted` and `values`. The fit is that date's policy.

        With `realised`, `targets` is used up as scratch space.
        """
        if not hasattr(self, "fitted"):
            self.fitted = np.empty(targets.shape, targets.dtype)
        fit = regress(states, targets, cuts, basis=basis, bounds=bounds, domain=domain, fitted=self.fitted)
        if self._realised:
            # A path earns its destination's fitted value plus the residual there.
            targets -= self.fitted
            self.values = best_values(costs, self.fitted, self.values, carried=targets)
            self.values += targets
        else:
            self.values = best_values(costs, self.fitted, self.values)
        return fit
