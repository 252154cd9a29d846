"""The policy at work: what it orders where, and what happens on a single path."""

import numpy as np

from fleetcast.power.result import PolicyMap, Result
from fleetcast.reporting.currency import Currency
from fleetcast.reporting.drawing import palette
from fleetcast.reporting.drawing.axes import Json, axis, round_step, year_axis
from fleetcast.reporting.drawing.canvas import Canvas
from fleetcast.reporting.drawing.catalogue import Chart, Options
from fleetcast.reporting.drawing.markup import blend, shorten, values, wrap
from fleetcast.reporting.drawing.palette import Colour, Style, technology_styles
from fleetcast.reporting.drawing.panel import Panel
from fleetcast.reporting.figures.fleet import capacity_axis, fixed_fleet
from fleetcast.reporting.figures.shared import (
    Curve,
    choose_strategy,
    curves_from_zero,
    from_zero,
    panel_height,
)
from fleetcast.reporting.last_rush import without_last_rush
from fleetcast.reporting.measures import calendar_years, changing_technologies, factor_label, size_step_gw
from fleetcast.reporting.strategies import strategies
from fleetcast.reporting.text import listed, percent, short_number, with_unit

_USUAL_YEAR = 5
_MOST_NAMED = 4
_MOST_SHADES = 24


def _no_map(result: Result) -> str | None:
    if result.policy_map is None:
        return (
            fixed_fleet(result) or "No factor is both uncertain and lasting, so there is nothing to react to."
        )
    return fixed_fleet(result)


def first_year_shown(policy: PolicyMap) -> int:
    """The year, counted from 0, to show first: near the sixth, once the factors have had time to spread,
    and if possible one in which the order depends on them."""
    orders = policy.order_gw[:, 0, 0]
    varies = (orders != orders[:, :1, :1]).any(axis=(1, 2, 3))
    return min(range(len(orders)), key=lambda year: (not varies[year], abs(year - _USUAL_YEAR)))


def _fleet_text(result: Result, new_gw: np.ndarray) -> str:
    """The largest changes by name."""
    technologies = result.scenario.technologies
    by_size = np.argsort(-np.abs(new_gw), kind="stable").tolist()
    held = [index for index in by_size if abs(new_gw[index]) >= 0.05 * size_step_gw(result.scenario, index)]
    parts = [
        f"{short_number(new_gw[index], signed=True)} GW {shorten(technologies[index].name, 30)}"
        for index in sorted(held[:_MOST_NAMED])
    ]
    if len(held) > _MOST_NAMED:
        parts.append(f"{len(held) - _MOST_NAMED} more")
    return listed(parts) or "nothing new"


def _choose_map(result: Result, options: Options) -> Json:
    policy = result.policy_map
    start = result.scenario.start_year
    assert policy is not None
    years = {year: str(year) for year in calendar_years(result.scenario)}
    year = options.choose("year", "Year", years, start + first_year_shown(policy), kind="slider") - start
    # With orders of any size no two futures hold the same fleet, so each stands for those near it.
    kind = "typical of " if result.solver == "gradient" else ""
    fleets = {
        index: f"{_fleet_text(result, policy.fleet_new_gw[year, index])} ({kind}{percent(share)} of futures)"
        for index, share in enumerate(policy.fleet_shares[year])
        if share > 0 or index == 0
    }
    padding = tuple(index for index in range(policy.fleet_shares.shape[1]) if index not in fleets)
    names = [factor_label(result.scenario, name) for name in policy.factor_names]
    pairs = {i: names[x] if x == y else f"{names[x]} and {names[y]}" for i, (x, y) in enumerate(policy.pairs)}
    return {
        "policy": policy,
        "year": year,
        "fleet": options.choose("fleet", "Built or on order", fleets, unavailable=padding),
        "pair": options.choose("pair", "Factors", pairs),
    }


