"""Read an input file, within limits."""

import contextlib
import difflib
import hashlib
import re
import stat
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli

from ringdike._errors import InputError, Problem, value_text
from ringdike._spec.encodings import decode

__all__ = ["MEGABYTE", "decode", "read_bytes", "read_toml"]

MEGABYTE = 10**6
MAX_FILE_BYTES = 250 * MEGABYTE
MAX_SPEC_BYTES = 20 * MEGABYTE
MAX_NESTING = 100
# The parser's time grows with the square of a key's length, so such a key is caught before it.
_ENDLESS_KEY = re.compile(rf"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+') *+\. *+){{{MAX_NESTING}}}""")
_TOML_REMEDIES = {
    r"[“”‘’„]": 'use straight quotes (")',
    r'"[^"]*\\': "write a path with / or in single quotes, as \\ starts an escape between double quotes",
    r"[\xa0\u202f\u3000]": "retype its spaces: one of them is a special space",
    r"=\s*[-+]?\d+,\d": "write numbers with a decimal point and no thousands separator",
    r"=\s*[-+]?[\d.]+\s*[%a-zA-Z]+\s*(#|$)": 'put a number with a unit in quotes, like "3%" or "1.5 ft"',
    r"=\s*[-+]?\.\d": "write a zero before the decimal point",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"""^[^"'#=]*[^\0-\x7f][^"'#=]*(=|\])""": 'put a name with accents in quotes, like elements."Đông"',
}


def read_bytes(path: Path, shown: str, limit: int = MAX_FILE_BYTES) -> tuple[bytes, str]:
    """The file's content and its SHA-256. `shown` is its name in messages."""

    def refusal(message: str, remedy: str) -> InputError:
        return InputError(Problem((), message, remedy, file=shown))

    try:
        path = _as_stored(path)
        status = path.stat()  # Opening a pipe would wait for ever.
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise refusal(f"is {what}, not a file", "give the path of a saved file")
        if status.st_size > limit:
            size = f"{status.st_size / MEGABYTE:,.1f} MB, and the limit is {limit // MEGABYTE} MB"
            raise refusal(f"is too large: it has {size}", "check that it is the right file, or split it")
        with path.open("rb") as file:
            content = file.read(status.st_size)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(f"cannot be read ({reason})", _path_remedy(path, error)) from None
    return content, hashlib.sha256(content).hexdigest()


def _as_stored(path: Path) -> Path:
    """The path, or its twin as another system writes it: with / for \\, or with its accents apart."""
    if path.exists():
        return path
    text = str(path).replace("\\", "/")
    twins = [Path(text), Path(unicodedata.normalize("NFD", text))]
    twins.append(twins[0].parent / twins[1].name)
    return next((twin for twin in twins if twin.exists()), path)


def _path_remedy(path: Path, error: Exception) -> str:
    if isinstance(error, PermissionError):
        return "close any program that has it open, and check that you may read it"
    with contextlib.suppress(OSError, ValueError):
        names = {each.name.casefold(): each.name for each in path.parent.iterdir()}
        for near in difflib.get_close_matches(path.name.casefold()[:255], names, n=1, cutoff=0.8):
            return f'did you mean "{names[near]}"?'
    return "check the path"


def read_toml(path: Path, shown: str) -> tuple[dict[str, Any], str]:
    """The file's tables and its SHA-256."""
    content, digest = read_bytes(path, shown, MAX_SPEC_BYTES)
    text = re.sub(r"\r+\n?", "\n", decode(content, shown))
    try:
        if not _ENDLESS_KEY.search(text) and _is_shallow(tables := tomli.loads(text)):
            return tables, digest
    except tomli.TOMLDecodeError as error:
        line = text.split("\n")[error.lineno - 1].strip()[:300]
        remedy = next((remedy for slip, remedy in _TOML_REMEDIES.items() if re.search(slip, line)), "correct that line")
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
