"""Which input matters most: tornadoes of the money and of today's order, from `input_variations`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fleetcast.power.result import Result
from fleetcast.power.scenario import counts_cost
from fleetcast.reporting.answer.orders import build_now
from fleetcast.reporting.currency import Currency
from fleetcast.reporting.drawing import palette
from fleetcast.reporting.drawing.axes import Json, axis
from fleetcast.reporting.drawing.canvas import ABOVE_LEFT, LINE_PX, Canvas
from fleetcast.reporting.drawing.catalogue import Catalogue, Chart
from fleetcast.reporting.drawing.markup import escape, faded, lines, values, wrap
from fleetcast.reporting.drawing.palette import Style
from fleetcast.reporting.measures import size_step_gw, total_cost_beur
from fleetcast.reporting.studies.variations import DISCOUNT_RATE
from fleetcast.reporting.text import listed, short_number, text_table

Points = Sequence[tuple[Mapping[str, str], Result]]

_SIDES = {"low": ("Input lower", Style(palette.BLUE)), "high": ("Input higher", Style(palette.ORANGE))}
_ROW_PX = 38
_BAR_PX = 16
_MOST_TECHNOLOGIES = 4


class _Study(NamedTuple):
    base: Result
    points: Points

    def swings(self, measure: Callable[[Result], float]) -> dict[str, dict[str, float]]:
        """Each input's changes of the measure by side, the widest swing first."""
        found: dict[str, dict[str, float]] = {}
        for variation, result in self.points:
            if result.settled:
                found.setdefault(variation["input"], {})[variation["side"]] = measure(result) - measure(
                    self.base
                )
        return dict(sorted(found.items(), key=lambda item: -np.ptp([0.0, *item[1].values()])))

    def step_text(self, name: str) -> str:
        change = next(variation["change"] for variation, _ in self.points if variation["input"] == name)
        return f"{name} ±{change[1:]}"

    def money_label(self) -> str:
        return "Total cost" if counts_cost(self.base.scenario) else "Expected gain"

    def order_swings(self) -> dict[int, dict[str, dict[str, float]]]:
        """For each technology whose order today changes, by its position, the inputs that change it."""
        found = {}
        for index in range(len(self.base.scenario.technologies)):
            least_gw = 0.5 * size_step_gw(self.base.scenario, index)
            swings = self.swings(partial(_order_gw, index=index))
            if moved := {
                name: sides for name, sides in swings.items() if max(map(abs, sides.values())) > least_gw
            }:
                found[index] = moved
        return dict(sorted(found.items(), key=lambda item: -_widest(item[1])))


def _money_beur(result: Result) -> float:
    return (
        total_cost_beur(result, "optimal") if counts_cost(result.scenario) else result.gain_beur("optimal")
    )[0]


def _order_gw(result: Result, index: int) -> float:
    return float(result.strategies["optimal"].first_order_gw[index])


def _widest(swings: dict[str, dict[str, float]]) -> float:
    return max(abs(change) for sides in swings.values() for change in sides.values())


def sensitivity_summary(base: Result, points: Points) -> dict[str, Any]:
    """What matters most, in words and as a table, and the figures on offer. `points` pairs any of
    `input_variations(base.scenario)` with their results."""
    study = _Study(base, points)
    currency = Currency.of(base.scenario)
    ranks = list(study.swings(_money_beur))
    settled = [(variation, result) for variation, result in points if result.settled]
    rows = [["As it is", currency.text(_money_beur(base)), "", build_now(base)["text"]]]
    for variation, result in sorted(settled, key=lambda point: ranks.index(point[0]["input"])):
        change_beur = _money_beur(result) - _money_beur(base)
        change = "+" * (round(change_beur, 9) > 0) + currency.text(change_beur)
        rows.append(
            [variation["label"], currency.text(_money_beur(result)), change, build_now(result)["text"]]
        )
    notes = ["Each input is changed alone, and the policy is solved again on the same futures."]
    if DISCOUNT_RATE in ranks:
        notes.append("The discount rate also changes how much later years count, so it moves every total.")
    if unsettled := [variation["label"] for variation, result in points if not result.settled]:
        notes.append(f"Left out, since training has not settled: {listed(unsettled)}.")
    return {
        "text": _verdict(study),
        "table": text_table(["Input", study.money_label(), "Change", "Build now"], rows),
        "notes": notes,
        "figures": _CHARTS.entries(study),
    }


def sensitivity_figure(base: Result, points: Points, name: str, theme: str = "light") -> dict[str, Any]:
    """One tornado. Raises `UnknownNameError` or `OptionError`."""
    return _CHARTS.figure(_Study(base, points), name, theme)


