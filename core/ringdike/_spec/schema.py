"""JSON Schema, generated from the parts' classes, and validation against it."""

import inspect
from collections.abc import Container, Iterator, Mapping
from typing import Any

from ringdike._errors import Problem
from ringdike._model.fields import Field, Meta, fields_of, shape_of
from ringdike._model.parts import Part, is_interface
from ringdike._model.study import Study
from ringdike._plugins import Registry
from ringdike._spec.declared import item_type, unit_of
from ringdike._spec.heading import Heading
from ringdike._spec.tables import TableFile

Schema = dict[str, Any]
_BOUNDS = {"minimum": "minimum", "maximum": "maximum", "above": "exclusiveMinimum", "below": "exclusiveMaximum"}
_PLAIN = {"flag": "boolean", "text": "string", "changes": "object"}


def summary_of(cls: type) -> str:
    """The first paragraph of a class's docstring, on one line."""
    return " ".join(inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0].split())


def study_schema(plugins: Registry, only: Container[type] | None = None) -> Schema:
    """The schema of a study with these plugins' kinds, or with `only` those that one study uses."""
    builder = _Builder(plugins, only)
    root = builder.table(Study)
    root["properties"] |= builder.table(Heading)["properties"]
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "ringdike study"}
    return {**header, **root, "$defs": dict(sorted(builder.definitions.items()))}


class _Builder:
    def __init__(self, plugins: Registry, only: Container[type] | None = None) -> None:
        self.plugins, self.only = plugins, only
        self.definitions: dict[str, Schema] = {}
        self.names: dict[type, str] = {}

    def reference(self, cls: type) -> Schema:
        if cls not in self.names:
            name = f"{cls.__module__.partition('.')[0]}.{cls.__name__}".removeprefix("ringdike.")
            if issubclass(cls, Part) and not is_interface(cls):
                name = f"{cls.interface}.{cls.kind}"
            while name in self.names.values():
                name += "_"
            self.names[cls] = name
            self.definitions[name] = self.family(cls) if is_interface(cls) else self.table(cls)
        return {"$ref": f"#/$defs/{self.names[cls]}"}

    def kinds(self, interface: type[Part]) -> dict[str, type]:
        kinds = self.plugins.kinds(interface)
        return {kind: cls for kind, cls in kinds.items() if self.only is None or cls in self.only}

    def family(self, interface: type[Part]) -> Schema:
        kinds = self.kinds(interface)
        branches = [
            {"if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]}, "then": self.reference(cls)}
            for kind, cls in kinds.items()
        ]
        return {
            "description": summary_of(interface),
            "type": "object",
            "required": ["kind"],
            "properties": {"kind": {"enum": list(kinds)}},
            **({"allOf": branches} if branches else {}),
        }

    def table(self, cls: type) -> Schema:
        fields = fields_of(cls)
        properties = {name: self.field(field) for name, field in fields.items()}
        if issubclass(cls, Part):
            properties = {"kind": {"const": cls.kind}, **properties}
        schema: Schema = {"description": summary_of(cls), "type": "object", "properties": properties}
        if required := [name for name, field in fields.items() if field.required and not field.tabular]:
            schema["required"] = required
        if any(field.tabular for field in fields.values()):
            either = [{"type": "string"}, self.reference(TableFile)]
            properties["file"] = {"description": "A file that holds the columns.", "anyOf": either}
            if columns := [name for name, field in fields.items() if field.required and field.tabular]:
                schema["anyOf"] = [{"required": ["file"]}, {"required": columns}]
        return {**schema, "additionalProperties": False}

    def field(self, field: Field) -> Schema:
        unit = unit_of(field, "")
        schema: Schema = {"description": field.meta.doc + (f" Unit: {unit}." if unit else "")}
        schema |= self.value(field.shape.type, field.meta) | ({"x-unit": unit} if unit else {})
        if not field.required and isinstance(field.default, str | int | float):
            schema["default"] = field.default
        return schema

    def value(self, annotation: Any, meta: Meta) -> Schema:
        shape = shape_of(annotation)
        if shape.form in ("number", "integer"):
            bounds = {word: getattr(meta, name) for name, word in _BOUNDS.items() if getattr(meta, name) is not None}
            if "length" in meta.unit or meta.unit == "same":  # Only zero is the same in every unit.
                bounds = {word: bound for word, bound in bounds.items() if bound == 0}
            if shape.form == "integer":
                return {"type": "integer", **bounds}
            return {"type": ["number", "string"], "pattern": r"^\s*[-+]?\.?\d", **bounds}
        if shape.form in ("column", "labels", "list"):
            inner = item_type(shape)
            return {"type": ["array", "string"] if inner is str else "array", "items": self.value(inner, meta)}
        if shape.form == "mapping" and getattr(shape.inner, "_keyed_by_kind", False):
            kinds = {kind: self.reference(cls) for kind, cls in self.kinds(shape.inner).items()}
            return {"type": "object", "properties": kinds, "additionalProperties": False}
        if shape.form == "mapping":
            return {"type": "object", "additionalProperties": self.value(shape.inner, meta)}
        if shape.form == "number-or-part":
            return {"anyOf": [self.value(float, meta), self.reference(shape.inner)]}
        if shape.form == "spec":
            return self.reference(shape.type)
        if shape.form == "choice":
            return {"enum": list(shape.inner)}
        return {"type": _PLAIN[shape.form]} if shape.form in _PLAIN else {}


def table_schema(cls: type, plugins: Registry) -> Schema:
    """The schema of one class's table."""
    builder = _Builder(plugins)
    return {**builder.table(cls), "$defs": builder.definitions}


def schema_problems(raw: Mapping[str, Any], schema: Schema) -> Iterator[Problem]:
    """Where a spec's text departs from a schema."""
    import jsonschema

    def matching_kind(validator: Any, branches: list[Schema], instance: Any, schema: Schema) -> Iterator[Any]:
        # Every allOf here picks a branch by kind. Going straight to it keeps large studies quick.
        kind = instance.get("kind") if isinstance(instance, Mapping) else None
        for branch in branches:
            if branch["if"]["properties"]["kind"]["const"] == kind:
                yield from validator.descend(instance, branch["then"])

    extend: Any = jsonschema.validators.extend
    validator = extend(jsonschema.Draft202012Validator, {"allOf": matching_kind})(schema)
    for error in validator.iter_errors(raw):
        yield Problem(tuple(error.absolute_path), f"breaks the schema: {error.message[:200]}", "see `ringdike kinds`")
