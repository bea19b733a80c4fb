"""How a class declares its fields. The reader, the validation and the schema all work from this."""

import functools
import types
import typing
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, TypeVar, dataclass_transform

import attrs
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Column = Annotated[Array, "column"]
"""A column of numbers. The columns of one class form a table, which may come from a `file`."""
Labels = Annotated[tuple[str, ...], "labels"]
"""A column of text in the same table."""

T = TypeVar("T")
Form = Literal[
    "number", "integer", "flag", "text", "choice", "column", "labels",
    "list", "mapping", "number-or-part", "spec", "changes", "any",
]  # fmt: skip


@attrs.frozen(kw_only=True)
class Meta:
    """What a field's declaration says beside its type."""

    doc: str = ""
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    below: float | None = None
    blanks: bool = False


def field(
    doc: str,
    *,
    default: Any = attrs.NOTHING,
    factory: Callable[[], Any] | None = None,
    unit: str = "",
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
    below: float | None = None,
    blanks: bool = False,
) -> Any:
    """Declare a field of a part. The unit and the bounds hold for every number in it.

    In `unit`, the words `length` and `money` follow the study (`"money/length"`), and the part receives
    metres. Any other unit (`"kPa"`, `"day"`) is the same in every study. `"same"` takes the unit of the
    field that holds this part. `minimum` and `maximum` are inclusive, `above` and `below` exclusive.
    With `blanks`, a column may have empty cells, which arrive as NaN.
    """
    meta = Meta(doc=doc, unit=unit, minimum=minimum, maximum=maximum, above=above, below=below, blanks=blanks)
    return attrs.field(default=attrs.Factory(factory) if factory else default, metadata={"ringdike": meta})


@dataclass_transform(kw_only_default=True, frozen_default=True, eq_default=False, field_specifiers=(field, attrs.field))
def part(cls: type[T]) -> type[T]:
    """Make a class a frozen, keyword-only attrs class. Parts hold arrays, so they compare by identity."""
    return attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)(cls)


@attrs.frozen
class Shape:
    """A field's type, reduced to the forms that a spec can hold."""

    form: Form
    type: Any
    inner: Any = None
    optional: bool = False


_SIMPLE: dict[Any, Form] = {
    float: "number", int: "integer", bool: "flag", str: "text", Any: "any", Column: "column", Labels: "labels",
}  # fmt: skip


@functools.cache
def shape_of(annotation: Any) -> Shape:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation in _SIMPLE:
        return Shape(_SIMPLE[annotation], annotation)
    if origin is Literal:
        return Shape("choice", annotation, arguments)
    if origin is tuple and arguments[1:] == (...,):
        return Shape("list", annotation, arguments[0])
    if origin in (Mapping, dict) and arguments[0] is str:
        return Shape("mapping", annotation, arguments[1])
    if origin in (typing.Union, types.UnionType):
        members = [member for member in arguments if member is not type(None)]
        optional = len(members) < len(arguments)
        if len(members) == 1:
            return attrs.evolve(shape_of(members[0]), optional=optional)
        if len(members) == 2 and float in members:
            members.remove(float)
            return Shape("number-or-part", float | members[0], members[0], optional)
    if isinstance(annotation, type) and hasattr(annotation, "_form"):
        return Shape(annotation._form, annotation)
    raise TypeError(f"a spec cannot hold a field of type {annotation}")


@attrs.frozen
class Field:
    name: str
    shape: Shape
    meta: Meta
    _default: Any

    @property
    def required(self) -> bool:
        return self._default is attrs.NOTHING

    @property
    def default(self) -> Any:
        return self._default.factory() if hasattr(self._default, "factory") else self._default

    @property
    def tabular(self) -> bool:
        """Whether this is a column of its class's table, or a mapping of such columns."""
        shape = shape_of(self.shape.inner) if self.shape.form == "mapping" else self.shape
        return shape.form in ("column", "labels")


def fields_of(cls: type) -> Mapping[str, Field]:
    """The fields that a spec may set, by name."""
    return _fields_of(cls)


@functools.cache
def _fields_of(cls: type) -> Mapping[str, Field]:
    if not attrs.has(cls):
        return {}
    hints = typing.get_type_hints(cls, include_extras=True)
    return {
        each.name: Field(each.name, shape_of(hints[each.name]), each.metadata.get("ringdike", Meta()), each.default)
        for each in attrs.fields(cls)
        if each.init and not each.metadata.get("internal")
    }
