"""Tell a table's data from what people put round it: a row of units, totals and notes."""

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ringdike._errors import InputError, Problem, value_text
from ringdike._model.fields import Array
from ringdike._spec.tables.grid import MOST_LISTED, Grid, Indices, Sheet, refusal
from ringdike._spec.tables.headings import Header
from ringdike._spec.tables.numbers import is_number, read_numbers

_MOST_NOTES = 50
_NOTE = re.compile(r"(?i)(?:notes?|sources?|remarks?|bron|noot|opmerking(?:en)?|nguồn|ghi chú|n\.?b\.?) ?:")
_TOTAL = r"(?:grand |sub-? ?|eind)?tota(?:a?l|ls)|sum|som|tổng(?: cộng| số)?|cộng"
_SUMMARY = re.compile(
    rf"(?i)\n((?:{_TOTAL}|mean|average|gemiddelde?|trung bình|median|m(?:ax|in)(?:imum)?) ?:?|sub-? ?totaa?l.*)(?=\n)"
)
_NUMERIC = re.compile(r"[-+~<>]?[.,]?\d|=")
_PER = re.compile(r"1 ?/ ?[^\W\d]")
_MISSING = re.compile(r"(?i)n/?a|nan|null|none|#.*|\?+|[-–]*")


def units_row(grid: Grid, numeric: Sequence[int]) -> bool:
    """Whether the first row holds units, not data."""
    if not len(grid.cells) or grid.lines[0] != grid.header.line + 1:
        return False
    cells = [grid.cells[0, column] for column in numeric]
    if grid.header.filled > 1 and all(re.fullmatch(r"[-–:(\[\])]*", cell) for cell in grid.cells[0].tolist()):
        return True
    words = [cell for cell in cells if not _MISSING.fullmatch(cell)]
    return bool(words) and not any(is_number(word) or _NUMERIC.match(word) for word in words if not _PER.match(word))


def end_of_data(grid: Grid) -> int:
    """The number of rows above the notes at the foot: rows that say they are notes, or prose after an empty row."""
    end = len(grid.cells)
    for row in range(end - 1, max(end - _MOST_NOTES, 0), -1):
        first, *others = [cell for cell in grid.cells[row].tolist() if cell] or [""]
        wordy = not any(map(is_number, [first, *others]))
        if _NOTE.match(first) or (wordy and first.startswith(("# ", "* ", "```"))):
            end = row
        elif not wordy or (len(first.split()) < 3 and ":" not in first):
            break
        elif grid.lines[row] > grid.lines[row - 1] + 1:
            end = row
    return end


def check_shape(grid: Grid, sheet: Sheet, end: int) -> None:
    """Refuse rows with too many cells, as their cells may stand under the wrong headings."""
    lengths = grid.lengths[:end]
    long = grid.spills[:end].copy()
    if sheet.separator == "," and end:
        long |= lengths > max(len(grid.header.cells), np.sort(lengths)[(end - 1) // 2])
    remedy = "give every column a heading, and put quotes round a cell that holds the separator"
    if sheet.separator == ",":
        remedy = 'write numbers without commas (1250.5), and put quotes round text with a comma ("North, old")'
    problems = [
        Problem((), f"row {grid.lines[row]} has {lengths[row]} cells for {len(grid.header.cells)} headings", remedy)
        for row in np.flatnonzero(long)[:MOST_LISTED]
    ]
    if problems:
        raise InputError(*problems)


def check_above(sheet: Sheet, header: Header, numeric: Sequence[int]) -> None:
    """Refuse data above the header: another table, or rows that were sorted with their headings."""

    def is_data(row: Header) -> bool:
        full = row.filled >= header.filled and not row.cells[0].endswith(":")
        return full and all(column < len(row.cells) and is_number(row.cells[column]) for column in numeric)

    lines = [row.line for row in sheet.top if numeric and row.line < header.line and is_data(row)]
    if len(lines) > 1 or header.line - 1 in lines:
        remedy = f"move the headings to the top, or set header_row = {header.line} to skip what is above them"
        raise refusal(f"row {lines[0]} looks like data, but stands above the headings", remedy)


def is_total(grid: Grid, row: int) -> bool:
    return any(re.match(rf"(?i)(?:{_TOTAL})\b", cell) for cell in grid.cells[row].tolist())


def without_totals(grid: Grid, rows: Indices, numeric: Sequence[int], mark: str | None) -> Indices:
    """The rows without a last one that is called a total and is one. Any other that looks like one is refused."""
    if len(rows) < 2:
        return rows
    last, above = int(rows[-1]), rows[:-1]
    called_so = is_total(grid, last) and not is_total(grid, above[-1])
    if (called_so or _lacks_its_name(grid, last, above)) and any(_adds_up(grid, rows, each, mark) for each in numeric):
        if not any(re.fullmatch(rf"(?i)(?:{_TOTAL}) ?:?", cell) for cell in grid.cells[last].tolist()):
            raise InputError(_total_problem(grid, last, rows))
        rows = above
    if problems := [_total_problem(grid, row, rows) for row in itertools.islice(_summaries(grid, rows), MOST_LISTED)]:
        raise InputError(*problems)
    return rows


def check_last_amount(grid: Grid, rows: Indices, amounts: Array) -> None:
    """Refuse a last row whose money is the sum of the others', whatever it is called.

    That may be chance among a few amounts, or on a curve of round numbers like 10, 20, 30, 60.
    """
    if np.count_nonzero(amounts) > 3 and _ends_in_its_sum(amounts):
        is_curve = float(f"{amounts[-1]:.2g}") == amounts[-1] and (np.diff(amounts) >= 0).all()
        if not is_curve:
            raise InputError(_total_problem(grid, int(rows[-1]), rows))


def _adds_up(grid: Grid, rows: Indices, column: int, mark: str | None) -> bool:
    mark = "." if grid.typed[rows[-1], column] else mark
    return _ends_in_its_sum(read_numbers(grid.column(rows, column).tolist(), mark, lambda _: 1.0))


def _ends_in_its_sum(values: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(values[-1] and abs(np.nansum(values[:-1]) / values[-1] - 1) < 1e-3)


def _lacks_its_name(grid: Grid, row: int, others: Indices) -> bool:
    return len(others) > 2 and not grid.cells[row, 0] and bool((grid.column(others, 0) != "").all())


def _summaries(grid: Grid, rows: Indices) -> Iterator[int]:
    """Rows that open with a word like "Subtotal", or the last with one like "Mean", unless all are called so."""
    names = grid.column(rows, 0).tolist()
    if "" in names and grid.cells.shape[1] > 1:
        names = [first or second for first, second in zip(names, grid.column(rows, 1).tolist(), strict=True)]
    words = set(_SUMMARY.findall("\n".join(["", *names, ""])))
    if words and not words.issuperset(names):
        for row, name in zip(rows.tolist(), names, strict=True):
            if name in words and (row == rows[-1] or re.match(f"(?i){_TOTAL}", name)):
                yield row


def _total_problem(grid: Grid, row: int, rows: Indices) -> Problem:
    text = value_text([cell for cell in grid.cells[row].tolist() if cell])
    remedy = f"delete it; or, if it is data, set last_row = {grid.lines[rows[-1]]}"
    return Problem((), f"row {grid.lines[row]} looks like a total or a summary: {text}", remedy)
