"""Fill a part's columns from a file."""

import itertools
import math
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ringdike._errors import InputError, KeyPath, Problem, value_text
from ringdike._model.fields import Array, Field
from ringdike._model.units import Units
from ringdike._spec.files import read_bytes
from ringdike._spec.source import Source
from ringdike._spec.tables.delimited import ONE_COLUMN, text_sheets
from ringdike._spec.tables.grid import ERRORS, MOST_LISTED, Grid, Indices, Memo, Sheet, refusal
from ringdike._spec.tables.layout import Target, find_columns, find_header, setting_problems
from ringdike._spec.tables.numbers import Factor, complaint, decimal_mark, read_numbers
from ringdike._spec.tables.rows import (
    check_above,
    check_shape,
    end_of_data,
    units_row,
    without_totals,
)
from ringdike._spec.tables.settings import TableFile
from ringdike._spec.tables.units import unit_factor
from ringdike._spec.tables.where import WHOLE, chosen_rows
from ringdike._spec.tables.workbook import is_workbook, workbook_sheets

# Every load makes a new source, so its parts and scenarios see one state of a file, and the next load the next.
_opened: weakref.WeakKeyDictionary[Source, Memo] = weakref.WeakKeyDictionary()
_ROWS_AT_ONCE = 50_000
_MOST_UNITS = 50


@attrs.frozen
class FileColumn:
    """A column read from a file, in the units that parts work in, and where each value stood."""

    values: Any
    file: str
    heading: str
    lines: Indices

    def place(self, row: int | None) -> str:
        line = "" if row is None or row >= len(self.lines) else f", row {self.lines[row]}"
        return f"{self.file}{line}, column {value_text(self.heading)}"


def read_columns(table: TableFile, wanted: Mapping[str, Field], source: Source) -> dict[KeyPath, FileColumn]:
    """The wanted columns that the file has. A mapping of columns is headed `field.key`."""
    shown = table.path
    try:
        if problems := list(setting_problems(table, wanted)):
            raise InputError(*problems)
        once = _opened.setdefault(source, Memo())
        sheets = once((table.path, table.encoding), lambda: _sheets(table, source))
        sheet, header = find_header(_named(sheets, table.sheet), table, wanted)
        shown += "" if sheet.name is None else f", sheet {value_text(sheet.name)}"
        return _read(sheet, sheet.grid(header, table.last_row), table, wanted, source.units, shown)
    except InputError as error:
        raise InputError(*(attrs.evolve(problem, file=shown) for problem in error.problems)) from None


def _sheets(table: TableFile, source: Source) -> list[Sheet]:
    content, source.inputs[table.path] = read_bytes(source.folder / table.path, table.path)
    return workbook_sheets(content) if is_workbook(content) else text_sheets(content, table.encoding)


def _named(sheets: Sequence[Sheet], name: str | None) -> Sequence[Sheet]:
    if name is None:
        return [sheet for sheet in sheets if not sheet.hidden]
    names = {sheet.name.strip().casefold(): sheet for sheet in sheets if sheet.name is not None}
    if not names:
        raise refusal("is a text file, so it has no sheets", "remove the setting sheet")
    if name.strip().casefold() not in names:
        listed = ", ".join(value_text(sheet.name) for sheet in sheets[:MOST_LISTED])
        raise refusal(f"has no sheet {value_text(name)}", f"use one of: {listed}")
    return [names[name.strip().casefold()]]


def _read(
    sheet: Sheet, grid: Grid, table: TableFile, wanted: Mapping[str, Field], units: Units, shown: str
) -> dict[KeyPath, FileColumn]:
    targets, where = find_columns(grid, table, wanted)
    numeric = [target.column for target in targets if target.numeric]
    end = len(grid.cells) if table.last_row else grid.once("end", lambda: end_of_data(grid))
    data = range(units_row(grid, numeric), end)
    grid.once("shape", lambda: check_shape(grid, sheet, end))
    if not table.header_row:
        check_above(sheet, grid.header, numeric)
    if not data:
        raise refusal(f"has no data below the headings in row {grid.header.line}", "add at least one row")
    mark = table.decimal or decimal_mark(grid, numeric, sheet.separator in (",", ONE_COLUMN))
    rows = chosen_rows(grid, where, data, [target.column for target in targets])
    if not table.last_row:
        rows = without_totals(grid, rows, numeric, mark)
    found: dict[KeyPath, FileColumn] = {}
    faults = _Faults()
    lines = grid.lines[rows]
    for target in targets:
        values: Any = None
        if not target.numeric:
            values = _labels(grid, rows, target, faults)
        elif factor := _factor(grid, target, table, units, bool(data.start), faults):
            values = _numbers(grid, rows, target, mark, factor, faults)
        found[target.key] = FileColumn(values, shown, grid.header.cells[target.column], lines)
    faults.raise_any()
    return found


