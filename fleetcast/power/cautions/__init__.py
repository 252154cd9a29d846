"""Inputs that are valid, but ignored or probably not what was meant. Quick, and with no numba.

Every rule compares a scenario's figures with each other, so it holds in any currency and size of system.
"""

from fleetcast.power.cautions import (
    fuels,
    ignored,
    megawatts,
    money,
    orders,
    outlook,
    steps,
    tiny_rows,
    weather,
)
from fleetcast.power.scenario import Problem, Scenario

__all__ = ["scenario_cautions"]


def scenario_cautions(scenario: Scenario) -> list[Problem]:
    """Warnings before a run, each naming a field and the likely cause. A run repeats them in its result.

    Those about a weather table's content need the table to be attached.
    """
    kinds = (megawatts, money, fuels, steps, orders, outlook, tiny_rows, ignored, weather)
    return [problem for kind in kinds for problem in kind.cautions(scenario)]
