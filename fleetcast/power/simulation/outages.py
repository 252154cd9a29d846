"""Plants that break down one by one, each up or down for exponential times."""

import math

import numpy as np
from numpy import float32

from fleetcast.kernels import kernel, row_key, uniform
from fleetcast.power.model.study import Outages
from fleetcast.power.simulation.blocks import LANES
from fleetcast.power.simulation.paths import Block

_FIRST_OUTAGE_DRAW = 2000  # factor numbers from here on are free: one for each technology
_DRAWS_PER_PLANT = 2**18  # more than a year has changes, at an hour a repair


@kernel
def draw_working_shares(
    law: Outages,
    capacity_gw: np.ndarray,
    block: Block,
    lanes: int,
    step_hours: float,
    out: np.ndarray,
    place: int,
) -> None:
    """Write the share of the plants that work as each step starts, in `out[step, place, lane]`.

    Each year starts from the long-run law. A plant's history hangs on its number alone, so two fleets share
    the outages of the plants that both have.
    """
    steps = len(out)
    keys = block.keys
    mean_down_steps = law.repair_hours / step_hours
    mean_up_steps = mean_down_steps * (1 - law.rate) / law.rate
    plants = np.ones(LANES, float32)
    # First `out` holds by how many the broken plants change at each step.
    for step in range(steps):
        for lane in range(LANES):
            out[step, place, lane] = 0
    for lane in range(lanes):
        plants[lane] = max(round(capacity_gw[lane] / law.plant_gw), 1)
        lane_key = row_key(keys.seed, keys.stream, keys.first_step, _FIRST_OUTAGE_DRAW + law.technology)
        key = row_key(np.int64(lane_key), block.number, lane, 0)
        for plant in range(int(plants[lane])):
            draw = plant * _DRAWS_PER_PLANT
            down = uniform(key, draw) < law.rate
            time = 0.0
            while time <= steps - 1:
                draw += 1
                end = time - math.log(uniform(key, draw)) * (mean_down_steps if down else mean_up_steps)
                if down:
                    out[math.ceil(time), place, lane] += 1
                    if end <= steps - 1:
                        out[math.ceil(end), place, lane] -= 1
                time = end
                down = not down
    broken = np.zeros(LANES, float32)
    for step in range(steps):
        for lane in range(LANES):
            broken[lane] += out[step, place, lane]
            out[step, place, lane] = float32(1) - broken[lane] / plants[lane]
