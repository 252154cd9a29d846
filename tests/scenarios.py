"""Scenarios as plain data, sized for tests."""

import random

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


def weather_csv(seed=0, years=2, steps_per_day=2):
    """A small table of load and wind. Each seed gives another."""
    chance = random.Random(seed)
    rows = (
        f"{2001 + year},{8 + 3 * (step % 2) + chance.random():.3f},{chance.random():.3f}\n"
        for year in range(years)
        for step in range(365 * steps_per_day)
    )
    return "".join(["year,load,wind\n", *rows]).encode()


def real_system(name="Real system", file="weather.csv"):
    """As a user would write it: `weather_csv`'s series, a store, a neighbour and a plan."""
    buildable = {"max_new_gw": 4, "unit_gw": 0}
    return {
        "name": name,
        "horizon_years": 2,
        "discount_rate": 0.05,
        "objective": "system_cost",
        "weather": {"file": file},
        "demand": {"mean_gw": 10, "series": "load"},
        "technologies": [
            {
                "name": "gas",
                "installed_gw": 8,
                "variable_cost_eur_mwh": 70,
                "build_cost_eur_kw": 600,
                **buildable,
            },
            {"name": "wind", "installed_gw": 6, "availability": {"series": "wind"}},
            {"name": "battery", "installed_gw": 1, "storage": {"hours": 12, "efficiency": 0.85}},
        ],
        "neighbours": [{"name": "North", "import_gw": 1, "export_gw": 1, "price_eur_mwh": 90}],
        "plans": [{"name": "Mine", "builds": [{"year": 2025, "technology": "gas", "gw": 1}]}],
        "solver": {"paths": 64, "evaluation_paths": 16},
    }
