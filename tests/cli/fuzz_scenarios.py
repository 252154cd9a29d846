"""Feeds the scenario reader hostile and mutated files, in a process whose time and memory are capped.

Run as `python -m tests.cli.fuzz_scenarios SEED COUNT`. Each file must give a scenario or a `ScenarioError`.
"""

import io
import json
import random
import resource
import sys
from contextlib import suppress

import psutil

from fleetcast.power import ScenarioError, parse_scenario
from fleetcast.power.scenario import bundle_bytes, decode_scenario_data, read_bundle, scenario_to_toml
from fleetcast.presets import load_preset

SPARE_MEMORY_BYTES = 300_000_000
CPU_SECONDS_A_FILE = 5

HOSTILE = [
    "a" + ".a" * 20_000 + "=1",
    "a" + ' . "a"' * 20_000 + "=1",
    "[a" + ".a" * 400_000 + "]",
    "[[a" + ".'a'" * 200_000 + "]]",
    "x={a" + ".a" * 400_000 + "=1}",
    "x=" + "[" * 900_000,
    "x=" + "{a=" * 300_000,
    '{"a":' * 190_000,
    "".join(f"a{index}.b.c.d.e.f.g.h=1\n" for index in range(40_000)),
    'x="' + '\\"' * 400_000,
    'x="""' + '""\\"' * 200_000,
    "x=0x" + "f" * 900_000,
    "horizon_years=" + "9" * 900_000,
]
PIECES = [
    *"[]{}.,=\"'#\\\n\0é",
    '"""',
    "'''",
    "[[",
    "nan",
    "-inf",
    "1e999",
    "9" * 400,
    "true",
    "1979-05-27",
    "null",
]


def mutated(text, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(text))
        if chance.random() < 0.5:  # Replace a value, which gets past the syntax more often.
            start = max(text.find(" = ", start) + 3, text.find('": ', start) + 3)
            end = text.find("\n", start)
        else:
            end = start + chance.choice([0, 1, 20])
        piece = chance.choice([*PIECES, text[start : start + 30]])
        text = text[:start] + piece * chance.choice([1, 1, 1, 2, 5000]) + text[end:]
    return text


def cap(kind, limit):
    resource.setrlimit(kind, (int(limit), resource.getrlimit(kind)[1]))


def main(seed, count):
    chance = random.Random(seed)
    scenario = load_preset("planner")
    originals = [scenario_to_toml(scenario), json.dumps(scenario.model_dump(), indent=1)]
    if sys.platform == "linux":
        cap(resource.RLIMIT_AS, psutil.Process().memory_info().vms + SPARE_MEMORY_BYTES)
    for text in (*HOSTILE, *(mutated(chance.choice(originals), chance) for _ in range(count))):
        cap(resource.RLIMIT_CPU, sum(psutil.Process().cpu_times()[:2]) + CPU_SECONDS_A_FILE)
        with suppress(ScenarioError):
            parse_scenario(decode_scenario_data(text.encode()))
    bundle = bundle_bytes(scenario)
    for _ in range(count):
        damaged = bytearray(bundle)
        # The ends hold the zip's headers.
        damaged[chance.randrange(-90, 50)] = chance.choice([0, 1, 255, chance.randrange(256)])
        with suppress(ScenarioError):
            parse_scenario(*read_bundle(io.BytesIO(damaged)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
