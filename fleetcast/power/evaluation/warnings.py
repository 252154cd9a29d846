"""What an analyst should know before quoting a result."""

from collections.abc import Iterator

import numpy as np

from fleetcast.power.result import Result

_WORRYING_SHARE_AT_LIMIT = 0.05


def find_warnings(result: Result, highest_new_gw: np.ndarray) -> Iterator[str]:
    """`highest_new_gw` is the most that the policy ever holds within the horizon, (paths, technologies)."""
    scenario = result.scenario
    for technology, highest_gw in zip(scenario.technologies, highest_new_gw.T, strict=True):
        share = np.mean(highest_gw > technology.max_new_gw - technology.unit_gw / 2)
        if technology.max_new_gw > 0 and share > _WORRYING_SHARE_AT_LIMIT:
            yield (
                f"{share:.0%} of paths reach the limit of {technology.max_new_gw:g} GW of new "
                f"{technology.name} (max_new_gw). Unless that limit is real, raise it: it shapes the answer."
            )
    lead_beur, stderr_beur = result.gain_beur("optimal", against="best_fixed_plan")
    if lead_beur < -max(3 * stderr_beur, 1e-3 * abs(result.gain_beur("optimal")[0]), 1e-6):
        yield (
            f"The trained policy earns {-lead_beur:.3g} billion € less than the best fixed plan, "
            "so it is not optimal. More training paths (solver.paths) should help."
        )
