"""Everyday damage models. None of those that read a depth gives damage on dry land."""

import functools
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd


@rd.part
class DepthCurve(rd.Spec):
    """The fraction of a value that is lost at each depth, straight between the rows."""

    depth: rd.Column = rd.field("Water depth.", unit="length")
    fraction: rd.Column = rd.field("Fraction lost at that depth.", minimum=0, maximum=1)
    below: Literal["hold", "zero", "ramp"] = rd.field(
        'In water shallower than the first row: its fraction, none, or a "ramp" up from zero.', default="hold"
    )
    above: Literal["hold", "extend"] = rd.field(
        "In water deeper than the last row: its fraction, or the last segment extended up to 1.", default="hold"
    )

    def check(self) -> Iterator[rd.Problem]:
        return rd.rising_problems(self.depth, self.fraction, x_name="depth", y_name="fraction")

    @functools.cached_property
    def curve(self) -> rd.Curve:
        """The curve from depth zero, where it has its value for the shallowest water, held beyond its end."""
        given = rd.Curve.through(self.depth, self.fraction)
        x, y = given.x, given.y
        if self.above == "extend" and (slope := float(given(x[-1] + 1, above="extend")) - y[-1]) > 0 and y[-1] < 1:
            x, y = np.append(x, x[-1] + (1 - y[-1]) / slope), np.append(y, 1.0)
        if self.below != "hold" and x[0] > 0:
            x, y = np.append(x[0] if self.below == "zero" else 0.0, x), np.append(0.0, y)
        if x[0] == 0 and x[-1] > 0 and x[1] > 0:
            return rd.Curve(x, y)
        return rd.Curve(np.append(0.0, x[x > 0]), np.append(np.interp(0.0, x, y), y[x > 0]))


@rd.part
class _ByDepth(rd.DamageModel):
    """A loss that is a curve of the depth."""

    @property
    def _loss(self) -> rd.Curve:
        raise NotImplementedError

    def loss(self, flood: rd.Flood) -> ArrayLike:
        return self._loss(flood.depth + rd.SAME_LEVEL if self._loss.steps.size else flood.depth) * flood.wet

    def steps(self, area: rd.Area) -> Sequence[ArrayLike]:
        return [np.add(area.ground or 0, self._loss.steps)]

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        return [np.add(area.ground or 0, self._loss.x[self._loss.x > 0])]


@rd.part
class DepthDamage(DepthCurve, _ByDepth):
    """A value times the fraction of it that is lost at the area's depth."""

    kind = "depth-damage"
    value: float = rd.field("What stands to be lost.", unit="money", minimum=0)

    @functools.cached_property
    def _loss(self) -> rd.Curve:
        return rd.Curve(self.curve.x, self.value * self.curve.y)


@rd.part
class DepthRamp(_ByDepth):
    """A loss that starts at one depth and grows straight to its maximum at another."""

    kind = "depth-ramp"
    source = "de Way (2016), MSc thesis on the flood risk of an outer-dike industrial area, section 3-5-2"
    value: float = rd.field("What stands to be lost.", unit="money", minimum=0)
    onset: float = rd.field("The depth at which damage starts.", unit="length", minimum=0)
    full: float = rd.field("The depth from which it is at its maximum.", unit="length", above=0)
    max_fraction: float = rd.field("The fraction lost from there on.", default=1.0, minimum=0, maximum=1)
    form: Literal["ramp", "as-printed"] = rd.field(
        '"as-printed" has the depth where depth - onset belongs, so it jumps and overshoots. For replication only.',
        default="ramp",
    )

    def check(self) -> Iterator[rd.Problem]:
        if self.full <= self.onset:
            yield rd.Problem("full", "is not above onset", "give a greater depth")

    @functools.cached_property
    def _loss(self) -> rd.Curve:
        most = self.value * self.max_fraction
        if self.form == "ramp":
            return rd.Curve(np.array([self.onset, self.full]), np.array([0, most]))
        slope = most / (self.full - self.onset)
        depths = np.repeat([self.onset, self.full], 2)
        return rd.Curve(depths, np.array([0, slope * self.onset, slope * self.full, most]))


