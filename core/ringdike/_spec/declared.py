"""What a field's declaration means for the values inside it."""

from typing import Any

from ringdike._model.fields import Field, Shape, fields_of
from ringdike._model.parts import Part, Spec


def item_type(shape: Shape) -> Any:
    """The type of one item of a column, a list or a mapping."""
    return {"column": float, "labels": str}.get(shape.form, shape.inner)


def unit_of(field: Field, outer: str) -> str:
    """A field's unit. One that is declared as "same" takes the `outer` one, of the field that holds its table."""
    return outer if field.meta.unit == "same" else field.meta.unit


def keys_of(cls: type) -> list[str]:
    """The keys that a table may have beside `kind`: its fields, and `file` if some of them are columns."""
    fields = fields_of(cls)
    return [*fields, *(["file"] if any(field.tabular for field in fields.values()) else [])]


def values_of(spec: Spec) -> dict[str, Any]:
    """A table's kind, if it has one, and its fields."""
    kind = {"kind": spec.kind} if isinstance(spec, Part) else {}
    return kind | {name: getattr(spec, name) for name in fields_of(type(spec))}
