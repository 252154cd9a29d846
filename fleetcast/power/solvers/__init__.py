"""The solvers, and what each must offer. This face needs no numba, so the API can size up a run."""

from fleetcast.power.solvers.choice import Effort, check_solvable, estimate, solver_name, stage_seconds
from fleetcast.power.solvers.policy import FixedPlan, Ordering, Policy, Solver, Strategy

__all__ = [
    "Effort",
    "FixedPlan",
    "Ordering",
    "Policy",
    "Solver",
    "Strategy",
    "check_solvable",
    "estimate",
    "solver_name",
    "stage_seconds",
]
