"""Write the files of `init` and `new-plugin`, without overwriting any."""

from collections.abc import Mapping
from pathlib import Path

from ringdike._errors import InputError, Problem


def write_new(files: Mapping[Path, bytes], command: str) -> None:
    """All of them or none. A file that stands there with the very same content is no obstacle."""
    taken = [path for path, content in files.items() if path.exists() and not _holds(path, content)]
    taken += dict.fromkeys(place for path in files for place in path.parents if place.is_file())
    if taken:
        remedy = f"give another folder: ringdike {command} DIR"
        raise InputError(*(Problem((), "exists already", remedy, file=str(path)) for path in taken))
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
