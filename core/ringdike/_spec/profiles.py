"""Find the profiles that a spec extends, and lay them over one another."""

import functools
import os
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import attrs

from ringdike._errors import InputError, KeyPath, Problem, path_text
from ringdike._model.fields import fields_of
from ringdike._model.units import Units
from ringdike._plugins import registry
from ringdike._spec.changes import overlay
from ringdike._spec.heading import Heading
from ringdike._spec.reader import Reader
from ringdike._spec.rules import Rule, rules_of
from ringdike._spec.source import Source, bare, inherited, within
from ringdike._spec.toml import read_toml

FORMAT = 1
MAX_DEPTH = 20
_NOT_INHERITED = ("format", "name", "description", "units", "extends", "rules", "defaults")


def read_spec(file: Path, shown: str) -> tuple[dict[str, Any], str]:
    """A spec's tables and its SHA-256, unless it is of a later format."""
    raw, digest = read_toml(file, shown)
    version = raw.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        message = f"is newer than this ringdike reads ({FORMAT})"
        raise InputError(Problem("format", message, "upgrade ringdike", value=version, file=shown))
    return raw, digest


@attrs.frozen
class _File:
    """A spec file. `shown` is its name in messages, `name` in the provenance, where no absolute folder belongs."""

    path: Path
    shown: str
    name: PurePosixPath


@attrs.frozen
class _Layer:
    """A profile that has been laid. `lineage` lists all that it builds on, lowest first, and then itself."""

    units: Units
    values: Mapping[str, Any]
    lineage: tuple[Path, ...]


class Layers:
    """The profiles beneath one study. `tree` holds their merged values, and `rules` all of their rules."""

    def __init__(self, plugins: tuple[Path, ...]) -> None:
        self.plugins = plugins
        self.tree: dict[str, Any] = {}
        self.rules: list[Rule] = []
        self.sources: list[tuple[str, Source]] = []
        self._laid: dict[Path, _Layer] = {}

    def beneath(self, file: Path, shown: str, raw: Mapping[str, Any]) -> dict[str, Any]:
        """Lay what a study extends. Returns the study's own values laid over it."""
        heading, units, _ = self._extend((_File(file, shown, PurePosixPath(file.name)),), raw)
        own = {key: value for key, value in raw.items() if key not in ("extends", "rules")}
        tree: dict[str, Any] = overlay(self.tree, {**own, "units": units} if units else own)
        if heading.rules.lock or heading.rules.kinds:
            source = Source(file=shown, folder=file.absolute().parent, units=units_of(tree), plugins=self.plugins)
            self.rules += rules_of(heading.rules, tree, source)
        return tree

    def _extend(self, chain: tuple[_File, ...], raw: Mapping[str, Any]) -> tuple[Heading, Any, list[Path]]:
        """Lay what the last file of the chain extends. Returns its heading, its table of units, and those files."""
        file = chain[-1]
        heading = self.heading(raw, file.shown)
        parents = []
        lineage: list[Path] = []
        for index, name in enumerate(heading.extends):
            place: KeyPath = ("extends",) if isinstance(raw["extends"], str) else ("extends", index)
            try:
                parent = self._find(name, chain)
                if (key := parent.path.resolve()) in lineage:
                    message = "lies beneath an earlier entry already, so it would not win over that"
                    raise InputError(Problem((), message, "remove it, or state the values that you want here"))
            except InputError as error:
                raise InputError(attrs.evolve(error.problems[0], path=place, value=name, file=file.shown)) from None
            if key not in self._laid:  # A profile that two others extend is laid once, first.
                self._lay((*chain, parent))
            parents.append((parent.shown, self._laid[key].units))
            lineage += [each for each in self._laid[key].lineage if each not in lineage]
        table = _own_units(raw.get("units", {}), parents, file.shown)
        source = Source(folder=file.path.parent, units=units_of({"units": table}), plugins=self.plugins)
        _refuse(heading.default_problems(source), raw, file.shown)
        return heading, table, lineage

    def heading(self, raw: Mapping[str, Any], shown: str) -> Heading:
        """A spec's heading, with the names in it checked."""
        reader = Reader(Source(plugins=self.plugins))
        heading: Heading = reader.read({key: bare(raw[key]) for key in fields_of(Heading) if key in raw}, Heading)
        _refuse(reader.problems or list(heading.unknown_names(registry(self.plugins))), raw, shown)
        return heading

    def _find(self, name: str, chain: tuple[_File, ...]) -> _File:
        last = chain[-1]
        if name.casefold().endswith(".toml"):
            shown = os.path.normpath(Path(last.shown).parent / name)
            found = _File(last.path.parent / name, shown, last.name.parent / Path(name).as_posix())
        else:
            offered = registry(self.plugins).profiles
            if name not in offered:
                remedy = registry(self.plugins).remedy(name, offered, "a file's name ends in .toml")
                raise InputError(Problem((), "is no known profile", remedy))
            if len(offered[name]) > 1:
                message = f"is offered by {' and '.join(offered[name])}"
                raise InputError(Problem((), message, "uninstall one of them, or extend its file"))
            ((owner, path),) = offered[name].items()
            found = _File(path, f"<{owner}>/{path.name}", PurePosixPath(f"<{owner}>", path.name))
        if not os.path.isfile(found.path):  # noqa: PTH113, since Path.is_file raises on a name that is too long.
            raise InputError(Problem((), f"names {found.shown}, which is no file", "give its path from this file"))
        if any(found.path.resolve() == each.path.resolve() for each in chain):
            cycle = " → ".join(each.shown for each in (*chain, found))
            raise InputError(Problem((), f"closes a cycle: {cycle}", "a profile cannot build on itself"))
        if len(chain) > MAX_DEPTH:
            raise InputError(Problem((), f"is more than {MAX_DEPTH} profiles deep", "list them side by side"))
        return found

    def _lay(self, chain: tuple[_File, ...]) -> None:
        file = chain[-1]
        raw, digest = read_spec(file.path, file.shown)
        heading, table, lineage = self._extend(chain, raw)
        reader = Reader(Source())
        units = reader.read(bare(table), Units, ("units",))
        _refuse(reader.problems, raw, file.shown)
        source = Source(
            file=file.shown,
            folder=file.path.absolute().parent,
            units=units,
            plugins=self.plugins,
            inputs={file.path.name: digest},
        )
        self.sources.append((str(file.name), source))
        values = inherited({key: item for key, item in raw.items() if key not in _NOT_INHERITED}, source, file.shown)
        values |= dict(_defaults(heading, source))
        lineage.append(file.path.resolve())
        self._laid[lineage[-1]] = _Layer(units, values, tuple(lineage))
        self.tree = overlay(self.tree, values)
        # A lock holds what this file and its own profiles state, whatever else a study has laid beneath it.
        own: dict[str, Any] = functools.reduce(overlay, (self._laid[each].values for each in lineage), {})
        self.rules += rules_of(heading.rules, {**own, "units": table}, source)