@rd.part
class LossOfLife(_ByDepth):
    """Deaths among those who stay behind, by a mortality that depends on the depth. Its ends are held."""

    kind = "loss-of-life"
    metric: str = rd.field("What the loss counts.", default="lives")
    population: float = rd.field("People in the area.", minimum=0)
    evacuated: float = rd.field("The fraction that leaves in time.", default=0.0, minimum=0, maximum=1)
    depth: rd.Column = rd.field("Water depth.", unit="length", minimum=0)
    mortality: rd.Column = rd.field("The fraction of those present who die at that depth.", minimum=0, maximum=1)

    def check(self) -> Iterator[rd.Problem]:
        return rd.rising_problems(self.depth, self.mortality, x_name="depth", y_name="mortality")

    @functools.cached_property
    def _loss(self) -> rd.Curve:
        return rd.Curve.through(self.depth, self.mortality * self.population * (1 - self.evacuated))


@rd.part
class Factor(rd.DamageModel):
    """A multiple of other losses of the area: indirect damage, or lives valued in money."""

    kind = "factor"
    of: tuple[str, ...] = rd.field("The damage model, or models, that it is a multiple of.")
    factor: float = rd.field("The multiple.", minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        if not self.of or len(set(self.of)) < len(self.of):
            yield rd.Problem("of", "is empty or names a model twice", "list each damage model once")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if isinstance(owner, rd.Area):
            metrics = dict.fromkeys(owner.damage[name].metric for name in self.of if name in owner.damage)
            if len(metrics) > 1:
                yield rd.Problem("of", f"adds {' to '.join(metrics)}", "use one factor for each")

    def needs(self) -> rd.Needs:
        return rd.Needs()

    def builds_on(self) -> Sequence[str]:
        return self.of

    def loss(self, flood: rd.Flood) -> ArrayLike:
        return self.factor * sum(flood.losses[name] for name in self.of)


@rd.part
class Fixed(rd.DamageModel):
    """The same loss in every flood, however deep."""

    kind = "fixed"
    value: float = rd.field("The loss.", unit="money", minimum=0)

    def needs(self) -> rd.Needs:
        return rd.Needs()

    def loss(self, flood: rd.Flood) -> ArrayLike:
        return self.value * flood.wet


@rd.part
class LevelDamage(rd.DamageModel):
    """Damage from a table of water levels: in a flood, or though the defence holds (seepage, spray, pumping)."""

    kind = "level-damage"
    level: rd.Column = rd.field("Water level. Below the lowest there is no damage.", unit="length")
    damage: rd.Column = rd.field("Damage at that level.", unit="money", minimum=0)
    when: Literal["flooded", "holds", "always"] = rd.field(
        "By the level inside, in a flood; or by the level outside, while the defence holds or whatever it does.",
        default="flooded",
    )
    above: Literal["hold", "extend"] = rd.field("Above the highest level.", default="hold")

    def check(self) -> Iterator[rd.Problem]:
        return rd.rising_problems(self.level, self.damage, x_name="level", y_name="damage")

    @functools.cached_property
    def _curve(self) -> rd.Curve:
        return rd.Curve.through(self.level, self.damage)

    def needs(self) -> rd.Needs:
        return rd.Needs(loads=("level",))

    def loss(self, flood: rd.Flood) -> ArrayLike:
        level = flood.level if self.when == "flooded" else flood.loads["level"]
        counts = {"flooded": flood.wet, "holds": ~flood.failed, "always": True}[self.when]
        loss = self._curve(level + rd.SAME_LEVEL if self._curve.steps.size else level, above=self.above)
        return loss * (counts & (level >= self._curve.x[0] - rd.SAME_LEVEL))

    def steps(self, area: rd.Area) -> Sequence[ArrayLike]:
        return [self._curve.x[0], self._curve.steps]

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        return [self._curve.x]
