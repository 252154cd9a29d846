"""What an analyst should know before quoting a result."""

from collections.abc import Iterator

import numpy as np

from fleetcast.power.cautions import scenario_cautions
from fleetcast.power.result import Result
from fleetcast.power.scenario import sizes

_WORRYING_SHARE_AT_LIMIT = 0.05
_NEAR_LIMIT = 0.01  # of it, for orders of any size
_ABSURD_LOSS_OF_LOAD_HOURS = 1000


def find_warnings(result: Result, highest_new_gw: np.ndarray) -> Iterator[str]:
    """`highest_new_gw` is the most that the policy ever holds within the horizon, (paths, technologies)."""
    yield from map(str, scenario_cautions(result.scenario))
    yield from _lost_load(result)
    yield from _limits(result, highest_new_gw)
    yield from _beaten_by_fixed_plan(result)


def _lost_load(result: Result) -> Iterator[str]:
    scenario = result.scenario
    hours = result.strategies["optimal"].loss_of_load_hours
    if hours.max() < _ABSURD_LOSS_OF_LOAD_HOURS:
        return
    worst = int(hours.argmax())
    leads = [item.lead_years for item in scenario.technologies if item.max_new_gw]
    if not leads:
        cause = "nothing may be built (max_new_gw)"
    elif worst < min(leads):
        cause = "no order can be delivered by then (lead_years)"
    elif not sizes.counts_cost(scenario):
        cause = (
            "an investor with no rivals gains from scarcity (objective), or may build too little (max_new_gw)"
        )
    else:
        field = "value_of_lost_load_eur_mwh" if scenario.objective == "system_cost" else "price_cap_eur_mwh"
        cause = (
            f"too little may be built in time (max_new_gw, lead_years), or it is worth too little ({field})"
        )
    yield (
        f"Even under the optimal policy, load is lost for {hours[worst]:,.0f} hours in "
        f"{scenario.start_year + worst}: {cause}. If that is not meant, check demand.mean_gw against "
        "installed_gw and the availabilities."
    )


def _limits(result: Result, highest_new_gw: np.ndarray) -> Iterator[str]:
    for technology, highest_gw in zip(result.scenario.technologies, highest_new_gw.T, strict=True):
        slack_gw = technology.unit_gw / 2 or _NEAR_LIMIT * technology.max_new_gw
        share = np.mean(highest_gw > technology.max_new_gw - slack_gw)
        if technology.max_new_gw > 0 and share > _WORRYING_SHARE_AT_LIMIT:
            yield (
                f"{share:.0%} of paths reach the limit of {technology.max_new_gw:g} GW of new "
                f"'{technology.name}' (max_new_gw). "
                "Unless that limit is real, raise it: it shapes the answer."
            )


def _beaten_by_fixed_plan(result: Result) -> Iterator[str]:
    scenario = result.scenario
    # With these, the policy rightly gives up some of its mean value.
    if scenario.risk_aversion or scenario.targets.co2_mt or scenario.targets.loss_of_load_hours is not None:
        return
    lead_beur, stderr_beur = result.gain_beur("optimal", against="best_fixed_plan")
    if lead_beur < -max(3 * stderr_beur, 1e-3 * abs(result.gain_beur("optimal")[0]), 1e-6):
        currency = "€" if scenario.currency == "EUR" else scenario.currency
        yield (
            f"The trained policy earns {-lead_beur:.3g} billion {currency} less than the best fixed plan, "
            "so it is not optimal. More training paths (solver.paths) should help."
        )
