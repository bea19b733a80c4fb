"""The apostrophe that keeps a spreadsheet from running text, or from turning it into a number or a date."""

import re

# A spreadsheet that splits at semicolons or tabs, as Dutch Excel does, may start a cell after any of these.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""[ "]*+[-=+@]"""
_NUMERIC = r" *+\.?\d[-+\d.,/:%eE ]*+$"
_RISKY = re.compile(rf"{_CELL_START}(?={_FORMULA})|^(?=[\t\r]|{_NUMERIC})")
_GUARD = re.compile(rf"{_CELL_START}'(?={_FORMULA})|^'(?=[\t\r]|{_NUMERIC})")
_SHOWN_ALIKE = re.compile(r"(?:0|[1-9]\d{0,10})(?:\.\d?[1-9])?")


def guarded(text: str) -> str:
    """A name like 12 or 1.5 needs no guard, as it looks the same as a number; 007, 1.10 and 31-1 do not."""
    return text if _SHOWN_ALIKE.fullmatch(text) else _RISKY.sub("'", text)


def unguarded(cell: str) -> str:
    """The cell without spaces around it, and without guards."""
    return _GUARD.sub("", cell.strip()).strip()
