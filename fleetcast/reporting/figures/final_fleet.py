"""Where the optimal policy ends: the joint histogram of new capacities, coloured by a price."""

import numpy as np

from fleetcast.power.result import Result
from fleetcast.power.scenario import price_names
from fleetcast.reporting.drawing.axes import Json, round_step
from fleetcast.reporting.drawing.canvas import Canvas
from fleetcast.reporting.drawing.catalogue import Chart, Options
from fleetcast.reporting.drawing.markup import escape, shorten, values, wrap
from fleetcast.reporting.drawing.palette import NEUTRAL, technology_styles
from fleetcast.reporting.drawing.panel import Panel
from fleetcast.reporting.figures.fleet import fixed_fleet
from fleetcast.reporting.figures.fleet_histogram import histograms, needs_bins
from fleetcast.reporting.figures.shared import from_zero
from fleetcast.reporting.last_rush import rush_note, without_last_rush
from fleetcast.reporting.measures import calendar_years, changing_technologies, price_labels, size_step_gw
from fleetcast.reporting.text import percent

_HEIGHT_PX = 380
_NARROW_WIDTH_PX = 290
_LABELLED_DISC_PX = 26
_DISC_PX = (14, 54)  # the largest disc lies in this range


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


def _default_price(result: Result, technologies: list[int], prices: list[int]) -> int:
    """The price to colour by: the one with the largest share of its variance between the final fleets.
    Fuels that are burnt come first."""
    _, group, counts = _groups(result.strategies["optimal"].path_final_new_gw[:, technologies])
    names = price_names(result.scenario)
    burnt = {plant.fuel for plant in result.scenario.technologies}

    def explained(price: int) -> tuple[bool, float]:
        logs = np.log(np.nan_to_num(result.path_mean_prices[:, price].astype(float)) + 1e-9)
        if logs.std() < 1e-9:
            return False, -1.0 if price else -2.0
        means = np.bincount(group, logs - logs.mean()) / counts
        return names[price] in burnt, float(np.average(means**2, weights=counts) / logs.var())

    return max(prices, key=explained)


def _choose_final(result: Result, options: Options) -> Json:
    scenario = result.scenario
    changing = changing_technologies(result)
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
    if any(needs_bins(result, index) for index in shown):
        return {"technologies": shown, "price": None}
    prices = price_names(scenario)
    priced = [index for index in range(len(prices)) if result.path_mean_prices[:, index].any()]
    if not priced:
        return {"technologies": shown, "price": None}
    default = prices[_default_price(result, shown, priced)]
    price = options.choose("price", "Colour by", {prices[index]: prices[index] for index in priced}, default)
    return {"technologies": shown, "price": prices.index(price)}


def _axis(result: Result, index: int) -> Json:
    """With ticks on whole units and room for a disc at each end. A few strays would squash all the other
    outcomes, so they are left beyond it."""
    technology = result.scenario.technologies[index]
    step_gw = size_step_gw(result.scenario, index)
    final_gw = result.strategies["optimal"].path_final_new_gw[:, index]
    low, high = np.quantile(final_gw, [0.02, 0.98], method="nearest")
    reach_gw = max(high - low, 4 * step_gw)
    seen_gw = final_gw[(final_gw >= low - reach_gw) & (final_gw <= high + reach_gw)]
    units = float(np.ptp(seen_gw)) / step_gw
    room = max(0.7, 0.07 * units, (2.6 - units) / 2)
    room_gw = room * step_gw
    return {
        "title": {"text": wrap(f"New {technology.name} in {calendar_years(result.scenario)[-1]} (GW)")},
        "range": [float(seen_gw.min()) - room_gw, float(seen_gw.max()) + room_gw],
        "tick0": 0,
        "dtick": step_gw * max(round_step(units + 2 * room, 9), 1),
        "zeroline": False,
    }


