"""How a study's files reach a folder: checked first, and then whole or not at all."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import attrs

import ringdike as rd
from ringdike_vrtool.importer.database import refusal
from ringdike_vrtool.importer.draft import STUDY


def check(files: Mapping[str, bytes], source: str) -> None:
    """Refuse files that would not load as a study."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        try:
            rd.load(Path(folder, STUDY))
        except rd.InputError as error:
            problems = [attrs.evolve(problem, file=f"{source}, as imported") for problem in error.problems]
            way_on = "correct these in the database, or use --skip-section, --skip-measure or --exclude"
            raise rd.InputError(*problems, rd.Problem((), "nothing was written", way_on, file=source)) from None


def write(files: Mapping[str, bytes], folder: Path, force: bool) -> None:
    """Write all of the files or none. A file with other content is replaced only with `force`."""
    try:
        if blocked := next((place for place in (folder, *folder.parents) if place.is_file()), None):
            raise refusal(blocked, "is a file", "give a folder for --out")
        present = [name for name in files if os.path.lexists(folder / name)]
        if blocked := next((folder / name for name in present if (folder / name).is_dir()), None):
            raise refusal(blocked, "is a folder", "give another folder for --out")
        differing = [name for name in present if not _holds(folder / name, files[name])]
        if differing and not force:
            message = f"already holds {', '.join(differing)} with other content, which may be your edits"
            raise refusal(folder, message, "give another folder for --out, or --force to replace them")
        folder.parent.mkdir(parents=True, exist_ok=True)
        _place({name: files[name] for name in files if name in differing or name not in present}, folder)
    except OSError as error:
        raise refusal(
            folder, f"cannot be written ({error.strerror or error})", "give another folder for --out"
        ) from None


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _place(files: Mapping[str, bytes], folder: Path) -> None:
    with tempfile.TemporaryDirectory(prefix=".import-", dir=folder if folder.is_dir() else folder.parent) as staging:
        new, old = Path(staging, "new"), Path(staging, "old")
        new.mkdir()
        old.mkdir()
        for name, content in files.items():
            (new / name).write_bytes(content)
        if not folder.is_dir():
            new.rename(folder)
            return
        try:
            for name in files:
                if os.path.lexists(folder / name):
                    (folder / name).rename(old / name)
                (new / name).rename(folder / name)
        except BaseException:
            for name in files:
                if os.path.lexists(old / name):
                    (old / name).replace(folder / name)
                elif not (new / name).exists():
                    (folder / name).unlink()
            raise
