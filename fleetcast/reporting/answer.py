"""The answer of a run, in words and numbers."""

from typing import Any

from fleetcast.power.result import CASH_FLOWS, Result
from fleetcast.power.scenario import Scenario
from fleetcast.reporting.drawing.palette import technology_styles
from fleetcast.reporting.figures import result_figures
from fleetcast.reporting.measures import (
    calendar_years,
    changing_technologies,
    size_step_gw,
    strategy_measures,
)
from fleetcast.reporting.strategies import strategies
from fleetcast.reporting.text import (
    Z95,
    amounts,
    decimals_for,
    finite,
    gigawatts,
    listed,
    money,
    number,
    percent,
    text_table,
)

_OBJECTIVE_LABELS = {
    "new_plants": "Investor in new plants",
    "whole_fleet": "Owner of the whole fleet",
    "system_cost": "Least system cost",
}
_GAIN_HELP = "The optimal policy's discounted value less that of doing nothing, averaged over fresh futures."
_FLEXIBILITY_HELP = "What deciding year by year adds to the best schedule that could be fixed today."
_BOUND_HELP = "No policy, however clever, can gain more than this beyond the one found, up to sampling error."
# key: label, unit, measure, help
_YEARLY_NUMBERS = {
    "price": ("Mean price", "€/MWh", "price_mean_eur_mwh", "The electricity price, averaged over all hours"),
    "loss_of_load": (
        "Loss of load",
        "h/year",
        "yearly_loss_of_load_hours",
        "Hours a year in which demand cannot be met in full, averaged over all years",
    ),
    "co2": ("CO₂", "Mt/year", "yearly_co2_mt", "Emissions of the whole fleet, averaged over all years"),
}
# A share of a gain that is not clearly above 0 would mean nothing.
_CLEAR_GAIN_STDERRS = 4
_CLEAR_GAIN_BEUR = 1e-6

Measures = dict[str, dict[str, float]]


def headline(result: Result) -> dict[str, Any]:
    """What to build, what it is worth and how sure that is, with the figures on offer; ready for JSON.

    Its texts hold users' names as they were typed: show them as text, never as markup.
    """
    scenario = result.scenario
    measures = {name: strategy_measures(result, name) for name in result.strategies}
    return {
        "name": scenario.name,
        "objective": objective(scenario),
        "build_now": build_now(result),
        "numbers": headline_numbers(result),
        "plans": [_plan(plan.name, measures) for plan in scenario.plans],
        "bound": bound(result),
        "strategies": [
            {
                "name": strategy.name,
                "label": strategy.label,
                "explanation": strategy.explanation,
                "colour": strategy.style.colour._asdict(),
                "is_plan": strategy.is_plan,
                **{key: finite(value) for key, value in measures[strategy.name].items()},
            }
            for strategy in strategies(result).values()
        ],
        "strategy_table": _strategy_table(result, measures),
        "technologies": [
            {"name": technology.name, "colour": style.colour._asdict()}
            for technology, style in zip(scenario.technologies, technology_styles(scenario), strict=True)
        ],
        "warnings": list(result.warnings),
        "figures": result_figures(result),
    }


def objective(scenario: Scenario) -> dict[str, str]:
    schema: Any = Scenario.model_fields["objective"].json_schema_extra
    name = scenario.objective
    return {"name": name, "label": _OBJECTIVE_LABELS[name], "explanation": schema["choices"][name]}