@attrs.define
class _Faults:
    """The first bad cells of each column by row, and how many there are in all."""

    listed: list[tuple[int, Problem]] = attrs.field(factory=list)
    count: int = 0

    def add(self, problems: Mapping[int, Problem], count: int) -> None:
        self.listed += problems.items()
        self.count += count

    def raise_any(self) -> None:
        problems = [problem for _, problem in sorted(self.listed, key=lambda each: each[0])[:MOST_LISTED]]
        if self.count > len(problems):
            problems.append(Problem((), f"has {self.count - len(problems):,} more bad cells", "mend those above first"))
        if problems:
            raise InputError(*problems)


def _factor(grid: Grid, target: Target, table: TableFile, units: Units, below: bool, faults: _Faults) -> Factor | None:
    """The factors for a column. Its unit is that of the setting, or of its heading, or of the row `below` that."""
    heading, unit = grid.header.headings[target.column], target.field.meta.unit
    factors: dict[str, float | ValueError] = {"": units.scale(unit)}

    def factor(written: str) -> float:
        if written not in factors:
            if len(factors) > _MOST_UNITS:  # A column of text; each try at a unit takes time.
                raise ValueError("is not a number")
            try:
                factors[written] = unit_factor(written, unit, units)
            except ValueError as error:
                factors[written] = error
        if isinstance(found := factors[written], ValueError):
            raise ValueError(*found.args)
        return found

    under = grid.cells[0, target.column].strip("()[] -–:") if below else ""
    is_key = len(target.key) > 1 and target.name not in table.columns  # "sites.km" has no unit.
    stated = table.units.get(target.name, heading.unit or ("" if is_key else heading.suffix))
    try:
        own = factor(under)
    except ValueError:
        problem = grid.cell_problem(0, target.column, "is not a number, nor a unit that fits", "give a number")
        faults.add({0: problem}, 1)
        return None
    try:
        if stated and under and not math.isclose(factor(stated), own):
            raise ValueError(f"has two units, {stated} and {under}")
        factors[""] = factor(stated or under)
    except ValueError as error:
        name = target.name if len(target.key) == 1 else value_text(target.name)
        remedy = f'correct it, or state the unit of its numbers, like units = {{ {name} = "{units.label(unit)}" }}'
        faults.add({-1: Problem((), f"column {value_text(grid.header.cells[target.column])} {error}", remedy)}, 1)
        return None
    return factor


def _numbers(grid: Grid, rows: Indices, target: Target, mark: str | None, factor: Factor, faults: _Faults) -> Array:
    cells, typed = grid.column(rows, target.column), grid.typed[rows, target.column]
    values, blank = np.full(len(rows), np.nan), cells == ""
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = slice(start, start + _ROWS_AT_ONCE)
        for chosen, its_mark in ((typed[some], "."), (~typed[some] & ~blank[some], mark)):
            if chosen.any():
                texts = list(itertools.compress(cells[some].tolist(), chosen.tolist()))
                values[some][chosen] = read_numbers(texts, its_mark, factor)
    bad = np.flatnonzero(np.isnan(values) & ~(blank & target.field.meta.blanks))
    listed = {}
    for each in bad[:MOST_LISTED]:
        message, remedy = complaint(cells[each], "." if typed[each] else mark, factor)
        listed[int(rows[each])] = grid.cell_problem(rows[each], target.column, message, remedy)
    faults.add(listed, len(bad))
    values.flags.writeable = False
    return values


def _labels(grid: Grid, rows: Indices, target: Target, faults: _Faults) -> tuple[str, ...]:
    """The cells as names. In a column of whole numbers, 1.0 is the name "1"."""
    cells = grid.column(rows, target.column).tolist()
    names = {cell: cell for cell in cells}
    if all(not name or name.lstrip("-").isdecimal() or WHOLE.fullmatch(name) for name in names):
        names = {name: WHOLE.sub(r"\1", name) if WHOLE.fullmatch(name) else name for name in names}
    wrong = {name for name in names if name in ERRORS or not (name or target.field.meta.blanks)}
    bad = [row for row, cell in zip(rows.tolist(), cells, strict=True) if cell in wrong] if wrong else []
    listed = {}
    for row in bad[:MOST_LISTED]:
        cell = grid.cells[row, target.column]
        message, remedy = complaint(cell, None, float) if cell else ("is empty", "give a name, or delete the row")
        listed[row] = grid.cell_problem(row, target.column, message, remedy)
    faults.add(listed, len(bad))
    return tuple(map(names.__getitem__, cells))
