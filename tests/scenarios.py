"""Scenarios as plain data, sized for tests."""

from fleetcast.power import with_changes
from fleetcast.presets import load_preset

# Keeps the long scenarios long on a machine with many cores.
ONE_THREAD = {"NUMBA_NUM_THREADS": 1}


def tiny(**changes):
    """The paper's example, shrunk to solve in milliseconds. Keys are dotted paths."""
    small = {
        "name": "Tiny",
        "horizon_years": 4,
        "solver.paths": 128,
        "solver.evaluation_paths": 64,
        "solver.steps_per_day": 1,
        "technologies.base.unit_gw": 5,
        "technologies.peak.unit_gw": 5,
    }
    return with_changes(load_preset("paper"), {**small, **changes}).model_dump()


def lengthy(**changes):
    """Takes over a second on one thread, so that a test can act in mid-run."""
    return tiny(**{"name": "Lengthy", "horizon_years": 40, "solver.evaluation_paths": 8000, **changes})


def endless(**changes):
    """Far too long to wait for, and with years that each take many seconds."""
    large = {"name": "Endless", "solver.evaluation_paths": 100_000, "solver.steps_per_day": 96}
    return tiny(**{**large, "horizon_years": 2, **changes})
