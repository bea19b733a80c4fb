"""Slips in the way that a plugin declares a kind."""

import difflib
import inspect
import re
from typing import Any

import attrs

from ringdike._model.fields import fields_of
from ringdike._model.parts import Part


def declaration_fault(cls: Any) -> str:
    """Why a class cannot be registered, if it cannot."""
    if not (isinstance(cls, type) and issubclass(cls, Part) and hasattr(cls, "interface")):
        return f"{cls!r} is not a subclass of one of ringdike's interfaces"
    if not isinstance(vars(cls).get("kind"), str):
        return f'{cls.__name__} has no name; give it kind = "plugin.name", without a type'
    if "__attrs_attrs__" not in vars(cls):
        return f"{cls.__name__} needs the decorator @ringdike.part"
    own = [each.name for each in attrs.fields(cls) if not each.inherited]  # type: ignore[arg-type]
    if untyped := [name for name in own if name not in inspect.get_annotations(cls)]:
        return f"{cls.__name__}.{untyped[0]} has no type; write {untyped[0]}: float = ringdike.field(...)"
    for name, field in fields_of(cls).items():
        for word in re.findall(r"[^\W\d]+", field.meta.unit):
            meant = difflib.get_close_matches(word.lower(), ("length", "money"), n=1, cutoff=0.8)
            if meant and word != meant[0]:
                return f'{cls.__name__}.{name} would not follow the study; write "{meant[0]}" for "{word}" in its unit'
    if inspect.isabstract(cls):
        return f"{cls.__name__} lacks the method {', '.join(sorted(cls.__abstractmethods__))}"
    return ""
