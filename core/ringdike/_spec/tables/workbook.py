"""Read the sheets of an xlsx workbook.

Calamine reads the values. It gives an error or an uncalculated formula as an empty cell, knows nothing of number
formats, and allots memory for the whole rectangle that a sheet spans. So the XML is searched for those things first.
"""

import contextlib
import copy
import datetime
import functools
import io
import itertools
import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from typing import Any

from ringdike._errors import InputError
from ringdike._spec.files import MEGABYTE
from ringdike._spec.tables.formats import BUILT_IN, Format
from ringdike._spec.tables.grid import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MERGED,
    UNCALCULATED,
    Memo,
    Sheet,
    Stored,
    refusal,
    too_large,
)

MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_PACKING = 200
"""Real workbooks unpack to some 10 to 20 times their size."""

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_REMEDY = "open it in a spreadsheet, and save it as .xlsx without a password or as CSV"
_CELL = rb"<(?:\w{1,20}:)?c\s"
_TAG = rb"[^<>]{0,200}"
Position = tuple[int, int]
Mark = str | Format
"""What stands in a cell that Calamine misreads, or the format that its number is to be read with."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def workbook_sheets(content: bytes) -> list[Sheet]:
    """The worksheets. Each is read when its rows are first asked for."""
    if content.startswith(_OLD_OFFICE):
        raise refusal("is an old .xls workbook, or has a password", _REMEDY)
    with _unbroken():
        book = _Workbook(content)
        return [
            Sheet(functools.partial(book.rows, name, part), name=unicodedata.normalize("NFC", name), hidden=hidden)
            for name, part, hidden in book.worksheets()
        ]


@contextlib.contextmanager
def _unbroken() -> Iterator[None]:
    try:
        yield
    except (InputError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Calamine is no Exception.
        raise refusal(f"is not a sound xlsx workbook ({str(error)[:100] or type(error).__name__})", _REMEDY) from None


class _Workbook:
    def __init__(self, content: bytes) -> None:
        self.content, self.once = content, Memo()
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(member.file_size for member in self.archive.infolist())
        if size > min(MAX_UNPACKED_BYTES, max(MAX_PACKING * len(content), 10 * MEGABYTE)):
            limits = f"{MAX_UNPACKED_BYTES // MEGABYTE} MB and {MAX_PACKING} times its own size"
            raise refusal(f"unpacks to {size / MEGABYTE:,.0f} MB, and the limits are {limits}", "save the sheet as CSV")
        self.parts = {name.lower().replace("\\", "/"): name for name in self.archive.namelist()}
        if "xl/workbook.xml" not in self.parts or len(self.parts) < len(self.archive.infolist()):
            raise refusal("is a zip archive, but no xlsx workbook", _REMEDY)
        for member in map(copy.copy, self.archive.infolist()):
            member.file_size += 1  # A member that is longer than it claims then fails its checksum.
            with self.archive.open(member) as stream:
                while stream.read(MEGABYTE):
                    pass

    def part(self, name: str) -> bytes:
        return self.archive.read(self.parts[name.lower()]) if name.lower() in self.parts else b""

    def tree(self, name: str) -> Any:
        from xml.etree import ElementTree

        xml = self.part(name) or b"<none/>"
        if b"<!DOCTYPE" in xml or len(xml) > 50 * MEGABYTE:
            raise ValueError(f"{name} is not as a spreadsheet writes it")
        return ElementTree.fromstring(xml)

    def worksheets(self) -> Iterator[tuple[str, str, bool]]:
        """Each worksheet's name, its part of the archive, and whether it is hidden."""
        parts = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target"))).lstrip("/")
            for link in self.tree("xl/_rels/workbook.xml.rels")
            if link.get("Type", "").endswith("/worksheet")
        }
        for sheet in self.tree("xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            if link in parts:
                yield sheet.attrib["name"], parts[link], sheet.get("state", "visible") != "visible"

    def rows(self, name: str, part: str) -> Iterator[list[str]]:
        sheet, marks, merged = self.once(name, lambda: self._opened(name, part))
        with _unbroken():
            # Calamine's rows start at the top of the sheet, but at its first column with a value.
            margin = [""] * (sheet.start or (0, 0))[1]
            below = min(max(marks, default=-1), MAX_ROWS) - (sheet.end or (-1, 0))[0]  # Rows with only marked cells.
            rows: Iterator[Any] = itertools.chain(sheet.iter_rows() if sheet.start else (), [()] * below)
            carried: dict[int, tuple[int, str]] = {}
            for number, values in enumerate(rows):
                row = margin + [_text(value) for value in values]
                for column, mark in marks.get(number, {}).items():
                    row += [""] * (column + 1 - len(row))
                    row[column] = mark.shown(row[column]) if isinstance(mark, Format) else mark
                for column, (last, cell) in list(carried.items()):
                    if number > last or column >= len(row):
                        del carried[column]
                    else:
                        row[column] = MERGED if isinstance(cell, Stored) else cell
                for column, last in merged.get(number, {}).items():
                    carried[column] = last, row[column] if column < len(row) else ""
                yield row

    def _opened(self, name: str, part: str) -> tuple[Any, dict[int, dict[int, Mark]], dict[int, dict[int, int]]]:
        """The sheet; by row and column, the cells that Calamine misreads, and the last row of each merged cell."""
        from python_calamine import CalamineWorkbook

        with _unbroken():
            xml = self.part(part)
            _check_extent(xml)
            self._check_text(xml)
            marks: dict[int, dict[int, Mark]] = {}
            for (row, column), mark in self._marks(xml):
                marks.setdefault(row, {})[column] = mark
            del xml
            sheet = CalamineWorkbook.from_filelike(io.BytesIO(self.content)).get_sheet_by_name(name)
            merged: dict[int, dict[int, int]] = {}
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                if left == right:
                    merged.setdefault(top, {})[left] = bottom
            return sheet, marks, merged

    def _check_text(self, xml: bytes) -> None:
        """A text is stored once, but takes memory for every cell that shows it."""
        lengths = [len(text) for text in re.split(rb"<(?:\w{1,20}:)?si[\s>/]", self.part("xl/sharedStrings.xml"))[1:]]
        if max(lengths, default=0) * xml.count(b"</") > MAX_UNPACKED_BYTES:
            uses = re.finditer(rb"""t=["']s["']%s>\s*<%s>\s*(\d+)""" % (_TAG, _TAG), xml)
            if sum(lengths[int(use[1])] for use in uses) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES // MEGABYTE
                raise refusal(f"holds more than {limit} MB of text", "delete the columns that the study does not need")

    def _marks(self, xml: bytes) -> Iterator[tuple[Position, Mark]]:
        def cells(pattern: bytes) -> Iterator[tuple[Position, re.Match[bytes]]]:
            for found in re.finditer(_CELL + pattern, xml):
                if place := re.search(rb"""\sr=["']([A-Z]{1,3})(\d+)""", found[0]):
                    yield (int(place[2]) - 1, _column_number(place[1]) - 1), found

        if formats := self.once(("formats",), self._formats):
            for position, found in cells(rb"""%s\bs=["'](%s)["']%s(?<!/)>""" % (_TAG, b"|".join(formats), _TAG)):
                yield position, formats[found[1]]
        if re.search(rb"[<:]f[\s>]", xml):
            formula = rb"(?!%s\bt=.str)%s(?<!/)>\s*<(?:\w+:)?f\b%s(?:/>|>[^<]*</%s>)\s*" % (_TAG, _TAG, _TAG, _TAG)
            # A program that cannot calculate writes 0 for the value, and asks the next to calculate on loading.
            stand_in = b"0?" if re.search(rb"fullCalcOnLoad=.(?:1|true)", self.part("xl/workbook.xml")) else b""
            for position, _ in cells(formula + rb"(?:</|<(?:\w+:)?v\s*(?:/>|>%s</))" % stand_in):
                yield position, UNCALCULATED
        if b't="e"' in xml or b"t='e'" in xml:
            error = rb"""%s\bt=["']e["']%s>(?:<%s>[^<#]*){0,3}(#[A-Z/0!?]{1,12})?""" % (_TAG, _TAG, _TAG)
            for position, found in cells(error):
                yield position, (found[1] or b"#VALUE!").decode()

    def _formats(self) -> dict[bytes, Format]:
        """By the number of a cell's style, the formats that bear on a number's meaning."""
        styles = self.tree("xl/styles.xml")
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        formats = {number: Format(code) for number, code in (BUILT_IN | codes).items()}
        used = enumerate(styles.iterfind("{*}cellXfs/*"))
        return {b"%d" % index: found for index, style in used if (found := formats.get(style.get("numFmtId")))}


def _check_extent(xml: bytes) -> None:
    """Refuse a sheet whose values span too large a rectangle. Only the far references are looked at."""
    filled = rb"""["']%s(?<!/)>""" % _TAG
    letters = set(re.findall(rb"""r=["']([A-Za-z]{2,})\d+""" + filled, xml))
    width = max((_column_number(each[:5].upper()) for each in letters), default=26)
    height = min(MAX_ROWS, MAX_CELLS // width)
    far = re.finditer(rb"""r=["'][A-Za-z]*(\d{%d,})%s""" % (len(str(height)), filled), xml)
    if width > MAX_COLUMNS or any(int(found[1][:20]) > height for found in far):
        raise too_large()


def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _text(value: object) -> str:
    if isinstance(value, str):
        is_name = not value.isascii() and len(value) < 1000
        return unicodedata.normalize("NFC", value.replace("\u200b", "")) if is_name else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)
