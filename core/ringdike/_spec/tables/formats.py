"""What the number format of a workbook's cell says beside the digits: a percentage, a currency or a unit."""

import decimal
import re

from ringdike._spec.tables.grid import SCALED, Stored

BUILT_IN = {"9": "0%", "10": "0.00%"}
"""By number, the formats that a workbook uses without writing them out. The others show no fixed unit."""

_TOKEN = re.compile(
    r"""
    "(?P<quoted>[^"]*)" | \\(?P<escaped>.) | \[\$(?P<currency>[^]-]*)[^]]*] | (?P<sign>[€$£¥₫+ ])
    | \[[^]]*] | [_*]. | [eE][-+]  # A colour or a condition, padding, an exponent.
    | (?P<code>.)
    """,
    re.VERBOSE | re.DOTALL,
)
_LONGEST = 255


class Format:
    """A format that changes what a number means. `unit` is the text that it shows beside a positive one."""

    def __init__(self, code: str) -> None:
        text, codes = "", ""
        for token in _TOKEN.finditer(code[:_LONGEST]):
            if token.lastgroup == "code":
                codes += token[0]
            if ";" not in codes:
                text += token[token.lastgroup] if token.lastgroup not in (None, "code") else " "
        self.percent = "%" in codes
        self.unit = " ".join(text.split()).strip("()+-–,.: ") if re.search(r"[%€$£¥₫]|[^\W\d]", text) else ""
        if re.search(r"[0#?]\.?,+(?![0#?,])", codes):
            self.unit = SCALED

    def __bool__(self) -> bool:
        return self.percent or bool(self.unit)

    def shown(self, cell: str) -> str:
        """The cell as a spreadsheet shows it, but with all its digits."""
        if not isinstance(cell, Stored):
            return cell
        return Stored(f"{decimal.Decimal(cell).scaleb(2):f}%" if self.percent else f"{cell} {self.unit}")
