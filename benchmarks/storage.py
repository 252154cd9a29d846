"""The dispatch of stores on random years: `accuracy` against HiGHS, `speed`, and `vectors` in its assembly.

python -m benchmarks.storage accuracy speed vectors
"""

import re
import sys
import tempfile
import time

import numpy as np

from benchmarks.measure import run_python
from benchmarks.storage_years import Years, least_cost, random_years, running_cost, shed_gw
from fleetcast.power.simulation.storage import dispatch_stores, joint_worth, one_store

STORES = ("battery", "hydrogen", "reservoir", "pumped", "short battery", "lossless")
COUNTS = (1, 2, 3, 4, 6)
# The plants' firm capacity, as a share of the mean demand.
FLEETS = {"ample": 0.95, "tight": 0.7, "short": 0.5}
PROCESSORS = {
    "this processor": {},
    "AVX2 (Haswell)": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""},
    "SSE4.2 (Nehalem)": {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": ""},
}


def accuracy() -> None:
    print("Running cost above the optimum, over 32 years of 730 steps")
    print("stores  fleet  steps short     mean    worst  proven at most")
    for count in COUNTS:
        for name, firm in FLEETS.items():
            years = random_years(100 + count, STORES[:count], lanes=32, steps=730, plants=12, firm=firm)
            dispatch = dispatch_stores(years)
            optimum = np.array([least_cost(years, lane) for lane in range(32)])
            excess = running_cost(years, dispatch) / optimum - 1
            short = np.mean(shed_gw(years, dispatch) > 1e-5 * years.demand_gw)
            proven = np.max(dispatch.excess_cost / optimum)
            print(f"{count:6}  {name}  {short:11.1%} {excess.mean():8.3%} {excess.max():8.3%} {proven:15.3%}")


def microseconds_per_year(years: Years) -> float:
    """The least CPU time of three calls."""
    seconds = []
    for _ in range(3):
        started = time.process_time()
        dispatch_stores(years)
        seconds.append(time.process_time() - started)
    return 1e6 * min(seconds) / len(years.lost_load_eur_mwh)


def real_size(count: int, steps: int) -> Years:
    return random_years(0, STORES[:count], lanes=128, steps=steps, step_hours=8760 / steps, plants=12)


def speed() -> None:
    print("CPU µs for a year of 14 offers, in calls of 128 years")
    print("stores  1,460 steps  2,920 steps  8,760 steps")
    for count in COUNTS:
        times = [microseconds_per_year(real_size(count, steps)) for steps in (1460, 2920, 8760)]
        print(f"{count:6}", *(f"{taken:12,.0f}" for taken in times))


def vectors() -> None:
    """Each processor's kernels are compiled afresh, in a process of their own."""
    for name, environment in PROCESSORS.items():
        with tempfile.TemporaryDirectory() as empty:
            run = run_python("-m", __spec__.name, "assembly", NUMBA_CACHE_DIR=empty, **environment)
        print(name, run.output, sep="\n", end="")


def assembly() -> None:
    print(f"  {microseconds_per_year(real_size(4, 1460)):,.0f} CPU µs for four stores and 1,460 steps")
    for kernel in (one_store._bisect, one_store._follow, joint_worth._make_moves):
        (text,) = kernel.inspect_asm().values()
        registers = re.findall(r"(?:min|max)ps\s.*%([xyz]mm)", text)
        single = len(re.findall(r"(?:min|max)ss\s", text))
        print(f"  {kernel.__name__:12} min and max: {len(registers)} on {max(registers)}, {single} scalar")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (accuracy, speed, vectors, assembly)}
    for chosen in sys.argv[1:] or ("accuracy", "speed"):
        PARTS[chosen]()
