"""Fill a part's columns from a file."""

import weakref
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs

from ringdike._errors import InputError, KeyPath, value_text
from ringdike._model.fields import Field
from ringdike._model.units import Units
from ringdike._spec.files import read_bytes
from ringdike._spec.source import Source
from ringdike._spec.tables.cells import CellReader
from ringdike._spec.tables.delimited import ONE_COLUMN, text_sheets
from ringdike._spec.tables.grid import MOST_LISTED, Grid, Indices, Memo, Sheet, refusal
from ringdike._spec.tables.layout import find_columns, find_header, setting_problems
from ringdike._spec.tables.numbers import decimal_mark
from ringdike._spec.tables.rows import (
    check_above,
    check_last_amount,
    check_shape,
    end_of_data,
    units_row,
    without_totals,
)
from ringdike._spec.tables.settings import TableFile
from ringdike._spec.tables.where import chosen_rows
from ringdike._spec.tables.workbook import is_workbook, workbook_sheets

# Every load makes a new source, so its parts and scenarios see one state of a file, and the next load the next.
_opened: weakref.WeakKeyDictionary[Source, Memo] = weakref.WeakKeyDictionary()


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
        layout = _layout_key(table, wanted)
        sheet, header = once(layout, lambda: find_header(_named(sheets, table.sheet), table, wanted))
        shown += "" if sheet.name is None else f", sheet {value_text(sheet.name)}"
        return _read(sheet, sheet.grid(header, table.last_row), table, wanted, source.units, shown)
    except InputError as error:
        raise InputError(*(attrs.evolve(problem, file=shown) for problem in error.problems)) from None


def _layout_key(table: TableFile, wanted: Mapping[str, Field]) -> Hashable:
    """All that the search for the header depends on. Hundreds of parts may differ only in the values of `where`."""
    fields = tuple((name, each.required) for name, each in wanted.items())
    return table.path, table.encoding, table.sheet, table.header_row, tuple(table.where), *table.columns.items(), fields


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
    reader, lines = CellReader(grid, rows, mark, units, table, units_row=data.start > 0), grid.lines[rows]
    found = {each.key: FileColumn(reader.read(each), shown, grid.header.cells[each.column], lines) for each in targets}
    reader.raise_faults()
    for each in targets:
        if each.field.meta.unit == "money" and not table.last_row:
            check_last_amount(grid, rows, found[each.key].values)
    return found
