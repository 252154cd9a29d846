"""Why now, and not next year? Other orders for today, each followed by the optimal policy."""

from dataclasses import replace

import numpy as np

from fleetcast.power.evaluation.follow_ups import Reacting, Tracking
from fleetcast.power.evaluation.other_orders import OtherOrders
from fleetcast.power.evaluation.strategies import Year, evaluate
from fleetcast.power.model import Model
from fleetcast.power.model.timeline import BEUR_PER_GWH_EUR_MWH
from fleetcast.power.result import TAIL_SHARE, OptionToday, Result, StrategyResult
from fleetcast.power.simulation.books import OUTPUT_GW, UNSERVED_WORTH
from fleetcast.power.solvers.choice import MOST_OTHER_OPTIONS
from fleetcast.power.solvers.policy import Policy, Progress, Strategy

ADVICE = "The advice"


def rank_options(model: Model, optimal: Strategy, result: Result, progress: Progress) -> list[OptionToday]:
    """The advice and the other options, on the same paths, least loss first.

    A loss is in what the policy was trained on: it weighs the worst futures as `risk_aversion` says, and
    charges CO2 and lost load at the prices of the targets. Else a missed target would pass for a saving.
    """
    orders_gw = _distinct_orders_gw(model, optimal.policy, result)
    follow_ups = {
        label: _follow_ups(model, optimal.policy, result, order_gw) for label, order_gw in orders_gw.items()
    }
    strategies = {
        f"{place} {label}": replace(optimal, policy=policy)
        for label, policies in follow_ups.items()
        for place, policy in enumerate(policies)
    }
    charges = _TargetCharges(model, result)
    evaluation = evaluate(model, strategies, progress, with_weeks=False, watch=charges.add)

    def judged(name: str) -> StrategyResult:
        own = evaluation.result(name, result.scenario.solver.evaluation_paths)
        value_beur = _with_risk(own.path_value_beur, model.risk_aversion) - charges.beur[name]
        return replace(own, path_value_beur=value_beur)

    def best(label: str) -> StrategyResult:
        tried = (judged(f"{place} {label}") for place in range(len(follow_ups[label])))
        return max(tried, key=lambda own: own.path_value_beur.mean())

    compared = replace(result, strategies={label: best(label) for label in orders_gw})
    options = [
        OptionToday(label, gw.tolist(), *compared.gain_beur(ADVICE, against=label))
        for label, gw in orders_gw.items()
    ]
    return sorted(options, key=lambda option: option.loss_beur)


def _follow_ups(model: Model, policy: Policy, result: Result, order_gw: np.ndarray) -> list[Policy]:
    """The grid solver knows the best move from every fleet. The gradient solver has seen only the fleets that
    its own orders lead to, and may react badly to another, so a second way to go on is tried too."""
    change_gw = order_gw - result.strategies["optimal"].first_order_gw
    if result.solver == "grid" or not change_gw.any():
        return [Reacting(policy, order_gw)]
    is_swap = change_gw.min() < 0 < change_gw.max() and order_gw[change_gw.argmax()] > 0
    return [Reacting(policy, order_gw), Tracking(model, policy, order_gw, for_good=bool(is_swap))]


def _with_risk(value_beur: np.ndarray, weight: float) -> np.ndarray:
    """By path, with the mean (1 − w)·mean + w·(mean of the worst 5%).

    With q the 5% quantile, the mean of the worst 5% is that of q − (q − value)⁺ / 0.05.
    """
    edge = np.quantile(value_beur, TAIL_SHARE, method="inverted_cdf")
    return (1 - weight) * value_beur + weight * (edge - np.maximum(edge - value_beur, 0) / TAIL_SHARE)


class _TargetCharges:
    """What each option's CO2 and lost load cost at the prices of the targets. Tail years keep the last."""

    def __init__(self, model: Model, result: Result) -> None:
        self._model = model
        self._prices = {(one.name, one.year - model.timeline.start_year): one.price for one in result.targets}
        self.beur: dict[str, np.ndarray] = {}  # by strategy, then by path

    def add(self, year: Year) -> None:
        timeline = self._model.timeline
        emission_t_mwh = self._model.plants.emission_t_mwh
        reported = min(year.number, timeline.horizon_years - 1)
        co2_eur_t = self._prices.get(("co2_mt", reported), 0)
        lost_eur_mwh = self._prices.get(("loss_of_load_hours", reported), 0)
        step_worth = timeline.step_discounts().sum() * timeline.step_hours * BEUR_PER_GWH_EUR_MWH
        weight = timeline.year_weights()[year.number]
        for label, outcome in year.outcomes.items():
            co2_worth = step_worth * outcome.mean_by_offer[OUTPUT_GW, : len(emission_t_mwh)] @ emission_t_mwh
            charge_beur = co2_eur_t * co2_worth + lost_eur_mwh * outcome.totals[UNSERVED_WORTH]
            self.beur[label] = self.beur.get(label, 0) + weight * charge_beur


def _distinct_orders_gw(model: Model, policy: Policy, result: Result) -> dict[str, np.ndarray]:
    """By label, as the policy would place them. An order that the limits turn into another is left out."""
    advice_gw = result.strategies["optimal"].first_order_gw
    orders_gw = {ADVICE: advice_gw}
    for label, wanted_gw in OtherOrders(model, result):
        order_gw = policy.start(1, wanted_gw)(0, model.factors.today(1))[0] + 0.0
        if label not in orders_gw and not any(np.allclose(order_gw, gw) for gw in orders_gw.values()):
            orders_gw[label] = order_gw
        if len(orders_gw) > MOST_OTHER_OPTIONS:
            break
    return orders_gw