def _final(canvas: Canvas, result: Result, technologies: list[int], price: int | None) -> None:
    if any(needs_bins(result, index) for index in technologies):
        return histograms(canvas, result, technologies)
    final_gw = result.strategies["optimal"].path_final_new_gw[:, technologies]
    fleets, group, counts = _groups(final_gw)
    shares = counts / counts.sum()
    shown = [result.scenario.technologies[index] for index in technologies]
    steps_gw = [size_step_gw(result.scenario, index) for index in technologies]
    axes = [_axis(result, index) for index in technologies]
    low, high = np.transpose([one["range"] for one in axes])
    outside = shares[((fleets < low) | (fleets > high)).any(axis=1)].sum()
    if outside:
        canvas.remarks.append(f"Beyond these axes: {percent(outside)} of futures")
    marker: Json = {"color": canvas.colour(NEUTRAL), "line": {"color": canvas.muted, "width": 0.6}}
    trace: Json = {"x": values(fleets[:, 0]), "marker": marker, "customdata": list(map(percent, shares))}
    if len(shown) == 1:
        panel = canvas.panel(_HEIGHT_PX, axes[0] | {"showgrid": False}, from_zero("% of futures"))
        marker["color"] = canvas.colour(technology_styles(result.scenario)[technologies[0]].colour)
        trace |= {"type": "bar", "y": values(100 * shares), "width": 0.85 * steps_gw[0]}
    else:
        panel = canvas.panel(_HEIGHT_PX, axes[0], axes[1])
        cell_px = min(np.array([_NARROW_WIDTH_PX, _HEIGHT_PX]) * steps_gw / (high - low))
        discs_px = np.maximum(np.clip(1.4 * cell_px, *_DISC_PX) * np.sqrt(shares / shares.max()), 4)
        marker |= {"size": values(discs_px, 3), "opacity": 1}
        trace |= {"type": "scatter", "mode": "markers+text", "y": values(fleets[:, 1])}
        trace["text"] = np.where(discs_px >= _LABELLED_DISC_PX, [f"{s:.0%}" for s in shares], "").tolist()
        trace["textfont"] = {"size": 10, "color": canvas.background}
    hover = [f"{wrap(shorten(one.name))}: %{{{key}:,.4~r}} GW" for one, key in zip(shown, "xy", strict=False)]
    hover.append("%{customdata} of futures")
    if price is not None:
        means = np.nan_to_num(np.bincount(group, result.path_mean_prices[:, price]) / counts)
        hover += _colour_by_price(panel, trace, means, group, *price_labels(result.scenario)[price])
    canvas.hover_mode = "closest"
    panel.add(trace | {"hovertemplate": "<br>".join(hover) + "<extra></extra>"})


def _colour_by_price(
    panel: Panel, trace: Json, means: np.ndarray, group: np.ndarray, name: str, unit: str
) -> list[str]:
    """Colour each fleet by its mean price, unless they all have one. Gives the lines to add on hover."""
    if not means.max() > 1.001 * means.min():
        return []
    # A few rare fleets go with extreme prices, and would take the whole scale.
    low, high = np.quantile(means[group], [0.005, 0.99])
    low, high = (low, high) if high > 1.001 * low else (means.min(), means.max())
    bar = panel.colour_bar(f"Mean price of {name} ({unit})")
    trace["marker"] |= {"color": values(means, 4), "cmin": float(low), "cmax": float(high)}
    trace["marker"] |= {"colorscale": "Viridis", "showscale": True, "colorbar": bar}
    if "textfont" in trace:
        trace["textfont"]["color"] = np.where(means > low + 0.55 * (high - low), "#111", "#fff").tolist()
    return [f"mean price of {wrap(shorten(name))}: %{{marker.color:,.4~r}} {escape(unit)}"]


def _view(result: Result) -> Result:
    """Results of the first release hold each path's fleet in the last year only."""
    return (
        result if result.strategies["optimal"].path_penultimate_new_gw is None else without_last_rush(result)
    )


def _footnote(result: Result) -> str:
    if rush_note(result) and _view(result) is result:
        return "The last year holds a rush to build; run again to see the year before it."
    return rush_note(result)


FINAL = Chart[Result](
    "final-fleet",
    "Final fleet",
    "Where the optimal policy ends, and in what share of the futures. Whole units are coloured by the mean "
    "price on the way there.",
    "main",
    _final,
    _choose_final,
    fixed_fleet,
    _view,
    _footnote,
)
