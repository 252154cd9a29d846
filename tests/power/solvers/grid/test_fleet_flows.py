import numpy as np
import pytest

from fleetcast.power.model import Model
from fleetcast.power.simulation.blocks import LANES
from fleetcast.power.solvers.grid.fleet_flows import add_steps, empty_into, fleet_columns, new_sums
from fleetcast.power.solvers.grid.fleet_grid import FleetGrid
from tests.power.cases import random_scenario
from tests.power.market_steps import one_step_window, random_conditions, twin

SEEDS = range(24)


@pytest.mark.parametrize("seed", SEEDS)
def test_flows_of_all_fleets_equal_their_twin(seed):
    scenario, conditions = random_scenario(seed), random_conditions(seed)
    model = Model.of(scenario)
    grid = FleetGrid(model)
    fleets = fleet_columns(grid, model.plants.old_gw[0])
    window = one_step_window(*conditions)
    sums = new_sums(fleets)
    all_new_gw = grid.new_gw(grid.levels(np.arange(grid.count)))
    for lane in range(LANES):
        flows = np.zeros(grid.count, np.float32)
        add_steps(window, lane, np.ones(1, np.float32), model.system, fleets, sums)
        empty_into(sums, fleets, 1.0, flows)
        rates = np.array([twin(scenario, conditions, lane, new_gw).rate for new_gw in all_new_gw])
        np.testing.assert_allclose(flows, rates - rates[grid.start], atol=2e-4 * np.abs(rates).max() + 1e-3)
