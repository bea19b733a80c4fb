"""Read the cells of the chosen rows: as names, or as numbers in the units that parts work in."""

import itertools
import math

import attrs
import numpy as np

from ringdike._errors import InputError, Problem, value_text
from ringdike._model.fields import Array
from ringdike._model.units import Units
from ringdike._spec.tables.grid import ERRORS, MOST_LISTED, Grid, Indices
from ringdike._spec.tables.layout import Target
from ringdike._spec.tables.numbers import complaint, read_numbers
from ringdike._spec.tables.settings import TableFile
from ringdike._spec.tables.units import is_currency, unit_factor
from ringdike._spec.tables.where import WHOLE

_ROWS_AT_ONCE = 50_000
_MOST_UNITS = 50


@attrs.define
class CellReader:
    """Reads the columns of some rows, and keeps the first bad cells of each for `raise_faults`.

    `mark` is the decimal mark, and `units_row` says that the grid's first row is one.
    """

    grid: Grid
    rows: Indices
    mark: str | None
    units: Units
    table: TableFile
    units_row: bool
    _faults: list[tuple[int, Problem]] = attrs.field(factory=list, init=False)
    _unlisted: int = attrs.field(default=0, init=False)

    def read(self, target: Target) -> Array | tuple[str, ...] | None:
        if not target.numeric:
            return self._labels(target)
        factors = self._factors(target)
        return None if factors is None else self._numbers(target, factors)

    def raise_faults(self) -> None:
        problems = [problem for _, problem in sorted(self._faults, key=lambda each: each[0])[:MOST_LISTED]]
        if more := self._unlisted + len(self._faults) - len(problems):
            problems.append(Problem((), f"has {more:,} more bad cells", "mend those above first"))
        if problems:
            raise InputError(*problems)

    def _refuse(self, row: int, target: Target, message: str, remedy: str) -> None:
        self._faults.append((row, self.grid.cell_problem(row, target.column, message, remedy)))

    def _factors(self, target: Target) -> "_Factors | None":
        """A column's unit is that of the setting, or of its heading, or of the row below that."""
        header, unit = self.grid.header, target.field.meta.unit
        heading, title = header.headings[target.column], header.cells[target.column]
        under = self.grid.cells[0, target.column] if self.units_row else ""
        under = "" if under == title else under.strip("()[] -–:")  # A heading may be merged over both rows.
        is_key = len(target.key) > 1 and target.name not in self.table.columns  # "sites.km" has no unit.
        stated = self.table.units.get(target.name, heading.unit or ("" if is_key else heading.suffix))

        def factor(written: str) -> float:
            return unit_factor(written, unit, self.units) if written else self.units.scale(unit)

        try:
            own = factor(under)
        except ValueError:
            self._refuse(0, target, "is not a number, nor a unit that fits", "give a number")
            return None
        try:
            if stated and under and not math.isclose(factor(stated), own):
                raise ValueError(f"has two units, {stated} and {under}")
            return _Factors(unit, self.units, factor(stated or under))
        except ValueError as error:
            name = target.name if len(target.key) == 1 else value_text(target.name)
            setting = f'units = {{ {name} = "{self.units.label(unit)}" }}'
            remedy = f"correct it, or state the unit of its numbers, like {setting}"
            self._faults.append((-1, Problem((), f"column {value_text(title)} {error}", remedy)))
            return None

    def _numbers(self, target: Target, factors: "_Factors") -> Array:
        grid, rows = self.grid, self.rows
        cells = (grid.unformatted if target.name in self.table.units else grid.column)(rows, target.column)
        values, blank, typed = np.full(len(rows), np.nan), cells == "", grid.typed[rows, target.column]
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = slice(start, start + _ROWS_AT_ONCE)
            for chosen, mark in ((typed[some], "."), (~typed[some] & ~blank[some], self.mark)):
                if chosen.any():
                    texts = list(itertools.compress(cells[some].tolist(), chosen.tolist()))
                    values[some][chosen] = read_numbers(texts, mark, factors)
        bad = np.flatnonzero(np.isnan(values) & ~(blank & target.field.meta.blanks))
        for each in bad[:MOST_LISTED]:
            message, remedy = complaint(cells[each], "." if typed[each] else self.mark, factors)
            if typed[each] and " " in cells[each]:
                remedy = "change the cell's number format, or set units to the unit of the stored numbers"
            self._refuse(int(rows[each]), target, message, remedy)
        self._unlisted += len(bad[MOST_LISTED:])
        values.flags.writeable = False
        return values

    def _labels(self, target: Target) -> tuple[str, ...]:
        """In a column of whole numbers, 1.0 is the name "1"."""
        cells = self.grid.unformatted(self.rows, target.column).tolist()
        names = {cell: cell for cell in cells}
        if all(not name or name.lstrip("-").isdecimal() or WHOLE.fullmatch(name) for name in names):
            names = {name: WHOLE.sub(r"\1", name) if WHOLE.fullmatch(name) else name for name in names}
        wrong = {name for name in names if name in ERRORS or not (name or target.field.meta.blanks)}
        bad = [each for each in zip(self.rows.tolist(), cells, strict=True) if each[1] in wrong] if wrong else []
        for row, cell in bad[:MOST_LISTED]:
            message, remedy = complaint(cell, None, float) if cell else ("is empty", "give a name, or delete the row")
            self._refuse(row, target, message, remedy)
        self._unlisted += len(bad[MOST_LISTED:])
        return tuple(map(names.__getitem__, cells))


class _Factors:
    """The `Factor` of one column, whose own unit is worth `own`. Each unit in its cells is looked up once."""

    def __init__(self, unit: str, units: Units, own: float) -> None:
        self._unit, self._units = unit, units
        self._known: dict[str, float | ValueError] = {"": own}

    def __call__(self, written: str) -> float:
        if written not in self._known:
            if len(self._known) > _MOST_UNITS:  # A column of text; each try at a unit takes time.
                raise ValueError("is not a number")
            try:
                # Under "Value (million USD)", the sign in "$12.5" leaves the millions as they are.
                sign = "money" in self._unit and is_currency(written, self._units)
                self._known[written] = self._known[""] if sign else unit_factor(written, self._unit, self._units)
            except ValueError as error:
                self._known[written] = error
        if isinstance(found := self._known[written], ValueError):
            raise ValueError(*found.args)
        return found
