"""The result files. Each one's bytes depend on the result alone."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path

from fleetcast.power.result import Result
from fleetcast.power.scenario import scenario_to_toml
from fleetcast.reporting.archive import zip_bytes
from fleetcast.reporting.errors import UnknownNameError
from fleetcast.reporting.exports.columns import csv_bytes
from fleetcast.reporting.exports.report import result_report
from fleetcast.reporting.exports.result_columns import fleet_table, path_table, yearly_table
from fleetcast.reporting.measures import strategy_measures
from fleetcast.reporting.text import finite

SUMMARY_FORMAT = 1
CSV = "text/csv; charset=utf-8"
HTML = "text/html; charset=utf-8"
_ZIP = "results.zip"


def _summary(result: Result) -> bytes:
    def numbers(named: Mapping[str, float]) -> dict[str, float | None]:
        return {key: finite(value) for key, value in named.items()}

    technologies = [technology.name for technology in result.scenario.technologies]
    first_order_gw = [round(float(gw), 6) for gw in result.strategies["optimal"].first_order_gw]
    flexibility, stderr = result.gain_beur("optimal", against="best_fixed_plan")
    summary = {
        "format": SUMMARY_FORMAT,
        "version": result.version,
        "build_now_gw": numbers(dict(zip(technologies, first_order_gw, strict=True))),
        **numbers({"flexibility_beur": flexibility, "flexibility_stderr_beur": stderr}),
        "strategies": {name: numbers(strategy_measures(result, name)) for name in result.strategies},
        **({"bounds": numbers(asdict(result.bounds))} if result.bounds else {}),
        "warnings": result.warnings,
        "seconds": numbers(result.seconds),
        "scenario": result.scenario.model_dump(),
    }
    return (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode()


def _workbook(result: Result) -> bytes:
    from fleetcast.reporting.exports.workbook import workbook  # XlsxWriter is slow to import

    return workbook(result)


_WRITERS: dict[str, tuple[str, Callable[[Result], bytes]]] = {
    "summary.json": ("application/json", _summary),
    "yearly.csv": (CSV, lambda result: csv_bytes(yearly_table(result))),
    "fleet.csv": (CSV, lambda result: csv_bytes(fleet_table(result))),
    "paths.csv": (CSV, lambda result: csv_bytes(path_table(result))),
    "results.xlsx": ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _workbook),
    "report.html": (HTML, result_report),
    "scenario.toml": ("application/toml", lambda result: scenario_to_toml(result.scenario).encode()),
}
FILE_TYPES = {name: media_type for name, (media_type, _) in _WRITERS.items()} | {_ZIP: "application/zip"}


def _all_files(result: Result) -> dict[str, bytes]:
    return {name: write(result) for name, (_, write) in _WRITERS.items()}


def result_file(result: Result, name: str) -> bytes:
    """One of `FILE_TYPES`. Raises `UnknownNameError`."""
    if name not in FILE_TYPES:
        raise UnknownNameError("file", name, FILE_TYPES)
    return zip_bytes(_all_files(result), level=4) if name == _ZIP else _WRITERS[name][1](result)


def write_results(result: Result, folder: str | Path) -> list[Path]:
    """Write every result file but the zip into a folder, which is made if need be."""
    return write_files(_all_files(result), folder)


def write_files(files: Mapping[str, bytes], folder: str | Path) -> list[Path]:
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        Path(folder, name).write_bytes(content)
    return [Path(folder, name) for name in files]
