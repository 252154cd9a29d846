"""The general solver's error against paths, time step, cells and horizon, beside the rates of the theorem.

The theorem of Aïd, Campi, Langrené and Pham bounds the error of the value at the start by terms in
1/√paths, √step, the width of a cell, and exp(−ρ·horizon). Each panel varies one and keeps the others small.
Prints the fitted slopes and draws docs/images/convergence.png, which needs matplotlib.
"""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.switching_problems import ENTRY_EXIT_VALUES, entry_exit, on_off_plant
from fleetcast.switching import Problem, solve

IMAGE = Path(__file__).parents[1] / "docs" / "images" / "convergence.png"


class Panel(NamedTuple):
    """On a logarithmic x axis the slopes are exponents of x; otherwise they are rates."""

    label: str
    x: np.ndarray
    errors: dict[str, list[float]]
    theorem: str
    theorem_slope: float
    is_log_x: bool = True

    @property
    def position(self) -> np.ndarray:
        return np.log(self.x) if self.is_log_x else self.x


def plant_value(step: float) -> float:
    """The on/off plant's value when it decides every `step`, by quadrature on a grid of margins."""
    margin = np.linspace(-6, 6, 1201)
    transition = np.exp((margin - margin[:, None] * math.exp(-2 * step)) ** 2 / (2 * math.expm1(-4 * step)))
    transition /= transition.sum(axis=1, keepdims=True)
    values = np.zeros((len(margin), 2))
    for _ in range(round(2 / step)):
        staying = transition @ values + np.outer(10 * step * margin, [0, 1])
        values = np.maximum(staying, staying[:, ::-1] - 0.3)
    return values[len(margin) // 2, 0]


def error(problem: Problem, truth: float, seeds: int, **settings: Any) -> float:
    """The root mean square over seeds, as a share of the true value."""
    found = np.array([solve(problem, seed=seed, **settings).values[0] for seed in range(seeds)])
    return math.sqrt(np.mean((found / truth - 1) ** 2))


def against_paths() -> Panel:
    counts, truth = 1000 * 4 ** np.arange(5), plant_value(0.1)
    errors = [error(on_off_plant(), truth, 24, step=0.1, paths=n, cells=16) for n in counts]
    return Panel("paths", counts, {"linear basis": errors}, "1/√paths", -0.5)


def against_step() -> Panel:
    # At longer steps, holding the profit through a step offsets the switches missed, and errors change sign.
    steps = 0.1 / 2 ** np.arange(4)
    continuous = 2 * plant_value(0.002) - plant_value(0.004)
    errors = [error(on_off_plant(), continuous, 2, step=step, paths=1_000_000) for step in steps]
    return Panel("time step", steps, {"linear basis": errors}, "√step", 0.5)


def against_cells() -> Panel:
    counts, truth = 2 ** np.arange(6), plant_value(0.1)
    settings = {"step": 0.1, "paths": 2_000_000, "carry": "fitted"}
    errors = {
        f"{basis} basis": [error(on_off_plant(), truth, 4, cells=n, basis=basis, **settings) for n in counts]
        for basis in ("constant", "linear")
    }
    return Panel("cells", counts, errors, "1/cells", -1)


def against_horizon() -> Panel:
    horizons = np.arange(40, 161, 30)
    errors = [
        error(entry_exit(int(years)), ENTRY_EXIT_VALUES[0], 2, step=0.5, paths=400_000) for years in horizons
    ]
    return Panel("horizon, years", horizons, {"linear basis": errors}, "exp(−ρ·horizon)", -0.025, False)


def draw(panels: list[Panel]) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    for axes, panel in zip(figure.subplots(2, 2).flat, panels, strict=True):
        for (name, errors), marker in zip(panel.errors.items(), "os", strict=False):
            axes.plot(panel.x, 100 * np.array(errors), marker=marker, label=name)
        # The theorem leaves its constant open, so its line is the lowest that no error passes.
        rate = np.exp(panel.theorem_slope * panel.position)
        rate *= 100 * np.max(np.array(list(panel.errors.values())) / rate)
        axes.plot(panel.x, rate, "--", color="grey", label=f"theorem: {panel.theorem}")
        axes.set(xscale="log" if panel.is_log_x else "linear", yscale="log")
        axes.set(xlabel=panel.label, ylabel="error, % of the value")
        axes.set_xticks(panel.x, [f"{x:,g}" for x in panel.x])
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_yticks([], minor=True)
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
    IMAGE.parent.mkdir(exist_ok=True)
    figure.savefig(IMAGE, dpi=110)


def main() -> None:
    panels = [against_paths(), against_step(), against_cells(), against_horizon()]
    for panel in panels:
        for name, errors in panel.errors.items():
            slope = np.polyfit(panel.position, np.log(errors), 1)[0]
            listed = ", ".join(f"{share:.2%}" for share in errors)
            print(
                f"{panel.label}, {name}: slope {slope:.3f}, theorem {panel.theorem_slope:g}; errors {listed}"
            )
    draw(panels)


if __name__ == "__main__":
    main()
