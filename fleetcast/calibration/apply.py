"""A fit's changes merged into a scenario. What was not fitted stays as it is."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from fleetcast.calibration.errors import CalibrationError
from fleetcast.power import Scenario, parse_scenario


class _Row(BaseModel):
    name: str
    fuel: str | None = None
    availability: dict[str, Any] = {}


class _Changes(BaseModel, extra="forbid"):
    demand: dict[str, Any] = {}
    carbon: dict[str, Any] = {}
    fuels: list[_Row] = []
    technologies: list[_Row] = []
    price_links: list[Any] = []
    correlations: list[Any] = []


def apply_changes(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """`changes` is shaped like a part of a scenario. Raises `CalibrationError` or `ScenarioError`."""
    _check_shape(changes)
    data = scenario.model_dump()
    for table in ("demand", "carbon"):
        data[table] |= changes.get(table, {})
    if "technologies" in changes:
        _merge_technologies(data, changes)
    else:
        _merge_prices(data, changes)
    return parse_scenario(data)


def _check_shape(changes: Mapping[str, Any]) -> None:
    """Only as far as merging needs: the scenario's own checks do the rest."""
    try:
        _Changes.model_validate(changes)
    except ValidationError as error:
        detail = error.errors()[0]
        raise CalibrationError(detail["msg"], ".".join(map(str, ("changes", *detail["loc"])))) from None


def _by_name(rows: Iterable[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {row["name"]: row for row in rows}


def _merge_technologies(data: dict[str, Any], changes: Mapping[str, Any]) -> None:
    known = _by_name(data["technologies"])
    offered_fuels = _by_name(changes.get("fuels", []))
    by_lower_case = {name.lower(): technology for name, technology in known.items()}
    for change in changes["technologies"]:
        if (technology := known.get(change["name"]) or by_lower_case.get(change["name"].lower())) is None:
            if "build_cost_eur_kw" not in change:
                raise CalibrationError(
                    "say which of the scenario's technologies gets the result", "name", known
                )
            data["technologies"].append(technology := {"installed_gw": 0.0, "availability": {}, "fuel": None})
        kept = {"availability": technology["availability"] | change.get("availability", {})}
        kept["name"] = technology.get("name", change["name"])
        # A table of costs must not undo the scenario's own fuels and their fitted prices.
        technology |= change | kept | {"fuel": technology["fuel"] or change.get("fuel")}
        if technology["fuel"] in offered_fuels and technology["fuel"] not in _by_name(data["fuels"]):
            data["fuels"].append(offered_fuels[technology["fuel"]])


def _merge_prices(data: dict[str, Any], changes: Mapping[str, Any]) -> None:
    known = _by_name(data["fuels"])
    fitted = _by_name(changes.get("fuels", []))
    for name, change in fitted.items():
        if name in known:
            known[name] |= change
        elif "price_eur_mwh" in change:
            data["fuels"].append(change)
        else:
            message = (
                f"'{name}' has no level in euros, so it cannot be a new fuel; give its unit and "
                "rate, or a known name"
            )
            raise CalibrationError(message, "name", known)
    names = {*fitted, *({"carbon"} & set(changes))}
    if "price_links" in changes:
        others = [link for link in data["price_links"] if not {link["follower"], link["leader"]} <= names]
        data["price_links"] = others + changes["price_links"]
    if changes.get("correlations"):
        others = [row for row in data["correlations"] if not set(row["between"]) <= names]
        data["correlations"] = others + changes["correlations"]
