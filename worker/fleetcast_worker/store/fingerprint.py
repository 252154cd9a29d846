"""A scenario's fingerprint, by which the page tells whether a run still answers the form.

Runs keep theirs for ever, so it must not change when the schema grows. It is the hash of a JSON text that
holds the fields of the first stored runs, always and in their order, and any later field only where it is
not at its default.
"""

import hashlib
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from fleetcast.power import Scenario

# By the path of their table, without list positions. Never add to this.
_FIRST_FIELDS = {
    "": "format start_year horizon_years discount_rate objective terminal_value market demand carbon fuels "
    "price_links technologies correlations plans solver",
    "market": "price_cap_eur_mwh scarcity_scale capacity_payment_eur_kw_year value_of_lost_load_eur_mwh",
    "demand": "mean_gw trend_gw_per_year level_std_gw seasonal_amplitude_gw seasonal_peak harmonics "
    "weekly_profile_gw noise_std_gw reversion_per_year noise_seasonal_amplitude noise_seasonal_peak",
    "demand.harmonics": "cycles_per_year amplitude_gw peak",
    "carbon": "price_eur_t volatility drift_per_year",
    "fuels": "name price_eur_mwh volatility drift_per_year",
    "price_links": "follower leader ratio speed_per_year",
    "technologies": "name fuel heat_rate emission_t_mwh variable_cost_eur_mwh installed_gw max_new_gw "
    "unit_gw build_cost_eur_kw build_fixed_cost_meur build_cost_change_per_year lead_years "
    "maintenance_eur_kw_year max_retire_gw retire_cost_eur_kw retire_fixed_cost_meur closures availability",
    "technologies.closures": "year gw",
    "technologies.availability": "median seasonal_amplitude seasonal_peak noise_std reversion_per_year "
    "daily_profile",
    "correlations": "between value",
    "plans": "name builds",
    "plans.builds": "year technology gw",
    "solver": "method paths evaluation_paths steps_per_day tail_years seed bounds",
}


def fingerprint(scenario: Scenario) -> str:
    """Equal for scenarios that differ in nothing but their name, and that of their weather table."""
    content = _content(scenario, "")
    content.pop("name", None)
    if content.get("weather", {}).get("digest"):
        del content["weather"]["file"]
    # "auto" means "fast" for every scenario that "fast" can solve.
    if content["solver"]["method"] == "auto":
        content["solver"]["method"] = "fast"
    return hashlib.sha256(to_json(content)).hexdigest()[:32]


def _content(value: Any, path: str) -> Any:
    """The value at `path` as plain data, without the later fields that are at their defaults."""
    if isinstance(value, list):
        return [_content(item, path) for item in value]
    if not isinstance(value, BaseModel):
        return value
    fields = type(value).model_fields
    first = _FIRST_FIELDS.get(path, "").split()
    table = {}
    for name in (*first, *sorted(fields.keys() - first)):
        given = getattr(value, name)
        content = _content(given, f"{path}.{name}".lstrip("."))
        # An optional table with nothing set in it says the same as no table.
        is_default = content == {} or given == fields[name].get_default(call_default_factory=True)
        if name in first or not is_default:
            table[name] = content
    return table
