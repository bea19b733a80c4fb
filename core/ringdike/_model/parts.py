"""The base classes of everything that a spec can hold."""

import abc
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

from ringdike._errors import InputError, KeyPath, Problem
from ringdike._model.fields import fields_of
from ringdike._model.validation import coerced, field_problems

if TYPE_CHECKING:
    from ringdike._model.study import Study
    from ringdike._model.system import Area, Element


class Spec:
    """A table in a spec. Decorate a subclass with `@part`; its values are checked when it is built."""

    _form: ClassVar[str] = "spec"

    def __attrs_post_init__(self) -> None:
        for name, field in fields_of(type(self)).items():
            object.__setattr__(self, name, coerced(getattr(self, name), field.shape))
        if problems := list(field_problems(self)) or list(self.check()):
            raise InputError(*problems)

    def __repr__(self) -> str:  # One for all: attrs would compile one per class, at every start.
        shown = (each.name for each in attrs.fields(type(self)) if each.repr)  # type: ignore[arg-type]
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name, None)!r}' for name in shown)})"

    def replace(self, **changes: Any) -> Self:
        """A checked copy with other values for some fields."""
        return attrs.evolve(self, **changes)  # type: ignore[misc]

    def check(self) -> Iterable[Problem]:
        """Problems among this table's own values, beyond the bounds that its fields declare."""
        return ()

    def check_in(self, study: "Study", owner: "Element | Area | None") -> Iterable[Problem]:
        """Problems that show only in the whole study, such as a name that refers to nothing.

        `owner` is the element or area that holds this table, if any.
        """
        return ()


class Part(Spec, abc.ABC):
    """A table that picks its class with `kind`.

    A class that sets `interface` starts a family of kinds; a plugin may start its own. A class that sets
    `kind` is a member. `source` cites the publication behind it.
    """

    interface: ClassVar[str]
    kind: ClassVar[str]
    source: ClassVar[str] = ""

    def conventions(self) -> Mapping[str, str]:
        """Choices that shape the answer, in words, for the results. By default, every field with choices."""
        fields = fields_of(type(self))
        return {name: str(getattr(self, name)) for name in fields if fields[name].shape.form == "choice"}


@attrs.frozen(kw_only=True)
class Needs:
    """The loads that a part reads, and the fields (or kinds of `properties`) of its element or area."""

    loads: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()


def interface_of(cls: type[Part]) -> type[Part]:
    return next(base for base in cls.__mro__ if "interface" in vars(base))


def is_interface(cls: type) -> bool:
    """Whether a field of this type picks its class with `kind`."""
    return issubclass(cls, Part) and not hasattr(cls, "kind")


def describe(part: object) -> str:
    """Name a part and the plugin that it came from, for an error."""
    package = type(part).__module__.partition(".")[0]
    return f'kind "{getattr(part, "kind", type(part).__name__)}" from the plugin {package}'


def walk(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Spec]]:
    """Every table in a tree of them, with its path, parents first."""
    if isinstance(value, Spec):
        yield path, value
        for name, field in fields_of(type(value)).items():
            if field.shape.form in ("spec", "mapping", "list", "number-or-part"):
                yield from walk(getattr(value, name, None), (*path, name))
    elif isinstance(value, Mapping | tuple):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from walk(item, (*path, key))
