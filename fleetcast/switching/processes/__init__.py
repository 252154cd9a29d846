"""The random factors X, and how their paths are simulated."""

from fleetcast.switching.processes.base import Process
from fleetcast.switching.processes.closed_forms import (
    ArithmeticBrownian,
    GeometricBrownian,
    OrnsteinUhlenbeck,
)
from fleetcast.switching.processes.custom import MarkovProcess, SampledPaths
from fleetcast.switching.processes.diffusions import Diffusion, JumpDiffusion
from fleetcast.switching.processes.paths import walk_back
from fleetcast.switching.processes.schemes import EVALUATION, PILOT, TRAINING, RandomStream, Scheme
from fleetcast.switching.processes.step_error import SimulationWarning

__all__ = [
    "EVALUATION",
    "PILOT",
    "TRAINING",
    "ArithmeticBrownian",
    "Diffusion",
    "GeometricBrownian",
    "JumpDiffusion",
    "MarkovProcess",
    "OrnsteinUhlenbeck",
    "Process",
    "RandomStream",
    "SampledPaths",
    "Scheme",
    "SimulationWarning",
    "walk_back",
]
