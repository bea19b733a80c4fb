"""Load a study from a TOML file."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import attrs

from ringdike._errors import InputError, KeyPath, Problem, path_text
from ringdike._model.distribution import Distribution
from ringdike._model.parts import walk
from ringdike._model.study import Study
from ringdike._plugins import registry
from ringdike._spec.changes import Changes, assign_all
from ringdike._spec.checks import study_problems
from ringdike._spec.layered import LayeredReader
from ringdike._spec.paths import parse_path
from ringdike._spec.profiles import Layers, read_spec, units_of
from ringdike._spec.schema import schema_problems, study_schema
from ringdike._spec.source import Source, bare

FilePath = str | os.PathLike[str]
_including: ContextVar[bool] = ContextVar("ringdike_including", default=False)


def load(path: FilePath, overrides: Mapping[str, object] | None = None, *, plugins: Iterable[FilePath] = ()) -> Study:
    """Read and check a study. Raises `InputError` with every problem found.

    `overrides` holds new values by dotted path, in the study's own units. `plugins` are Python files to
    load beside the installed plugins; a spec alone never loads code.
    """
    return Reading(Path(path), str(path), overrides or {}, plugins).checked()


def include(name: str, changes: Changes, source: Source) -> Study:
    """Load a study that another names, and add its files to those of the other."""
    if _including.get():
        raise InputError(Problem((), "is included by a study that is itself included", "list the studies side by side"))
    token = _including.set(True)
    try:
        shown = os.path.normpath(Path(source.file).parent / name)
        study = Reading(source.folder / name, shown, bare(changes.values), source.plugins, "set").checked()
    finally:
        _including.reset(token)
    source.others.append((Path(name).as_posix(), study._source))
    return study


class Reading:
    """A study as it was read from its file, its profiles and its overrides. `text` is what they merged into."""

    def __init__(
        self, file: Path, shown: str, overrides: Mapping[str, object], plugins: Iterable[FilePath], by: str = "--set"
    ) -> None:
        self.shown, self.overrides, self._overridden = shown, dict(overrides), f"{shown} with {by}"
        raw, digest = read_spec(file, shown)
        layers, raw = self._layered(file, raw, tuple(Path(plugin).absolute() for plugin in plugins))
        changes = {path: value for path, value in overrides.items() if path != "extends"}
        raw, problems = assign_all({"name": file.stem, **raw}, changes)
        self.problems = [attrs.evolve(problem, file=self._overridden) for problem in problems]
        defaults = raw.pop("defaults", {})
        layers.heading({"defaults": defaults}, self._overridden)
        if "series" in defaults.get("aggregator", ()):
            raw.setdefault("aggregator", {"kind": "series"})
        if "risk" in defaults.get("analysis", ()):
            raw.setdefault("analyses", {"risk": {"kind": "risk"}})
        source = Source(
            file=shown,
            folder=file.absolute().parent,
            units=units_of(raw),
            plugins=layers.plugins,
            overrides=tuple(overrides.items()),
            inputs={file.name: digest},
            others=layers.sources,
            defaults=defaults,
            rules=tuple(layers.rules),
        )
        self.reader = LayeredReader(source)
        self.study = _read_study(self.reader, raw)
        self.text = self.reader.resolved({**raw, "uncertainty": _flattened(raw.get("uncertainty", {}))})

    def checked(self) -> Study:
        """The study, if it has no problem."""
        text, problems = bare(self.text), list(self.problems)
        found = self.reader.problems or self._schema_problems(text)
        for problem in found + study_problems(self.study, damaged=bool(found)):
            problems.append(attrs.evolve(self.reader.located(problem, text), file=self.origin(problem.path)))
        if problems:
            raise InputError(*{str(problem): problem for problem in problems}.values())
        return self.study

    def origin(self, path: KeyPath) -> str:
        """The file that the value at a path came from."""
        inherited = self.reader.origin(path, self.text)
        return inherited or (self._overridden if _overridden(path, self.overrides) else self.shown)

    def _schema_problems(self, text: Any) -> list[Problem]:
        used = {type(spec) for _, spec in walk(self.study)}
        return list(schema_problems(_as_json(text), study_schema(registry(self.reader.own.plugins), used)))

    def _layered(self, file: Path, raw: dict[str, Any], plugins: tuple[Path, ...]) -> tuple[Layers, dict[str, Any]]:
        layers = Layers(plugins)
        tree = layers.beneath(file, self.shown, raw)
        if "extends" not in self.overrides:
            return layers, tree
        if layers.rules:
            message = "would shed the rules that the study is under"
            raise InputError(Problem("extends", message, "change the file itself", file=self._overridden))
        layers = Layers(plugins)
        extends = self.overrides["extends"]
        return layers, layers.beneath(file, self.shown, {**raw, "extends": extends})


def _read_study(reader: LayeredReader, raw: Mapping[str, Any]) -> Study:
    uncertain = _flattened(raw.get("uncertainty", {}))
    if not isinstance(uncertain, Mapping):
        return reader.read(raw, Study)
    study: Study = reader.read({**raw, "uncertainty": {}}, Study)
    object.__setattr__(study, "_source", reader.own)
    # A distribution takes the unit of the value that it stands for, so it is read once that is known.
    distributions = {}
    for path, table in uncertain.items():
        unit = ""
        with contextlib.suppress(InputError, AttributeError):
            unit = study.value(path)[1]
        distributions[path] = reader.read(table, Distribution, ("uncertainty", path), unit)
    object.__setattr__(study, "uncertainty", distributions)
    return study


def _flattened(uncertainty: Any) -> Any:
    return dict(_by_path(uncertainty)) if isinstance(uncertainty, Mapping) else uncertainty


def _by_path(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The distributions in `[uncertainty]`, whether their paths were written in quotes or not."""
    for key, value in table.items():
        path = f"{prefix}.{path_text((key,))}" if prefix else key
        if isinstance(value, Mapping) and value and all(isinstance(item, Mapping) for item in value.values()):
            yield from _by_path(value, path)
        else:
            yield path, value


def _as_json(value: Any) -> Any:
    """The spec as JSON would hold it: overrides from Python may bring tuples and arrays."""
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _overridden(path: KeyPath, overrides: Iterable[str]) -> bool:
    for text in overrides:
        with contextlib.suppress(InputError):
            keys = parse_path(text)
            if path and keys[: len(path)] == path[: len(keys)] and (len(path) >= len(keys) or len(path) == 1):
                return True
    return False
