"""Optimal switching by regression Monte Carlo.

State a `Problem` on a process, `solve` it, and `evaluate` the `Solution`'s policy on fresh paths. The method
is that of Aïd, Campi, Langrené and Pham, "A probabilistic numerical method for optimal multiple switching
problem and application to investments in electricity generation".
"""

from fleetcast.switching._cost_checks import TriangleWarning
from fleetcast.switching._grid import GridCosts
from fleetcast.switching._problem import Problem
from fleetcast.switching._processes import ArithmeticBrownian, Diffusion, GeometricBrownian, OrnsteinUhlenbeck
from fleetcast.switching._solution import Estimate, Solution
from fleetcast.switching._solve import solve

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
