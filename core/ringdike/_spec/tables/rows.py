"""Pick the rows that hold a part's data: those that `where` asks for, without totals and notes."""

import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ringdike._errors import InputError, Problem, suggest, value_text
from ringdike._spec.tables.grid import ERRORS, MOST_LISTED, Grid, Indices, Sheet, refusal, unguarded
from ringdike._spec.tables.numbers import is_number, read_numbers, split

_MOST_NOTES = 50
_NOTE = re.compile(r"(?i)(?:notes?|sources?|remarks?|bron|noot|opmerking(?:en)?|nguồn|ghi chú|n\.?b\.?) ?:")
_TOTAL = r"(?:grand |sub-? ?|eind)?tota(?:a?l|ls)|sum|som|tổng(?: cộng| số)?"
_SUMMARY = re.compile(
    rf"(?i)\n((?:{_TOTAL}|mean|average|gemiddelde?|trung bình|median|m(?:ax|in)(?:imum)?) ?:?|sub-? ?totaa?l.*)(?=\n)"
)
_MISSING = re.compile(r"(?i)n/?a|nan|null|none|#.*|\?+|[-–]*")
WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")
"""A whole number as a program may write it: 12.0 for 12."""


def units_row(grid: Grid, numeric: Sequence[int]) -> bool:
    """Whether the first row holds units, not data."""
    if not len(grid.cells) or grid.lines[0] != grid.header.line + 1:
        return False
    cells = [grid.cells[0, column] for column in numeric]
    if grid.header.filled > 1 and all(re.fullmatch(r"[-–:(\[\])]*", cell) for cell in grid.cells[0].tolist()):
        return True
    if any(is_number(cell) and not re.fullmatch(r"1|1 ?/ ?[^\W\d]+|1[., ]?000 \D+", cell) for cell in cells):
        return False
    words = [cell for cell in cells if not _MISSING.fullmatch(cell) and cell != "1"]
    return bool(words) and not any(re.match(r"[-+=~<>]?[.,]?\d(?! ?/ ?\D|[., ]?000 )|=", word) for word in words)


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


def check_above(grid: Grid, sheet: Sheet, numeric: Sequence[int]) -> None:
    """Refuse data above the header, where sorting a sheet with its headings leaves it."""
    header = grid.header
    above = next((row for row in sheet.top if row.line == header.line - 1), None)
    if above and numeric and above.filled >= header.filled and not above.cells[0].endswith(":"):  # noqa: SIM102
        if all(column < len(above.cells) and is_number(above.cells[column]) for column in numeric):
            remedy = f"move the headings to the top, or set header_row = {header.line} to skip what is above them"
            raise refusal(f"row {above.line} looks like data, but stands above the headings", remedy)


def chosen_rows(grid: Grid, where: Mapping[int, object], data: range, read: Sequence[int]) -> Indices:
    """The rows of `data` with these values in these columns."""
    if not where:
        return np.arange(data.start, data.stop)
    columns = tuple(where)
    index = grid.once(("index", columns, data), lambda: _index(grid, columns, data))
    key = tuple(_spelling(grid, column, value, data) for column, value in where.items())
    if key not in index:
        asked = " and ".join(f"{value_text(where[each])} under {value_text(grid.header.cells[each])}" for each in where)
        raise refusal(f"has no row with {asked}", "add those rows, or correct where")
    for column in columns:
        if key[columns.index(column)]:
            _check_blanks(grid, column, data, read, lone=len(index[key]) == 1)
    return np.array(index[key])


def _labels(grid: Grid, column: int, data: range) -> list[str]:
    def work() -> list[str]:
        cells = grid.cells[data.start : data.stop, column].tolist()
        plain = {cell: _label(cell) for cell in set(cells)}
        return [plain[cell] for cell in cells]

    return grid.once(("labels", column, data), work)


def _label(text: str) -> str:
    whole = WHOLE.fullmatch(text)
    return whole[1] if whole else " ".join(text.split())


def _index(grid: Grid, columns: Sequence[int], data: range) -> dict[tuple[str, ...], list[int]]:
    index: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*(_labels(grid, column, data) for column in columns), strict=True), data.start):
        index.setdefault(key, []).append(row)
    return index


