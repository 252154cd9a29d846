"""The regression and the backward induction."""

from fleetcast.switching.engine.fit import Fit
from fleetcast.switching.engine.grid_costs import GridCosts
from fleetcast.switching.engine.grid_moves import best_moves
from fleetcast.switching.engine.grid_values import best_values
from fleetcast.switching.engine.induction import BackwardInduction

__all__ = ["BackwardInduction", "Fit", "GridCosts", "best_moves", "best_values"]
