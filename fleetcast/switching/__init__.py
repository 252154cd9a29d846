"""Optimal switching by regression Monte Carlo.

State a `Problem` on a process, `solve` it, and `evaluate` the `Solution`'s policy on fresh paths. The method
is that of Aïd, Campi, Langrené and Pham, "A probabilistic numerical method for optimal multiple switching
problem and application to investments in electricity generation".
"""

from fleetcast.switching.cost_checks import TriangleWarning
from fleetcast.switching.engine import GridCosts
from fleetcast.switching.inventory import InventoryCosts
from fleetcast.switching.problem import Problem
from fleetcast.switching.processes import (
    ArithmeticBrownian,
    Diffusion,
    GeometricBrownian,
    JumpDiffusion,
    MarkovProcess,
    OrnsteinUhlenbeck,
    SampledPaths,
    SimulationWarning,
)
from fleetcast.switching.solution import Estimate, Simulation, Solution
from fleetcast.switching.solver import solve

__all__ = [
    "ArithmeticBrownian",
    "Diffusion",
    "Estimate",
    "GeometricBrownian",
    "GridCosts",
    "InventoryCosts",
    "JumpDiffusion",
    "MarkovProcess",
    "OrnsteinUhlenbeck",
    "Problem",
    "SampledPaths",
    "Simulation",
    "SimulationWarning",
    "Solution",
    "TriangleWarning",
    "solve",
]