def _map(canvas: Canvas, result: Result, policy: PolicyMap, year: int, fleet: int, pair: int) -> None:
    scenario = result.scenario
    (across, up) = policy.pairs[pair]
    order_gw = policy.order_gw[year, fleet, pair]
    grid = policy.factor_values[year]
    situation = (
        f"In {scenario.start_year + year}, holding {_fleet_text(result, policy.fleet_new_gw[year, fleet])}"
    )
    spread = [factor for factor in dict.fromkeys((across, up)) if np.ptp(grid[factor]) > 0]
    least_gw = [0.05 * size_step_gw(scenario, index) for index in range(len(scenario.technologies))]
    ordered = np.flatnonzero(np.abs(order_gw).max(axis=(0, 1)) >= least_gw).tolist()
    if not spread or not ordered:
        order = _fleet_text(result, order_gw[0, 0])
        reason = "wherever these factors lie" if spread else "as these factors are still known"
        return canvas.message(f"{situation}, the policy orders {order}, {reason}.")
    if len(spread) == 1:
        order_gw = order_gw[:1] if spread[0] == across else order_gw[:, :1].swapaxes(0, 1)
    titles = [
        with_unit(
            factor_label(result.scenario, policy.factor_names[f]),
            Currency.of(scenario).unit(policy.factor_units[f]),
        )
        for f in spread
    ]
    x = axis(titles[0], showgrid=False, zeroline=False)
    height_px = (
        max(panel_height(len(ordered), 340), 170) if len(spread) == 2 else panel_height(len(ordered), 260)
    )
    canvas.hover_mode = "closest"
    for index in ordered:
        technology = scenario.technologies[index]
        style = technology_styles(scenario)[index]
        heading = f"Order of {technology.name}" + (f"\n{situation}" if index == ordered[0] else "")
        if len(spread) == 1:
            y = capacity_axis(order_gw[..., index], size_step_gw(scenario, index)) | axis("GW ordered")
            panel = canvas.panel(height_px, x, y, heading)
            panel.line(
                grid[spread[0]], order_gw[0, :, index], "Order", style, "GW", shape="hvh", legend=False
            )
        else:
            y = {"title": {"text": wrap(titles[1], height_px // 7)}, "showgrid": False, "zeroline": False}
            trace = {"x": values(grid[across]), "y": values(grid[up])}
            places = [f"{wrap(title)}: %{{{key}:,.4~r}}<br>" for title, key in zip(titles, "xy", strict=True)]
            trace["hovertemplate"] = "".join(places) + "order: %{z:,} GW<extra></extra>"  # type: ignore[assignment]
            _regions(
                canvas.panel(height_px, x, y, heading),
                trace,
                order_gw[..., index],
                size_step_gw(scenario, index),
                style,
            )


def _regions(panel: Panel, trace: Json, order_gw: np.ndarray, step_gw: float, style: Style) -> None:
    """One flat shade for each size of order: the technology's colour to build, and grey to close."""
    canvas = panel.canvas
    span_gw = max(order_gw.max(), 0) - min(order_gw.min(), 0)
    step_gw *= max(round_step(float(span_gw) / step_gw, _MOST_SHADES), 1)
    low, high = min(round(order_gw.min() / step_gw), 0), max(round(order_gw.max() / step_gw), 0)
    blank = blend(canvas.background, canvas.muted, 0.09)

    def shade(units: int, colour: Colour) -> str:
        strength = 0.3 + 0.7 * abs(units) / (high if units > 0 else -low) if units else 0.0
        return blend(blank, canvas.colour(colour), strength)

    levels = high - low + 1
    scale = [
        [(units - low + side) / levels, shade(units, style.colour if units > 0 else palette.INK)]
        for units in range(low, high + 1)
        for side in (0, 1)
    ]
    bar = panel.colour_bar("GW ordered", tick0=0, dtick=step_gw * max(round_step(levels, 7), 1))
    span = {"zmin": (low - 0.5) * step_gw, "zmax": (high + 0.5) * step_gw}
    panel.add(
        trace | span | {"type": "heatmap", "z": values(order_gw, 4), "colorscale": scale, "colorbar": bar}
    )


def _choose_path(result: Result, options: Options) -> Json:
    paths = {number: str(number) for number in range(1, len(result.sample_prices) + 1)}
    return {"path": options.choose("path", "Path", paths, kind="slider") - 1} | choose_strategy(
        result, options
    )


def _fuel_styles(result: Result) -> list[Style]:
    """A fuel is dashed, in the colour of the first technology that burns it."""
    scenario = result.scenario
    burners = zip(scenario.technologies[::-1], technology_styles(scenario)[::-1], strict=True)
    colours = {technology.fuel: style.colour for technology, style in burners}
    return [
        Style(colours.get(fuel.name, palette.NEUTRAL), f"{3 + 2 * (index % 4)}px,2px")
        for index, fuel in enumerate(scenario.fuels)
    ]


def _path(canvas: Canvas, result: Result, path: int, strategy: str) -> None:
    scenario = result.scenario
    prices = result.sample_prices[path]
    years = calendar_years(scenario)
    chosen = strategies(result)
    x = year_axis(years)
    currency = Currency.of(scenario)
    if scenario.fuels:
        panel = canvas.panel(110, x, from_zero(currency.per_mwh), "Fuel prices")
        for fuel, style, row in zip(scenario.fuels, _fuel_styles(result), prices.T[1:], strict=True):
            panel.line(years, row, fuel.name, style, currency.per_mwh)
    if prices[:, 0].any():
        panel = canvas.panel(60, x, from_zero(currency.unit("€/t")) | {"nticks": 4}, "Carbon price")
        panel.line(years, prices[:, 0], "Carbon", Style(palette.NEUTRAL), currency.unit("€/t"), legend=False)
    if changing := changing_technologies(result):
        new_gw = chosen[strategy].outcome.sample_new_gw
        step_gw = min(size_step_gw(scenario, index) for index in changing)
        panel = canvas.panel(120, x, capacity_axis(new_gw[path], step_gw), "New capacity in service")
        for index in changing:
            name = scenario.technologies[index].name
            style = technology_styles(scenario)[index]
            panel.line(years, new_gw[path, :, index], name, style, "GW", shape="hvh")
    curves = [
        Curve(one.label, one.style, years, one.outcome.sample_price_mean_eur_mwh[path])
        for one in (chosen[name] for name in dict.fromkeys((strategy, "do_nothing")))
    ]
    curves_from_zero(
        canvas.panel(110, x, currency.per_mwh, "Mean electricity price"), curves, currency.per_mwh
    )


MAP = Chart[Result](
    "policy-map",
    "Policy map",
    "What the optimal policy orders as two factors vary and the others stay at their medians; a technology "
    "that it does not order anywhere is left out.",
    "policy",
    _map,
    _choose_map,
    _no_map,
    view=without_last_rush,
)
PATH = Chart[Result](
    "single-path",
    "Single paths",
    "One simulated future: its fuel and carbon prices, what gets built, and the electricity price.",
    "policy",
    _path,
    _choose_path,
    view=without_last_rush,
)
