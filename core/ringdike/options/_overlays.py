"""What measures make of a system, as the few parts that differ. Equal outcomes are recognised as equal."""

import hashlib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from ringdike._engine import boundary
from ringdike._model.interfaces import Measure
from ringdike._model.system import System

Place = tuple[str, str]
"""A field of the system, and a name in it: ("elements", "north"), or ("hazard", "")."""
Overlay = tuple[tuple[Place, int], ...]
"""The places that differ from the study's system, each with the number of the part that stands there."""


def applied(measure: Measure, system: System) -> System:
    return boundary.ask(System, measure, ("options",), measure.apply, system)


def _places(system: System) -> dict[Place, Any]:
    places: dict[Place, Any] = {("hazard", ""): system.hazard, ("aggregator", ""): system.aggregator}
    places.update({("elements", name): element for name, element in system.elements.items()})
    places.update({("areas", name): area for name, area in system.areas.items()})
    return places


class Overlays:
    """Turns systems into overlays on a base, and back."""

    def __init__(self, base: System) -> None:
        self.base = base
        self._base = _places(base)
        self._numbers: dict[Hashable, int] = {}
        self._parts: list[Any] = []
        self._seen: dict[int, tuple[Any, int]] = {}

    def of(self, system: System) -> Overlay:
        places = _places(system)
        pairs = ((place, places.get(place), self._base.get(place)) for place in sorted({*places, *self._base}))
        numbered = ((place, self._number(new), self._number(old)) for place, new, old in pairs if new is not old)
        return tuple((place, new) for place, new, old in numbered if new != old)

    def part(self, number: int) -> Any:
        """The part with this number; None where a measure has removed one."""
        return self._parts[number]

    def system(self, overlays: Iterable[Overlay]) -> System:
        """The base under overlays that share no place."""
        changes: dict[str, Any] = {}
        for overlay in overlays:
            for (field, name), number in overlay:
                if field in ("hazard", "aggregator"):
                    changes[field] = self._parts[number]
                    continue
                members = changes.setdefault(field, dict(getattr(self.base, field)))
                members[name] = self._parts[number]
                if members[name] is None:
                    del members[name]
        return self.base.replace(**changes) if changes else self.base

    def _number(self, value: Any) -> int:
        if id(value) not in self._seen:
            key = self._content(value)
            if key not in self._numbers:
                self._numbers[key] = len(self._parts)
                self._parts.append(value)
            self._seen[id(value)] = value, self._numbers[key]
        return self._seen[id(value)][1]

    def _content(self, value: Any) -> Hashable:
        if isinstance(value, np.ndarray):
            return value.shape, hashlib.sha256(value.tobytes()).digest()
        if isinstance(value, Mapping):
            return Mapping, tuple((key, self._key(item)) for key, item in value.items())
        if isinstance(value, tuple):
            return tuple, tuple(map(self._key, value))
        if attrs.has(type(value)):
            names = (field.name for field in attrs.fields(type(value)) if not field.metadata.get("internal"))
            return id(type(value)), tuple(self._key(getattr(value, name)) for name in names)
        return id(value)

    def _key(self, value: Any) -> Hashable:
        if isinstance(value, float):  # Adding two heights in either order gives the same crest.
            return float(f"{value:.13g}")
        return value if isinstance(value, str | int | None) else (self._number(value),)
