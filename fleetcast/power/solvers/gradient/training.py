"""The gradient solver's training: cutting planes, then a descent blind to the factors, then one that sees
them."""

from dataclasses import dataclass, replace

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.result import standard_error
from fleetcast.power.simulation.operation import Purpose
from fleetcast.power.simulation.paths import Stream
from fleetcast.power.solvers.gradient.cutting_planes import Plan, PlanSearch
from fleetcast.power.solvers.gradient.descent import Trained, descend
from fleetcast.power.solvers.gradient.effort import Schedule, Workload
from fleetcast.power.solvers.gradient.network import Inputs, first_weights
from fleetcast.power.solvers.gradient.objective import Objective, risk_weights
from fleetcast.power.solvers.gradient.policy import GradientPolicy
from fleetcast.power.solvers.gradient.room import Room
from fleetcast.power.solvers.gradient.sampling import TargetPrices
from fleetcast.power.solvers.policy import Progress

# Shares of the cost.
_EXACT_GAP = 1e-4
_STARTING_GAP = 2e-3
_SETTLED_GAP = 5e-3
_QUICK_ERROR = 3e-3  # of the operating cost
_PROBE_STEPS = (0.03, 0.1)  # shares of each technology's scale
_PROBE_BATCHES = 3
_AVERAGED_PATHS = 512


@dataclass(frozen=True)
class Training:
    optimal: Trained
    fixed: Trained
    states: np.ndarray  # (years, paths, rows)
    settled: bool


def train(model: Model, work: Workload, states: np.ndarray, stages: list[Progress]) -> Training:
    """On (years, paths, rows) states. Each stage reports its own progress."""
    room = Room.of(model)
    years = model.timeline.years
    no_prices = TargetPrices(np.zeros(years), np.zeros(years))
    # Only a target needs to know who produces what.
    purpose = Purpose.TRAINING if model.has_targets else Purpose.CAREFUL_PRICES
    levels_gw = np.zeros((years, len(room.technologies)))
    settled = True
    if len(room.technologies):
        sample = _sample(model, work, states)
        plan = _first_plan(model, room, work, sample, stages[0])
        levels_gw = plan.levels_gw
        settled = plan.gap < _SETTLED_GAP
        may_be_quick = not work.is_exact and not model.has_targets
        if may_be_quick and _quick_prices_serve(model, room, sample[0], levels_gw, no_prices):
            purpose = Purpose.QUICK_PRICES
    generator = np.random.default_rng(model.seed)

    def blind(levels_gw: np.ndarray, prices: TargetPrices) -> Trained:
        weights = first_weights(np.tile(levels_gw / room.scale_gw, 2), 0, generator)
        inputs = Inputs(model, room, states[:, :1], levels_gw, blind=True)
        return Trained(
            GradientPolicy(room, inputs, weights, len(model.plants.names)), prices, purpose=purpose
        )

    fixed = blind(levels_gw, no_prices)
    if work.is_exact or not (len(room.technologies) or model.has_co2_target):
        return Training(fixed, fixed, states, settled)
    if not work.reacting.iterations or not len(room.technologies):
        fixed, settled = _descend_until_settled(model, fixed, states, work.blind, 0, stages[1])
        return Training(fixed, fixed, states, settled)

    if work.blind_again.iterations:
        fixed = descend(model, fixed, states, work.blind, 0, stages[1])
    else:
        fixed, _ = _descend_until_settled(model, fixed, states, work.blind, 0, stages[1])
    inputs = Inputs(model, room, states, fixed.policy.follow(states[:, :1])[:, 0], blind=False)
    weights = first_weights(fixed.policy.weights.bias, inputs.count, generator)
    start = replace(fixed, policy=replace(fixed.policy, inputs=inputs, weights=weights))
    optimal, settled = _descend_until_settled(model, start, states, work.reacting, 2, stages[2], fixed.policy)

    # A fixed plan's emissions and shortages vary more, so the first descent kept further from the limits.
    # That would flatter the policy. The plan is found again, from the policy's mean and with its aims.
    if work.blind_again.iterations:
        start = blind(optimal.policy.follow(states[:, :_AVERAGED_PATHS]).mean(axis=1), optimal.prices)
        fixed = descend(model, start, states, work.blind_again, 4, stages[3], optimal.aims)
    return Training(optimal, fixed, states, settled)


