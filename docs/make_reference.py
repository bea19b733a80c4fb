"""Print docs/reference.md, from the stored schema. `make generated` runs it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Schema = dict[str, Any]
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false", "object": "table"}
_FIRST = ("Hazard", "Fragility", "Aggregator", "DamageModel", "Measure", "Options", "Analysis")
_INTRODUCTION = """# Spec reference

Every key of a study, generated from `schemas/study.schema.json`. `ringdike kinds KIND` shows the same for
the plugins that you have installed. In a unit, `length` and `money` stand for the study's own.
"""


def _link(name: str) -> str:
    return f"[{name}](#{re.sub(r'[^a-z0-9_-]', '', name.lower())})"


def _type(schema: Schema) -> str:
    if "$ref" in schema:
        return _link(schema["$ref"].rpartition("/")[2])
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "enum" in schema:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in schema["enum"])
    if "items" in schema:
        return f"list of {_type(schema['items'])}"
    if isinstance(schema.get("additionalProperties"), dict):
        return f"{_type(schema['additionalProperties'])}, by name"
    if schema.get("properties"):
        return ", ".join(map(_type, schema["properties"].values()))
    bounds = ", ".join(f"{sign} {schema[word]:.10g}" for word, sign in _BOUNDS.items() if word in schema)
    kind = "number" if isinstance(schema.get("type"), list) else _TYPES.get(schema.get("type"), "any")
    return f"{kind} {bounds}".strip()


def _section(name: str, schema: Schema, depth: int) -> Iterator[str]:
    yield f"{'#' * depth} {name}\n\n{schema['description']}\n"
    required = [*schema.get("required", ()), *schema.get("anyOf", [{}])[-1].get("required", ())]
    fields = {key: field for key, field in schema["properties"].items() if "const" not in field}
    if fields:
        yield "| Key | Value | Default | Meaning |\n|---|---|---|---|"
    for key, field in sorted(fields.items(), key=lambda item: item[0] not in required):
        default = f"`{json.dumps(field['default'])}`" if field.get("default", "") != "" else ""
        meaning = field.get("description", "").replace("|", "\\|").replace("*", "\\*")
        yield f"| `{key}` | {_type(field)} | {'required' if key in required else default} | {meaning} |"
    yield ""


def reference(schema: Schema) -> Iterator[str]:
    yield _INTRODUCTION
    yield from _section("Study", schema, 2)
    rest = dict(schema["$defs"])
    families = [name for name, each in rest.items() if "additionalProperties" not in each]
    for family in sorted(families, key=lambda name: (*_FIRST, name).index(name)):
        definition = rest.pop(family)
        members = [branch["then"]["$ref"].rpartition("/")[2] for branch in definition.get("allOf", ())]
        yield f"## {family}\n\n{definition['description']} Its `kind` is what follows the first dot in: "
        yield ", ".join(map(_link, members)) + ".\n"
        for member in members:
            if member in rest:
                yield from _section(member, rest.pop(member), 3)
    yield "## Other tables\n"
    for name, definition in rest.items():
        yield from _section(name, definition, 3)


if __name__ == "__main__":
    stored = json.loads((Path(__file__).parents[1] / "schemas" / "study.schema.json").read_text(encoding="utf-8"))
    print("\n".join(reference(stored)).replace(": \n", ":\n").rstrip())
