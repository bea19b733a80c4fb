"""What a spec says about a table file."""

import codecs
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from ringdike._errors import Problem
from ringdike._model.fields import field, part
from ringdike._model.parts import Spec
from ringdike._spec.tables.grid import MAX_ROWS

_NO_CHARACTER_SETS = ("idna", "punycode", "raw-unicode-escape", "unicode-escape", "utf-7")


@part
class TableFile(Spec):
    """A CSV, TSV or xlsx file that holds a table's columns. `file = "x.csv"` is short for `{ path = "x.csv" }`."""

    path: str = field("The file, relative to the spec that names it.")
    sheet: str | None = field("The sheet of a workbook, if several have the headings.", default=None)
    columns: Mapping[str, str] = field("The heading of each column that has another name in the file.", factory=dict)
    where: Mapping[str, Any] = field("Keep only the rows with this text or number under this heading.", factory=dict)
    ignore: tuple[str, ...] = field("Headings to leave unread, though they look like a column's name.", default=())
    units: Mapping[str, str] = field("The unit of a column, in place of what its heading says.", factory=dict)
    decimal: Literal[".", ","] | None = field("The decimal mark, if the numbers do not show it.", default=None)
    encoding: str | None = field('The encoding of a text file, such as "windows-1250".', default=None)
    header_row: int | None = field(
        "The number of the row with the headings.", default=None, minimum=1, maximum=MAX_ROWS
    )
    last_row: int | None = field("The number of the last row of data.", default=None, minimum=2, maximum=MAX_ROWS)

    def check(self) -> Iterator[Problem]:
        if not self.path.strip():
            yield Problem("path", "is empty", "give the name of a CSV, TSV or xlsx file")
        for heading, value in self.where.items():
            if not isinstance(value, str | int | float):
                yield Problem(("where", heading), "has the wrong type", "give one text in quotes, or one number")
        if self.encoding is not None and not _is_encoding(self.encoding):
            remedy = 'give a name such as "utf-8", "windows-1252" or "windows-1258"'
            yield Problem("encoding", "is not a known encoding", remedy)
        if self.header_row and self.last_row and self.last_row <= self.header_row:
            yield Problem("last_row", "is not below header_row", "give row numbers as a spreadsheet shows them")


def _is_encoding(name: str) -> bool:
    try:
        return bool("a".encode(name)) and codecs.lookup(name).name not in _NO_CHARACTER_SETS
    except (LookupError, ValueError):
        return False
