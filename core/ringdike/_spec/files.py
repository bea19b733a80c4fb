"""Read an input file, within limits."""

import contextlib
import difflib
import hashlib
import re
import stat
import unicodedata
from pathlib import Path

from ringdike._errors import InputError, Problem

MEGABYTE = 10**6
MAX_FILE_BYTES = 250 * MEGABYTE
BACKSLASH = "write a path with / or in single quotes, as \\ starts an escape between double quotes"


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
    if re.search(r"[\0-\x1f]", str(path)):
        return BACKSLASH
    with contextlib.suppress(OSError, ValueError):
        names = {each.name.casefold(): each.name for each in path.parent.iterdir()}
        wanted = path.name.casefold()[:255]
        with_extension = sorted(name for name in names if Path(name).stem == wanted)  # Windows hides extensions.
        for near in with_extension or difflib.get_close_matches(wanted, names, n=1, cutoff=0.8):
            return f'did you mean "{names[near]}"?'
    return "check the path"
