"""What gets built: over time, and in the end."""

import numpy as np

from fleetcast.power._result import Result
from fleetcast.reporting._figures._canvas import Canvas, Json, axis, round_step, year_axis
from fleetcast.reporting._figures._catalogue import Chart, Options
from fleetcast.reporting._figures._markup import escape, shorten, values, wrap
from fleetcast.reporting._figures._parts import choose_strategy, fan, fan_keys, from_zero, panel_height
from fleetcast.reporting._measures import calendar_years, changing_technologies, price_labels
from fleetcast.reporting._palette import NEUTRAL, technology_styles
from fleetcast.reporting._text import percent

NOTHING_CHANGES = "No technology can be built or closed in this scenario, so the fleet stays as it is."
_PLOT_PX = 330
_LABELLED_DISC_PX = 27


def fixed_fleet(result: Result) -> str | None:
    return None if changing_technologies(result) else NOTHING_CHANGES


def capacity_axis(shown_gw: np.ndarray, unit_gw: float) -> Json:
    """From 0, and at least one unit high, so that a technology that is never built looks it."""
    low, high = min(float(shown_gw.min()), 0.0), max(float(shown_gw.max()), 0.0)
    if high - low < unit_gw:
        low, high = (-unit_gw, high) if -low > high else (low, unit_gw)
    return axis("New GW", range=[low - 0.06 * (high - low), high + 0.08 * (high - low)])


def _evolution(canvas: Canvas, result: Result, strategy: str) -> None:
    scenario, outcome = result.scenario, result.strategies[strategy]
    years, shown, styles = (
        calendar_years(scenario),
        changing_technologies(result),
        technology_styles(scenario),
    )
    x, spread = year_axis(years), False
    for index in shown:
        technology = scenario.technologies[index]
        mean, quantiles = outcome.new_gw_mean[:, index], outcome.new_gw_quantiles[:, :, index]
        y = capacity_axis(np.append(quantiles, mean), technology.unit_gw)
        panel = canvas.panel(panel_height(len(shown), 340), x, y, technology.name)
        spread |= fan(panel, years, mean, quantiles, "Mean", styles[index].colour, "GW", shape="hvh")
    if spread:
        fan_keys(canvas, "Mean")


