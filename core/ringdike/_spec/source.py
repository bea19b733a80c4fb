"""Where a study's text came from, and so how to read it."""

from pathlib import Path

import attrs

from ringdike._model.units import Units


@attrs.frozen(kw_only=True, eq=False)
class Source:
    """`inputs` gathers the SHA-256 of every file read, by the name under which it was asked for."""

    file: str = ""
    folder: Path = attrs.field(factory=Path)
    units: Units = attrs.field(factory=Units)
    plugins: tuple[Path, ...] = ()
    overrides: tuple[tuple[str, object], ...] = ()
    inputs: dict[str, str] = attrs.field(factory=dict)
