"""What a network needs of a run, from its result or from the files that it left."""

import csv
import io
import json
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Self

import numpy as np

from fleetcast.power import Result, Scenario, ScenarioError, load_scenario, parse_scenario
from fleetcast.power.scenario import read_bundle
from fleetcast.reporting.errors import OptionError
from fleetcast.reporting.measures import calendar_years, total_capacity_gw

_MOST_BYTES = 64_000_000


@dataclass(frozen=True)
class Fleets:
    scenario: Scenario
    capacity_gw: dict[str, np.ndarray]  # by strategy: (years, technologies), old and new
    co2_price_eur_t: dict[int, float]  # by calendar year: what enforces the target
    settled: bool

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(
            result.scenario,
            {name: total_capacity_gw(result, name) for name in result.strategies},
            {target.year: target.price for target in result.targets if target.name == "co2_mt"},
            result.settled,
        )

    @classmethod
    def read(cls, path: Path) -> Self:
        """From a folder of result files, or `results.zip`."""
        try:
            summary, fleet = (_read_text(path, name) for name in ("summary.json", "fleet.csv"))
            return cls._parsed(_read_scenario(path), json.loads(summary), fleet)
        except ScenarioError as error:
            raise OptionError("results", f"the scenario in {path} cannot be read: {error}") from None
        except (OSError, zipfile.BadZipFile):
            cause = "is neither a folder that `fleetcast run` wrote nor a results.zip"
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error):
            cause = "holds a summary.json or fleet.csv that is damaged, resaved, or not of its scenario.toml"
        raise OptionError("results", f"{path} {cause}; run the scenario again")

    @classmethod
    def _parsed(cls, scenario: Scenario, summary: dict, fleet: str) -> Self:
        targets = [target for target in summary.get("targets", []) if target["name"] == "co2_mt"]
        return cls(
            scenario,
            _read_capacities(fleet, scenario, list(summary["strategies"])),
            {target["year"]: float(target["price"]) for target in targets},
            summary.get("settled", True),
        )


def _read_capacities(fleet: str, scenario: Scenario, strategies: list[str]) -> dict[str, np.ndarray]:
    """From rows in any order, since a spreadsheet may have sorted them."""

    def place(*keys: object) -> tuple[str, ...]:
        # In the file, a name that looks like a formula has an apostrophe.
        return tuple(str(key).lstrip("'") for key in keys)

    unread_gw = defaultdict(list)
    for row in csv.DictReader(io.StringIO(fleet, newline="")):
        # The first release wrote no capacity_gw.
        gw = float(row["installed_gw"]) + float(row["new_gw_mean"])
        unread_gw[place(row["strategy"], row["technology"], row["year"])].append(gw)
    names = [technology.name for technology in scenario.technologies]
    places = product(strategies, names, calendar_years(scenario))
    capacity_gw = np.array([unread_gw[place(*keys)].pop(0) for keys in places])
    if any(unread_gw.values()) or not np.isfinite(capacity_gw).all():
        raise ValueError("a row is not the scenario's, or its capacity is not a number")
    by_strategy = capacity_gw.clip(min=0).reshape(len(strategies), len(names), -1).swapaxes(1, 2)
    return dict(zip(strategies, by_strategy, strict=True))


def _read_text(path: Path, name: str) -> str:
    with ((path if path.is_dir() else zipfile.Path(path)) / name).open("rb") as file:
        return file.read(_MOST_BYTES).decode("utf-8-sig")


def _read_scenario(path: Path) -> Scenario:
    if path.is_dir():
        return load_scenario(path / "scenario.toml")
    with path.open("rb") as file:
        return parse_scenario(*read_bundle(file))
