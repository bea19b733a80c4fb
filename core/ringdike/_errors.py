"""Errors written for the engineer: the file, the place, the value and the remedy."""

import difflib
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

KeyPath = tuple[str | int, ...]


def _as_path(path: str | KeyPath) -> KeyPath:
    return path if isinstance(path, tuple) else (path,) if path else ()


def path_text(path: KeyPath) -> str:
    """Write a key path as a spec's author would: `elements."dike 1.2".level[0]`."""
    text = ""
    for key in path:
        if isinstance(key, int):
            text += f"[{key}]"
        else:
            bare = re.fullmatch(r"[\w-]+", key)
            text += ("." if text else "") + (key if bare else json.dumps(key, ensure_ascii=False))
    return text


def value_text(value: object) -> str:
    """A value as TOML shows it, cut to fit in a message."""
    if isinstance(value, str | bool):
        text = json.dumps(value, ensure_ascii=False)
    elif isinstance(value, list | tuple):
        text = "[" + ", ".join(value_text(item) for item in value[:20]) + "]"
    elif isinstance(value, Mapping):
        text = "{…}"
    else:
        text = str(value)
    return text if len(text) <= 70 else text[:69] + "…"


@attrs.frozen
class Problem:
    """One fault in the input.

    `path` is a key, or a tuple of keys and indices, counted from the part that reports it. The loader
    adds the rest of the path, the file, and the value as the user wrote it.
    """

    path: KeyPath = attrs.field(converter=_as_path)
    message: str
    remedy: str
    value: Any = attrs.field(default=None, kw_only=True)
    file: str = attrs.field(default="", kw_only=True)

    def under(self, *keys: str | int) -> "Problem":
        """The same problem, seen from the part that holds the reporter under these keys."""
        return attrs.evolve(self, path=(*keys, *self.path))

    @property
    def statement(self) -> str:
        """All of it but the remedy."""
        place = ", ".join(text for text in (self.file, path_text(self.path)) if text)
        if self.value is not None and not isinstance(self.value, Mapping):
            place += f" = {value_text(self.value)}"
        return f"{place}{': ' if place else ''}{self.message}"

    def __str__(self) -> str:
        return f"{self.statement}; {self.remedy}"


class RingdikeError(Exception):
    """A calculation cannot give a trustworthy answer. The command exits with 1."""


class InputError(RingdikeError, ValueError):
    """Bad input, with every problem found. The command exits with 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggest(name: object, known: Iterable[str]) -> str:
    """The remedy for a name that refers to nothing: the near match, or else the choices."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    wanted = str(name).casefold()[:200]
    near = difflib.get_close_matches(wanted, folded, n=1, cutoff=0.7)
    near = near or [candidate for candidate in folded if candidate.endswith("." + wanted)]
    if near:
        return f'did you mean "{folded[near[0]]}"?'
    if not names:
        return "define it first, or remove this key"
    return "use one of: " + ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
