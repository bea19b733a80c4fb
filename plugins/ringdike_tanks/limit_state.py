"""A tank's limit state, solved for all depths at once.

Each mode is Z = critical depth - depth. One sample of the variables so gives the depth at which that tank
fails, and the fragility is the distribution of those depths.
"""

import functools
from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike import reliability
from ringdike_tanks import forces

MODES = ("flotation", "sliding", "buckling")
RANGES: Mapping[str, tuple[float, float]] = {
    "fill": (0, 1),
    **dict.fromkeys(("density", "anchor_capacity", "flow_speed", "drag"), (0, np.inf)),
    **dict.fromkeys(("water_density", "steel_density", "friction", "elasticity", "imperfection"), (1e-6, np.inf)),
}
"""The variables that may be uncertain, with the values that make sense."""

_SAMPLES = 2**15
# The rows of a curve, as ranks among the sorted samples: every 256th part, and closer towards both ends.
_TAIL = np.geomspace(1, _SAMPLES / 16, 32).astype(int)
_RANKS = np.unique([*_TAIL, *range(0, _SAMPLES, _SAMPLES // 256), *(_SAMPLES - _TAIL)])


@attrs.frozen(eq=False)
class Curves:
    """By depth: the probability of failure and of each mode, and the mean of the fill that failure loses."""

    failure: rd.Curve
    modes: Mapping[str, rd.Curve]
    lost_fill: rd.Curve


@attrs.frozen
class _Shell:
    """The modes of one tank, in metres of water to spare. Their parameters name the variables."""

    diameter: float
    height: float
    thickness: float
    steel_mass: float | None

    def _holding(
        self, fill: rd.Array, density: rd.Array, steel_density: rd.Array, anchor_capacity: rd.Array
    ) -> rd.Array:
        steel = self.steel_mass or steel_density * forces.steel_volume(self.diameter, self.height, self.thickness)
        contents = density * fill * self.height * np.pi * self.diameter**2 / 4
        return forces.GRAVITY * (steel + contents) + 1e3 * anchor_capacity * np.pi * self.diameter

    def flotation(
        self,
        depth: rd.Array,
        fill: rd.Array,
        density: rd.Array,
        steel_density: rd.Array,
        anchor_capacity: rd.Array,
        water_density: rd.Array,
    ) -> rd.Array:
        holding = self._holding(fill, density, steel_density, anchor_capacity)
        return forces.flotation_depth(holding, self.diameter, self.height, water_density) - depth

    def sliding(
        self,
        depth: rd.Array,
        fill: rd.Array,
        density: rd.Array,
        steel_density: rd.Array,
        anchor_capacity: rd.Array,
        water_density: rd.Array,
        flow_speed: rd.Array,
        drag: rd.Array,
        friction: rd.Array,
    ) -> rd.Array:
        holding = self._holding(fill, density, steel_density, anchor_capacity)
        push = drag * water_density * flow_speed**2 / 2
        return forces.sliding_depth(holding, self.diameter, self.height, water_density, push, friction) - depth

    def buckling(
        self,
        depth: rd.Array,
        fill: rd.Array,
        density: rd.Array,
        water_density: rd.Array,
        flow_speed: rd.Array,
        elasticity: rd.Array,
        imperfection: rd.Array,
    ) -> rd.Array:
        critical = imperfection * forces.buckling_load(self.diameter, self.thickness, 1e9 * elasticity)
        dynamic = water_density * flow_speed**2 / 2
        return forces.buckling_depth(critical, self.height, fill * self.height, density, water_density, dynamic) - depth


@functools.lru_cache(maxsize=4096)
def solve(
    diameter: float, height: float, thickness: float, steel_mass: float | None, **variables: float | rd.Distribution
) -> Curves:
    """The curves of a tank. They are kept by value, since scenarios and measures build the same tank anew.

    The samples serve as a rule of integration, so they are the same for every study, whatever its seed.
    """
    shell = _Shell(diameter, height, thickness, steel_mass)
    state = reliability.LimitState({mode: getattr(shell, mode) for mode in MODES}, variables)
    drawn = reliability.sample(state, _SAMPLES if state.uncertain else 1)
    values = {name: each.clip(*RANGES[name]) for name, each in drawn.items()}
    depths = state.margins({**values, "depth": 0.0})
    first = functools.reduce(np.minimum, depths.values())
    modes = {mode: _cumulative(depths[mode])[0] for mode in MODES}
    failure, lost_fill = _cumulative(first, values["fill"])
    return Curves(failure, modes, lost_fill)


def _cumulative(depths: rd.Array, *weights: ArrayLike) -> list[rd.Curve]:
    """By depth, the share of the samples that have failed; then the same with each of the weights."""
    depths = np.broadcast_to(depths, _SAMPLES)
    order = np.argsort(depths)[: np.isfinite(depths).sum()]
    if not order.size:
        return [rd.Curve(np.zeros(1), np.zeros(1))] * (1 + len(weights))
    ranks = np.append(_RANKS[: np.searchsorted(_RANKS, len(order))], len(order))
    at = (depths[order[np.maximum(ranks - 1, 0)]] + depths[order[np.minimum(ranks, len(order) - 1)]]) / 2
    sums = (np.append(0, np.broadcast_to(weight, _SAMPLES)[order].cumsum()) for weight in (1.0, *weights))
    return [rd.Curve(at, total[ranks] / _SAMPLES) for total in sums]