def _spelling(grid: Grid, column: int, value: object, data: range) -> str:
    """How the column writes a value of `where`. Text may differ in case; a number is compared as a number."""
    numeric = not isinstance(value, str | bool)

    def loose(label: str) -> object:
        number = numeric and (split(label, ".") or split(label, ","))
        if number and not number[1]:
            return number[0]
        return (label.replace(",", ".") if re.fullmatch(r"-?\d+,\d+", label) else label).casefold()

    def spellings() -> dict[object, list[str]]:
        found: dict[object, list[str]] = {}
        for label in dict.fromkeys(_labels(grid, column, data)):
            found.setdefault(loose(label), []).append(label)
        return found

    text = _label(unguarded(unicodedata.normalize("NFC", str(value))))
    known = grid.once(("spellings", column, data, numeric), spellings)
    found, heading = known.get(value if numeric else loose(text), []), value_text(grid.header.cells[column])
    if not found:
        names = itertools.islice((labels[0][:70] for labels in known.values() if labels[0]), 200)
        raise refusal(f"has no row with {value_text(value)} under {heading}", suggest(text, names))
    if len(found) > 1:
        remedy = "give the value in quotes in where" if numeric else "write them alike, or tell them apart by more"
        raise refusal(f"has both {value_text(found[0])} and {value_text(found[1])} under {heading}", remedy)
    return found[0]


def _check_blanks(grid: Grid, column: int, data: range, read: Sequence[int], lone: bool) -> None:
    """Refuse data without a label: a name written once above its rows, or forgotten, would quietly lose them.

    To look up a `lone` row in a list where few lack a label, as in a list of country codes, is safe.
    """

    def unlabelled() -> list[int]:
        lacking = {"", *ERRORS}
        labels = zip(data, _labels(grid, column, data), strict=True)
        return [row for row, label in labels if label in lacking and not _is_total(grid, row)]

    def repeats() -> bool:
        labels = [label for label in _labels(grid, column, data) if label]
        return len(set(labels)) < len(labels)

    rows = grid.once(("unlabelled", column, data), unlabelled)
    if not rows or (lone and 4 * len(rows) < len(data) and not grid.once(("repeats", column, data), repeats)):
        return
    filled = list(itertools.islice((row for row in rows if any(grid.cells[row, each] for each in read)), MOST_LISTED))
    if filled:
        message, remedy = "has no name for `where` to go by", "give every row its name, unmerged"
        raise InputError(*(grid.cell_problem(row, column, message, remedy) for row in filled))


def _is_total(grid: Grid, row: int) -> bool:
    return any(re.match(rf"(?i)(?:{_TOTAL})\b", cell) for cell in grid.cells[row].tolist())


def without_totals(grid: Grid, rows: Indices, numeric: Sequence[int], mark: str | None) -> Indices:
    """The rows without a last one that is called a total and is one. Any other that looks like one is refused."""
    if len(rows) < 2:
        return rows
    last, above = int(rows[-1]), rows[:-1]
    called_so = _is_total(grid, last) and not _is_total(grid, above[-1])
    if (called_so or _lacks_its_name(grid, last, above)) and _adds_up(grid, last, above, numeric, mark):
        if not any(re.fullmatch(rf"(?i)(?:{_TOTAL}) ?:?", cell) for cell in grid.cells[last].tolist()):
            raise InputError(_total_problem(grid, last, rows))
        rows = above
    if problems := [_total_problem(grid, row, rows) for row in itertools.islice(_summaries(grid, rows), MOST_LISTED)]:
        raise InputError(*problems)
    return rows


def _adds_up(grid: Grid, total: int, rows: Indices, numeric: Sequence[int], mark: str | None) -> bool:
    for column in numeric:
        cells = grid.cells[np.append(rows, total), column].tolist()
        values = read_numbers(cells, "." if grid.typed[total, column] else mark, lambda _: 1.0)
        with np.errstate(all="ignore"):
            if values[-1] and abs(np.nansum(values[:-1]) / values[-1] - 1) < 1e-3:
                return True
    return False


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
