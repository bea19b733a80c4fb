"""A study in the making: its TOML and its CSV tables."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

STUDY = "study.toml"
_SUMMARY = re.compile(r"(?i).*tota.*|s[uo]m|mean|average|gemiddelde?|median|m(?:ax|in)(?:imum)?")


def _value(value: Any) -> str:
    import tomli_w

    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return tomli_w.dumps({"v": _tidy(value)}).removeprefix("v = ").removesuffix("\n")


def _tidy(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _key(key: str | tuple[str, ...]) -> str:
    parts = (key,) if isinstance(key, str) else key
    return ".".join(part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else _value(part) for part in parts)


def distinct(name: str, taken: Iterable[str]) -> str:
    """The name, with a number if it would otherwise be mistaken for one that is taken."""
    folded = {each.casefold() for each in taken}
    choices = (name, *(f"{name} ({number})" for number in range(2, len(folded) + 2)))
    return next(choice for choice in choices if choice.casefold() not in folded)


def cell_safe(name: str, taken: Iterable[str], stand_in: str) -> str:
    """A label for a name that comes through a spreadsheet unchanged, and never runs as a formula."""
    words = re.fullmatch(r"[^\W\d_][\w.()/+&-]*(?: [\w.()/+&-]+)*|[1-9]\d{0,8}[A-DF-Za-df-z_]?", name)
    return distinct(name if words and len(name) <= 200 and not _SUMMARY.fullmatch(name) else stand_in, taken)


@attrs.define
class Draft:
    """The lines of study.toml, the rows of its tables by file, and what the user should be told."""

    lines: list[str] = attrs.field(factory=list)
    tables: dict[str, list[Sequence[Any]]] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)

    def add(self, heading: tuple[str, ...], values: Mapping[Any, Any], comment: str = "") -> None:
        """A TOML table. A key may be a tuple of keys; a value of None is left out."""
        self.lines += [""] * bool(self.lines) + [f"# {line}" for line in comment.splitlines()]
        self.lines += [f"[{_key(heading)}]"] * bool(heading)
        self.lines += [f"{_key(key)} = {_value(value)}" for key, value in values.items() if value is not None]

    def table(self, file: str, where: Mapping[str, str], rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """Add rows to a table under these labels, and give the keys with which a part reads them."""
        lines = self.tables.setdefault(file, [[*where, *rows[0]]])
        lines += [[*where.values(), *map(_tidy, row.values())] for row in rows]
        return {"file": {"path": file, "where": dict(where)}}

    def files(self) -> dict[str, bytes]:
        """The content of each file; the study comes last."""
        texts = {}
        for name, rows in self.tables.items():
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
            texts[name] = text.getvalue()
        texts[STUDY] = "\n".join(self.lines) + "\n"
        return {name: text.encode() for name, text in texts.items()}
