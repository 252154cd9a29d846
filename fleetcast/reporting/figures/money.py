"""Money: how a strategy's value is spread over futures, and what it is made of."""

import numpy as np

from fleetcast.power.result import CASH_FLOWS, Result
from fleetcast.reporting.drawing import palette
from fleetcast.reporting.drawing.canvas import Canvas, Json, round_step, spanning_axis, year_axis
from fleetcast.reporting.drawing.catalogue import Chart, Options
from fleetcast.reporting.drawing.markup import faded, values
from fleetcast.reporting.drawing.palette import Style
from fleetcast.reporting.figures.shared import (
    GAIN_TITLE,
    Row,
    choose_measure,
    choose_strategy,
    from_zero,
    money_rows,
)
from fleetcast.reporting.measures import (
    CASH_FLOW_LABELS,
    TAIL_SHARE,
    calendar_years,
    chance_of_loss,
    cvar,
    path_gains_beur,
)
from fleetcast.reporting.strategies import strategies
from fleetcast.reporting.text import amounts, money, percent

_CASH_FLOW_COLOURS = {
    "revenue": palette.BLUE,
    "capacity_payment": palette.SKY,
    "running_cost": palette.ORANGE,
    "unserved_cost": palette.PINK,
    "maintenance": palette.GREY,
    "building": palette.INDIGO,
    "closing": palette.OLIVE,
    "after_horizon": palette.NEUTRAL,
}
_INCOME = ("revenue", "capacity_payment", "after_horizon")
_MOST_BINS = 70
_BIN_HOVER = "%{customdata[0]:,} to %{customdata[1]:,} bn €: %{y:.3~r}% of futures<extra></extra>"


def _no_spread(result: Result) -> str | None:
    spreads = [np.ptp(outcome.path_value_beur) for outcome in result.strategies.values()]
    if not np.isfinite(spreads).all():
        return "The values are too large to draw."
    return None if max(spreads) > 1e-9 else "Every future gives the same value, so there is no risk to show."


def _bin_edges(samples: list[np.ndarray]) -> np.ndarray:
    """Round bins, with an edge at 0, over all but the rarest outcomes and over every CVaR."""
    low = min(min(np.quantile(sample, 0.005), cvar(sample)) for sample in samples)
    high = max(np.quantile(sample, 0.99) for sample in samples)
    step = round_step(max(high - low, 1e-6, 1e-6 * abs(high)), _MOST_BINS)
    return step * np.arange(np.floor(low / step) - 1, np.ceil(high / step) + 2)


def _distribution(canvas: Canvas, result: Result, as_gain: bool) -> None:
    shown = strategies(result)
    if as_gain or result.scenario.objective == "new_plants":
        del shown["do_nothing"]
    samples = [
        path_gains_beur(result, name) if as_gain else shown[name].outcome.path_value_beur for name in shown
    ]
    edges = _bin_edges(samples)
    title = GAIN_TITLE if as_gain else "Value (bn €)"
    x = spanning_axis(title, edges[0], edges[-1]) | {"showgrid": False}
    spans = values(np.c_[edges[:-1], edges[1:]], 8)
    canvas.hover_mode = "closest"
    for strategy, sample in zip(shown.values(), samples, strict=True):
        loss = percent(chance_of_loss(result, strategy.name))
        risk = f"5% CVaR {money(cvar(sample))} · chance of loss {loss}"
        panel = canvas.panel(70, x, from_zero("% of futures") | {"nticks": 4}, f"{strategy.label}\n{risk}")
        colour = canvas.colour(strategy.style.colour)
        centres = (edges[:-1] + edges[1:]) / 2
        in_tail = centres <= np.quantile(sample, TAIL_SHARE)
        panel.bars(
            centres,
            100 * np.histogram(sample, edges)[0] / len(sample),
            "",
            strategy.style,
            "%",
            marker={"color": np.where(in_tail, colour, faded(colour, 0.55)).tolist(), "line": {"width": 0}},
            customdata=spans,
            hovertemplate=_BIN_HOVER,
        )
        panel.rule(float(sample.mean()), palette.INK)
        panel.rule(cvar(sample), palette.INK, "2px,3px")
    canvas.key("Mean")
    canvas.key("5% CVaR", dash="2px,3px")


def _choose_flows(result: Result, options: Options) -> Json:
    return choose_strategy(result, options) | choose_measure(result, options, default="value")


def _flows_beur(result: Result, strategy: str, as_gain: bool) -> dict[str, np.ndarray]:
    """The yearly items that are not 0 throughout."""
    flows = result.strategies[strategy].cash_flows_beur
    if as_gain:
        flows = flows - result.strategies["do_nothing"].cash_flows_beur
    return {item: row for item, row in zip(CASH_FLOWS, flows, strict=True) if np.abs(row).max() > 1e-9}


def _no_flows(canvas: Canvas, as_gain: bool) -> None:
    canvas.message(
        "Its cash flows are those of doing nothing." if as_gain else "This strategy has no cash flows."
    )


def _yearly_flows(canvas: Canvas, result: Result, strategy: str, as_gain: bool) -> None:
    years = calendar_years(result.scenario)
    flows = _flows_beur(result, strategy, as_gain)
    flows.pop("after_horizon", None)
    if not flows:
        return _no_flows(canvas, as_gain)
    title = "Against doing nothing" if as_gain else "Cash flow"
    panel = canvas.panel(320, year_axis(years), f"{title} (bn €, discounted)")
    for item, row in flows.items():
        panel.bars(years, row, CASH_FLOW_LABELS[item], Style(_CASH_FLOW_COLOURS[item]), "bn €")
    panel.line(years, np.sum(list(flows.values()), axis=0), "Net", Style(palette.INK), "bn €")


def _breakdown(canvas: Canvas, result: Result, strategy: str, as_gain: bool) -> None:
    sums = {item: float(row.sum()) for item, row in _flows_beur(result, strategy, as_gain).items()}
    if not sums:
        return _no_flows(canvas, as_gain)
    (*texts, total_text), unit = amounts(*sums.values(), sum(sums.values()), digits=4)
    rows = []
    total = 0.0
    for (item, size), text in zip(sums.items(), texts, strict=True):
        saved = " saved" if size > 0 and item not in _INCOME else ""
        rows.append(
            Row(f"{CASH_FLOW_LABELS[item]}: {text} {unit}{saved}", _CASH_FLOW_COLOURS[item], total, size)
        )
        total += size
    name, title = ("Gain", "Against doing nothing") if as_gain else ("Value", "Present value")
    rows.append(Row(f"{name}: {total_text} {unit}", strategies(result)[strategy].style.colour, 0.0, total))
    money_rows(canvas, rows, f"{title} (bn €)", row_px=min(max(340 // len(rows), 40), 52))


DISTRIBUTION = Chart[Result](
    "value-distribution",
    "Value and risk",
    "Each strategy over all but the rarest futures: CVaR is the mean of the worst 5%, drawn solid, and a "
    "loss is ending up worse than by doing nothing.",
    "risk",
    _distribution,
    choose_measure,
    _no_spread,
)
YEARLY = Chart[Result](
    "cash-flows",
    "Cash flows by year",
    "Expected cash flows within the horizon, discounted to the start, with income and savings above 0.",
    "money",
    _yearly_flows,
    _choose_flows,
)
BREAKDOWN = Chart[Result](
    "cash-flow-breakdown",
    "Cash-flow breakdown",
    "How the discounted items of all years add up to the total, each bar starting where the last one ends.",
    "money",
    _breakdown,
    _choose_flows,
)
