import re

import numpy as np
import pytest

from fleetcast.power import ScenarioError, parse_scenario, solver_name, with_changes


@pytest.mark.parametrize("seed", range(30))
def test_the_advice_on_coarser_units_works_when_followed(seed):
    rng = np.random.default_rng(seed)

    def technology(number):
        unit_gw = rng.choice([0.003, 0.1, 1, 1.65]).item()
        limits = {
            "max_new_gw": int(rng.integers(30, 300)),
            "max_retire_gw": int(rng.choice([0, 0, 1, 7, 45])),
        }
        fields = {name: unit_gw * units for name, units in limits.items()}
        return {
            "name": f"plant {number}",
            "installed_gw": 100,
            "unit_gw": unit_gw,
            "lead_years": number,
        } | fields

    data = {"horizon_years": 9, "discount_rate": 0.1, "demand": {"mean_gw": 50, "noise_std_gw": 1}}
    data["technologies"] = [technology(number) for number in range(rng.integers(3, 5))]
    data["objective"] = ["new_plants", "system_cost"][seed % 2]
    data["solver"] = {"method": "fast", "paths": [5000, 20_000][seed % 3 == 0]}
    with pytest.raises(ScenarioError) as refused:
        parse_scenario(data)
    changes = {}
    for name, unit_gw, limits in re.findall(r"'(.+?)' from \S+ to (\S+) GW( \(.+?\))?", str(refused.value)):
        for field, gw in [("unit_gw", unit_gw), *re.findall(r"(\w+) to ([\d.]+)", limits)]:
            changes[f"technologies.{name}.{field}"] = float(gw)
    followed = with_changes(data, changes)
    assert solver_name(followed) == "grid"
    for before, after in zip(data["technologies"], followed.technologies, strict=True):
        assert 0 < after.max_new_gw <= before["max_new_gw"] + 1e-9
        assert (after.max_retire_gw > 0) == (before["max_retire_gw"] > 0)
