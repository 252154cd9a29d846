"""The model in plain float64 NumPy, straight from docs/model.md: it says what the kernels mean."""

from functools import cache
from itertools import product
from types import SimpleNamespace

import numpy as np
from scipy.linalg import expm
from scipy.special import ndtr, ndtri


def clear_market(demand, shares, costs, old_gw, new_gw, scenario, sets_price=None):
    """One step. `rate` is the objective's, in GW × €/MWh, before maintenance."""
    cap, a = scenario.market.price_cap_eur_mwh, scenario.market.scarcity_scale
    given = scenario.market.value_of_lost_load_eur_mwh
    lost_load = given if given is not None and scenario.objective == "system_cost" else cap
    offers = shares * np.maximum(old_gw + new_gw, 0) * (costs <= lost_load)
    first = shares * new_gw * (offers > 0) * (scenario.objective == "new_plants")
    steps = (offers > 0) & (True if sets_price is None else sets_price)
    left, price, output, owned = demand, None, np.zeros(len(costs)), np.zeros(len(costs))
    for cost in np.unique(costs[offers > 0]):
        rows = (costs == cost) & (offers > 0)
        offer = offers[rows].sum()
        used = min(left, offer)
        used_first = min(used, first[rows].sum())
        owned[rows] = first[rows] * used_first / max(first[rows].sum(), 1e-300)
        others = offers[rows] - first[rows]
        output[rows] = owned[rows] + others * (used - used_first) / max(others.sum(), 1e-300)
        if price is None and left < offer:
            gap = min([cap, *costs[steps & (costs > cost)]]) - cost
            b = (offer + np.sqrt(offer**2 + 4 * a * offer / gap)) / 2 if gap > 0 else np.inf
            price = min(cost + (a * left / (b * (b - left)) if steps[rows].any() else gap), cap)
        left -= used
    price = cap if price is None else price
    if scenario.objective == "system_cost":
        rate = -(output @ costs + left * lost_load)
    else:
        rate = (owned if scenario.objective == "new_plants" else output) @ np.maximum(price - costs, 0)
    return SimpleNamespace(price=price, output=output, unserved=left, rate=rate)


def slot_mean(slots, steps, step):
    return np.repeat(slots, steps).reshape(steps, -1)[step % steps].mean()


def conditions(scenario, step, state):
    """Demand, availabilities and costs at a step counted from the start, for a state of the factors."""
    per_day, demand, technologies = scenario.solver.steps_per_day, scenario.demand, scenario.technologies
    t = step / (365 * per_day)

    def wave(amplitude, peak, cycles=1):
        return amplitude * np.cos(2 * np.pi * cycles * (t - peak))

    gw = (
        demand.mean_gw
        + demand.trend_gw_per_year * t
        + wave(demand.seasonal_amplitude_gw, demand.seasonal_peak)
    )
    gw += sum(wave(item.amplitude_gw, item.peak, item.cycles_per_year) for item in demand.harmonics)
    week_size = 1 + wave(demand.weekly_seasonal_amplitude, demand.weekly_seasonal_peak)
    gw += week_size * slot_mean(demand.weekly_profile_gw, 7 * per_day, step) + state[1]
    gw += state[0] * (1 + wave(demand.noise_seasonal_amplitude, demand.noise_seasonal_peak))
    carbon, *fuel_prices = state[2 + len(technologies) :]
    fuels = {fuel.name: price for fuel, price in zip(scenario.fuels, fuel_prices, strict=True)}
    shares, costs = [], []
    for item, noise in zip(technologies, state[2:], strict=False):
        a = item.availability
        probit = ndtri(a.median) + wave(a.seasonal_amplitude, a.seasonal_peak) + noise
        shares.append(ndtr(probit) * slot_mean(a.daily_profile, per_day, step))
        costs.append(
            item.heat_rate * fuels.get(item.fuel, 0)
            + item.emission_t_mwh * carbon
            + item.variable_cost_eur_mwh
        )
    return max(gw, 0), np.array(shares), np.array(costs)


