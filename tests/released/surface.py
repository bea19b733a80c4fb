"""The public API as lines of text: a name, and then its arguments. Run this file to print them."""

import importlib
import inspect
from pathlib import Path

import attrs

import ringdike as rd

CORE = ["ringdike", *(f"ringdike.{name}" for name in ("distributions", "options", "reliability", "testing"))]
PLUGINS = sorted(path.name for path in (Path(__file__).parents[2] / "plugins").glob("ringdike_*"))


def arguments(function):
    """In order, with * before those that take a keyword only and = after those that have a default."""
    if not inspect.isfunction(inspect.unwrap(function)) and not inspect.ismethod(function):
        return []
    listed = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return ["*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty) for p in listed]


def members(cls, exported):
    """What a class offers that no exported base does. The fields of a spec's tables are in keys.txt."""
    inherited = {name for base in cls.__mro__[1:] if base in exported for name in dir(base)}
    fields = {field.name for field in attrs.fields(cls)} if attrs.has(cls) else set()
    own = {name for base in cls.__mro__ if base.__module__.startswith("ringdike") for name in vars(base)}
    names = (own - fields - {"kind"} if issubclass(cls, rd.Spec) else own | fields) - inherited
    return sorted(name for name in names if not name.startswith("_"))


def described(name, value, exported):
    if inspect.ismodule(value):
        for each in value.__all__:
            yield from described(f"{name}.{each}", getattr(value, each), exported)
    elif inspect.isclass(value):
        yield [name, *([] if issubclass(value, rd.Spec) else arguments(value.__init__))]
        for each in members(value, exported):
            yield [f"{name}.{each}", *arguments(getattr(value, each, None))]
    else:
        yield [name, *arguments(value)]


def lines():
    modules = [importlib.import_module(name) for name in CORE + PLUGINS]
    exported = {each for module in modules for name in module.__all__ if inspect.isclass(each := getattr(module, name))}
    return [" ".join(line) for module in modules for line in described(module.__name__, module, exported)]


if __name__ == "__main__":
    print("\n".join(lines()))
