"""Read the tables of a VRTOOL database, without leaving a trace in its folder."""

import contextlib
import math
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import ringdike as rd

if TYPE_CHECKING:
    import sqlite3

NEWEST = "0.1.9"
_KNOWN = {f"0.1.{patch}" for patch in range(10)}
_LOGS = ("-wal", "-journal")
_NOT_APPLICABLE = -999
_MOST_ROWS = 2_000_000


def plain(name: object) -> str:
    """A name without its case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", str(name)).casefold()


def refusal(file: object, message: str, remedy: str) -> rd.InputError:
    return rd.InputError(rd.Problem((), message, remedy, file=str(file)))


@attrs.frozen
class Row:
    """A row, whose columns are found without regard to case and underscores."""

    file: str
    table: str
    cells: Mapping[str, Any]

    @property
    def id(self) -> Any:
        return self["id"]

    def __contains__(self, column: str) -> bool:
        return plain(column) in self.cells

    def __getitem__(self, column: str) -> Any:
        if column not in self:
            remedy = f"migrate the database to format {NEWEST} with VRTOOL"
            raise refusal(self.file, f"the table {self.table} has no column {column}", remedy)
        return self.cells[plain(column)]

    def optional(self, column: str) -> float | None:
        """The number in a column; None if the column is absent, or its cell is empty or −999."""
        cell = self.cells.get(plain(column))
        try:
            value = math.nan if cell is None or cell == "" else float(cell)
        except ValueError:
            raise self.fault(column, f"holds {str(cell)[:40]!r}, which is not a number") from None
        return None if math.isnan(value) or value == _NOT_APPLICABLE else value

    def number(self, column: str) -> float:
        """The number in a column that has to hold one."""
        cell, value = self[column], self.optional(column)
        if value is None or math.isinf(value):
            raise self.fault(column, f"needs a number, but holds {'nothing' if cell is None else cell}")
        return value

    def fault(self, column: str, message: str, remedy: str = "correct it in the database") -> rd.InputError:
        return refusal(self.file, f"{self.table}.{column} in the row with id {self.cells.get('id')} {message}", remedy)


class Database:
    """The tables of an open database, each read once, in the order of their ids."""

    def __init__(self, connection: "sqlite3.Connection", file: str) -> None:
        self.file, self._connection = file, connection
        listed = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        self._names = {plain(name): name for (name,) in listed}
        self._rows: dict[str, list[Row]] = {}
        self._groups: dict[tuple[str, str], dict[Any, list[Row]]] = {}

    def __contains__(self, table: str) -> bool:
        return plain(table) in self._names

    def rows(self, table: str) -> list[Row]:
        """All rows of a table; none if the database lacks it."""
        if table not in self._rows and table in self:
            quoted = self._names[plain(table)].replace('"', '""')
            cursor = self._connection.execute(f'SELECT * FROM "{quoted}" ORDER BY id')
            columns, found = [plain(each[0]) for each in cursor.description], cursor.fetchmany(_MOST_ROWS + 1)
            if len(found) > _MOST_ROWS:
                raise refusal(self.file, f"has over {_MOST_ROWS:,} rows in {table}", "delete the runs you do not need")
            self._rows[table] = [Row(self.file, table, dict(zip(columns, row, strict=True))) for row in found]
        return self._rows.get(table, [])

    def where(self, table: str, column: str, value: object) -> list[Row]:
        """The rows with a value in a column."""
        if (table, column) not in self._groups:
            groups = self._groups[table, column] = defaultdict(list)
            for row in self.rows(table):
                groups[row[column]].append(row)
        return self._groups[table, column].get(value, [])

    def linked(self, row: Row, column: str, table: str) -> Row:
        """The row of another table that a column refers to."""
        if not (found := self.where(table, "id", row[column])):
            raise row.fault(column, f"refers to no row of {table}")
        return found[0]

    @property
    def version(self) -> str:
        """The version of the format. The first had no table to say so."""
        return str(rows[-1]["orm_version"]).strip() if (rows := self.rows("Version")) else "0.1.0"

    @property
    def known(self) -> bool:
        return self.version in _KNOWN


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Database]:
    """The database, with any changes that its log still holds."""
    import sqlite3

    try:
        with path.open("rb") as file:
            if file.read(16) != b"SQLite format 3\0":
                raise refusal(path, "is not an SQLite database", "give VRTOOL's .db file, or its config.json")
        with _address(path.resolve()) as address, contextlib.closing(sqlite3.connect(address, uri=True)) as connection:
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA query_only = ON")
            database = Database(connection, str(path))
            if missing := [name for name in ("DikeTrajectInfo", "SectionData", "Mechanism") if name not in database]:
                message = f"is not a VRTOOL database: it has no table {', '.join(missing)}"
                raise refusal(path, message, "give the file that VRTOOL's config.json calls input_database_name")
            yield database
    except OSError as error:
        raise refusal(path, f"cannot be read ({error.strerror or error})", "check the path") from None
    except sqlite3.Error as error:
        raise refusal(
            path, f"is damaged ({error})", "copy it again, with any -wal file, while VRTOOL is closed"
        ) from None


@contextlib.contextmanager
def _address(path: Path) -> Iterator[str]:
    """Where SQLite can open it. To apply a log SQLite has to write, so it then gets a copy."""
    logs = [log for suffix in _LOGS if (log := Path(f"{path}{suffix}")).is_file() and log.stat().st_size]
    if not logs:
        yield f"{path.as_uri()}?mode=ro&immutable=1"
        return

    def stamps() -> list[tuple[int, int]]:
        return [(file.stat().st_size, file.stat().st_mtime_ns) for file in (path, *logs)]

    with tempfile.TemporaryDirectory() as folder:
        before = stamps()
        for file in (path, *logs):
            shutil.copyfile(file, Path(folder, file.name))
        if stamps() != before:
            raise refusal(path, "is being written to", "wait until VRTOOL has finished, and import it again")
        yield Path(folder, path.name).as_uri()
