"""The targets as a function of what is known on 1 January.

    targets / scale = bias[year] + x·(linear + yearly[year]) + (h(x) − h(0))·outer
    h(x) = tanh(x·inner + inner_bias[year])

The inputs x are the lasting factors, each less its mean in that year, and the levels already ordered. There
are two targets for each technology: one to build up to, and one to close down to. Without h(0), the
weights that all years share would act as a bias, and one year's large gradient would drag the others along.
"""

from typing import NamedTuple

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.model.factors import varying_rows
from fleetcast.power.solvers.gradient.room import Room

_HIDDEN_UNITS = 32
_FARTHEST_STDS = 8.0
_LEVEL_INPUT_PER_SCALE = 6.0  # levels differ between futures by roughly a sixth of their scale


class Weights(NamedTuple):
    bias: np.ndarray  # (years, targets)
    linear: np.ndarray  # (inputs, targets)
    yearly: np.ndarray  # (years, inputs, targets)
    inner: np.ndarray  # (inputs, hidden units)
    inner_bias: np.ndarray  # (years, hidden units)
    outer: np.ndarray  # (hidden units, targets)

    def hidden(self, year: int, inputs: np.ndarray) -> np.ndarray:
        # einsum keeps BLAS's threads out, so that their number cannot change a digit.
        return np.tanh(np.einsum("pi,ih->ph", inputs, self.inner) + self.inner_bias[year])

    def outputs(self, year: int, inputs: np.ndarray, hidden: np.ndarray) -> np.ndarray:
        linear = np.einsum("pi,it->pt", inputs, self.linear + self.yearly[year])
        centred = hidden - np.tanh(self.inner_bias[year])
        return self.bias[year] + linear + np.einsum("ph,ht->pt", centred, self.outer)

    def paces(self) -> list[float]:
        """How far each part moves in a step. Adam moves all of a part's weights alike, so many inputs move
        less."""
        per_input = 2 / np.sqrt(max(len(self.linear), 1))
        return [1.0, 0.3 * per_input, 0.1 * per_input, 3 * per_input, 3.0, 0.3]

    def gradient(self, inputs: np.ndarray, hidden: np.ndarray, by_output: np.ndarray) -> "Weights":
        """Of the cost, from its (years, paths, targets) gradient by the outputs."""
        at_origin = np.tanh(self.inner_bias)[:, None]
        by_hidden = by_output @ self.outer.T
        by_inner = by_hidden * (1 - hidden**2)
        yearly = inputs.swapaxes(1, 2) @ by_output
        return Weights(
            bias=by_output.sum(axis=1),
            linear=yearly.sum(axis=0),
            yearly=yearly,
            inner=(inputs.swapaxes(1, 2) @ by_inner).sum(axis=0),
            inner_bias=(by_inner - by_hidden * (1 - at_origin**2)).sum(axis=1),
            outer=((hidden - at_origin).swapaxes(1, 2) @ by_output).sum(axis=0),
        )


def first_weights(bias: np.ndarray, inputs: int, generator: np.random.Generator) -> Weights:
    """The targets start at `bias`, whatever the inputs."""
    years, targets = bias.shape
    units = _HIDDEN_UNITS if inputs else 0
    inner = generator.normal(0, 0.7 / np.sqrt(max(inputs, 1)), (inputs, units))
    # Each unit's bias starts as a line through the years, so that the units can tell early from late.
    inner_bias = generator.normal(0, 0.5, units) + np.outer(
        np.linspace(-1, 1, years), generator.normal(0, 0.5, units)
    )
    zeros = [np.zeros(shape) for shape in ((inputs, targets), (years, inputs, targets), (units, targets))]
    return Weights(bias.copy(), zeros[0], zeros[1], inner, inner_bias, zeros[2])


class Inputs:
    """Turns states and earlier levels into the network's inputs. With no lasting factor there are none."""

    def __init__(
        self, model: Model, room: Room, states: np.ndarray, usual_levels_gw: np.ndarray, blind: bool
    ) -> None:
        """`states` (years, paths, rows) and `usual_levels_gw` (years, movable technologies) set the
        origins."""
        lasting = model.factors.lasting() & varying_rows(states[-1])
        self.rows = np.flatnonzero(lasting & (not blind))
        self._is_price = self.rows >= model.factors.first_price_row
        # Prices enter as logarithms, softened near 0.
        self._softening = np.maximum(0.05 * states[:, :, self.rows].mean(axis=1, keepdims=True), 1e-300)
        factors = np.array([self._factors(year, states[year]) for year in range(len(states))])
        self._means = factors.mean(axis=1)
        self._stds = np.maximum(np.sqrt(factors.var(axis=1).mean(axis=0)), 1e-300)
        # Each technology's last level, and its level in service when any quicker one would be delivered.
        leads = room.lead_years.tolist()
        looks = [
            (place, years_back)
            for place, lead in enumerate(leads)
            for years_back in sorted({1, *(lead - quicker for quicker in leads if quicker < lead)})
        ]
        self._places, self._years_back = np.array(looks if len(self.rows) else [], int).reshape(-1, 2).T
        self._usual_levels_gw = usual_levels_gw
        self._per_gw = _LEVEL_INPUT_PER_SCALE / room.scale_gw[self._places]
        self.count = len(self.rows) + len(self._places)

    def of(self, year: int, states: np.ndarray, levels_gw: np.ndarray) -> np.ndarray:
        """For (paths, rows) states, and (years, paths, movable technologies) levels filled in before
        `year`."""
        factors = self.factors(year, states)
        then = np.maximum(year - self._years_back, 0)
        levels = levels_gw[then, :, self._places].T - self._usual_levels_gw[then, self._places]
        inputs = np.concatenate([factors, levels * (self._per_gw * (year >= self._years_back))], axis=1)
        return np.clip(inputs, -_FARTHEST_STDS, _FARTHEST_STDS)

    def factors(self, year: int, states: np.ndarray) -> np.ndarray:
        """The lasting factors, each in its own standard deviations from its mean."""
        return (self._factors(year, states) - self._means[year]) / self._stds

    def _factors(self, year: int, states: np.ndarray) -> np.ndarray:
        factors = states[:, self.rows]
        return np.where(self._is_price, np.arcsinh(factors / self._softening[year]), factors)
