"""A sheet's cells as text, whatever kind of file they came from."""

import functools
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from ringdike._errors import InputError, Problem, value_text
from ringdike._spec.tables.guard import unguarded
from ringdike._spec.tables.headings import Header

T = TypeVar("T")
Cells = NDArray[Any]
Indices = NDArray[np.intp]

MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 40_000_000
MOST_LISTED = 20
TOP_ROWS = 100
"""The headings are sought among this many rows, not counting empty ones."""
UNCALCULATED, MERGED = "=…", "#MERGED"
SCALED = "(shown in thousands or millions)"
ERRORS = (
    UNCALCULATED, MERGED,
    "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!",
    "#N/B", "#VERW!", "#WAARDE!", "#DEEL/0!", "#NAAM?", "#GETAL!",  # As Excel writes them in Dutch.
)  # fmt: skip

_TEXT = np.dtypes.StringDType()
_CELLS_AT_ONCE = 4000


def refusal(message: str, remedy: str) -> InputError:
    """An error about the file; `read_columns` adds its name."""
    return InputError(Problem((), message, remedy))


def too_large() -> InputError:
    limits = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
    return refusal(f"is too large: the limits are {limits}", "delete what the study does not need, or split it")


class Memo:
    """Does each piece of work on a file once, however many parts read it. A refusal is remembered too."""

    def __init__(self) -> None:
        self._found: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self._found:
            try:
                self._found[key] = work()
            except InputError as error:
                self._found[key] = InputError(*error.problems)
        if isinstance(found := self._found[key], InputError):
            raise InputError(*found.problems)
        return found


@attrs.frozen(eq=False)
class Grid:
    """The rows below a header that are not empty, as (row, column).

    `lines` holds their numbers in the file, `lengths` the number of cells that each had, and `spills` whether
    one had text beyond the header's last cell. `typed` marks the numbers that a workbook stores as numbers.
    """

    header: Header
    cells: Cells
    lines: Indices
    lengths: Indices
    spills: NDArray[np.bool_]
    typed: NDArray[np.bool_]
    once: Memo = attrs.field(factory=Memo)

    def column(self, rows: Indices, column: int) -> Cells:
        """The cells in these rising rows; without a copy, if they are adjacent."""
        adjacent = rows[-1] - rows[0] == len(rows) - 1
        return self.cells[slice(rows[0], rows[-1] + 1) if adjacent else rows, column]

    def unformatted(self, rows: Indices, column: int) -> Cells:
        """The same, without the text that a workbook's format shows beside a number."""
        cells, typed = self.column(rows, column), self.typed[rows, column]
        if typed.any():
            cells = cells.copy()
            cells[typed] = [cell.partition(" ")[0] for cell in cells[typed].tolist()]
        return cells

    def place(self, row: int, column: int) -> str:
        return f"row {self.lines[row]}, column {value_text(self.header.cells[column])}"

    def cell_problem(self, row: int, column: int, message: str, remedy: str) -> Problem:
        cell = self.cells[row, column]
        return Problem((), f"{self.place(row, column)}: {value_text(cell) if cell else 'the cell'} {message}", remedy)


@attrs.frozen(eq=False, slots=False)
class Sheet:
    """One way to see a file as a table: a sheet of a workbook, or a text file split at one separator.

    `rows` starts afresh on every call, and gives empty rows too. A workbook gives its numbers as `Stored`.
    """

    rows: Callable[[], Iterator[Sequence[str]]]
    name: str | None = None
    separator: str | None = None
    hidden: bool = False
    once: Memo = attrs.field(factory=Memo)

    @functools.cached_property
    def top(self) -> list[Header]:
        """The first rows, as candidates for the header."""
        numbered = enumerate(itertools.islice(self.rows(), MAX_ROWS), 1)
        filled = ((line, row) for line, row in numbered if any(map(str.strip, row)))
        found: list[Header] = []
        try:
            for line, row in itertools.islice(filled, TOP_ROWS):
                found.append(_header(line, row))
        except InputError:
            if self.separator is None:  # A wrong separator trips over quotes; the right one reports it in `grid`.
                raise
        return found

    def header(self, line: int) -> Header:
        return self.once(line, lambda: _header(line, next(itertools.islice(self.rows(), line - 1, None), [])))

    def grid(self, header: Header, last: int | None) -> Grid:
        rows = itertools.islice(self.rows(), header.line, last)
        return self.once((header.line, last), lambda: _gathered(header, rows, typed=self.separator is None))


class Stored(str):
    """A number that a workbook stores as one, written with a decimal point. A space and its unit may follow."""

    __slots__ = ()


def _header(line: int, row: Sequence[str]) -> Header:
    return Header(line, tuple(map(unguarded, row[: MAX_COLUMNS + 1])))


def _gathered(header: Header, rows: Iterable[Sequence[str]], typed: bool) -> Grid:
    """Pack the rows into arrays a few at a time, as millions of Python strings would take five times the memory."""
    width, rows, count = len(header.cells), iter(rows), 0
    if width > MAX_COLUMNS:
        raise too_large()
    blocks = [_block([], width, typed)]
    while chunk := list(itertools.islice(rows, _CELLS_AT_ONCE // width + 1)):
        count += len(chunk)
        if count > MAX_ROWS or count * width > MAX_CELLS:
            raise too_large()
        blocks.append(_block(chunk, width, typed))
    cells, lengths, spills, stored = (np.concatenate(arrays) for arrays in zip(*blocks, strict=True))
    blocks.clear()
    filled = (cells != "").any(axis=1) | spills
    kept = slice(None) if filled.all() else filled
    return Grid(
        header, cells[kept], np.flatnonzero(filled) + header.line + 1, lengths[kept], spills[kept], stored[kept]
    )


def _block(rows: list[Sequence[str]], width: int, typed: bool) -> tuple[Cells, ...]:
    lengths = np.fromiter(map(len, rows), np.intp, len(rows))
    spills = np.zeros(len(rows), bool)
    for index in np.flatnonzero(lengths != width).tolist():
        row = rows[index]
        spills[index] = any(map(str.strip, row[width:]))
        rows[index] = [*row[:width], *[""] * (width - len(row))]
    flat = list(itertools.chain.from_iterable(rows))
    stored = np.array([type(cell) is Stored for cell in flat], bool) if typed else np.zeros(len(flat), bool)
    cells = np.array(list(map(unguarded if "'" in "".join(flat) else str.strip, flat)), _TEXT)
    return cells.reshape(-1, width), lengths, spills, stored.reshape(-1, width)
