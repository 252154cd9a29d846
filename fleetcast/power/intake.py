"""Scenarios that can be run: valid, with their weather table, and within the limits of a solver."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fleetcast.power.scenario import (
    MAX_WEATHER_BYTES,
    Problem,
    Scenario,
    ScenarioError,
    WeatherTable,
    changed_data,
    data_as_given,
    read_scenario_data,
    read_weather_table,
    scenario_to_toml,
    validate_scenario,
    with_table_named,
)
from fleetcast.power.solvers import check_solvable


def parse_scenario(data: Any, weather: WeatherTable | None = None) -> Scenario:
    """Check plain data, shaped like the TOML file. Raises `ScenarioError`.

    No file is opened: `weather` is the table that the data's `weather.file` stands for.
    """
    scenario = validate_scenario(data, weather)
    check_solvable(scenario)
    return scenario


def load_scenario(path: str | Path) -> Scenario:
    """Read and check a TOML or JSON file, with the weather table beside it. Raises `ScenarioError`."""
    data = read_scenario_data(path)
    return parse_scenario(data, read_weather_beside(data, Path(path).parent))


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write a TOML file, or JSON if the name ends so. A weather table goes beside it, as NAME-weather.csv."""
    path = Path(path)
    if (table := scenario.weather_table) is not None:
        table_path = path.with_name(f"{path.stem}-weather.csv")
        table_path.write_bytes(table.to_csv())
        scenario = with_table_named(scenario, table_path.name)
    is_json = path.suffix.lower() == ".json"
    path.write_text(
        scenario.model_dump_json(indent=2) if is_json else scenario_to_toml(scenario), encoding="utf-8"
    )


def read_weather_beside(data: Mapping[str, Any], folder: Path) -> WeatherTable | None:
    """The table that unchecked data names, if any."""
    weather = data.get("weather")
    name = weather.get("file") if isinstance(weather, dict) else None
    if not isinstance(name, str) or not name.isprintable() or not name.strip():
        return None
    try:
        with (folder / name).open("rb") as file:
            return read_weather_table(file.read(MAX_WEATHER_BYTES + 1), Path(name).name)
    except OSError as error:
        raise ScenarioError(
            [Problem("weather.file", f"cannot read {folder / name}: {error.strerror}")]
        ) from None


def with_changes(
    scenario: Scenario | dict[str, Any], changes: Mapping[str, Any], weather: WeatherTable | None = None
) -> Scenario:
    """A checked copy with new values at dotted paths. A list item goes by its position or its name:
    `technologies.1.max_new_gw` or `technologies.peak.max_new_gw`. The weather table stays, unless given."""
    if isinstance(scenario, Scenario):
        return parse_scenario(
            changed_data(data_as_given(scenario), changes), weather or scenario.weather_table
        )
    return parse_scenario(changed_data(scenario, changes), weather)
