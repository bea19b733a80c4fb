"""The tanks of an area, and how many of them a flood breaks."""

import collections
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_tanks import standing
from ringdike_tanks.dike import Dike
from ringdike_tanks.tank import Tank

_MOST_DESIGNS = 10_000
_SIZES = ("diameter", "height")
_STEEL = ("thickness", "anchored")


@attrs.frozen(kw_only=True, eq=False)
class Design:
    """What some rows of a farm have in common."""

    type: str
    fragility: rd.Fragility
    diameter: float
    height: float
    elevation: float

    @property
    def capacity(self) -> float:
        """The volume of one tank, in m³."""
        return math.pi * self.diameter**2 / 4 * self.height

    @functools.cached_property
    def element(self) -> rd.Element:
        """One tank, with its roof as the crest and its circumference as the length."""
        return rd.Element(crest=self.height, length=math.pi * self.diameter, mechanisms={"tank": self.fragility})

    def stock(self, count: int) -> Iterator[tuple[int, "Design"]]:
        """The anchored and the unanchored tanks apart; at most one is left over that may be either."""
        tank = self.fragility
        if not isinstance(tank, Tank) or tank.anchored in (0, 1):
            yield count, self
            return
        anchored, rest = divmod(round(count * tank.anchored, 9), 1)
        for number, share in ((anchored, 1.0), (count - anchored - (rest > 0), 0.0), (rest > 0, rest)):
            if number:
                yield int(number), attrs.evolve(self, fragility=tank.replace(anchored=share))


@attrs.frozen(kw_only=True, eq=False)
class Failures:
    """What a flood does to a farm, per (case, year, event).

    `chance` is that of any failure. `tanks` is the expected number of them, and `capacity` and `contents`
    their expected volume in m³.
    """

    chance: rd.Array
    tanks: rd.Array
    capacity: rd.Array
    contents: rd.Array


