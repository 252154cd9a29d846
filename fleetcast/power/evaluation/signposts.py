"""What would have to happen for the next orders to be placed, read off what the policy does on fresh paths.

For each technology, take the first year after today in which it is ordered in a fair share s of the futures.
Each lasting factor is cut where a share s of them lies beyond, and the signpost is the cut that picks out
those futures best. Its skill is (p − s) / (1 − s), with p the share that orders among those beyond the cut:
1 for a perfect rule, and 0 for a guess.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from fleetcast.power.evaluation.other_orders import least_order_gw
from fleetcast.power.evaluation.strategies import Year
from fleetcast.power.model import Model
from fleetcast.power.model.factors import FIRST_AVAILABILITY, varying_rows
from fleetcast.power.model.timeline import BEUR_PER_GW_EUR_KW
from fleetcast.power.result import Signpost

_MOST_SIGNPOSTS = 6
_FAIR_SHARE = 0.1
_LEAST_SHARE = 0.02  # if no year has a fair share, the likeliest above this stands in
_NEARLY_ALL = 0.95
_LEAST_SKILL = 0.4
_LEAST_PATHS = 8  # on each side of a cut
_LARGER_ORDER = 1.25  # times the median


class Signposts:
    """Call `add` for each year of the evaluation, in order."""

    def __init__(self, model: Model, strategy: str) -> None:
        self._model = model
        self._strategy = strategy
        self._least_gw = least_order_gw(model)
        self._found: dict[
            tuple[int, int], list[Signpost]
        ] = {}  # by technology, and 1 to build or −1 to close

    def add(self, year: Year) -> None:
        timeline = self._model.timeline
        if not 0 < year.number < timeline.horizon_years:
            return
        for technology, order_gw in enumerate(year.orders_gw[self._strategy].T):
            if (
                self._model.ends_in_rush
                and year.number + self._model.plants.lead_years[technology] >= timeline.years - 1
            ):
                continue
            for direction in (1, -1):
                earlier = self._found.get((technology, direction))
                best_share = earlier[0].share if earlier else _LEAST_SHARE
                if best_share < _FAIR_SHARE:
                    placed = direction * order_gw >= self._least_gw[technology]
                    if placed.mean() > best_share:
                        self._found[technology, direction] = self._describe(
                            year, technology, order_gw, placed
                        )

    def result(self) -> list[Signpost]:
        """The earliest first, and within a year the largest."""
        groups = sorted(self._found.values(), key=lambda group: (group[0].year, -abs(group[0].order_gw)))
        return [signpost for group in groups for signpost in group][:_MOST_SIGNPOSTS]

    def _describe(
        self, year: Year, technology: int, order_gw: np.ndarray, placed: np.ndarray
    ) -> list[Signpost]:
        """Where nearly every future orders, a second signpost tells when the order is larger."""
        usual = self._signpost(year, technology, order_gw, placed)
        larger = order_gw / usual.order_gw > _LARGER_ORDER
        if usual.share >= _NEARLY_ALL and larger.mean() > _LEAST_SHARE:
            more = self._signpost(year, technology, order_gw, larger)
            return [usual, more] if more.factor else [usual]
        return [usual]

    def _signpost(self, year: Year, technology: int, order_gw: np.ndarray, placed: np.ndarray) -> Signpost:
        model = self._model
        signpost = Signpost(
            year=model.timeline.start_year + year.number,
            technology=model.plants.names[technology],
            order_gw=float(np.quantile(order_gw[placed], 0.5, method="nearest")),
            share=float(placed.mean()),
            factor=None,
            unit="",
            threshold=0.0,
            above=True,
            today=0.0,
        )
        if signpost.share >= _NEARLY_ALL or min(placed.sum(), (~placed).sum()) < _LEAST_PATHS:
            return signpost
        rows = np.flatnonzero(model.factors.lasting() & varying_rows(year.states))
        cuts = [
            (*_cut(year.states[:, row], placed, above), row, above)
            for row in rows.tolist()
            for above in (True, False)
        ]
        skill, threshold, row, above = max(cuts, default=(0, 0, 0, True))
        if skill < _LEAST_SKILL:
            return signpost
        unit, threshold, today = _in_users_terms(model, year.number, row, threshold)
        factor = model.factors.rows[row].name
        return replace(signpost, factor=factor, unit=unit, threshold=threshold, above=above, today=today)


def _cut(values: np.ndarray, placed: np.ndarray, above: bool) -> tuple[float, float]:
    """The skill and the threshold of the cut that leaves as many paths beyond it as place the order."""
    ranked = np.argsort(-values if above else values)
    count = placed.sum()
    share = count / len(placed)
    skill = (placed[ranked[:count]].mean() - share) / (1 - share)
    return float(skill), float(values[ranked[count - 1 : count + 1]].mean())


def _in_users_terms(model: Model, year: int, row: int, value: float) -> tuple[str, float, float]:
    """A row's unit, one of its values and today's. A building cost is told in money, a probit as a share."""
    factors = model.factors
    for technology, cost_row in factors.build_cost_rows.items():
        if row == cost_row:
            expected_eur_kw = model.plants.build_beur_gw[:, technology] / BEUR_PER_GW_EUR_KW
            multiplier = np.exp(value - factors.rows[row].variance(year) / 2)
            return "€/kW", float(expected_eur_kw[year] * multiplier), float(expected_eur_kw[0])
    if 0 <= (technology := row - FIRST_AVAILABILITY) < len(model.plants.names):
        probit = model.system.availability_probit[0, technology]
        return "%", float(100 * ndtr(probit + value)), float(100 * ndtr(probit))
    return factors.rows[row].unit, value, float(factors.rows[row].today)
