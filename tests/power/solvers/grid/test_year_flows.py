import numpy as np
import pytest

from fleetcast.power import WeatherTable, parse_scenario
from fleetcast.power.model import Model
from fleetcast.power.simulation.paths import Stream, year_keys
from fleetcast.power.solvers.grid.fleet_grid import FleetGrid
from fleetcast.power.solvers.grid.year_flows import YearFlows
from tests.power.cases import OBJECTIVES, small_paper

PATHS = 40_000


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("steps_per_day", [1, 6])
def test_sampled_steps_estimate_the_whole_year_without_bias(objective, steps_per_day):
    coarse = {"technologies.0.unit_gw": 4, "technologies.1.unit_gw": 5}
    scenario = small_paper(coarse | {"objective": objective, "solver.steps_per_day": steps_per_day})
    model = Model.of(scenario)
    states = model.factors.today(PATHS)
    means, variances = [], []
    for every_step, stream in ((True, Stream.EVALUATION), (False, Stream.TRAINING_FLOWS)):
        year_flows = YearFlows(model, FleetGrid(model), every_step)
        flows = year_flows.sample(
            states[: PATHS // 4 if every_step else PATHS], 1, year_keys(model.seed, stream, 1)
        )
        means.append(flows.mean(axis=0, dtype=float))
        variances.append(flows.var(axis=0, dtype=float) / len(flows))
    assert np.all(np.abs(means[0] - means[1]) <= 4 * np.sqrt(sum(variances)))


@pytest.mark.parametrize("seed", range(3))
def test_a_weather_tables_few_scarce_hours_are_never_missed(seed):
    """1 GW is short in three hours of high demand in one weather year, and in two calm ones in the other."""
    rng = np.random.default_rng(seed)
    values = np.ones((2, 8760, 2))
    hours = rng.choice(8760, 5, replace=False)
    values[0, hours[:3], 0] = 1.3
    values[1, hours[3:], 1] = 0
    gas = {"name": "gas", "installed_gw": 9, "max_new_gw": 1}
    wind = {"name": "wind", "installed_gw": 3, "availability": {"series": "wind"}}
    data = {"horizon_years": 1, "discount_rate": 0, "terminal_value": "none", "objective": "system_cost"}
    data |= {
        "demand": {"mean_gw": 10, "series": "load"},
        "technologies": [gas, wind],
        "weather": {"file": "w"},
    }
    model = Model.of(parse_scenario(data, WeatherTable(("load", "wind"), ("a", "b"), values)))
    flows = YearFlows(model, FleetGrid(model), every_step=False).sample(
        model.factors.today(256), 0, year_keys(seed, Stream.TRAINING_FLOWS, 0)
    )
    saved_hours = flows[:, 1] / 3000e-6
    assert set(saved_hours.round(1).tolist()) == {2, 3}
