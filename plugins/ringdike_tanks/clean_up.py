"""What a spill costs: the clean-up after Etkin (2000), and the closure of the port."""

import functools
import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

LITRES_PER_M3 = 1000.0

# Etkin's values as de Way (2016) lists them in Tables 4-2 and 4-3. His values for the oil are not among them.
_MODIFIERS: Mapping[str, Mapping[str, float]] = {
    "location": {"nearshore": 1.46, "in-port": 1.28, "offshore": 0.46},
    "method": {"dispersant": 0.46, "burning": 0.25, "mechanical": 0.92, "manual": 1.89, "natural": 0.10},
    "shoreline": {"0-1 km": 0.47, "2-5 km": 0.54, "8-15 km": 0.54, "20-90 km": 0.61, "100 km": 1.06, "500 km": 1.53},
    "oil": dict.fromkeys(("diesel", "light-crude", "crude", "heavy-crude", "fuel-4-5", "fuel-6"), 1.0),
}


def skimming_days(volume: ArrayLike, vessels: float, rate: float) -> rd.Array:
    """Days to take up `volume` (m³) with vessels that each skim `rate` (m³/h) round the clock."""
    return np.asarray(volume) / (24 * vessels * rate)


@rd.part
class _Classes(rd.Spec):
    """A class for each of Etkin's factors. A factor without one has the modifier 1."""

    location: str | None = rd.field('"nearshore", "in-port" or "offshore".', default=None)
    method: str | None = rd.field('"dispersant", "burning", "mechanical", "manual" or "natural".', default=None)
    shoreline: str | None = rd.field('The length oiled, from "0-1 km" to "500 km".', default=None)
    oil: str | None = rd.field('The kind of oil, such as "crude". Its modifier is 1 until you give one.', default=None)


@rd.part
class SpillCase(_Classes):
    """One way in which a spill can turn out. Its classes replace those of the clean-up."""

    weight: float = rd.field("How likely it is, relative to the other cases.", default=1.0, above=0)


@rd.part
class SizeModifier(rd.Spec):
    """The modifier by the size of a spill: straight between the rows, and held beyond them."""

    volume: rd.Column = rd.field("Volume spilled.", unit="length^3", minimum=0)
    modifier: rd.Column = rd.field("The modifier for that volume.", minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        if len(np.unique(self.volume)) < len(self.volume):
            yield rd.Problem("volume", "holds a volume twice", "give one row per volume")


@rd.part
class CleanUp(_Classes):
    """The cost of a spill: its volume, times a national unit cost, times a modifier for each factor."""

    unit_cost: float = rd.field("The national cost of cleaning up a litre.", unit="money/l", minimum=0)
    cases: tuple[SpillCase, ...] = rd.field("Classes that are not certain, as weighted cases.", default=())
    modifiers: Mapping[str, Mapping[str, float]] = rd.field(
        "Modifiers to replace or to add, by factor and then by class.", factory=dict, minimum=0
    )
    size: SizeModifier | None = rd.field("The modifier for the size of a spill; 1 if absent.", default=None)

    def check(self) -> Iterator[rd.Problem]:
        for factor in self.modifiers:
            if factor not in _MODIFIERS:
                yield rd.Problem(("modifiers", factor), "is no factor", rd.suggest(factor, _MODIFIERS))
        holders = [((), self), *((("cases", index), case) for index, case in enumerate(self.cases))]
        for path, holder in holders:
            for factor, known in self._modifiers.items():
                if (name := getattr(holder, factor)) is not None and name not in known:
                    remedy = f"{rd.suggest(name, known)} (a new class goes in modifiers.{factor})"
                    yield rd.Problem((*path, factor), "has no modifier", remedy)

    @property
    def _modifiers(self) -> Mapping[str, Mapping[str, float]]:
        return {factor: {**known, **self.modifiers.get(factor, {})} for factor, known in _MODIFIERS.items()}

    @functools.cached_property
    def cost_per_litre(self) -> float:
        """The mean over the cases, before the modifier for size."""
        cases, modifiers = self.cases or (SpillCase(),), self._modifiers

        def modifier(case: SpillCase) -> float:
            names = {factor: getattr(case, factor) or getattr(self, factor) for factor in modifiers}
            return math.prod(modifiers[factor][name] for factor, name in names.items() if name)

        return self.unit_cost * float(np.average(list(map(modifier, cases)), weights=[case.weight for case in cases]))

    def cost(self, volume: ArrayLike) -> rd.Array:
        """The cost of a spill of this many m³."""
        size = 1.0 if self.size is None else rd.Curve.through(self.size.volume, self.size.modifier)(volume)
        return np.multiply(volume, LITRES_PER_M3 * self.cost_per_litre * size)


@rd.part
class Closure(rd.Spec):
    """The port stays closed until a spill has been skimmed off; once per flood, however many tanks fail."""

    daily_loss: float = rd.field("What a day's closure costs.", unit="money/day", minimum=0)
    response: float = rd.field("Time until skimming starts.", unit="day", minimum=0)
    vessels: float = rd.field("The number of skimmers at work.", above=0)
    skimming_rate: float = rd.field("What each of them takes up.", unit="length^3/hour", above=0)
    volume: float | None = rd.field(
        "The volume to take up after any spill; if absent, all that is spilled.", default=None, unit="length^3", above=0
    )

    def days(self, volume: ArrayLike) -> rd.Array:
        """How long the port is closed after a spill of this many m³."""
        skimmed = volume if self.volume is None else np.full(np.shape(volume), self.volume)
        return self.response + skimming_days(skimmed, self.vessels, self.skimming_rate)

    def cost(self, volume: ArrayLike) -> rd.Array:
        """What that costs."""
        return self.daily_loss * self.days(volume)
