"""`fleetcast pypsa`: one year of a finished run as a PyPSA network."""

import argparse
from pathlib import Path

from fleetcast.cli.errors import UsageError


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("pypsa", help="write one year of a finished run as a PyPSA network")
    parser.add_argument("results", metavar="RESULTS", type=Path, help="a run's folder, or its results.zip")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder for the network")
    parser.add_argument("--year", type=int, help="a calendar year (default: the last)")
    parser.add_argument("--strategy", default="optimal", help="a strategy or a plan (default: optimal)")
    parser.add_argument("--weather-year", metavar="NAME", help="of the weather table (default: its first)")
    parser.add_argument(
        "--draw", metavar="N", type=int, help="random year number N of the swings, in place of their mean"
    )
    parser.set_defaults(handler=_write)


def _write(arguments: argparse.Namespace) -> None:
    from fleetcast.reporting import OptionError, write_pypsa

    options = {name: getattr(arguments, name) for name in ("year", "strategy", "weather_year", "draw")}
    try:
        write_pypsa(arguments.results, arguments.out, **options)
    except OptionError as error:
        flag = f"--{error.field.replace('_', '-')}: " if error.field in options else ""
        raise UsageError(flag + error.message) from None
    except OSError as error:
        raise UsageError(f"--out: cannot write to {arguments.out}: {error.strerror}") from None
    print(f"The network is in {arguments.out}; its about.txt says what is averaged.")
