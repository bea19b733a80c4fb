"""Read cells as numbers, with a decimal point or a decimal comma."""

import contextlib
import functools
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ringdike._errors import value_text
from ringdike._model.fields import Array
from ringdike._spec.tables.grid import MERGED, SCALED, Grid, refusal

Factor = Callable[[str], float]
"""The factor for a unit in a cell, or for "" that of the column. Raises ValueError."""

_OTHER = {".": ",", ",": "."}
_LONGEST = 100


@functools.cache
def _pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{_OTHER[mark]} '’])\d{{3}}(?:(?P=group)\d{{3}})*"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(
        rf"(?P<sign>[-+]?)(?:(?P<currency>[€$£₫]|[A-Z]{{3}} ) ?(?P<late>-?))?(?P<digits>{digits})"
        r"(?P<power>[eE][-+]?\d+)? ?(?P<unit>(?:[%€$£₫°]|[^\W\d_]).*)?"
    )


def split(cell: str, mark: str) -> tuple[float, str] | None:
    """The number in a cell and the unit beside it, if it is a number with this decimal mark."""
    if len(cell) > _LONGEST:
        return None
    if not cell.isascii():  # Wide digits, special spaces and the true minus sign; but 10² is not 102.
        cell = re.sub(r"[\s\uff01-\uff5e]", lambda found: unicodedata.normalize("NFKC", found[0]), cell)
        cell = cell.replace("−", "-").replace("–", "-")
    found = _pattern(mark).fullmatch(cell)
    if not found:
        return None
    sign, currency, late, digits, group, power, unit = found.groups("")
    if (sign and late) or (currency and unit):
        return None
    digits = (digits.replace(group, "") if group else digits).replace(mark, ".")
    return float(sign + late + digits + power), unit or currency.strip()


def is_number(cell: str) -> bool:
    return bool(split(cell, ".") or split(cell, ","))


def decimal_mark(grid: Grid, columns: Iterable[int], comma_separated: bool) -> str | None:
    """The mark that the numbers in these columns show, if they do.

    Other columns prove nothing: a section may be called 12.1 in a file with decimal commas.
    """
    columns = list(columns)
    shown = {
        mark: next(((row, column) for column in columns if (row := _proof(grid, column, mark)) is not None), None)
        for mark in _OTHER
    }
    if shown["."] and shown[","]:
        point, comma = (f"{value_text(grid.cells[at])} in {grid.place(*at)}" for at in filter(None, shown.values()))
        raise refusal(f"mixes decimal marks: {point} and {comma}", 'write them alike, or set decimal = "." or ","')
    if shown["."] or shown[","]:
        return "." if shown["."] else ","
    return "." if comma_separated and not grid.once("commas", lambda: _has_comma_in_a_number(grid)) else None


def _proof(grid: Grid, column: int, mark: str) -> int | None:
    """The first row whose cell is a number with this decimal mark only."""

    def search() -> int | None:
        cells, other = grid.cells[:, column], _OTHER[mark]
        likely = (np.strings.find(cells, mark) >= 0) | (np.strings.count(cells, other) > 1)
        rows = np.flatnonzero(likely & ~grid.typed[:, column]).tolist()
        return next((row for row in rows if split(cells[row], mark) and not split(cells[row], other)), None)

    return grid.once(("proof", column, mark), search)


def _has_comma_in_a_number(grid: Grid) -> bool:
    return any(map(is_number, grid.cells[np.strings.find(grid.cells, ",") >= 0]))


def read_numbers(cells: Sequence[str], mark: str | None, factor: Factor) -> Array:
    """The cells in the units that parts work in, and NaN for each that `complaint` can explain."""
    text = "\n".join(cells)
    if not re.search(rf"[^-+\deE\n{mark or ''}]", text):
        with contextlib.suppress(ValueError):
            plain = text.replace(",", ".").split("\n") if mark == "," else cells
            if len(plain) == len(cells):
                return _scaled(np.fromiter(map(float, plain), float, len(cells)), factor(""))
    values, factors = np.full(len(cells), np.nan), np.ones(len(cells))
    for index, cell in enumerate(cells):
        if found := split(cell, mark) if mark else _either_way(cell):
            try:
                values[index], factors[index] = found[0], factor(found[1])
            except ValueError:
                continue
    return _scaled(values, factors)


def _either_way(cell: str) -> tuple[float, str] | None:
    readings = {split(cell, mark) for mark in _OTHER} - {None}
    return readings.pop() if len(readings) == 1 else None


def _scaled(values: Array, factor: Array | float) -> Array:
    if isinstance(factor, float) and factor == 1:
        return np.where(np.isfinite(values), values, np.nan)
    with np.errstate(all="ignore"):
        divisor = np.round(1 / factor)  # 35 / 100 is the number written 0.35, and 35 × 0.01 is not.
        scaled = np.where(1 / divisor == factor, values / divisor, values * factor)
    return np.where(np.isfinite(scaled), scaled, np.nan)


def complaint(cell: str, mark: str | None, factor: Factor) -> tuple[str, str]:
    """What is wrong with a cell that gave no number, and the remedy."""
    point, comma = split(cell, "."), split(cell, ",")
    if not cell:
        return "is empty", "give a number, or delete the row"
    if mark is None and point and comma and point != comma:
        either = f"{point[0]:.15g} with a decimal point and {comma[0]:.15g} with a decimal comma"
        return f"is ambiguous: it is {either}", 'set decimal = "." or decimal = "," beside the path of the file'
    if found := split(cell, mark) if mark else point or comma:
        try:
            factor(found[1])
        except ValueError as error:
            return str(error), "give a plain number, in the unit of the column"
        return "is too large a number", "correct it"
    if point or comma:
        return f'is not a number with "{mark}" as its decimal mark', "correct the cell, or the setting decimal"
    if cell == MERGED:
        return "shares one number with the cell above it", "unmerge the cells, and give each row its own number"
    if cell.endswith(SCALED):
        return "may be meant as stored or as shown", "give it a plain number format"
    if cell.startswith("#"):
        return "is a spreadsheet's error", "mend the formula behind it, and save the file again"
    if cell.startswith("="):
        remedy = "type the number, or recalculate in a spreadsheet (LibreOffice: Ctrl+Shift+F9) and save the file"
        return "is a formula without a value", remedy
    if re.match(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}\b|\d{1,2}-[^\W\d]{3}|\d+:\d\d", cell):
        return "is a date or a time, not a number", "format the cell as a number, and type it again"
    return "is not a number", "give a number; if the table ends above this row, set last_row"
