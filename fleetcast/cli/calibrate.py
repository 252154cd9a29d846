"""`fleetcast calibrate`: fit a part of a scenario to the user's files."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetcast.cli.errors import UsageError
from fleetcast.cli.solve import _read_scenario

if TYPE_CHECKING:
    from fleetcast.calibration import Calibration


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("calibrate", help="fit demand, availability, prices or costs to your files")
    parser.add_argument("kind", choices=["demand", "availability", "prices", "costs"], help="what to fit")
    # The flags come from a Pydantic model, which the other commands should not wait for.
    parser.add_argument(
        "rest", metavar="FILE", nargs=argparse.REMAINDER, help="files and options: see KIND --help"
    )
    parser.set_defaults(handler=_calibrate)


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _parser(kind: str) -> argparse.ArgumentParser:
    from fleetcast.calibration import OPTIONS, takes_several

    parser = argparse.ArgumentParser(prog=f"fleetcast calibrate {kind}", description=OPTIONS[kind].__doc__)
    parser.add_argument("files", metavar="FILE", nargs="+", help="text, a workbook, or a zip or gzip of them")
    parser.add_argument("--json", action="store_true", help="print JSON rather than TOML")
    parser.add_argument("--scenario", help="a preset or a file: print all of it, with the result applied")
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="write there; it may be the scenario's own file"
    )
    groups = {
        True: parser.add_argument_group("main options"),
        False: parser.add_argument_group("further options"),
    }
    for name, field in OPTIONS[kind].model_json_schema()["properties"].items():
        settings: dict[str, Any] = {"help": field["description"].replace("%", "%%")}
        choices = field.get("anyOf", [{}])[0].get("enum")
        if field.get("type") == "boolean":
            settings["action"] = "store_true"
        elif takes_several(kind, name):
            settings |= {"action": "append", "help": f"{settings['help']} Repeat the flag for several."}
        elif choices:
            settings["metavar"] = "|".join(choices)
        groups[field.get("main", False)].add_argument(_flag(name), **settings)
    return parser


def _calibrate(chosen: argparse.Namespace) -> None:
    import tomli_w

    from fleetcast.calibration import CalibrationError, calibrate

    options = vars(_parser(chosen.kind).parse_intermixed_args(chosen.rest))
    files, as_json, source, out = (options.pop(name) for name in ("files", "json", "scenario", "out"))
    scenario = _read_scenario(argparse.Namespace(scenario=source, set=[])) if source else None
    if scenario and options.get("steps_per_day", "") is None:
        options["steps_per_day"] = scenario.solver.steps_per_day
    try:
        result = calibrate(chosen.kind, files, **options)
        whole = result.apply_to(scenario).model_dump(exclude_none=True) if scenario else None
    except CalibrationError as error:
        raise UsageError(str(error) if error.field == "files" else f"{_flag(error.field)}: {error}") from None
    if as_json:
        text = json.dumps(result.as_dict() | ({"scenario": whole} if whole else {}), indent=2) + "\n"
    else:
        _print_notes(result)
        text = tomli_w.dumps(whole or result.fitted)
    if out is None:
        sys.stdout.write(text)
        return
    _write(out, text)


def _print_notes(result: Calibration) -> None:
    for note in result.notes:
        printable = "".join(letter if letter.isprintable() else " " for letter in note)
        print(f"Warning: {printable}" if note in result.warnings else printable, file=sys.stderr)


def _write(path: Path, text: str) -> None:
    """In one move, so that a failure leaves the scenario that was there."""
    draft = path.parent / f".{path.name}.draft"
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise UsageError(f"cannot write {path}: {error.strerror}") from None
