"""How much the gradient solver simulates, and the time and memory that this takes."""

from fleetcast.power.scenario import Scenario, sizes


def year_seconds(scenario: Scenario) -> float:
    """Of one core, for one path and one fleet."""
    offers = len(scenario.technologies) + len(scenario.neighbours)
    stores = len(sizes.stores(scenario))
    nanoseconds = 3 + 1.2 * offers + stores * (10 + 15 * stores)
    return sizes.steps_per_year(scenario) * nanoseconds / 1e9


def stage_seconds(scenario: Scenario) -> dict[str, float]:
    paths, evaluation_paths = scenario.simulated_paths
    per_path = sizes.solved_years(scenario) * year_seconds(scenario) / 2
    return {
        "Training": paths * per_path,
        "Evaluating": (4 + len(scenario.plans)) * evaluation_paths * per_path,
    }


def memory_mb(scenario: Scenario) -> float:
    offers = len(scenario.technologies) + len(scenario.neighbours)
    return 300 + 2 * sizes.steps_per_year(scenario) * (4 + 3 * offers) * 512 / 1e6
