"""What each strategy is called, what it means and how it is drawn."""

from typing import NamedTuple

from fleetcast.power.result import Result, StrategyResult
from fleetcast.reporting.drawing.palette import STRATEGY_STYLES, Style
from fleetcast.reporting.text import distinct

_BUILT_IN = {
    "optimal": (
        "Optimal policy",
        "Decides afresh each year, from the prices and demand seen so far, and never sees the future.",
    ),
    "deterministic": (
        "Deterministic plan",
        "Follows the optimal policy's average fleet, in whole units if there are any, whatever happens.",
    ),
    "best_fixed_plan": (
        "Best fixed plan",
        "The best schedule that can be fixed today and then followed whatever happens.",
    ),
    "do_nothing": (
        "Do nothing",
        "Orders nothing, to build or to close. Every gain is measured against it.",
    ),
}
_PLAN_EXPLANATION = "Your own schedule of orders, followed whatever happens."


class Strategy(NamedTuple):
    name: str
    label: str
    explanation: str
    is_plan: bool
    style: Style
    outcome: StrategyResult


def strategies(result: Result) -> dict[str, Strategy]:
    """The result's strategies by name, in its order."""
    words = [_BUILT_IN.get(name, (name, _PLAN_EXPLANATION)) for name in result.strategies]
    labels = distinct(label for label, _ in words)
    return {
        name: Strategy(name, labels[i], words[i][1], name not in _BUILT_IN, STRATEGY_STYLES[i], outcome)
        for i, (name, outcome) in enumerate(result.strategies.items())
    }
