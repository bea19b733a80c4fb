"""The one reader of table files: it fills the columns of any part from `file`."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ringdike._errors import InputError, KeyPath, Problem, suggest
from ringdike._model.fields import Field, field, part, shape_of
from ringdike._model.parts import Spec
from ringdike._spec.files import decode, read_bytes
from ringdike._spec.source import Source


@part
class TableFile(Spec):
    """A file that holds a table's columns. `file = "x.csv"` is short for `file = { path = "x.csv" }`."""

    path: str = field("The file, relative to the spec that names it.")
    columns: Mapping[str, str] = field("The heading of each column that has another name in the file.", factory=dict)
    where: Mapping[str, str] = field("Keep only the rows with this text under this heading.", factory=dict)


@attrs.frozen
class FileColumn:
    """A column read from a file, in the units that parts work in, and where each value stood."""

    values: Any
    file: str
    heading: str
    lines: Sequence[int]

    def place(self, row: int | None) -> str:
        line = "" if row is None or row >= len(self.lines) else f", row {self.lines[row]}"
        return f'{self.file}{line}, column "{self.heading}"'


def read_columns(table: TableFile, wanted: Mapping[str, Field], source: Source) -> dict[KeyPath, FileColumn]:
    """The wanted columns that the file has. A mapping of columns is headed `field.key`."""
    content, source.inputs[table.path] = read_bytes(source.folder / table.path, table.path)
    rows = [(n, row) for n, row in enumerate(csv.reader(io.StringIO(decode(content, table.path))), 1) if any(row)]
    headings = rows[0][1] if rows else []
    body = rows[1:]

    def index(name: str) -> int:
        for position, heading in enumerate(headings):
            if name.casefold() in (heading.casefold(), _split(heading)[0].casefold()):
                return position
        raise InputError(Problem((), f'has no column "{name}"', suggest(name, headings), file=table.path))

    for heading, text in table.where.items():
        position = index(heading)
        body = [(n, row) for n, row in body if row[position] == text]
    names = {_split(heading)[0].casefold(): heading for heading in headings} | dict(table.columns)
    names |= {name: name for name, each in wanted.items() if each.required and name not in names}
    found: dict[KeyPath, FileColumn] = {}
    for name, heading in names.items():
        key, _, entry = name.partition(".")
        if key not in wanted:
            continue
        each, position = wanted[key], index(heading)
        column = FileColumn([row[position] for _, row in body], table.path, heading, [n for n, _ in body])
        if (shape_of(each.shape.inner) if entry else each.shape).form == "column":
            factor = source.units.factor(_split(headings[position])[1], each.meta.unit)
            cells = [cell or "nan" for cell in column.values]
            column = attrs.evolve(column, values=np.array(cells, dtype=float) * factor)
        found[(key, entry) if entry else (key,)] = column
    return found


def _split(heading: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", heading.strip())
    return (found[1], found[2]) if found else (heading.strip(), "")
