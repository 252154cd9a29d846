"""Stochastic gradient descent on a policy's weights, by Adam, while the targets' prices follow the policy.

The step shrinks geometrically, and the edges of the orders' clips sharpen with it. The result is the mean of
the weights over the last iterations, which takes out most of the noise that is left.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.result import TrainingError
from fleetcast.power.simulation.operation import Purpose
from fleetcast.power.simulation.paths import Stream
from fleetcast.power.solvers.gradient.effort import Schedule
from fleetcast.power.solvers.gradient.network import Weights
from fleetcast.power.solvers.gradient.objective import Objective, risk_weights
from fleetcast.power.solvers.gradient.policy import GradientPolicy, Rollout
from fleetcast.power.solvers.gradient.sampling import TargetPrices
from fleetcast.power.solvers.gradient.target_prices import Aims, TargetControl
from fleetcast.power.solvers.policy import Progress

# Steps and widths are shares of each technology's scale.
_FIRST_STEP = 0.01
_FIRST_STEP_TOWARDS_TARGETS = 0.03  # the plan that the descent starts from knows no targets
_LAST_STEP = 0.001
_SOFTNESS_PER_STEP = 2.0
_BLUR_PER_STEP = 2.0  # with no noise, a little blur keeps the descent from sticking at a kink
_REACH_PER_SOFTNESS = 4.0
_REACH_OF_RARE_ORDERS = 0.05
# Shares of the iterations.
_IN_UNITS_FROM = 0.5
_AVERAGED_FROM = 0.7
_PRICING_ALONE = 0.15  # further iterations, in which only the price of a CO2 target moves
_MOMENTUM = 0.9
_TAIL_MEMORY_PATHS = 1000
_BATCHES_PER_ROUND = 100_000


@dataclass(frozen=True)
class Trained:
    policy: GradientPolicy
    prices: TargetPrices
    drift: np.ndarray | None = None  # (years, targets): where the descent was still pushing the biases
    aims: Aims | None = None
    purpose: Purpose = Purpose.TRAINING  # how closely a year must be dispatched to improve on this policy


class _Adam:
    def __init__(self, weights: Weights) -> None:
        self._means = [np.zeros_like(part) for part in weights]
        self._squares = [np.zeros_like(part) for part in weights]
        self._mean_mass = 0.0
        self._square_mass = 0.0

    def directions(self, gradient: Weights, forgetting: float) -> Weights:
        """Each weight's recent mean gradient over its root mean square."""
        self._mean_mass += (1 - _MOMENTUM) * (1 - self._mean_mass)
        self._square_mass += forgetting * (1 - self._square_mass)
        directions = []
        for mean, square, part in zip(self._means, self._squares, gradient, strict=True):
            mean += (1 - _MOMENTUM) * (part - mean)
            square += forgetting * (part**2 - square)
            directions.append(mean / self._mean_mass / np.sqrt(square / self._square_mass + 1e-200))
        return Weights(*directions)


def descend(
    model: Model,
    start: Trained,
    states: np.ndarray,
    schedule: Schedule,
    round_number: int,
    progress: Progress,
    aims: Aims | None = None,
) -> Trained:
    """Train on batches of the (years, paths, rows) states. Each round has random numbers of its own."""
    room = start.policy.room
    weights = Weights(*(part.copy() for part in start.policy.weights))
    policy = replace(start.policy, weights=weights)
    objective = Objective(model, room, Stream.TRAINING_FLOWS, start.purpose)
    late_paths = round(schedule.iterations * (1 - _AVERAGED_FROM)) * schedule.paths
    control = TargetControl(model, start.prices, late_paths, aims)
    generator = np.random.default_rng([model.seed, round_number])
    adam = _Adam(weights)
    recent_beur: deque[np.ndarray] = deque(maxlen=max(_TAIL_MEMORY_PATHS // schedule.paths, 1))
    first_step = _FIRST_STEP_TOWARDS_TARGETS if model.has_targets and round_number == 0 else _FIRST_STEP
    iterations = round(schedule.iterations * (1 + _PRICING_ALONE * model.has_co2_target))
    late_weights = [np.zeros_like(part) for part in weights]
    late_drift = np.zeros_like(weights.bias)
    late_count = 0

    def batch_of(iteration: int) -> tuple[np.ndarray, int]:
        progress(iteration / iterations)
        paths = (iteration * schedule.paths + np.arange(schedule.paths)) % states.shape[1]
        return states[:, paths], 1 + iteration + round_number * _BATCHES_PER_ROUND

    for iteration in range(schedule.iterations):
        done = iteration / schedule.iterations
        step = first_step * (_LAST_STEP / first_step) ** done
        softness_gw = _SOFTNESS_PER_STEP * step * room.scale_gw
        in_units = done >= _IN_UNITS_FROM
        batch, number = batch_of(iteration)
        rollout = policy.roll_out(batch, in_units)
        width_gw = np.maximum(room.unit_gw, 0 if model.is_random else _BLUR_PER_STEP * step * room.scale_gw)
        blur_gw = width_gw * (generator.random(rollout.levels_gw.shape) - 0.5)
        found = objective.appraise(batch, rollout.levels_gw, control.prices(), number, blur_gw, in_units)
        if not np.isfinite(found.cost_beur).all() or not np.isfinite(found.by_level).all():
            raise TrainingError(
                "Training diverged: a cost is no longer a number. Check for inputs of extreme size."
            )

        recent_beur.append(found.cost_beur)
        care = risk_weights(found.cost_beur, np.concatenate(recent_beur), model.risk_aversion)[:, None]
        gradient = policy.gradient(
            rollout, found.by_level * care, found.order_costs * care[..., None], softness_gw
        )
        # Forget the first, large gradients fast. Later, remember long enough for rare scarcity to count in
        # full.
        directions = adam.directions(gradient, forgetting=max(0.1 * (1 - 2 * done), 0) + 0.005)
        for part, direction, pace in zip(weights, directions, weights.paces(), strict=True):
            part -= step * pace * direction
        reach_gw = _REACH_PER_SOFTNESS * softness_gw + _REACH_OF_RARE_ORDERS * room.scale_gw * bool(
            policy.inputs.count
        )
        _keep_in_reach(policy, rollout, reach_gw)
        control.follow(found.co2_mt, found.loss_of_load_hours, step, is_late=done >= _AVERAGED_FROM)

        if done >= _AVERAGED_FROM:
            late_count += 1
            late_drift -= gradient.bias
            for total, part in zip(late_weights, weights, strict=True):
                total += part

    policy = replace(policy, weights=Weights(*(total / late_count for total in late_weights)))
    control.settle()
    for iteration in range(schedule.iterations, iterations):
        batch, number = batch_of(iteration)
        control.trim_co2_price(
            objective.appraise(batch, policy.follow(batch), control.prices(), number).co2_mt
        )
    return Trained(policy, control.prices(), late_drift, control.aims(), start.purpose)


def _keep_in_reach(policy: GradientPolicy, rollout: Rollout, reach_gw: np.ndarray) -> None:
    """Pull back a target that is far outside its limits on every path, where no gradient would find it
    again."""
    too_low_gw = np.maximum(-reach_gw - rollout.wanted_gw.max(axis=1), 0)
    too_high_gw = np.maximum((rollout.wanted_gw - rollout.most_gw).min(axis=1) - reach_gw, 0)
    shift = np.array([[1.0], [-1.0]]) * (too_low_gw - too_high_gw) / policy.room.scale_gw
    policy.weights.bias[:] += shift.reshape(policy.weights.bias.shape)
