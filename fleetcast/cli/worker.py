"""`fleetcast worker`: one more worker, on any machine."""

import argparse
import os
import sys

from fleetcast.cli.options import add_redis_url, python_module, read_settings


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("worker", help="solve the runs that wait in a team's Redis")
    add_redis_url(parser)
    parser.set_defaults(handler=_work)


def _work(arguments: argparse.Namespace) -> None:
    read_settings(arguments).require_redis_url()
    print("The worker is starting. Press Ctrl-C to stop it.", flush=True)
    os.execv(sys.executable, python_module("fleetcast_worker"))
