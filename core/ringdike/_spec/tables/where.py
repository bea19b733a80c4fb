"""Pick the rows that `where` asks for, through an index that all parts share."""

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from ringdike._errors import InputError, suggest, value_text
from ringdike._spec.tables.grid import ERRORS, MOST_LISTED, Grid, Indices, refusal
from ringdike._spec.tables.guard import unguarded
from ringdike._spec.tables.numbers import split
from ringdike._spec.tables.rows import is_total

WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")
"""A whole number as a program may write it: 12.0 for 12."""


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
    for column, label in zip(columns, key, strict=True):
        if label:
            _check_blanks(grid, column, data, read, lone=len(index[key]) == 1)
    return np.array(index[key])


def _labels(grid: Grid, column: int, data: range) -> list[str]:
    def work() -> list[str]:
        cells = grid.unformatted(np.arange(data.start, data.stop), column).tolist()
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
        label = unicodedata.normalize("NFKC", label[:1000]).casefold().rstrip(" .,;:") or label
        return label.replace(",", ".") if re.fullmatch(r"-?\d+,\d+", label) else label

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
        return [row for row, label in labels if label in lacking and not is_total(grid, row)]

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
