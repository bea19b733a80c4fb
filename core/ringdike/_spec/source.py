"""Where a study's text came from, and so how to read it."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

import attrs

from ringdike._errors import KeyPath
from ringdike._model.units import Units

if TYPE_CHECKING:
    from ringdike._spec.rules import Rule


@attrs.frozen(kw_only=True, eq=False)
class Source:
    """One spec file, with the `defaults` and the `rules` that hold in it.

    `inputs` gathers the SHA-256 of every file read, by the name under which it was asked for. `others`
    holds the profiles and the studies that it brought in, by their names as seen from its folder.
    """

    file: str = ""
    folder: Path = attrs.field(factory=Path)
    units: Units = attrs.field(factory=Units)
    plugins: tuple[Path, ...] = ()
    overrides: tuple[tuple[str, object], ...] = ()
    inputs: dict[str, str] = attrs.field(factory=dict)
    others: list[tuple[str, "Source"]] = attrs.field(factory=list)
    defaults: Mapping[str, Any] = attrs.field(factory=dict)
    rules: tuple["Rule", ...] = ()

    def all_inputs(self) -> dict[str, str]:
        """The hashes of its own files and of those that it brought in."""
        found = dict(self.inputs)
        for name, other in self.others:
            for file, digest in other.all_inputs().items():
                named = file.startswith("<")  # As <owner>/file, for a profile that is installed.
                found[file if named else str(PurePosixPath(name).parent / file)] = digest
        return found


@attrs.frozen
class Inherited:
    """A number, text or flag from a profile. Wherever merging takes it, it is read as that file meant it."""

    value: Any
    source: Source = attrs.field(repr=False)
    place: str = attrs.field(repr=False)


def inherited(raw: Any, source: Source, place: str) -> Any:
    """A spec's text with every single value marked as coming from this place."""
    if isinstance(raw, Mapping):
        return {key: inherited(item, source, place) for key, item in raw.items()}
    if isinstance(raw, list) and raw:
        return [inherited(item, source, place) for item in raw]
    return raw if isinstance(raw, Inherited) else Inherited(raw, source, place)


def bare(raw: Any) -> Any:
    """A spec's text without those marks."""
    if isinstance(raw, Mapping):
        return {key: bare(item) for key, item in raw.items()}
    if isinstance(raw, list):
        return [bare(item) for item in raw]
    return raw.value if isinstance(raw, Inherited) else raw


def within(raw: Any, path: KeyPath) -> Any:
    """What a spec's text holds at a path, or None."""
    try:
        for key in path:
            raw = raw[key]
    except (KeyError, IndexError, TypeError):
        return None
    return raw


def places(raw: Any) -> Iterator[str]:
    """Where each single value in a spec's text was written; "" for the study's own."""
    if isinstance(raw, Mapping | list):
        for item in raw.values() if isinstance(raw, Mapping) else raw:
            yield from places(item)
    else:
        yield raw.place if isinstance(raw, Inherited) else ""