def _groups(fleets_gw: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct rows, the one that each path has, and how many paths have each."""
    codes = np.zeros(len(fleets_gw), dtype=np.int64)
    for column in fleets_gw.T:
        levels, level_of_path = np.unique(column, return_inverse=True)
        codes = codes * len(levels) + level_of_path
    _, first, group_of_path, counts = np.unique(
        codes, return_index=True, return_inverse=True, return_counts=True
    )
    return fleets_gw[first], group_of_path, counts


def _telling_price(result: Result, technologies: list[int], prices: list[int]) -> int:
    """The price that differs most between the final fleets, for its own spread; a fuel, if one varies."""
    _, group, counts = _groups(result.strategies["optimal"].path_final_new_gw[:, technologies])

    def explained(price: int) -> tuple[bool, float]:
        logs = np.log(np.nan_to_num(result.path_mean_prices[:, price].astype(float)) + 1e-9)
        if logs.std() < 1e-9:
            return False, -1.0 if price else -2.0
        means = np.bincount(group, logs - logs.mean()) / counts
        return price > 0, float(np.average(means**2, weights=counts) / logs.var())

    return max(prices, key=explained)


def _choose_final(result: Result, options: Options) -> Json:
    scenario, changing = result.scenario, changing_technologies(result)
    spread = result.strategies["optimal"].path_final_new_gw.std(axis=0).round(6)
    size = np.abs(result.strategies["optimal"].new_gw_mean[-1])
    shown = sorted(sorted(changing, key=lambda index: (-spread[index], -size[index]))[:2])
    if len(changing) > 2:
        names = {scenario.technologies[index].name: index for index in changing}
        labels = {name: name for name in names}
        x = names[options.choose("x", "Across", labels, scenario.technologies[shown[0]].name)]
        other = shown[1] if x != shown[1] else shown[0]
        y = names[options.choose("y", "Up", labels, scenario.technologies[other].name)]
        shown = [x] if x == y else [x, y]
    prices = [name for name, _ in price_labels(scenario)]
    priced = [index for index in range(len(prices)) if result.path_mean_prices[:, index].any()]
    if not priced:
        return {"technologies": shown, "price": None}
    default = prices[_telling_price(result, shown, priced)]
    price = options.choose("price", "Colour by", {prices[index]: prices[index] for index in priced}, default)
    return {"technologies": shown, "price": prices.index(price)}


def _final_axis(result: Result, technology: int, seen_gw: np.ndarray, letters: int) -> tuple[Json, float]:
    """An axis whose ticks fall on whole units, and the number of units that it spans."""
    scenario = result.scenario
    name, unit_gw = scenario.technologies[technology].name, scenario.technologies[technology].unit_gw
    units = float(np.ptp(seen_gw)) / unit_gw
    room = max(0.7, 0.07 * units, (3 - units) / 2)
    span = [float(seen_gw.min()) - room * unit_gw, float(seen_gw.max()) + room * unit_gw]
    step_gw = unit_gw * max(round_step(units + 2 * room, 9), 1)
    title = wrap(f"New {name} in {calendar_years(scenario)[-1]} (GW)", letters)
    return {
        "title": {"text": title},
        "range": span,
        "tick0": 0,
        "dtick": step_gw,
        "zeroline": False,
    }, units + 2 * room


def _final(canvas: Canvas, result: Result, technologies: list[int], price: int | None) -> None:
    fleets, group, counts = _groups(result.strategies["optimal"].path_final_new_gw[:, technologies])
    shares = counts / counts.sum()
    axes = [_final_axis(result, index, fleets[:, i], 48) for i, index in enumerate(technologies)]
    names = [wrap(shorten(result.scenario.technologies[index].name)) for index in technologies]
    hover = [f"{name}: %{{{key}:,.4~r}} GW" for name, key in zip(names, "xy", strict=False)]
    marker: Json = {"color": canvas.colour(NEUTRAL), "line": {"color": canvas.muted, "width": 0.6}}
    trace: Json = {"x": values(fleets[:, 0]), "marker": marker, "customdata": list(map(percent, shares))}
    canvas.hover_mode = "closest"
    if len(technologies) == 1:
        panel = canvas.panel(
            _PLOT_PX + 30, axes[0][0] | {"showgrid": False}, from_zero("Share of futures (%)")
        )
        width_gw = 0.85 * result.scenario.technologies[technologies[0]].unit_gw
        trace |= {"type": "bar", "y": values(100 * shares), "width": width_gw}
    else:
        panel = canvas.panel(_PLOT_PX + 30, axes[0][0], axes[1][0])
        cell_px = min(290 / axes[0][1], _PLOT_PX / axes[1][1])
        discs_px = np.maximum(np.clip(1.45 * cell_px, 14, 54) * np.sqrt(shares / shares.max()), 3.5)
        marker |= {"size": values(discs_px, 3), "opacity": 1}
        texts = [
            percent(s) if disc >= _LABELLED_DISC_PX else "" for s, disc in zip(shares, discs_px, strict=True)
        ]
        trace |= {"type": "scatter", "mode": "markers+text", "y": values(fleets[:, 1]), "text": texts}
        trace["textfont"] = {"size": 10, "color": canvas.background}
    hover.append("%{customdata} of futures")
    if price is not None:
        name, unit = price_labels(result.scenario)[price]
        means = np.nan_to_num(np.bincount(group, result.path_mean_prices[:, price]) / counts)
        # A few rare fleets go with extreme prices, and would take the whole scale.
        low, high = np.quantile(means[group], [0.005, 0.99])
        low, high = (low, high) if high > 1.001 * low else (0.9 * low, 1.1 * high)
        bar = panel.colour_bar(f"Mean price of {name} ({unit})")
        marker |= {
            "color": values(means, 4),
            "colorscale": "Viridis",
            "cmin": float(low),
            "cmax": float(high),
        }
        marker |= {"showscale": True, "colorbar": bar}
        if "textfont" in trace:
            trace["textfont"]["color"] = np.where(means > low + 0.55 * (high - low), "#111", "#fff").tolist()
        hover.append(f"mean price of {wrap(shorten(name))}: %{{marker.color:,.4~r}} {escape(unit)}")
    panel.add(trace | {"hovertemplate": "<br>".join(hover) + "<extra></extra>"})


EVOLUTION = Chart[Result](
    "fleet-evolution",
    "Fleet evolution",
    "New capacity in service, net of chosen closures: the mean, and how widely it varies between futures.",
    "main",
    _evolution,
    choose_strategy,
    fixed_fleet,
)
FINAL = Chart[Result](
    "final-fleet",
    "Final fleet",
    "Where the optimal policy ends: larger marks are likelier fleets, and colour is the price that led there.",
    "main",
    _final,
    _choose_final,
    fixed_fleet,
)