def old_plants_gw(scenario, year):
    closed = [
        sum(c.gw for c in item.closures if c.year <= scenario.start_year + year)
        for item in scenario.technologies
    ]
    return np.array([item.installed_gw for item in scenario.technologies]) - closed


class CertainWorld:
    """Values schedules of orders in a scenario with no uncertainty."""

    def __init__(self, scenario):
        self.scenario, self.steps = scenario, 365 * scenario.solver.steps_per_day
        self.years = scenario.horizon_years + scenario.solver.tail_years
        names = ["carbon", *(fuel.name for fuel in scenario.fuels)]
        drift = np.diag([item.drift_per_year for item in (scenario.carbon, *scenario.fuels)])
        for link in scenario.price_links:
            drift[names.index(link.follower), names.index(link.leader)] += link.speed_per_year * link.ratio
            drift[names.index(link.follower), names.index(link.follower)] -= link.speed_per_year
        prices = np.array([scenario.carbon.price_eur_t, *(fuel.price_eur_mwh for fuel in scenario.fuels)])
        one_step, self.conditions = expm(drift / self.steps), []
        for step in range(self.years * self.steps):
            self.conditions.append(
                conditions(scenario, step, [0] * (2 + len(scenario.technologies)) + [*prices])
            )
            prices = one_step @ prices
        self.year_flow_eur = cache(self._year_flow_eur)

    def _year_flow_eur(self, year, new_gw):
        scenario, new_gw, old_gw = self.scenario, np.array(new_gw), old_plants_gw(self.scenario, year)
        steps = range(year * self.steps, (year + 1) * self.steps)
        owned_kw = 1e6 * (new_gw + (scenario.objective != "new_plants") * old_gw)
        yearly = -owned_kw @ [item.maintenance_eur_kw_year for item in scenario.technologies]
        if scenario.objective != "system_cost":
            available = np.mean([self.conditions[step][1] for step in steps], axis=0)
            yearly += scenario.market.capacity_payment_eur_kw_year * owned_kw @ available
        rates = np.array(
            [clear_market(*self.conditions[step], old_gw, new_gw, scenario).rate for step in steps]
        )
        flow = (
            (rates * 1000 * 8760 + yearly)
            / self.steps
            @ np.exp(-scenario.discount_rate * np.array(steps) / self.steps)
        )
        for_ever = scenario.terminal_value == "perpetuity" and year == self.years - 1
        return flow / (1 - np.exp(-scenario.discount_rate)) if for_ever else flow

    def value_beur(self, orders_gw):
        """`orders_gw[technology][year]`."""
        total, in_service = 0.0, []
        for item, orders in zip(self.scenario.technologies, orders_gw, strict=True):
            in_service.append(
                [sum(orders[: max(year + 1 - item.lead_years, 0)]) for year in range(self.years)]
            )
            for year, gw in enumerate(orders):
                per_kw = item.build_cost_eur_kw * np.exp(item.build_cost_change_per_year * year)
                meur = item.build_fixed_cost_meur + gw * per_kw if gw > 0 else 0
                meur += item.retire_fixed_cost_meur - gw * item.retire_cost_eur_kw if gw < 0 else 0
                total -= 1e6 * meur * np.exp(-self.scenario.discount_rate * year)
        fleets = zip(*in_service, strict=True)
        return (total + sum(self.year_flow_eur(year, fleet) for year, fleet in enumerate(fleets))) / 1e9

    def best_value_beur(self):
        """Try every schedule."""
        choices = []
        for item in self.scenario.technologies:
            lowest = 0 if self.scenario.objective == "new_plants" else -item.max_retire_gw
            levels = np.arange(lowest, item.max_new_gw + item.unit_gw / 2, item.unit_gw)
            orders = [np.diff(path, prepend=0).tolist() for path in product(levels, repeat=self.years)]
            choices.append([order for order in orders if item.max_retire_gw or min(order) >= 0])
        return max(map(self.value_beur, product(*choices)))
