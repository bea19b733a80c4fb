"""A study in the making: its TOML, its CSV tables, and how they reach a folder."""

import csv
import io
import os
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import ringdike as rd
from ringdike_vrtool.importer.database import refusal

STUDY = "study.toml"
_SUMMARY = re.compile(r"(?i).*tota.*|s[uo]m|mean|average|gemiddelde?|median|m(?:ax|in)(?:imum)?")


def _value(value: Any) -> str:
    import tomli_w

    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return tomli_w.dumps({"v": _tidy(value)}).removeprefix("v = ").removesuffix("\n")


def _tidy(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _key(key: str | tuple[str, ...]) -> str:
    parts = (key,) if isinstance(key, str) else key
    return ".".join(part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else _value(part) for part in parts)


def distinct(name: str, taken: Iterable[str]) -> str:
    """The name, with a number if it would otherwise be mistaken for one that is taken."""
    folded = {each.casefold() for each in taken}
    choices = (name, *(f"{name} ({number})" for number in range(2, len(folded) + 2)))
    return next(choice for choice in choices if choice.casefold() not in folded)


def cell_safe(name: str, taken: Iterable[str], stand_in: str) -> str:
    """A label for a name that comes through a spreadsheet unchanged, and never runs as a formula."""
    words = re.fullmatch(r"[^\W\d_][\w.()/+&-]*(?: [\w.()/+&-]+)*|[1-9]\d{0,8}[A-DF-Za-df-z_]?", name)
    return distinct(name if words and len(name) <= 200 and not _SUMMARY.fullmatch(name) else stand_in, taken)


@attrs.define
class Draft:
    """The lines of study.toml, the rows of its tables by file, and what the user should be told."""

    lines: list[str] = attrs.field(factory=list)
    tables: dict[str, list[Sequence[Any]]] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)

    def add(self, heading: tuple[str, ...], values: Mapping[Any, Any], comment: str = "") -> None:
        """A TOML table. A key may be a tuple of keys; a value of None is left out."""
        self.lines += [""] * bool(self.lines) + [f"# {line}" for line in comment.splitlines()]
        self.lines += [f"[{_key(heading)}]"] * bool(heading)
        self.lines += [f"{_key(key)} = {_value(value)}" for key, value in values.items() if value is not None]

    def table(self, file: str, where: Mapping[str, str], rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """Add rows to a table under these labels, and give the keys with which a part reads them."""
        lines = self.tables.setdefault(file, [[*where, *rows[0]]])
        lines += [[*where.values(), *map(_tidy, row.values())] for row in rows]
        return {"file": {"path": file, "where": dict(where)}}

    def files(self) -> dict[str, bytes]:
        """The content of each file; the study comes last."""
        texts = {}
        for name, rows in self.tables.items():
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
            texts[name] = text.getvalue()
        texts[STUDY] = "\n".join(self.lines) + "\n"
        return {name: text.encode() for name, text in texts.items()}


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
