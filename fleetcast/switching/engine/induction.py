"""Backward induction, one decision date at a time.

With r the reward of holding a mode until the next date, and all money discounted to time 0,

    V(x, m) = max over m' of  E[r(m') + V_next(X', m') | x] − cost(m, m').

The client drives the loop, so it decides how paths are stored or replayed, and what to regress on.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fleetcast.kernels import by_factor, in_parallel, output_array, paths_per_task
from fleetcast.switching.engine.fit import Fit
from fleetcast.switching.engine.grid_costs import GridCosts
from fleetcast.switching.engine.grid_values import maximise_on_grid
from fleetcast.switching.engine.regression import Basis, Box, regress

Maximiser = Callable[[slice, np.ndarray, np.ndarray, np.ndarray | None], None]
"""Given (paths, fitted, out, carried), maximises over m' on those paths, like `maximise_on_grid`."""


class BackwardInduction:
    """Call `decide` for each date from last to first, on targets that hold its rewards plus `values`.

    `values` is V, an (n, q) array that each date overwrites. What it carries back is the fitted V, or with
    `realised` the cash flows that each path earns under the fitted decisions (Longstaff and Schwartz).
    """

    def __init__(self, terminal: np.ndarray | None = None, *, realised: bool = False) -> None:
        self.values = terminal
        self._realised = realised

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
        fill = fit.filler()

        def task(start: int, stop: int) -> None:
            paths = slice(start, stop)
            fitted = np.empty_like(values[paths])
            fill(factors[:, paths], fitted, cell[paths])
            # A path realises its destination's fitted value plus the residual there.
            residuals = targets[paths] - fitted if self._realised else None
            if isinstance(costs, GridCosts):
                maximise_on_grid(costs, fitted, values[paths], residuals)
            else:
                costs(paths, fitted, values[paths], residuals)
            if residuals is not None:
                values[paths] += residuals

        in_parallel(task, len(values), paths_per_task(values.shape[1]))
        return fit