def _refuse(problems: list[Problem], raw: Mapping[str, Any], shown: str) -> None:
    if problems:
        raise InputError(*(attrs.evolve(each, value=bare(within(raw, each.path)), file=shown) for each in problems))


def _defaults(heading: Heading, source: Source) -> Iterator[tuple[str, Any]]:
    def marked(interface: str, kind: str, table: Any) -> Any:
        return inherited(table, source, f"{source.file} [{path_text(('defaults', interface, kind))}]")

    if heading.defaults:
        items = heading.defaults.items()
        yield "defaults", {name: {kind: marked(name, kind, each[kind]) for kind in each} for name, each in items}


def units_of(raw: Mapping[str, Any]) -> Units:
    """The units that a study's own numbers are read in. Their problems are reported with the rest."""
    reader = Reader(Source())
    units = reader.read(bare(raw.get("units", {})), Units)
    return Units() if reader.problems else units


def _own_units(table: Any, parents: list[tuple[str, Units]], shown: str) -> Any:
    """A file's `[units]`. One that names no currency takes it, and its price year, from what it extends."""
    if not isinstance(table, Mapping):
        return table
    for name, units in parents:
        if "length" not in table and units.length != "m":
            message = f'is missing, while {name} counts in "{units.length}"'
            remedy = "state the unit of this file's own numbers; it is never inherited"
            raise InputError(Problem(("units", "length"), message, remedy, file=shown))
    for name, units in reversed(parents):
        if "currency" not in table and units.currency:
            money = {"currency": units.currency} | ({"price_year": units.price_year} if units.price_year else {})
            table = {**inherited(money, Source(), name), **table}
    return table
