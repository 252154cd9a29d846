"""What a run finds: plain arrays, so that storing and drawing them needs no solver.

Yearly arrays cover `horizon_years`, never the tail years. Technologies come in the scenario's order, and
prices in the order carbon (€/t), then the fuels (€/MWh). Yearly figures are means over the evaluation paths
unless their name says otherwise.

Each array is annotated with its axes; an axis of one name has one length throughout a result. A field
that stored results may lack has a default.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from fleetcast.power.scenario import Scenario

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

# Signed and discounted to the start, so that all items of all years add up to the value. `after_horizon`
# is 0 but in the last year, where it holds the tail years and the perpetuity.
CASH_FLOWS = (
    "revenue",
    "capacity_payment",
    "running_cost",
    "unserved_cost",
    "maintenance",
    "building",
    "closing",
    "after_horizon",
)


def standard_error(samples: np.ndarray) -> float:
    """Of the mean of independent samples; exactly 0 where they are all equal."""
    if len(samples) < 2:
        return 0.0
    return float(np.std(samples - samples[0], ddof=1) / np.sqrt(len(samples)))


@dataclass(frozen=True)
class StrategyResult:
    """How one strategy fares on the evaluation paths. New capacity is net: below 0, old plants closed."""

    path_value_beur: Annotated[np.ndarray, "paths"]
    path_final_new_gw: Annotated[np.ndarray, "paths technologies"]  # in service in the last year
    first_order_gw: Annotated[np.ndarray, "technologies"]  # ordered at the start: what to build now
    new_gw_mean: Annotated[np.ndarray, "years technologies"]  # in service
    new_gw_quantiles: Annotated[np.ndarray, "quantiles years technologies"]
    price_mean_eur_mwh: Annotated[np.ndarray, "years"]
    price_quantiles_eur_mwh: Annotated[np.ndarray, "quantiles years"]  # over all steps of all paths
    price_shares: Annotated[np.ndarray, "years bins"]  # share of hours between `Result.price_edges_eur_mwh`
    loss_of_load_hours: Annotated[np.ndarray, "years"]
    unserved_gwh: Annotated[np.ndarray, "years"]
    co2_mt: Annotated[np.ndarray, "years"]
    generation_twh: Annotated[np.ndarray, "years technologies"]
    cash_flows_beur: Annotated[np.ndarray, "cash_flows years"]
    sample_new_gw: Annotated[np.ndarray, "samples years technologies"]  # in service on the first few paths
    sample_price_mean_eur_mwh: Annotated[np.ndarray, "samples years"]


@dataclass(frozen=True)
class PolicyMap:
    """What the optimal policy orders as two factors vary and the others stay at their medians.

    The fleets are those that the policy most often has built or on order as the year starts, commonest
    first. A year with fewer of them is padded with a share of 0. A scenario with one lasting factor pairs it
    with itself, and its maps are one row high in effect; one with none has no map.
    """

    factor_names: list[str]  # "carbon", a fuel, "demand level", "demand noise", "<technology> availability"
    factor_units: list[str]
    factor_values: Annotated[np.ndarray, "years factors points"]  # evenly spaced over the range trained on
    pairs: Annotated[np.ndarray, "pairs two"]  # the factors on x and y, the pair that matters most first
    fleet_new_gw: Annotated[np.ndarray, "years fleets technologies"]
    fleet_shares: Annotated[np.ndarray, "years fleets"]  # of paths
    order_gw: Annotated[np.ndarray, "years fleets pairs points points technologies"]


@dataclass(frozen=True)
class Bounds:
    """The best possible policy is worth at most `gap_beur` more than `optimal`, up to sampling error."""

    gap_beur: float
    gap_stderr_beur: float
    upper_beur: float  # on the value: `optimal`'s value plus the gap


@dataclass(frozen=True)
class Result:
    """A solved scenario. `strategies` holds the four built-in ones, then the scenario's plans by name."""

    scenario: Scenario
    version: str
    strategies: dict[str, StrategyResult]
    price_edges_eur_mwh: Annotated[np.ndarray, "edges"]  # from 0 to just past the cap, even in log(1 + price)
    path_final_prices: Annotated[np.ndarray, "paths prices"]  # at the last decision
    path_mean_prices: Annotated[np.ndarray, "paths prices"]  # mean over the decision dates
    sample_prices: Annotated[np.ndarray, "samples years prices"]  # at each decision
    policy_map: PolicyMap | None
    bounds: Bounds | None
    warnings: list[str]
    seconds: dict[str, float]  # solve, evaluate, total

    def value_beur(self, strategy: str) -> tuple[float, float]:
        """A strategy's mean value and its standard error."""
        values = self.strategies[strategy].path_value_beur
        return float(values.mean()), standard_error(values)

    def gain_beur(self, strategy: str, against: str = "do_nothing") -> tuple[float, float]:
        """The mean and standard error of one strategy's value less another's, path by path."""
        gains = self.strategies[strategy].path_value_beur - self.strategies[against].path_value_beur
        return float(gains.mean()), standard_error(gains)
