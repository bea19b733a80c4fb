"""Split a text file into rows of cells."""

import csv
import functools
import io
import re
from collections.abc import Iterator

from ringdike._spec.encodings import decode
from ringdike._spec.tables.grid import Sheet, refusal

_SEPARATORS = (",", ";", "\t", "|")
ONE_COLUMN = "\x1f"
"""Stands for the separator of a file with one column, where a comma can only be part of a number."""


def text_sheets(content: bytes, encoding: str | None) -> list[Sheet]:
    """The file as each separator splits it. The headings will show which one is right."""
    remedy = 'save it as "CSV UTF-8", or set encoding, such as encoding = "windows-1252" or "windows-1258"'
    text = decode(content, "", encoding, remedy).replace("\r\r\n", "\n")
    if named := re.match(r'"?sep=([^"\r\n ])"?[\r\n]', text, re.IGNORECASE):
        separators = [named[1]]
    else:
        separators = [separator for separator in _SEPARATORS if separator in text]
    rows = functools.partial(_rows, text.encode())
    return [Sheet(functools.partial(rows, each), separator=each) for each in (ONE_COLUMN, *separators)]


def _rows(content: bytes, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    done = 0
    try:
        for row in reader:
            yield row
            done = reader.line_num
    except csv.Error:
        message = f"line {done + 1} has a quotation mark that is not closed at the end of its cell, or an endless cell"
        raise refusal(message, 'close the quotes; within them, write " as ""') from None
