"""The table of an area's tanks."""

import functools
import math
from collections.abc import Iterator, Mapping

import numpy as np

import ringdike as rd
from ringdike_tanks import standing
from ringdike_tanks.dike import Dike
from ringdike_tanks.inventory import Design, Inventory
from ringdike_tanks.tank import Tank

_MOST_DESIGNS = 10_000
_SIZES = ("diameter", "height")
_STEEL = ("thickness", "anchored")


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
        elif (broken := np.flatnonzero(self._counts % 1)).size:
            yield rd.Problem(("count", int(broken[0])), "is not a whole number", "for money per m², set spread_over")
        elif not self._counts.any():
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
        elif self.spread_over is not None and not study.units.per:
            message = "would divide the farm's money, though the study's is not per unit"
            yield rd.Problem("spread_over", message, 'remove it, or set units.per, such as "m²"')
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
    def _counts(self) -> rd.Array:
        return np.ones(self._rows) if self.count is None else self.count

    @functools.cached_property
    def _inventory(self) -> Inventory:
        distinct = {key: self._design(row) for key, row in {key: row for row, key in enumerate(self._keys)}.items()}
        return Inventory(self._counts, [distinct[key] for key in self._keys], self.spread_over or 1.0)


def inventory(farm: Farm) -> Inventory:
    return farm._inventory


def farm_problems(study: rd.Study, area: str) -> Iterator[rd.Problem]:
    """A problem at the key `area`, unless that area has a farm."""
    if area not in study.areas:
        yield rd.Problem("area", "is no area", rd.suggest(area, study.areas))
    elif Farm.kind not in study.areas[area].properties:
        yield rd.Problem("area", "has no tanks", f'add properties."{Farm.kind}" to the area "{area}"')
