"""Write a run's files, so that a failure or an interruption leaves the earlier ones whole."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

from ringdike._errors import InputError, Problem, RingdikeError
from ringdike._output.csv_files import as_csv, tables_by_file
from ringdike._results.results import Results, read_results

_INDEX = "results.json"


def write_results(results: Results, folder: Path) -> None:
    check_folder(folder)
    files = {name: as_csv(table) for name, table in tables_by_file(results).items()}
    files |= {"report.html": results.to_html().encode(), _INDEX: results.to_json().encode()}
    stale: set[str] = set()
    with contextlib.suppress(InputError, OSError):
        stale = set(tables_by_file(read_results(folder / _INDEX))) - set(files)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".ringdike-", dir=folder) as staging:
            _replace(folder, Path(staging), files, stale)
    except OSError as error:
        raise RingdikeError(
            f"cannot write to {folder}: {error.strerror or error}. Earlier results are unchanged; close any "
            "program that has them open, or choose another folder."
        ) from error


def check_folder(folder: Path) -> None:
    """Refuse a place that cannot hold results; worth knowing before a long run."""
    existing = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not existing.is_dir():
        raise InputError(Problem((), "is a file, so it cannot hold results", "give --out a folder", file=str(existing)))
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(Problem((), "is a folder that you may not write to", "give --out another", file=str(existing)))


def _replace(folder: Path, staging: Path, files: Mapping[str, bytes], stale: set[str]) -> None:
    """Stage every file and a copy of what it replaces; then swap, and on any error swap back."""
    new, old = staging / "new", staging / "old"
    new.mkdir()
    old.mkdir()
    for name, content in files.items():
        with (new / name).open("wb") as file:
            file.write(content)
            os.fsync(file.fileno())
        if (folder / name).exists():
            shutil.copy2(folder / name, old / name)
    done = []
    with _uninterrupted():
        try:
            for name in files:
                (new / name).replace(folder / name)
                done.append(name)
        except BaseException:
            for name in done:
                if (old / name).exists():
                    (old / name).replace(folder / name)
                else:
                    (folder / name).unlink()
            raise
        for name in stale - {name for name in stale for kept in files if name.casefold() == kept.casefold()}:
            with contextlib.suppress(OSError):
                (folder / name).unlink()


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a request to terminate until the block is through."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    before = {
        each: signal.signal(each, lambda number, _: received.append(number)) for each in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
        for number in received:
            signal.raise_signal(number)