@rd.part
class Farm(rd.Properties):
    """The storage tanks of an area: a table with a row for each tank, or for each group of like tanks.

    A blank cell, or a column that is left out, takes the value of the row's type.
    """

    kind = "tanks.farm"
    types: Mapping[str, rd.Fragility] = rd.field("How each type of tank fails, by the depth of water, by name.")
    type: rd.Labels | None = rd.field("The row's type; not needed if there is only one.", default=None)
    count: rd.Column | None = rd.field("The number of tanks in the row; 1 if absent.", default=None, minimum=0)
    diameter: rd.Column | None = rd.field("Diameter.", default=None, unit="length", above=0, blanks=True)
    height: rd.Column | None = rd.field("Height of the shell.", default=None, unit="length", above=0, blanks=True)
    thickness: rd.Column | None = rd.field("Thickness of its plate.", default=None, unit="length", above=0, blanks=True)
    anchored: rd.Column | None = rd.field(
        "The share that is anchored: 0 or 1 for one tank.", default=None, minimum=0, maximum=1, blanks=True
    )
    elevation: rd.Column | None = rd.field(
        "How far the tanks stand above the area's ground; 0 if blank.",
        default=None,
        unit="length",
        minimum=0,
        blanks=True,
    )
    dike: Dike | None = rd.field("The containment dike that each tank has, if any.", default=None)
    spread_over: float | None = rd.field(
        "If the study's money is per unit, such as m²: the number of those units. The farm's money is divided by it.",
        default=None,
        above=0,
    )

    def check(self) -> Iterator[rd.Problem]:
        for name, fragility in self.types.items():
            yield from standing.unfit(fragility, {"crest": True, "length": True}, "types", name)
            if isinstance(fragility, Tank) and fragility.floor:
                remedy = "give the rows an elevation, which counts from the area's ground"
                yield rd.Problem(("types", name, "floor"), "is for a tank that is an element's mechanism", remedy)
        if not self._rows:
            yield rd.Problem((), "has no table of tanks", "give a file, or columns such as count = [12]")
        elif self.type is None and len(self.types) != 1:
            yield rd.Problem("type", "is missing", "name each row's type, or give exactly one in types")
        elif unknown := [name for name in dict.fromkeys(self.type or ()) if name not in self.types]:
            for name in unknown[:10]:
                row = self._types.index(name)
                yield rd.Problem(("type", row), "is not one of the types", rd.suggest(name, self.types), value=name)
        elif (broken := np.flatnonzero(self.counts % 1)).size:
            yield rd.Problem(("count", int(broken[0])), "is not a whole number", "for money per m², set spread_over")
        elif not self.counts.any():
            yield rd.Problem("count", "is zero in every row", "give at least one tank")
        elif len(first_rows := {key: row for row, key in reversed(list(enumerate(self._keys)))}) > _MOST_DESIGNS:
            yield rd.Problem((), f"has over {_MOST_DESIGNS:,} different tanks", "round their sizes into classes")
        else:
            yield from [problem for row in sorted(first_rows.values()) for problem in self._row_problems(row)][:10]

    def _row_problems(self, row: int) -> Iterator[rd.Problem]:
        name, cells = self._types[row], self._cells(row)
        tank = self.types[name]
        if not isinstance(tank, Tank):
            for column in _STEEL:
                if column in cells:
                    yield rd.Problem((column, row), f'has no effect on the type "{name}"', "leave the cell blank")
        elif tank.steel_mass and any(cells[size] != getattr(tank, size) for size in _SIZES if size in cells):
            remedy = "give the type its own diameter and height, with a type for each size"
            yield rd.Problem(("types", name, "steel_mass"), "would hold for tanks of any size", remedy)
        for column in (*_SIZES, "thickness") if isinstance(tank, Tank) else _SIZES:
            if column not in cells and not (isinstance(tank, Tank) and getattr(tank, column)):
                path = column if getattr(self, column) is None else (column, row)
                yield rd.Problem(path, f'is missing for a tank of the type "{name}"', "give it in the table")
                return
        try:
            self._design(row)
        except rd.InputError as error:
            for problem in error.problems:
                place = (column, row) if (column := str(problem.path[0])) in cells else ("types", name, *problem.path)
                yield rd.Problem(place, problem.message, problem.remedy)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if not isinstance(owner, rd.Area):
            yield rd.Problem((), "belongs to an area", "move it to the properties of the area where the tanks stand")
            return
        if owner.ground is None:
            yield rd.Problem((), "needs the area's ground level", "add ground to the area")
        if study.units.per and self.spread_over is None:
            message = f"is missing, though the study's money is per {study.units.per}"
            yield rd.Problem("spread_over", message, f"give the number of {study.units.per} that the site has")
        for name, fragility in self.types.items():
            yield from standing.unloaded(fragility, study, owner, "types", name)

    @property
    def _rows(self) -> int:
        columns = (getattr(self, name) for name in ("type", "count", *_SIZES, *_STEEL, "elevation"))
        return next((len(column) for column in columns if column is not None), 0)

    @functools.cached_property
    def _types(self) -> tuple[str, ...]:
        return self.type or tuple(self.types) * self._rows

    def _cells(self, row: int) -> dict[str, float]:
        columns = {name: getattr(self, name) for name in (*_SIZES, *_STEEL, "elevation")}
        given = {name: float(column[row]) for name, column in columns.items() if column is not None}
        return {name: value for name, value in given.items() if not math.isnan(value)}

    @functools.cached_property
    def _keys(self) -> list[tuple[object, ...]]:
        return [(name, *self._cells(row).items()) for row, name in enumerate(self._types)]

    def _design(self, row: int) -> Design:
        name, cells = self._types[row], self._cells(row)
        fragility, elevation = self.types[name], cells.pop("elevation", 0.0)
        if isinstance(fragility, Tank):
            fragility = fragility.replace(**cells)
            cells = {size: getattr(fragility, size) for size in _SIZES}
        return Design(
            type=name, fragility=fragility, diameter=cells["diameter"], height=cells["height"], elevation=elevation
        )

    @property
    def counts(self) -> rd.Array:
        """The number of tanks in each row."""
        return np.ones(self._rows) if self.count is None else self.count

    @functools.cached_property
    def designs(self) -> Sequence[Design]:
        """The tanks of each row. Like rows share one object."""
        distinct = {key: self._design(row) for key, row in {key: row for row, key in enumerate(self._keys)}.items()}
        return [distinct[key] for key in self._keys]

    @functools.cached_property
    def stock(self) -> Sequence[tuple[int, Design]]:
        """The groups of like tanks, each with its number."""
        totals: collections.Counter[Design] = collections.Counter()
        for design, count in zip(self.designs, self.counts, strict=True):
            totals[design] += int(count)
        return [group for design, count in totals.items() if count for group in design.stock(count)]

    def money(self, total: ArrayLike) -> rd.Array:
        """A sum for the whole farm, as the study counts money."""
        return np.divide(total, self.spread_over or 1.0)

    def failures(self, flood: rd.Flood, *, counted: float = 1.0, contents: bool = False) -> Failures:
        """Given the depth, tanks and their dikes fail independently. Only the share `counted` of failures counts.

        The failed tanks' `contents` are zero unless they are asked for.
        """
        reached = counted * (self.dike.failure_probability(flood) if self.dike else 1.0)
        log_none = tanks = capacity = held = np.zeros((1, 1, 1))
        for count, design in self.stock:
            chance = reached * standing.failure_probability(design.element, flood, design.elevation)
            with np.errstate(divide="ignore"):
                log_none = log_none + count * np.log1p(-chance)
            tanks, capacity = tanks + count * chance, capacity + count * design.capacity * chance
            if contents and isinstance(design.fragility, Tank):
                depth = flood.depth - design.elevation
                held = held + count * design.capacity * reached * design.fragility.lost_fill(depth) * (depth > 0)
        return Failures(chance=0.0 - np.expm1(log_none), tanks=tanks, capacity=capacity, contents=held)

    def breaks(self, which: Literal["steps", "kinks"], ground: float) -> Sequence[ArrayLike]:
        """The water levels at which the failures jump, or bend."""
        bases = [(design.element, ground + design.elevation) for _, design in self.stock]
        floors = [base for _, base in bases] if which == "steps" else []
        tanks = [level for element, base in bases for level in standing.breaks(element, which, base)]
        return [floors, *tanks, *(self.dike.breaks(which, ground) if self.dike else ())]


@rd.part
class FarmDamage(rd.DamageModel):
    """A loss that comes from the area's tank farm."""

    def needs(self) -> rd.Needs:
        return rd.Needs(loads=("level",), fields=("ground", Farm.kind))

    def steps(self, area: rd.Area) -> Sequence[ArrayLike]:
        return area.get(Farm).breaks("steps", area.ground or 0)

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        return area.get(Farm).breaks("kinks", area.ground or 0)

    @staticmethod
    def farm(flood: rd.Flood) -> Farm:
        """The farm that stands in this flood."""
        farm = flood.properties[Farm.kind]
        assert isinstance(farm, Farm)
        return farm


def farm_problems(study: rd.Study, area: str) -> Iterator[rd.Problem]:
    """A problem at the key `area`, unless that area has a farm."""
    if area not in study.areas:
        yield rd.Problem("area", "is no area", rd.suggest(area, study.areas))
    elif Farm.kind not in study.areas[area].properties:
        yield rd.Problem("area", "has no tanks", f'add properties."{Farm.kind}" to the area "{area}"')