def build_now(result: Result) -> dict[str, Any]:
    scenario = result.scenario
    first_order_gw = result.strategies["optimal"].first_order_gw
    orders: list[dict[str, Any]] = [
        {
            "technology": technology.name,
            "gw": round(float(gw), 6),
            "ready_year": scenario.start_year + technology.lead_years,
            "colour": style.colour._asdict(),
        }
        for technology, style, gw in zip(
            scenario.technologies, technology_styles(scenario), first_order_gw, strict=True
        )
        if round(gw, 6)
    ]
    actions = []
    for verb, sign in (("order", 1), ("close", -1)):
        parts = [f"{gigawatts(sign * o['gw'])} of {o['technology']}" for o in orders if sign * o["gw"] > 0]
        if parts:
            actions.append(f"{verb} {listed(parts)}")
    text = "; ".join(actions) or "order nothing now"
    delays = [
        f"{o['technology']} in {o['ready_year']}" for o in orders if o["ready_year"] > scenario.start_year
    ]
    timing = f"Takes effect for {listed(delays)}. " if delays else ""
    return {
        "year": scenario.start_year,
        "text": text[0].upper() + text[1:],
        "detail": (timing if orders else _first_change(result)) + _outlook(result),
        "orders": orders,
    }


def _first_change(result: Result) -> str:
    """When waiting ends: the first year in which the median path has something new, or closed."""
    scenario = result.scenario
    median_gw = result.strategies["optimal"].new_gw_quantiles[2].round(6)
    for year, new_gw in zip(calendar_years(scenario), median_gw, strict=True):
        if names := [scenario.technologies[index].name for index in new_gw.nonzero()[0]]:
            return f"In most futures the fleet changes by {year}, starting with {listed(names)}. "
    return ""


def _outlook(result: Result) -> str:
    scenario = result.scenario
    if not changing_technologies(result):
        return "This scenario allows no technology to be built or closed."
    final_gw = result.strategies["optimal"].new_gw_mean[-1]
    parts = [
        f"{number(gw, 1 if abs(gw) >= 1 else decimals_for(gw, 2), signed=True)} GW of {technology.name}"
        for index, (technology, gw) in enumerate(zip(scenario.technologies, final_gw, strict=True))
        if abs(gw) >= 0.01 * size_step_gw(scenario, index)
    ]
    last_year = calendar_years(scenario)[-1]
    if not parts:
        return f"On average, the policy leaves the fleet as it is up to {last_year}."
    return f"By {last_year} the policy has, on average, {listed(parts)}."


def headline_numbers(result: Result) -> list[dict[str, Any]]:
    optimal, nothing = (strategy_measures(result, name) for name in ("optimal", "do_nothing"))
    flexibility = result.gain_beur("optimal", against="best_fixed_plan")
    numbers = [
        _sum_of_money("gain", "Expected gain", *result.gain_beur("optimal"), _GAIN_HELP),
        _sum_of_money("flexibility", "Value of flexibility", *flexibility, _FLEXIBILITY_HELP),
    ]
    if _mostly_blackouts(result):
        numbers[0]["detail"] += "; mostly blackouts avoided"
    for key, (label, unit, measure, meaning) in _YEARLY_NUMBERS.items():
        value, baseline = optimal[measure], nothing[measure]
        detail = f"against {number(baseline)} doing nothing"
        if baseline > 0 and number(value) != number(baseline):
            change = 100 * (value / baseline - 1)
            decimals = 1 if abs(change) < 10 or -100 < change < -99 else 0
            detail += f" ({number(change, decimals, signed=True)}%)"
        numbers.append(
            {
                "key": key,
                "label": label,
                "unit": unit,
                "value": finite(value),
                "stderr": None,
                "baseline": finite(baseline),
                "text": f"{number(value)} {unit}",
                "detail": detail,
                "help": f"{meaning} and futures, under the optimal policy.",
            }
        )
    return numbers


def _mostly_blackouts(result: Result) -> bool:
    """Whether most of the savings within the horizon are of unserved energy, which can dwarf all costs."""
    flows = result.strategies["optimal"].cash_flows_beur - result.strategies["do_nothing"].cash_flows_beur
    savings = dict(zip(CASH_FLOWS, flows.sum(axis=1).clip(min=0), strict=True))
    del savings["after_horizon"]
    return bool(savings["unserved_cost"] > sum(savings.values()) / 2)


