"""Find plugins, and keep the kinds that they bring."""

import functools
import hashlib
import importlib.metadata
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from ringdike._errors import InputError, Problem, suggest
from ringdike._model.parts import Part, interface_of
from ringdike._plugins.declaration import declaration_fault
from ringdike._plugins.local import import_file
from ringdike._spec.shipped import shipped_folder

hookimpl = pluggy.HookimplMarker("ringdike")
"""Marks a plugin's implementation of one of the `Hooks`."""
_hookspec = pluggy.HookspecMarker("ringdike")


class Hooks:
    """What a plugin module may implement. It registers in the entry-point group `ringdike`."""

    @_hookspec
    def ringdike_parts(self) -> Iterable[type[Part]]:
        """The plugin's kinds: hazards, fragilities, aggregators, damage models, measures, analyses."""
        return ()

    @_hookspec
    def ringdike_importers(self) -> Mapping[str, Callable[..., None]]:
        """Commands for `ringdike import NAME`, as functions that Typer can turn into a command."""
        return {}

    @_hookspec
    def ringdike_profiles(self) -> Mapping[str, Path]:
        """Profiles that a study can extend by name: the path of each one's TOML file."""
        return {}


class Registry:
    """The kinds of the installed plugins and of some local files. A plugin that fails is left out."""

    def __init__(self, files: tuple[Path, ...] = ()) -> None:
        self.failures: list[str] = []
        self.versions: dict[str, str] = {}
        self.owners: dict[type[Part], str] = {}
        shipped = sorted((shipped_folder() / "profiles").glob("*.toml"))
        self.profiles: dict[str, dict[str, Path]] = {file.stem: {"ringdike": file} for file in shipped}  # By owner.
        self._kinds: dict[type, Mapping[str, Any]] = {}
        self._manager = pluggy.PluginManager("ringdike")
        self._manager.add_hookspecs(Hooks)
        for entry in sorted(importlib.metadata.entry_points(group="ringdike"), key=lambda e: (e.name, e.value)):
            try:
                self._add(entry.name, entry.load(), entry.dist.version if entry.dist else "")
            except (Exception, SystemExit) as error:
                self.failures.append(_failure(entry.name, error))
        for file in files:
            try:
                self._add(file.name, import_file(file), "sha256:" + hashlib.sha256(file.read_bytes()).hexdigest())
            except (Exception, SystemExit) as error:
                lines = [
                    each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == str(file)
                ]
                where = f" at line {lines[-1]}" if lines else ""
                message = f"failed to load as a plugin{where}: {type(error).__name__}: {error}"
                raise InputError(Problem((), message, "correct the file or its path", file=str(file))) from error

    def kinds(self, interface: type) -> Mapping[str, Any]:
        """The registered classes that are an `interface`, by kind."""
        if interface not in self._kinds:
            found = sorted((cls for cls in self.owners if issubclass(cls, interface)), key=lambda cls: cls.kind)
            self._kinds[interface] = {cls.kind: cls for cls in found}
        return self._kinds[interface]

    def remedy(self, name: object, known: Iterable[str], otherwise: str = "") -> str:
        """For a name that no plugin offers: the near match or the choices, and the plugins that failed to load."""
        return suggest(name, known) + "".join(f" ({text})" for text in (otherwise, *self.failures) if text)

    def interfaces(self) -> Mapping[str, type[Part]]:
        """The interfaces that have a kind, by name."""
        return dict(sorted({cls.interface: interface_of(cls) for cls in self.owners}.items()))

    def importers(self) -> tuple[Mapping[str, Callable[..., None]], list[str]]:
        """The commands of `ringdike import`, and the failures in getting them. Nothing else waits for their imports."""
        offered, failures = [], []
        for owner, module in self._manager.list_name_plugin():
            try:
                offered += [
                    (key, owner, each[key]) for each in self._call("ringdike_importers", module) for key in each
                ]
            except (Exception, SystemExit) as error:
                failures.append(_failure(owner, error))
        _refuse_rivals((f'the importer "{key}"', owner) for key, owner, _ in offered)
        return {key: command for key, _, command in offered}, failures

    def refuse_conflicts(self) -> None:
        """Raise if two plugins claim one kind. Even a study that does not write a kind may use it by default."""
        _refuse_rivals((f'the {cls.interface} "{cls.kind}"', owner) for cls, owner in self.owners.items())

    def _add(self, name: str, module: ModuleType, version: str) -> None:
        if self._manager.is_registered(module):
            return
        while name in self.versions:
            name = f"{name} ({module.__name__})"
        try:
            self._manager.register(module, name)
            self._manager.check_pending()
            if not self._manager.get_hookcallers(module):
                raise TypeError("it has no hook; return its classes from a function ringdike_parts with @hookimpl")
            parts = [cls for classes in self._call("ringdike_parts", module) for cls in _checked(classes)]
            profiles = {key: Path(each[key]) for each in self._call("ringdike_profiles", module) for key in each}
        except BaseException:
            self._manager.unregister(module)
            raise
        self.versions[name] = version
        self.owners |= {cls: name for cls in parts if cls not in self.owners}
        for key, file in profiles.items():
            self.profiles.setdefault(key, {})[name] = file

    def _call(self, hook: str, module: object) -> list[Any]:
        return self._manager.subset_hook_caller(hook, self._manager.get_plugins() - {module})()


def _failure(plugin: str, error: BaseException) -> str:
    return f'the plugin "{plugin}" failed to load: {type(error).__name__}: {error}'


def _refuse_rivals(claims: Iterable[tuple[str, str]]) -> None:
    owners: dict[str, list[str]] = {}
    for what, owner in claims:
        owners.setdefault(what, []).append(owner)
    rivals = [f"{what} is claimed by the plugins {' and '.join(by)}" for what, by in owners.items() if len(by) > 1]
    if rivals:
        raise InputError(*(Problem((), text, "uninstall one of them, or rename it") for text in rivals))


def _checked(classes: Any) -> Iterator[type[Part]]:
    if not isinstance(classes, Iterable):
        raise TypeError("ringdike_parts has to return a list of classes")
    for cls in classes:
        if fault := declaration_fault(cls):
            raise TypeError(fault)
        yield cls


@functools.cache
def _registry(files: tuple[Path, ...]) -> Registry:
    plugins = Registry(files)
    plugins.refuse_conflicts()
    return plugins


def registry(files: tuple[Path, ...] = ()) -> Registry:
    """The registry with these local plugin files; each set of them is loaded once."""
    return _registry(files)
