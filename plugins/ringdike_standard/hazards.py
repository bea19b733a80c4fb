"""Everyday hazards: distributions of the annual maximum level, and sets of events."""

import functools
from collections.abc import Collection, Iterator, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike import distributions


@rd.part
class ExtremeValueHazard(rd.LevelHazard):
    """A hazard whose annual maximum has a GEV distribution."""

    @property
    def distribution(self) -> distributions.GEV:
        raise NotImplementedError

    def exceedance_of(self, level: rd.Array) -> rd.Array:
        return self.distribution.sf(level)

    def level_of(self, exceedance: rd.Array) -> rd.Array:
        return self.distribution.isf(exceedance)


@rd.part
class Gumbel(ExtremeValueHazard):
    """Annual maximum level with P(level ≤ h) = exp(-exp(-(h - location)/scale))."""

    kind = "gumbel"
    location: float = rd.field("The most likely annual maximum.", unit="length")
    scale: float = rd.field("The rise in level that makes it e times rarer.", unit="length", above=0)

    @functools.cached_property
    def distribution(self) -> distributions.GEV:
        return distributions.GEV(location=self.location, scale=self.scale, shape=0.0)


@rd.part
class GEV(ExtremeValueHazard):
    """Annual maximum level with the generalised extreme-value distribution."""

    kind = "gev"
    location: float = rd.field("Location.", unit="length")
    scale: float = rd.field("Scale.", unit="length", above=0)
    shape: float = rd.field(
        "Shape; below zero the level is bounded. SciPy's c has the opposite sign.", above=-2, below=2
    )

    @functools.cached_property
    def distribution(self) -> distributions.GEV:
        return distributions.GEV(location=self.location, scale=self.scale, shape=self.shape)


@rd.part
class PowerLaw(rd.LevelHazard):
    """Annual maximum level h = level · (T/return_period)^exponent, at exceedance 1/T."""

    kind = "power-law"
    level: float = rd.field("A level on the curve.", unit="length", above=0)
    return_period: float = rd.field("Its return period.", unit="year", minimum=1)
    exponent: float = rd.field("The exponent.", above=0, below=2)

    def exceedance_of(self, level: rd.Array) -> rd.Array:
        lowest = self.level * self.return_period**-self.exponent
        return (np.maximum(level, lowest) / lowest) ** (-1 / self.exponent)

    def level_of(self, exceedance: rd.Array) -> rd.Array:
        return self.level * (exceedance * self.return_period) ** -self.exponent


@rd.part
class HazardTable(rd.LevelHazard):
    """Annual maximum level from a table of exceedance probabilities or return periods, in any order."""

    kind = "table"
    level: rd.Column = rd.field("Water level.", unit="length")
    exceedance: rd.Column | None = rd.field("Annual probability of passing it.", default=None, minimum=0, maximum=1)
    return_period: rd.Column | None = rd.field("Or one over that probability.", default=None, unit="year", minimum=1)
    interpolation: Literal["log", "linear"] = rd.field(
        "The level is straight in the logarithm of the exceedance, or in the exceedance.", default="log"
    )
    above: Literal["extend", "hold"] = rd.field(
        "Rarer years than the table's: extend its last segment, or stay at its highest level.", default="extend"
    )
    below: Literal["extend", "hold", "dry"] = rd.field(
        "More frequent years: extend its first segment, stay at its lowest level, or bring no water.", default="extend"
    )

    def check(self) -> Iterator[rd.Problem]:
        if (self.exceedance is None) == (self.return_period is None):
            yield rd.Problem((), "needs either exceedance or return_period", "give exactly one of these columns")
            return
        name = "return_period" if self.exceedance is None else "exceedance"
        if self.interpolation == "log" and not self._exceedance.all():
            remedy = 'drop that row, or set interpolation = "linear"'
            yield rd.Problem((name, int(np.argmin(self._exceedance))), "has no logarithm", remedy)
            return
        order = np.lexsort((-self._exceedance, self.level))
        for position in np.flatnonzero(np.diff(self._exceedance[order]) > 0)[:10]:
            remedy = "check the values and which row they belong to"
            yield rd.Problem((name, int(order[position + 1])), "makes a higher level more frequent", remedy)
        x = self._levels.x
        for end, pair, exceedance in (("above", x[-2:], 0), ("below", x[:2], 1)):
            if getattr(self, end) == "extend" and exceedance not in self._exceedance and pair[0] == pair[-1]:
                message = "cannot extend the table: that takes two rows with different probabilities at its end"
                yield rd.Problem(end, message, f'add a row, or set {end} = "hold"')

    @functools.cached_property
    def _exceedance(self) -> rd.Array:
        return np.asarray(self.exceedance) if self.return_period is None else 1 / self.return_period

    def _rarity(self, exceedance: rd.Array) -> rd.Array:
        return -np.log(exceedance) if self.interpolation == "log" else -exceedance

    @functools.cached_property
    def _levels(self) -> rd.Curve:
        return rd.Curve.through(self._rarity(self._exceedance), self.level)

    def level_of(self, exceedance: rd.Array) -> rd.Array:
        level = self._levels(self._rarity(exceedance), "extend" if self.below == "extend" else "hold", self.above)
        return np.where(exceedance > self._exceedance.max(), -np.inf, level) if self.below == "dry" else level

    def exceedance_of(self, level: rd.Array) -> rd.Array:
        levels = self._levels.y
        rarity = rd.Curve(levels, self._levels.x)(level, "extend" if self.below == "extend" else "hold", self.above)
        exceedance = np.exp(-np.maximum(rarity, 0)) if self.interpolation == "log" else np.clip(-rarity, 0, 1)
        if self.above == "hold":
            exceedance = np.where(level >= levels[-1], 0.0, exceedance)
        return np.where(level < levels[0], 1.0, exceedance) if self.below == "hold" else exceedance

    def knots(self) -> ArrayLike:
        return self._exceedance

    def data_range(self) -> tuple[float, float]:
        return self._exceedance.min(), self._exceedance.max()


@rd.part
class EventSet(rd.RisingHazard):
    """Events that occur independently, each at its own rate, so that a year can have several."""

    kind = "events"
    rate: rd.Column = rd.field("How often the event occurs (not: is exceeded).", unit="1/year", minimum=0)
    level: rd.Column | None = rd.field("Its peak level, wherever no site says otherwise.", default=None, unit="length")
    sites: Mapping[str, rd.Column] = rd.field("Its peak level at each named site.", factory=dict, unit="length")

    def check(self) -> Iterator[rd.Problem]:
        if self.level is None and not self.sites:
            yield rd.Problem("level", "is missing", "give the events' level, or their levels per site")
        if not self.rate.any():
            yield rd.Problem("rate", "is zero for every event", "give rates per year")

    def provides(self) -> Mapping[str, Collection[str]]:
        return dict.fromkeys(self._levels, ("level",))

    def events(self, context: rd.Context, grid: rd.Grid) -> rd.Events:
        shift = self.shift(context)
        loads = {site: {"level": level + shift} for site, level in self._levels.items()}
        return rd.Events(weight=self.rate, loads=loads, basis="poisson")

    @property
    def _levels(self) -> Mapping[str, rd.Array]:
        return {**({} if self.level is None else {"": self.level}), **self.sites}
