"""A tank's limit state, solved for all depths at once.

Each mode is Z = critical depth - depth. One sample of the variables so gives the depth at which that tank
fails, and the fragility is the distribution of those depths. More samples among the weakest tanks, with
smaller weights, give its tail: in a farm of thousands, that decides whether any tank fails.
"""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

import ringdike as rd
from ringdike import reliability
from ringdike.distributions import Normal
from ringdike_tanks import forces

MODES = ("flotation", "sliding", "buckling")
RANGES: Mapping[str, tuple[float, float]] = {
    "fill": (0, 1),
    **dict.fromkeys(("density", "anchor_capacity", "flow_speed", "drag"), (0, np.inf)),
    **dict.fromkeys(("water_density", "steel_density", "friction", "elasticity", "imperfection"), (1e-6, np.inf)),
}
"""The variables that may be uncertain, with the values that make sense."""

_SAMPLES = 2**15
_TAIL_SAMPLES = 2**12
_TAIL_SHIFTS = np.array([4.0, 6.25])  # In standard deviations towards the weakest tanks; each has its samples.
# The probabilities at which a curve has its rows: every 256th part, and closer towards both ends.
_ROWS = np.r_[0, np.geomspace(1e-14, 1 / 16, 160), np.arange(256) / 256, 1 - np.geomspace(1 / _SAMPLES, 1 / 16, 32)]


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
    points, weight = _points(state)
    values, depths = _failure_depths(state, points)
    modes = {mode: _cumulative(depths[mode], weight)[0] for mode in MODES}
    failure, lost_fill = _cumulative(depths["any"], weight, values["fill"])
    return Curves(failure, modes, lost_fill)


def _failure_depths(state: reliability.LimitState, points: rd.Array) -> tuple[dict[str, rd.Array], dict[str, rd.Array]]:
    """The variables at points of standard normal space, and the depth at which each mode and "any" fails there."""
    drawn = state.values(points)
    values = {name: np.broadcast_to(drawn[name], points.shape[1]).clip(*RANGES[name]) for name in RANGES}
    depths = state.margins({**values, "depth": 0.0})
    return values, {**depths, "any": functools.reduce(np.minimum, depths.values())}


def _points(state: reliability.LimitState) -> tuple[rd.Array, rd.Array]:
    """Points (variable, point) of standard normal space and their weights, by importance sampling of a mixture."""
    if not state.uncertain:
        return np.empty((0, 1)), np.ones(1)
    drawn = reliability.sample(state.given(dict.fromkeys(state.uncertain, Normal(mean=0, std=1))), _SAMPLES)
    plain = np.array([drawn[name] for name in state.uncertain])
    some = plain[:, :_TAIL_SAMPLES]
    weakest = some[:, np.argsort(_failure_depths(state, some)[1]["any"])[: _TAIL_SAMPLES // 32]].mean(axis=1)
    direction = weakest / np.linalg.norm(weakest)
    points = np.hstack([plain, *(some + shift * direction[:, None] for shift in _TAIL_SHIFTS)])
    shifted = np.exp(np.outer(direction @ points, _TAIL_SHIFTS) - _TAIL_SHIFTS**2 / 2).sum(axis=1)
    return points, 1 / (_SAMPLES + _TAIL_SAMPLES * shifted)


def _cumulative(depths: rd.Array, weight: rd.Array, *values: rd.Array) -> list[rd.Curve]:
    """By depth, the weighted share of the samples that have failed; then the same times each of the values."""
    order, failing = np.argsort(depths), np.isfinite(depths).sum()
    if not failing:
        return [rd.Curve(np.zeros(1), np.zeros(1))] * (1 + len(values))
    sums = np.array([np.append(0, (weight * value)[order].cumsum()) for value in (np.ones(1), *values)])
    shares = sums / sums[0, -1]
    ranks = np.unique(np.searchsorted(shares[0], [*_ROWS, np.inf]).clip(max=failing))
    at = (depths[order[np.maximum(ranks - 1, 0)]] + depths[order[np.minimum(ranks, failing - 1)]]) / 2
    return [rd.Curve(at, share[ranks]) for share in shares]
