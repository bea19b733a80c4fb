"""Read a TOML file, and explain the slips that people make in one."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli

from ringdike._errors import InputError, Problem, value_text
from ringdike._spec.encodings import decode
from ringdike._spec.files import BACKSLASH, MEGABYTE, read_bytes

MAX_SPEC_BYTES = 20 * MEGABYTE
MAX_NESTING = 100
# The parser's time grows with the square of a key's length, so such a key is caught before it.
_ENDLESS_KEY = re.compile(rf"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+') *+\. *+){{{MAX_NESTING}}}""")
GROUPED = re.compile(r"[1-9]\d{0,2}\.\d\d0(?![\deE])")  # No program writes that last zero.
_REMEDIES = {
    r"[“”‘’„]": 'use straight quotes (")',
    r'"[^"]*\\': BACKSLASH,
    r"[\xa0\u202f\u3000]": "retype its spaces: one of them is a special space",
    r"=\s*[-+]?\d+(,|\.\d{3}\.)\d": "write numbers with a decimal point and no thousands separator",
    r"=\s*[-+]?[\d.]+\s*[%a-zA-Z]+\s*(#|$)": 'put a number with a unit in quotes, like "3%" or "1.5 ft"',
    r"=\s*\d+\s*/\s*\d": "write a fraction as one number, like 0.002 for 1/500",
    r"=\s*[-+]?\.\d": "write a zero before the decimal point",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"""^[^"'#=]*[^\0-\x7f][^"'#=]*(=|\])""": 'put a name with accents in quotes, like elements."Đông"',
    r"""^\[[^"'\]]*\w +\w""": 'put a name with spaces in quotes, like [elements."north dike"]',
    r"=\s*(?!true\b|false\b)[^\W\d][^=\"]*$": "put text in quotes",
    r"\w\s*:\s": "write = between a key and its value",
}


class Doubtful(float):
    """A number written like 600.000 or 1.250, where much of the world means the point to mark thousands."""


def parse(text: str) -> dict[str, Any]:
    return tomli.loads(text, parse_float=lambda number: (Doubtful if GROUPED.fullmatch(number) else float)(number))


def read_toml(path: Path, shown: str) -> tuple[dict[str, Any], str]:
    """The file's tables and its SHA-256."""
    content, digest = read_bytes(path, shown, MAX_SPEC_BYTES)
    text = re.sub(r"\r+\n?", "\n", decode(content, shown))
    try:
        if not _ENDLESS_KEY.search(text) and _is_shallow(tables := parse(text)):
            return tables, digest
    except tomli.TOMLDecodeError as error:
        line = text.split("\n")[error.lineno - 1].strip()[:300]
        remedy = next((remedy for slip, remedy in _REMEDIES.items() if re.search(slip, line)), "correct that line")
        if str(error).startswith(("Cannot declare", "Cannot overwrite", "Duplicate")):
            remedy = "give each table and each key once: rename one, or join them"
        message = f"is not valid TOML: {str(error)[:300]}" + (f" in {value_text(line)}" if line else "")
        raise InputError(Problem((), message, remedy, file=shown)) from None
    except ValueError:  # From Python's own limit on the digits of an integer.
        raise InputError(Problem((), "holds a number with thousands of digits", "shorten it", file=shown)) from None
    except RecursionError:
        pass
    raise InputError(Problem((), f"is nested more than {MAX_NESTING} deep", "flatten it", file=shown))


def _is_shallow(tables: Mapping[str, Any]) -> bool:
    level: list[Any] = [tables]
    for _ in range(MAX_NESTING):
        inside = (item for each in level for item in (each.values() if isinstance(each, dict) else each))
        level = [item for item in inside if isinstance(item, dict | list)]
    return not level
