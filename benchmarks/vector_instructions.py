"""Do the hot loops use vector instructions, and do they run without AVX-512? For x86-64.

Each case compiles afresh for one processor, reads the kernels' assembly and solves the paper's example. The
assembly also holds scalar copies of some loops, for remainders, so the last case turns the vectoriser off:
the slowdown shows that the vector ones are those that run.
"""

import re
import sys
import tempfile

from benchmarks.measure import run_python

CASES = {
    "this processor": {},
    "AVX2 (Haswell)": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""},
    "SSE4.2 (Nehalem)": {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": ""},
    "vectoriser off": {"NUMBA_LOOP_VECTORIZE": "0"},
}


def report() -> None:
    from fleetcast.power import solve
    from fleetcast.power.simulation import dispatch, paths
    from fleetcast.power.solvers.grid import fleet_flows
    from fleetcast.presets import load_preset

    result = solve(load_preset("paper"))
    print(f"  {result.seconds['total']:.1f} s, gain {result.gain_beur('optimal')[0]:.4f} bn €")
    # Each takes a square root in its costliest loop: for the normal draws, or for the scarcity price.
    for kernel in (paths.advance, dispatch.dispatch, fleet_flows.add_steps):
        (assembly,) = kernel.inspect_asm().values()
        registers = re.findall(r"sqrtps\s.*%([xyz]mm)", assembly)
        print(f"  {kernel.__name__:10} sqrtps on {max(registers, default='no vector')} registers")


if __name__ == "__main__":
    if sys.argv[1:]:
        report()
    else:
        for name, environment in CASES.items():
            with tempfile.TemporaryDirectory() as empty:
                print(
                    name,
                    run_python(
                        "-m", __spec__.name, name, NUMBA_CACHE_DIR=empty, NUMBA_NUM_THREADS="1", **environment
                    ).output,
                    sep="\n",
                )
