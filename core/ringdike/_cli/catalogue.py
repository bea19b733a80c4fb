"""The commands `kinds` and `schema`: what the installed plugins offer."""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.table import Table

from ringdike._cli.console import say
from ringdike._errors import InputError, Problem, suggest, value_text
from ringdike._model.fields import Field, fields_of, shape_of
from ringdike._model.parts import Part, is_interface
from ringdike._model.validation import EXPECTED, bounds_text
from ringdike._output.terminal import plain
from ringdike._plugins import Registry, registry
from ringdike._spec.encodings import decode
from ringdike._spec.files import read_bytes
from ringdike._spec.schema import study_schema, summary_of
from ringdike._spec.toml import read_toml

_ORDER = ("hazard", "fragility", "aggregator", "damage", "measure", "options", "analysis")


def _registry(files: list[Path] | None) -> Registry:
    plugins = registry(tuple(file.absolute() for file in files or ()))
    for warning in plugins.failures:
        say("warning", warning, "yellow")
    return plugins


def print_schema(files: list[Path] | None) -> None:
    print(json.dumps(study_schema(_registry(files)), indent=1))


def print_kinds(name: str | None, files: list[Path] | None) -> None:
    plugins, console = _registry(files), Console()
    if name == "profile":
        return _print_profiles(plugins, console)
    for file in plugins.profiles.get(name or "", {}).values():
        console.print(plain(decode(read_bytes(file, str(file))[0], str(file))), soft_wrap=True)
    classes = sorted(plugins.owners, key=lambda cls: ("." in cls.kind, cls.kind))
    interfaces = list(dict.fromkeys([*_ORDER, *sorted(cls.interface for cls in classes)]))
    chosen = [cls for cls in classes if name in (cls.kind, f"{cls.interface}.{cls.kind}")]
    for cls in chosen:
        _print_kind(cls, plugins.owners[cls], console)
    if name is not None and name not in (*interfaces, *plugins.profiles) and not chosen:
        remedy = suggest(
            name, dict.fromkeys([*interfaces, "profile", *(cls.kind for cls in classes), *plugins.profiles])
        )
        raise InputError(Problem((), f'"{name}" is no installed kind', remedy))
    for interface in interfaces if name is None else [] if chosen else [name]:
        if rows := [(cls.kind, summary_of(cls)) for cls in classes if cls.interface == interface]:
            console.print(plain(interface, "bold cyan"))
            _print_pairs(rows, console)
    if name is None:
        _print_profiles(plugins, console)


def _print_profiles(plugins: Registry, console: Console) -> None:
    rows = []
    for name, owners in sorted(plugins.profiles.items()):
        for file in owners.values():
            try:
                rows.append((name, str(read_toml(file, str(file))[0].get("name", ""))))
            except InputError as error:
                say("warning", error, "yellow")
    console.print(plain("profile", "bold cyan"))
    _print_pairs(rows, console)


def _print_kind(cls: type[Part], plugin: str, console: Console) -> None:
    console.print(plain(cls.kind, "bold cyan") + plain(f" ({cls.interface}, from the plugin {plugin})"))
    paragraphs = [" ".join(text.split()) for text in inspect.cleandoc(cls.__doc__ or "").split("\n\n")]
    for text in (*paragraphs, *([f"Source: {cls.source}"] if cls.source else [])):
        console.print(Padding(plain(text), (0, 0, 1, 2), expand=False))
    _print_pairs(list(_field_rows(cls, "", (cls,))), console)


def _field_rows(cls: type, prefix: str, parents: tuple[type, ...]) -> Iterator[tuple[str, str]]:
    fields = sorted(fields_of(cls).values(), key=lambda field: not field.required)
    for field in fields:
        yield prefix + field.name, f"{field.meta.doc} [{'; '.join(_facts(field))}]".lstrip()
        shape, path = field.shape, prefix + field.name
        if shape.form in ("mapping", "list"):
            shape, path = shape_of(shape.inner), path + (".NAME" if shape.form == "mapping" else "[N]")
        if shape.form == "spec" and not is_interface(shape.type) and shape.type not in parents:
            yield from _field_rows(shape.type, path + ".", (*parents, shape.type))
    if any(field.tabular for field in fields):
        yield prefix + "file", "A table file that holds the columns, headed by their names."


def _facts(field: Field) -> Iterator[str]:
    shape, meta = field.shape, field.meta
    if shape.form == "choice":
        yield " or ".join(map(value_text, shape.inner))
    elif shape.form == "number-or-part":
        yield f"a number or a {shape.inner.interface}"
    elif shape.form == "spec" and is_interface(shape.type):
        yield f"a {shape.type.interface}, with its kind"
    elif shape.form not in ("number", "any"):
        yield EXPECTED[shape.form]
    if meta.unit:
        yield "in the unit of what it stands for" if meta.unit == "same" else f"unit {meta.unit}"
    if bounds := bounds_text(meta):
        yield bounds
    if field.required:
        yield "required"
    else:
        shown = isinstance(field.default, str | int | float | tuple) and field.default not in ("", ())
        yield f"default {value_text(field.default)}" if shown else "optional"


def _print_pairs(rows: list[tuple[str, str]], console: Console) -> None:
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for key, text in rows:
        table.add_row(plain(key, "bold"), plain(text))
    console.print(table)
    console.print()
