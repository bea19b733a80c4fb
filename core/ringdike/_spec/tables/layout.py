"""Find the header in a file, and the column for each of a part's fields."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import attrs

from ringdike._errors import InputError, KeyPath, Problem, suggest, value_text
from ringdike._model.fields import Field, shape_of
from ringdike._spec.tables.grid import MOST_LISTED, Grid, Sheet, refusal
from ringdike._spec.tables.headings import Header, key_of
from ringdike._spec.tables.numbers import is_number
from ringdike._spec.tables.settings import TableFile


@attrs.frozen
class Target:
    """A field, or one entry of a mapping of columns, and the column that fills it."""

    key: KeyPath
    field: Field
    column: int

    @property
    def name(self) -> str:
        return ".".join(map(str, self.key))

    @property
    def numeric(self) -> bool:
        shape = self.field.shape
        return (shape_of(shape.inner) if shape.form == "mapping" else shape).form == "column"


def find_header(sheets: Sequence[Sheet], table: TableFile, wanted: Mapping[str, Field]) -> tuple[Sheet, Header]:
    """The first row that has every heading needed, or else the one that comes nearest."""
    needed = [*table.where, *(heading for name, heading in table.columns.items() if name.split(".")[0] in wanted)]
    needed += [name for name, each in wanted.items() if each.required and name not in table.columns]

    def matches(header: Header, names: Sequence[str]) -> int:
        return sum(bool(header.headed(name) or header.entries(name)) for name in names)

    def complete(header: Header) -> bool:
        return matches(header, needed) == len(needed) and matches(header, [*needed, *wanted]) > 0

    def merit(header: Header) -> tuple[bool, int, int]:
        words = sum(bool(cell) and not is_number(cell) for cell in header.cells[:50])
        return complete(header), matches(header, [*needed, *wanted]), words

    def candidates(sheet: Sheet) -> list[Header]:
        return [
            header for header in ([sheet.header(table.header_row)] if table.header_row else sheet.top) if header.filled
        ]

    # A row of one cell comes second: it may be a title that is worded like a heading.
    sure = {
        sheet: next((row for row in candidates(sheet) if row.filled > 1 and complete(row)), None) for sheet in sheets
    }
    if any(sure.values()) and sheets[0].name is None:
        sheets = [sheet for sheet in sheets if sure[sheet]]
    found = [(sheet, sure[sheet] or max(candidates(sheet), key=merit)) for sheet in sheets if candidates(sheet)]
    if not found:
        if table.header_row:
            raise refusal(f"has nothing in row {table.header_row}", "correct header_row")
        for sheet in sheets:
            next(filter(any, sheet.rows()), None)  # If the first row cannot be split, this says why.
        raise refusal("is empty", "give a table with a row of headings")
    rivals = [value_text(sheet.name) for sheet, header in found if sheet.name is not None and complete(header)]
    if len(rivals) > 1:
        raise refusal(f"has the headings in several sheets: {', '.join(rivals)}", f"set one, like sheet = {rivals[0]}")
    return max(found, key=lambda each: merit(each[1]))


def find_columns(grid: Grid, table: TableFile, wanted: Mapping[str, Field]) -> tuple[list[Target], dict[int, object]]:
    """The columns to read, and the value that `where` asks of each of its columns."""
    header = grid.header
    problems: list[Problem] = []

    def only(columns: Sequence[int], name: str, remedy: str = "") -> int | None:
        if len(columns) > 1:
            both = " and ".join(f"{value_text(header.cells[each])} (column {each + 1})" for each in columns[:5])
            problems.append(Problem((), f'row {header.line} has "{name}" more than once: {both}', _pick(name)))
        elif not columns and remedy:
            problems.append(Problem((), f"has no column {value_text(name)}", _missing(header, name, remedy)))
        return columns[0] if len(columns) == 1 else None

    where = {only(header.headed(name), name, "correct where"): value for name, value in table.where.items()}
    ignored = {column for name in table.ignore for column in header.headed(name)}
    chosen: dict[KeyPath, int | None] = {}
    for name, heading in table.columns.items():
        if key := _key(name, wanted):
            chosen[key] = only(header.headed(heading), heading, "correct columns")
    taken = {*ignored, *chosen.values()}
    for name, each in wanted.items():
        groups: dict[KeyPath, list[int]] = {(name,): header.named(name)}
        if each.shape.form == "mapping":
            groups = {}
            for entry, column in header.entries(name):
                groups.setdefault((name, entry), []).append(column)
        for key, columns in groups.items():
            free = [column for column in columns if column not in taken]
            if key not in chosen and (free or each.required):
                chosen[key] = only(free, ".".join(map(str, key)), f'name its heading: columns = {{ {name} = "…" }}')
    absent = [each for name, each in wanted.items() if (name,) not in chosen]
    used = {*ignored, *chosen.values(), *where}
    for each in absent:
        near = grid.once(("near", each.name, each.shape.form), functools.partial(_near, header, each))
        problems += [_misspelt(header, column, each) for column in near if column not in used]
    if not chosen and not problems:
        problems.append(Problem((), f"has none of the columns {', '.join(wanted)}", _missing(header, "", "name them")))
    if problems:
        raise InputError(*problems[:MOST_LISTED])
    targets = [Target(key, wanted[str(key[0])], column) for key, column in chosen.items() if column is not None]
    return targets, {column: value for column, value in where.items() if column is not None}


def setting_problems(table: TableFile, fields: Mapping[str, Field]) -> Iterator[Problem]:
    """Keys of `columns` and `units` that name no column of the part."""
    known = [f"{name}.KEY" if each.shape.form == "mapping" else name for name, each in fields.items()]
    for setting in ("columns", "units"):
        for name in getattr(table, setting):
            if not _key(name, fields):
                yield Problem((), f"{setting} has {value_text(name)}, which is no column to read", suggest(name, known))


def _key(name: str, wanted: Mapping[str, Field]) -> KeyPath:
    head, _, entry = unicodedata.normalize("NFC", name).partition(".")
    if head not in wanted or bool(entry) != (wanted[head].shape.form == "mapping"):
        return ()
    return (head, entry) if entry else (head,)


def _near(header: Header, field: Field) -> list[int]:
    """The columns whose headings look like a slip for this field's name."""
    name, found = key_of(field.name), []
    for column, heading in enumerate(header.headings):
        text = heading.stem or heading.name
        words = [key_of(word) for word in re.split(r"[\s_.:/-]+", text)]
        span = field.name.count("_") + 1
        if field.shape.form == "mapping":
            guesses, contains = ["".join(words[:span])], False
        else:
            guesses, contains = [key_of(text)], name in ("".join(words[:span]), "".join(words[-span:]))
        if contains or difflib.get_close_matches(name, guesses, cutoff=0.75):
            found.append(column)
    return found


def _misspelt(header: Header, column: int, field: Field) -> Problem:
    heading = value_text(header.cells[column])
    name = f'"{field.name}.KEY"' if field.shape.form == "mapping" else field.name
    remedy = f"correct the heading, or set columns = {{ {name} = {heading} }}, or ignore = [{heading}]"
    return Problem((), f"row {header.line} has the heading {heading}, which is nearly {name} but is not read", remedy)


def _pick(name: str) -> str:
    return f'rename one, or give the whole heading of the right one in columns, like {name} = "…"'


def _missing(header: Header, name: str, remedy: str) -> str:
    names = {heading.name: cell for heading, cell in zip(header.headings, header.cells, strict=True) if cell}
    keys = {key_of(each): cell for each, cell in names.items()}
    for near in difflib.get_close_matches(key_of(name), keys, n=1, cutoff=0.7):
        return f"did you mean {value_text(keys[near])}? Correct the heading, or {remedy}"
    listed = ", ".join(map(value_text, list(names.values())[:MOST_LISTED])) + (", …" * (len(names) > MOST_LISTED))
    if all(map(is_number, names)):
        return f"add a row of headings above row {header.line}"
    return f"{remedy} (row {header.line} has {listed})"
