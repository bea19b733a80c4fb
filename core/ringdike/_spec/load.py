"""Load a study from a TOML file."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from ringdike._errors import InputError, KeyPath, Problem, path_text
from ringdike._model.distribution import Distribution
from ringdike._model.study import Study
from ringdike._model.units import Units
from ringdike._plugins import registry
from ringdike._spec.changes import assign_all
from ringdike._spec.checks import study_problems
from ringdike._spec.files import read_toml
from ringdike._spec.paths import parse_path
from ringdike._spec.reader import Reader
from ringdike._spec.schema import schema_problems
from ringdike._spec.source import Source

FORMAT = 1
FilePath = str | os.PathLike[str]


def load(path: FilePath, overrides: Mapping[str, object] | None = None, *, plugins: Iterable[FilePath] = ()) -> Study:
    """Read and check a study. Raises `InputError` with every problem found.

    `overrides` holds new values by dotted path, in the study's own units. `plugins` are Python files to
    load beside the installed plugins; a spec alone never loads code.
    """
    file, overrides = Path(path), dict(overrides or {})
    raw, digest = read_toml(file, str(path))
    version = raw.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        message = f"is newer than this ringdike reads ({FORMAT})"
        raise InputError(Problem("format", message, "upgrade ringdike", value=version, file=str(path)))
    raw, problems = assign_all({"name": file.stem, **raw}, overrides)
    problems = [attrs.evolve(problem, file=f"{path} with --set") for problem in problems]
    source = Source(
        file=str(path),
        folder=file.absolute().parent,
        units=_units(raw),
        plugins=tuple(Path(plugin).absolute() for plugin in plugins),
        overrides=tuple(overrides.items()),
        inputs={file.name: digest},
    )
    reader = Reader(source)
    study = _read_study(reader, raw)
    found = reader.problems or list(schema_problems(_as_text(raw), registry(source.plugins)))
    for problem in found + study_problems(study, damaged=bool(found)):
        named = f"{path} with --set" if _overridden(problem.path, overrides) else str(path)
        problems.append(attrs.evolve(reader.located(problem, raw), file=named))
    if problems:
        raise InputError(*{str(problem): problem for problem in problems}.values())
    return study


def _units(raw: Mapping[str, Any]) -> Units:
    """The study's units, which the rest is read in. Their problems are reported with the rest."""
    reader = Reader(Source())
    units = reader.read(raw.get("units", {}), Units)
    return Units() if reader.problems else units


def _read_study(reader: Reader, raw: Mapping[str, Any]) -> Study:
    uncertain = raw.get("uncertainty", {})
    if not isinstance(uncertain, Mapping):
        return reader.read(raw, Study)
    study: Study = reader.read({**raw, "uncertainty": {}}, Study)
    object.__setattr__(study, "_source", reader.source)
    # A distribution takes the unit of the value that it stands for, so it is read once that is known.
    distributions = {}
    for path, table in _by_path(uncertain):
        unit = ""
        with contextlib.suppress(InputError, AttributeError):
            unit = study.value(path)[1]
        distributions[path] = reader.read(table, Distribution, ("uncertainty", path), unit)
    object.__setattr__(study, "uncertainty", distributions)
    return study


def _by_path(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The distributions in `[uncertainty]`, whether their paths were written in quotes or not."""
    for key, value in table.items():
        path = f"{prefix}.{path_text((key,))}" if prefix else key
        if isinstance(value, Mapping) and value and all(isinstance(item, Mapping) for item in value.values()):
            yield from _by_path(value, path)
        else:
            yield path, value


def _as_text(raw: Mapping[str, Any]) -> Any:
    """The spec as JSON would hold it: overrides from Python may bring tuples and arrays."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items() if item is not None}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return value.tolist() if hasattr(value, "tolist") else value

    return plain({**raw, "uncertainty": dict(_by_path(raw.get("uncertainty", {})))})


def _overridden(path: KeyPath, overrides: Iterable[str]) -> bool:
    for text in overrides:
        with contextlib.suppress(InputError):
            keys = parse_path(text)
            if path and keys[: len(path)] == path[: len(keys)] and (len(path) >= len(keys) or len(path) == 1):
                return True
    return False
