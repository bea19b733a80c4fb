"""Damage to a table of assets, each with its own ground level, value and curve."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_standard.damage import DepthCurve

_MOST_STEPS = 128


@attrs.frozen(eq=False)
class _Total:
    """The summed loss as one curve of the level: just above each `level`, its `loss` and its `slope`."""

    level: rd.Array
    jump: rd.Array
    loss: rd.Array
    slope: rd.Array


@rd.part
class Assets(rd.DamageModel):
    """The sum over assets of value × curve(level - ground). An asset above the water has no damage.

    The assets are summed exactly into one curve, so a million of them cost no more per event than one.
    """

    kind = "assets"
    ground: rd.Column = rd.field("Each asset's ground or floor level.", unit="length")
    value: rd.Column = rd.field("Its value.", unit="money", minimum=0)
    curve: rd.Labels | None = rd.field("The name of its curve; not needed if there is only one.", default=None)
    curves: Mapping[str, DepthCurve] = rd.field("Depth-damage curves, by name.")

    def check(self) -> Iterator[rd.Problem]:
        if self.curve is None:
            if len(self.curves) != 1:
                yield rd.Problem("curve", "is missing", "name each asset's curve, or give exactly one in curves")
            return
        for name in [name for name in dict.fromkeys(self.curve) if name not in self.curves][:10]:
            row = self.curve.index(name)
            yield rd.Problem(("curve", row), "is not one of the curves", rd.suggest(name, self.curves), value=name)

    def needs(self) -> rd.Needs:
        return rd.Needs(loads=("level",))

    def loss(self, flood: rd.Flood) -> ArrayLike:
        total = self._total
        level = flood.level.clip(total.level[0], total.level[-1] + 1)
        below = np.searchsorted(total.level, level) - 1
        loss = total.loss[below] + total.slope[below] * (level - total.level[below])
        return np.where(below >= 0, np.maximum(loss, 0), 0.0)

    def steps(self, area: rd.Area) -> Sequence[ArrayLike]:
        """The largest jumps. Where there are more, the rest are small enough for refinement to settle."""
        total = self._total
        jumps = np.flatnonzero(total.jump)
        if len(jumps) > _MOST_STEPS:
            jumps = jumps[np.argpartition(-total.jump[jumps], _MOST_STEPS)[:_MOST_STEPS]]
        return [total.level[jumps], total.level[0]]

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        level = self._total.level
        return [level[:: max(len(level) // 1000, 1)]]

    @functools.cached_property
    def _total(self) -> _Total:
        numbers = {name: number for number, name in enumerate(self.curves)}
        chosen = np.array([numbers[name] for name in self.curve]) if self.curve else np.zeros(len(self.ground))
        levels, jumps, bends = [], [], []
        for number, spec in enumerate(self.curves.values()):
            ground, position = np.unique(self.ground[chosen == number], return_inverse=True)
            value = np.bincount(position, self.value[chosen == number])
            depth, width, gain = spec.curve.x, np.diff(spec.curve.x), np.diff(spec.curve.y)
            slope = np.divide(gain, width, out=np.zeros(len(width)), where=width > 0)
            rise = np.append(spec.curve.y[0], gain * (width == 0))
            # Water must pass the ground to do damage, but only reach a later step in the curve.
            steps, rise = np.append(rd.SAME_LEVEL, depth[1:] - rd.SAME_LEVEL)[rise > 0], rise[rise > 0]
            levels.append(np.add.outer(np.append(depth, steps), ground).ravel())
            jumps.append(np.outer(np.append(0 * depth, rise), value).ravel())
            bends.append(np.outer(np.append(np.diff(slope, prepend=0, append=0), 0 * steps), value).ravel())
        level, position = np.unique(np.concatenate(levels), return_inverse=True)
        jump = np.bincount(position, np.concatenate(jumps)).astype(float)
        slope = np.cumsum(np.bincount(position, np.concatenate(bends)))
        slope[-1] = 0.0
        return _Total(level, jump, np.cumsum(jump + np.append(0, slope[:-1] * np.diff(level))), slope)
