"""Optimal switching by regression Monte Carlo.

State a `Problem` on a process, `solve` it, and `evaluate` the `Solution`'s policy on fresh paths. The method
is that of Aïd, Campi, Langrené and Pham, "A probabilistic numerical method for optimal multiple switching
problem and application to investments in electricity generation".
"""

from fleetcast.switching.cost_checks import TriangleWarning
from fleetcast.switching.engine.grid_costs import GridCosts
from fleetcast.switching.problem import Problem
from fleetcast.switching.processes import ArithmeticBrownian, Diffusion, GeometricBrownian, OrnsteinUhlenbeck
from fleetcast.switching.solution import Estimate, Solution
from fleetcast.switching.solver import solve

__all__ = [
    "ArithmeticBrownian",
    "Diffusion",
    "Estimate",
    "GeometricBrownian",
    "GridCosts",
    "OrnsteinUhlenbeck",
    "Problem",
    "Solution",
    "TriangleWarning",
    "solve",
]