def _verdict(study: _Study) -> str:
    if reason := _no_runs(study):
        return reason
    ranked = list(study.swings(_money_beur).items())
    # Another discount rate is another way of counting, more than another system.
    aside = ranked[0][0] == DISCOUNT_RATE and len(ranked) > 1
    name, sides = ranked[1] if aside else ranked[0]
    size = Currency.of(study.base.scenario).text(_widest({name: sides}))
    text = f"{study.step_text(name)} moves the {study.money_label().lower()} most, by up to {size}"
    text += ", leaving the discount rate aside. " if aside else ". "
    if reason := _no_orders(study):
        return text + reason
    index, swings = next(iter(study.order_swings().items()))
    technology = study.base.scenario.technologies[index].name
    name, sides = next(iter(swings.items()))
    size = short_number(_widest({name: sides}))
    return text + f"{study.step_text(name)} moves today's order most, by up to {size} GW of {technology}."


def _tornado(
    canvas: Canvas, study: _Study, swings: dict[str, dict[str, float]], heading: str, x_title: str, unit: str
) -> None:
    """A row for each input, whose two bars start from the run as it is."""
    texts = []
    for name, sides in swings.items():
        changes = "\u00a0/\u00a0".join(
            short_number(sides[side], signed=True) for side in _SIDES if side in sides
        )
        texts.append(lines(f"{study.step_text(name)}: {changes}"))
    bottoms_px = np.cumsum([_ROW_PX + LINE_PX * (len(text) - 1) for text in texts]).tolist()
    reach = 1.08 * _widest(swings) or 1.0
    y = {"range": [bottoms_px[-1], 0], "visible": False, "fixedrange": True}
    panel = canvas.panel(
        bottoms_px[-1], axis(f"{x_title} ({unit})", range=[-reach, reach], nticks=6), y, heading
    )
    canvas.hover_mode = "closest"
    for (name, sides), text, bottom_px in zip(swings.items(), texts, bottoms_px, strict=True):
        top_px = bottom_px - 3 - _BAR_PX
        # Where both sides move the same way, each takes half of the row.
        is_split = len(sides) == 2 and sides["low"] * sides["high"] > 0
        for place, (side, (label, style)) in enumerate(_SIDES.items()):
            if side in sides:
                bar: Json = {
                    "type": "bar",
                    "orientation": "h",
                    "x": values([sides[side]]),
                    "base": [0],
                    "offset": 0,
                }
                bar |= {"y": [top_px + is_split * place * _BAR_PX / 2], "width": [_BAR_PX / (1 + is_split)]}
                bar["hovertemplate"] = f"{wrap(name)}, {side}: %{{x:+,.3~r}} {escape(unit)}<extra></extra>"
                panel.add(bar | {"marker": canvas.filling(style)}, label, legend=True)
        backing = {"bgcolor": faded(canvas.background, 0.85), "borderpad": 0}
        panel.note("<br>".join(map(escape, text)), y=top_px - 1, xshift=2, **ABOVE_LEFT, **backing)


def _money(canvas: Canvas, study: _Study) -> None:
    currency = Currency.of(study.base.scenario)
    factor, unit = currency.scale(_widest(study.swings(_money_beur)))
    swings = study.swings(lambda run: factor * _money_beur(run))
    heading = f"{study.money_label()}: {currency.text(_money_beur(study.base))} as it is"
    _tornado(canvas, study, swings, heading, f"Change of the {study.money_label().lower()}", unit)


def _orders(canvas: Canvas, study: _Study) -> None:
    technologies = study.base.scenario.technologies
    moved = list(study.order_swings().items())
    for index, swings in moved[:_MOST_TECHNOLOGIES]:
        heading = f"{technologies[index].name}: {short_number(_order_gw(study.base, index))} GW as it is"
        _tornado(canvas, study, swings, heading, "Change of today's order", "GW")
    if others := [technologies[index].name for index, _ in moved[_MOST_TECHNOLOGIES:]]:
        canvas.remarks.append(f"These move less: {listed(others)}")


def _no_runs(study: _Study) -> str | None:
    if not study.base.settled:
        return "Training has not settled, so there is no answer to vary."
    return None if any(result.settled for _, result in study.points) else "No variation has been solved yet."


def _no_orders(study: _Study) -> str | None:
    return _no_runs(study) or (None if study.order_swings() else "None of these changes moves today's order.")


_CHARTS = Catalogue[_Study](
    Chart(
        "cost",
        "What moves the money",
        "The change with each input set lower / higher, the widest swing first.",
        "sensitivity",
        _money,
        obstacle=_no_runs,
    ),
    Chart(
        "order",
        "What moves today's order",
        "The change with each input set lower / higher. Inputs that leave an order as it is are not drawn.",
        "sensitivity",
        _orders,
        obstacle=_no_orders,
    ),
)
