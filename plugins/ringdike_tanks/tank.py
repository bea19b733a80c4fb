"""A storage tank in flood water, as a fragility."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_tanks.limit_state import MODES, RANGES, Curves, solve

_OUT_OF_RANGE = 1e-6  # The probability that a distribution may have beyond each end of its range.
_GEOMETRY = ("diameter", "height", "thickness")
# Probabilities. The first few decide whether any of many tanks fails.
_BENDS = (0, 1e-6, 1e-3, 1e-2, 0.1, 0.5, 0.9, 1)


@rd.part
class Tank(rd.Fragility):
    """An upright steel tank that floats, slides or buckles. The three are solved together: all depend on its fill."""

    kind = "tanks.tank"
    source = "The modes of Khakzad and van Gelder (2017), with a buckling rule of our own"
    diameter: float | None = rd.field("Diameter; a farm's table may give it.", default=None, unit="length", above=0)
    height: float | None = rd.field("Height of the shell; likewise.", default=None, unit="length", above=0)
    thickness: float | None = rd.field("Thickness of its plate; likewise.", default=None, unit="length", above=0)
    floor: float = rd.field("The level of its floor, if it is an element's mechanism.", default=0.0, unit="length")
    fill: float | rd.Distribution = rd.field("The share of its height that is filled.", minimum=0, maximum=1)
    density: float | rd.Distribution = rd.field("Of the contents.", unit="kg/m^3", minimum=0)
    anchored: float = rd.field("The share of such tanks that is anchored.", default=0.0, minimum=0, maximum=1)
    anchor_capacity: float | rd.Distribution | None = rd.field(
        "What anchors bear, per metre of circumference.", default=None, unit="kN/m", minimum=0
    )
    steel_mass: float | None = rd.field(
        "Of the empty tank; if absent, floor and roof have the shell's thickness.", default=None, unit="kg", above=0
    )
    steel_density: float | rd.Distribution = rd.field("Of the steel.", default=7850.0, unit="kg/m^3", above=0)
    water_density: float | rd.Distribution = rd.field("Of the flood water.", default=1025.0, unit="kg/m^3", above=0)
    flow_speed: float | rd.Distribution = rd.field("Of the flood water.", default=0.0, unit="length/s", minimum=0)
    drag: float | rd.Distribution = rd.field("Drag coefficient.", default=1.2, minimum=0)
    friction: float | rd.Distribution = rd.field("Between floor and foundation.", default=0.5, above=0)
    elasticity: float | rd.Distribution = rd.field("Young's modulus.", default=200.0, unit="GPa", above=0)
    imperfection: float | rd.Distribution = rd.field(
        "The share of a perfect shell's buckling load that it bears.", default=0.5, above=0, maximum=1
    )

    def check(self) -> Iterator[rd.Problem]:
        if self.anchored and self.anchor_capacity is None:
            yield rd.Problem("anchored", "needs an anchor_capacity", "give the type of tank one, in kN/m")
        if self.thickness and self.diameter and self.thickness > self.diameter / 20:
            yield rd.Problem("thickness", "is no thin shell at this diameter", 'check its unit, or write "10 mm"')
        for name, (lowest, highest) in RANGES.items():
            if isinstance(value := getattr(self, name), rd.Distribution) and _strays(value, lowest, highest):
                bounds = "from 0 to 1" if highest == 1 else "above zero"
                yield rd.Problem(name, f"does not stay {bounds}", 'bound it, with kind = "truncated"')

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if isinstance(owner, rd.Element):
            yield from self._missing()

    def conventions(self) -> Mapping[str, str]:
        return {"sampling": "a tank's failure probability is resolved down to about 1e-12, and may be zero below that"}

    def _missing(self) -> list[rd.Problem]:
        absent = [name for name in _GEOMETRY if getattr(self, name) is None]
        return [rd.Problem(name, "is missing", "add it; only a farm's table can stand in for it") for name in absent]

    @functools.cached_property
    def _stock(self) -> Sequence[tuple[float, Curves]]:
        """The shares of anchored and of unanchored tanks, each with its curves."""
        if problems := self._missing():
            raise rd.InputError(*problems)
        values = {name: getattr(self, name) for name in (*_GEOMETRY, "steel_mass", *RANGES)}
        stock = ((self.anchored, values), (1 - self.anchored, values | {"anchor_capacity": 0.0}))
        return [(share, solve(**each)) for share, each in stock if share]

    def _depth(self, loads: rd.Loads, element: rd.ElementState) -> rd.Array:
        return loads["level"] - (self.floor - element.settlement)

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        depth = self._depth(loads, element)
        return sum(share * curves.failure(depth) for share, curves in self._stock)

    def parts(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> Mapping[str, ArrayLike]:
        depth = self._depth(loads, element)
        return {mode: sum(share * curves.modes[mode](depth) for share, curves in self._stock) for mode in MODES}

    def steps(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        return [self.floor - element.settlement + np.unique(curves.failure.steps) for _, curves in self._stock]

    def kinks(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        bends = [np.interp(_BENDS, curves.failure.y, curves.failure.x) for _, curves in self._stock]
        return [self.floor - element.settlement + depths for depths in bends]


def lost_fill(tank: Tank, depth: rd.Array) -> rd.Array:
    """The expected share of its capacity that is in a failed tank, counting a sound one as nothing."""
    return np.sum([share * curves.lost_fill(depth) for share, curves in tank._stock], axis=0)


@functools.lru_cache(maxsize=256)
def _strays(value: rd.Distribution, lowest: float, highest: float) -> bool:
    return bool(value.ppf(_OUT_OF_RANGE) < lowest or value.isf(_OUT_OF_RANGE) > highest)