def table_text(headline_number: dict[str, Any]) -> str:
    """One of `headline_numbers` in a single cell, with its error if it has one."""
    value, stderr = headline_number["value"], headline_number["stderr"]
    return money(value, stderr) if stderr and value is not None else headline_number["text"]


def _sum_of_money(key: str, label: str, value: float, stderr: float, help_text: str) -> dict[str, Any]:
    (middle, low, high), unit = amounts(value, value - Z95 * stderr, value + Z95 * stderr, stderr_beur=stderr)
    against = "doing nothing" if key == "gain" else "the best fixed plan"
    spread = f"95% interval {low} to {high}" if round(stderr, 9) else "the same in every future"
    return {
        "key": key,
        "label": label,
        "unit": "bn €",
        "value": finite(value),
        "stderr": finite(stderr),
        "baseline": None,
        "text": f"{middle} {unit}",
        "detail": f"over {against}; {spread}",
        "help": help_text,
    }


def _plan(name: str, measures: Measures) -> dict[str, Any]:
    loss, stderr = measures[name]["loss_beur"], measures[name]["loss_stderr_beur"]
    if not round(loss, 9) and not round(stderr, 9):
        verdict = "does exactly as well as the optimal policy"
    elif abs(loss) <= Z95 * stderr:
        verdict = f"cannot be told from the optimal policy: it loses {money(loss, stderr)}"
    elif loss > 0:
        verdict = f"loses {money(loss, stderr)} against the optimal policy"
    else:
        verdict = (
            f"beats the solved policy by {money(-loss, stderr)}: try finer units, wider limits or more paths"
        )
    return {
        "name": name,
        "loss_beur": finite(loss),
        "loss_stderr_beur": finite(stderr),
        "text": f"“{name}” {verdict}.",
    }


def bound(result: Result) -> dict[str, Any] | None:
    if result.bounds is None:
        return None
    gap, stderr = result.bounds.gap_beur, result.bounds.gap_stderr_beur
    gain, gain_stderr = result.gain_beur("optimal")
    as_share = gain > max(_CLEAR_GAIN_STDERRS * gain_stderr, _CLEAR_GAIN_BEUR, gap)
    shown = max(gap, 0.0)
    if as_share:
        decimals = min(decimals_for(round(100 * shown / gain, 4), 2), 2)
        share = number(100 * shown / gain, decimals)
        margin = f" ± {number(100 * Z95 * stderr / gain, decimals)}" if round(stderr, 9) else ""
        size = f"{share}%"
        detail = f"{share}{margin}% of the gain, or {money(gap, stderr)}"
    else:
        size = money(shown)
        detail = f"{money(gap, stderr)}; the gain is too near 0 for a percentage"
    return {
        "gap_beur": finite(gap),
        "gap_stderr_beur": finite(stderr),
        "gap_percent": finite(100 * gap / gain) if as_share else None,
        "gap_stderr_percent": finite(100 * stderr / gain) if as_share else None,
        "text": f"Within {size} of the best possible",
        "detail": detail,
        "help": _BOUND_HELP,
    }


def _strategy_table(result: Result, measures: Measures) -> dict[str, Any]:
    columns = ["Strategy", "Gain", "Loss against optimal", "5% CVaR of gain", "Chance of loss"]
    columns += [f"{label} ({unit})" for label, unit, _, _ in _YEARLY_NUMBERS.values()]
    rows = []
    for strategy in strategies(result).values():
        found = measures[strategy.name]
        rows.append(
            [
                strategy.label,
                money(found["gain_beur"], found["gain_stderr_beur"]),
                money(found["loss_beur"], found["loss_stderr_beur"]),
                money(found["cvar5_gain_beur"]),
                percent(found["chance_of_loss_percent"] / 100),
                *(number(found[measure]) for _, _, measure, _ in _YEARLY_NUMBERS.values()),
            ]
        )
    return text_table(columns, rows)
