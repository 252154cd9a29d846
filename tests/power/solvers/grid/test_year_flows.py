import numpy as np
import pytest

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