def _sample(model: Model, work: Workload, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cutting planes' states, weather years and chances. The paths take the weather years in turn."""
    paths = np.arange(work.sample_paths)
    weather = paths % len(model.weather_chances)
    chances = (model.weather_chances[weather] + 1e-12) / np.bincount(weather)[weather]
    return states[:, paths % states.shape[1]], weather, chances / chances.sum()


def _first_plan(
    model: Model,
    room: Room,
    work: Workload,
    sample: tuple[np.ndarray, np.ndarray, np.ndarray],
    progress: Progress,
) -> Plan:
    """By cutting planes, which know no targets."""
    careful, quick = (
        Objective(model, room, Stream.TRAINING_FLOWS, purpose)
        for purpose in (Purpose.CAREFUL_PRICES, Purpose.QUICK_PRICES)
    )
    rough = quick if len(model.stores.technology) > 1 else None
    search = PlanSearch(careful, rough, room, *sample, model.has_noise)
    return search.search(
        work.plan_rounds, _EXACT_GAP if work.is_exact else _STARTING_GAP, work.is_exact, progress
    )


def _quick_prices_serve(
    model: Model, room: Room, states: np.ndarray, levels_gw: np.ndarray, prices: TargetPrices
) -> bool:
    """Whether the first search for the stores' prices is as good as a careful one, for this plan."""
    if len(model.stores.technology) < 2:
        return True
    in_service_gw = room.in_service_gw(levels_gw[:, None]).repeat(states.shape[1], axis=1)
    quick_beur, careful_beur = (
        Objective(model, room, Stream.TRAINING_FLOWS, purpose)
        .sample(states, [in_service_gw], prices, 0)
        .cost_beur
        for purpose in (Purpose.QUICK_PRICES, Purpose.CAREFUL_PRICES)
    )
    return np.abs(careful_beur - quick_beur).sum() <= _QUICK_ERROR * np.abs(careful_beur).sum()


def _descend_until_settled(
    model: Model,
    start: Trained,
    states: np.ndarray,
    schedule: Schedule,
    first_round: int,
    progress: Progress,
    *rivals: GradientPolicy,
) -> tuple[Trained, bool]:
    """A policy that has not settled gets one more descent."""
    trained = descend(model, start, states, schedule, first_round, progress)
    if has_settled(model, trained, states[:, -_PROBE_BATCHES * schedule.paths :], *rivals):
        return trained, True
    trained = descend(model, trained, states, schedule, first_round + 1, lambda _share: progress(1.0))
    return trained, has_settled(model, trained, states[:, -_PROBE_BATCHES * schedule.paths :], *rivals)


def has_settled(model: Model, trained: Trained, states: np.ndarray, *rivals: GradientPolicy) -> bool:
    """Whether neither a rival nor a long stride the way that the descent was going is clearly cheaper."""
    policy = trained.policy
    assert trained.drift is not None
    stride = trained.drift / max(np.abs(trained.drift).max(initial=0), 1e-300)
    stride = np.sign(stride) * np.sqrt(np.abs(stride))
    probes = [
        replace(policy, weights=policy.weights._replace(bias=policy.weights.bias + step * stride))
        for step in _PROBE_STEPS
    ]
    objective = Objective(model, policy.room, Stream.BOUND_INNER_FLOWS, trained.purpose)

    def cost_beur(candidate: GradientPolicy) -> np.ndarray:
        return objective.appraise(states, candidate.follow(states), trained.prices, 0).cost_beur

    def with_risk(costs: np.ndarray) -> np.ndarray:
        return costs.mean() + (costs - costs.mean()) * risk_weights(costs, costs, model.risk_aversion)

    own_beur = cost_beur(policy)
    allowed_beur = _SETTLED_GAP * objective.size_beur(own_beur.mean())
    savings = (with_risk(own_beur) - with_risk(cost_beur(candidate)) for candidate in (*probes, *rivals))
    return all(saving.mean() - 3 * standard_error(saving) < allowed_beur for saving in savings)
