"""The general solver on problems with known answers. Every figure is what the policy earns on fresh paths.

Prints a Markdown table, and fails if an error passes its tolerance.
"""

import argparse
import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks import quant_problems as quant
from benchmarks import switching_problems as known
from fleetcast.switching import Estimate, solve


class Row(NamedTuple):
    name: str
    reference: float
    found: float
    standard_error: float | None
    tolerance: float


def puts() -> Iterator[Row]:
    for (start, volatility, years), reference in known.PUT_VALUES.items():
        solution = solve(known.american_put(start, volatility, years), step=known.PUT_STEP, paths=300_000)
        name = f"American put, S₀ {start}, σ {volatility}, T {years}"
        yield Row(name, reference, *solution.evaluate(3_000_000), 0.005)


def max_calls() -> Iterator[Row]:
    for (assets, start), interval in known.MAX_CALL_INTERVALS.items():
        problem, name = known.max_call(assets, start), f"Max-call, {assets} assets, S₀ {start}"
        solution = solve(problem, step=known.MAX_CALL_STEP, paths=2_000_000)
        yield Row(name, sum(interval) / 2, *solution.evaluate(5_000_000), 0.005 if assets == 2 else 0.02)
        if assets == 5:
            solution = solve(
                problem,
                step=known.MAX_CALL_STEP,
                paths=1_000_000,
                regressors=lambda t, x: np.sort(x, axis=0)[::-1],
                cells=[10, 6, 2, 1, 1],
            )
            yield Row(f"{name}, on sorted prices", sum(interval) / 2, *solution.evaluate(5_000_000), 0.02)


def product_puts() -> Iterator[Row]:
    for assets, reference in known.PRODUCT_PUT_VALUES.items():
        solution = solve(known.product_put(assets), step=known.PRODUCT_PUT_STEP, paths=2_000_000)
        tolerance = 0.005 if assets <= 3 else 0.02
        yield Row(f"Put on a product of {assets}", reference, *solution.evaluate(5_000_000), tolerance)


def plants() -> Iterator[Row]:
    for euler, reference in known.PLANT_VALUES.items():
        solution = solve(known.on_off_plant(euler=euler), step=known.PLANT_STEP, paths=200_000)
        for mode, state in enumerate(("off", "on")):
            name = f"On/off plant, {'Euler' if euler else 'exact'} steps, {state}"
            yield Row(name, reference, *solution.evaluate(1_500_000, mode=mode), 0.005)


def entry_and_exit() -> Iterator[Row]:
    solution = solve(known.entry_exit(), step=0.5, paths=100_000, cells=32, tolerance=0.003)
    for mode, state in enumerate(("idle", "active")):
        estimate = solution.evaluate(3_000_000, mode=mode)
        yield Row(f"Entry and exit, {state}", known.ENTRY_EXIT_VALUES[mode], *estimate, 0.005)
    # Deciding only every h moves a threshold inwards by about 0.58·σ·√h, so these need shorter steps.
    enter, leave = known.entry_exit_thresholds(solve(known.entry_exit(), step=0.04, paths=50_000, cells=60))
    yield Row("Entry price", known.ENTRY_PRICE, enter, None, 0.02)
    yield Row("Exit price", known.EXIT_PRICE, leave, None, 0.02)


def earned(stated: quant.Stated, paths: int, fresh_paths: int) -> Estimate:
    problem, dates = stated
    return solve(problem, paths=paths, **dates).evaluate(fresh_paths)


def swings() -> Iterator[Row]:
    for (least, most), reference in quant.SWING_VALUES.items():
        estimate = earned(quant.swing_call(least, most), 200_000, 4_000_000)
        yield Row(f"Swing call, {least} to {most} rights", reference, *estimate, 0.005)


def heston_and_merton() -> Iterator[Row]:
    for start, reference in quant.HESTON_VALUES.items():
        estimate = earned(quant.heston_put(start), 1_000_000, 3_000_000)
        yield Row(f"Heston put, S₀ {start}", reference, *estimate, 0.01)
    yield Row("Merton put", quant.MERTON_VALUE, *earned(quant.merton_put(), 300_000, 2_000_000), 0.005)


def storages() -> Iterator[Row]:
    for fee, reference in quant.STORAGE_VALUES.items():
        estimate = earned(quant.gas_storage(fee), 200_000, 2_000_000)
        yield Row(f"Gas storage, fee {fee:g}", reference, *estimate, 0.005)


def fast_reversions() -> Iterator[Row]:
    for speed in (50, 110):
        exact = earned(quant.fast_reversion(speed, exact=True), 100_000, 4_000_000)
        found = earned(quant.fast_reversion(speed), 100_000, 1_000_000)
        noise = math.hypot(exact.standard_error, found.standard_error)
        yield Row(f"Fast reversion, k {speed}", exact.mean, found.mean, noise, 0.005)


def expansion() -> Iterator[Row]:
    value, noise = earned(quant.generation_expansion(), 100_000, 10_000_000)
    yield Row(
        "Generation expansion, cost in millions", quant.EXPANSION_COST / 1e6, -value / 1e6, noise / 1e6, 0.005
    )


def main() -> None:
    classics = (puts, max_calls, product_puts, plants, entry_and_exit)
    from_practice = (swings, heston_and_merton, storages, fast_reversions, expansion)
    families = {run.__name__: run for run in classics + from_practice}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=families, nargs="+", default=list(families))
    only = parser.parse_args().only
    print("| problem | known | found | error | tolerance |\n|---|--:|--:|--:|--:|")
    missed = []
    for family in only:
        for name, reference, found, standard_error, tolerance in families[family]():
            error = found / reference - 1
            noise = "" if standard_error is None else f" ± {standard_error / reference:.2%}"
            print(
                f"| {name} | {reference:.5g} | {found:.5g} | {error:+.2%}{noise} | {tolerance:.1%} |",
                flush=True,
            )
            if abs(error) > tolerance:
                missed.append(name)
    if missed:
        sys.exit(f"Outside their tolerance: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
