"""Read the bytes and the text of an input file."""

import codecs
import hashlib
from pathlib import Path
from typing import Any

import tomli

from ringdike._errors import InputError, Problem


def read_bytes(path: Path, shown: str) -> tuple[bytes, str]:
    """The file's content and its SHA-256. `shown` is its name in messages."""
    try:
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(Problem((), f"cannot be read ({reason})", "check the path", file=shown)) from None
    return content, hashlib.sha256(content).hexdigest()


def decode(content: bytes, shown: str) -> str:
    """Text in UTF-8, or in UTF-16 with a byte-order mark."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(Problem((), f"line {line} is not UTF-8 text", "save the file as UTF-8", file=shown)) from None


def read_toml(path: Path, shown: str) -> tuple[dict[str, Any], str]:
    """The file's tables and its SHA-256."""
    content, digest = read_bytes(path, shown)
    try:
        return tomli.loads(decode(content, shown)), digest
    except (tomli.TOMLDecodeError, RecursionError) as error:
        raise InputError(Problem((), f"is not valid TOML: {error}", "correct that line", file=shown)) from None
