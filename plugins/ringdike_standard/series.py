"""The series system: any one failure floods the areas behind it."""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

import ringdike as rd
from ringdike.options import EventAggregator

_MOST_CASES = 4096
_MOST_TOGETHER = 10_000  # Stretches times areas under full dependence, where every case holds every area.
_DRY = np.full((1, 1), -np.inf)
Stretches = dict[tuple[str, ...], dict[str, list[str]]]
"""Elements by the areas that they protect, and then by site. Those of one list fail to the same effect."""


@rd.part
class Series(EventAggregator):
    """Any failure floods the areas that its element protects, to the outside level at that element."""

    kind = "series"
    dependence: Literal["independent", "full"] = rd.field(
        "Given the load, mechanisms and elements fail independently, or together (the weakest first).",
        default="independent",
    )

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        stretches = _stretches(study.system)
        if self.dependence == "full":
            count = sum(map(len, stretches.values()))
            if count * (flooded := len({area for areas in stretches for area in areas})) > _MOST_TOGETHER:
                message = (
                    f"cannot join {count:,} stretches and {flooded:,} areas: their product exceeds {_MOST_TOGETHER:,}"
                )
                yield rd.Problem("dependence", message, "merge areas that flood together, or use fewer sites")
            return
        for linked in _linked(stretches):
            if len(linked) > 1 and math.prod(len(sites) + 1 for sites in linked.values()) > _MOST_CASES:
                areas = ", ".join(dict.fromkeys(area for protected in linked for area in protected))
                message = f"has over {_MOST_CASES} ways to flood the areas that share elements ({areas})"
                yield rd.Problem((), message, "merge areas that flood together, or split the shared elements")

    @property
    def join(self) -> Literal["independent", "maximum"]:
        return "independent" if self.dependence == "independent" else "maximum"

    def outcomes(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Outcomes:
        join = rd.either if self.dependence == "independent" else np.maximum
        stretches = _stretches(system)
        failing = {
            (areas, site): functools.reduce(join, (p for name in names for p in probabilities[name].values()))
            for areas, sites in stretches.items()
            for site, names in sites.items()
        }
        if self.dependence == "independent":
            groups = [_independent(system, events, linked, failing) for linked in _linked(stretches)]
        else:
            groups = [_together(system, events, stretches, failing)] if system.areas else []
        return rd.Outcomes(failure=functools.reduce(join, failing.values()), groups=groups)

    def blame(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Probabilities:
        if self.dependence == "independent":
            return probabilities
        weakest = {
            area: functools.reduce(np.maximum, (p for name in names for p in probabilities[name].values()))
            for area in (*system.areas, None)
            if (names := tuple(system.elements) if area is None else system.defences(area))
        }
        blame = {}
        for name, mechanisms in probabilities.items():
            governing = functools.reduce(np.minimum, (weakest[a] for a in system.elements[name].protects or [None]))
            # The weakest of an area takes that area's blame; the system's goes to the weakest of all.
            blame[name] = {
                mechanism: np.where(p >= weakest[None], 1.0, 1e-12 * (p >= governing))
                for mechanism, p in mechanisms.items()
            }
        return blame


def _stretches(system: rd.System) -> Stretches:
    found: Stretches = {}
    for name, element in system.elements.items():
        sites = found.setdefault(tuple(sorted(set(element.protects))), {})
        sites.setdefault(system.element_site(name), []).append(name)
    return found


def _linked(stretches: Stretches) -> list[Stretches]:
    """The stretches, split into sets that share no area."""
    sets: dict[int, Stretches] = {}
    home: dict[str, int] = {}
    for index, (areas, sites) in enumerate(stretches.items()):
        if areas:
            joined = [sets.pop(other) for other in sorted({home[area] for area in areas if area in home})]
            sets[index] = {key: value for each in joined for key, value in each.items()} | {areas: sites}
            home |= {area: index for protected in sets[index] for area in protected}
    return list(sets.values())


def _level(events: rd.Events, site: str) -> rd.Array:
    return events.at(site).get("level", -_DRY)


def _falling(keys: Sequence[rd.Array], others: Sequence[rd.Array]) -> tuple[Any, Any, Any]:
    """Per (year, event), the order in which the keys fall, and both lists in that order."""
    shape = np.broadcast_shapes(*{array.shape for array in (*keys, *others)})
    order, first, second = (np.empty((len(keys), *shape), dtype) for dtype in (np.int32, float, float))
    for index, pair in enumerate(zip(keys, others, strict=True)):
        first[index], second[index] = pair
    for year in range(shape[0]):  # A year's numbers fit the processor's cache.
        rank = order[:, year] = np.argsort(-first[:, year], axis=0)
        flat = rank * shape[1] + np.arange(shape[1])  # Far quicker than taking along an axis.
        first[:, year], second[:, year] = first[:, year].take(flat), second[:, year].take(flat)
    return order, first, second


def _independent(
    system: rd.System, events: rd.Events, linked: Stretches, failing: Mapping[tuple[tuple[str, ...], str], rd.Array]
) -> Iterator[rd.Cases]:
    def alternatives(areas: tuple[str, ...]) -> Iterator[tuple[rd.Array, dict[str, rd.Array]]]:
        """Per site: a failure there and at no site with higher water. Last: no failure."""
        sites = linked[areas]
        levels, chances = [_level(events, site) for site in sites], [failing[areas, site] for site in sites]
        if len(sites) > 1:
            _, levels, chances = _falling(levels, chances)
        holds, own = np.ones((1, 1)), {area: system.own_level(area, events) for area in areas}
        for level, chance in zip(levels, chances, strict=True):
            yield holds * chance, {area: level if fixed is None else fixed for area, fixed in own.items()}
            holds = holds * (1 - chance)
        yield holds, dict.fromkeys(areas, _DRY)

    first, *others = map(alternatives, linked)
    rest = list(itertools.product(*others))
    for combination in ((one, *more) for one in first for more in rest):  # Those of the first are never held at once.
        level: dict[str, rd.Array] = {}
        for _, levels in combination:
            level |= {area: np.maximum(level[area], each) if area in level else each for area, each in levels.items()}
        yield rd.Cases(probability=functools.reduce(np.multiply, (chance for chance, _ in combination)), level=level)


def _together(
    system: rd.System, events: rd.Events, stretches: Stretches, failing: Mapping[tuple[tuple[str, ...], str], rd.Array]
) -> Iterator[rd.Cases]:
    """With one strength for all, case j is that the j weakest stretches fail and the others hold."""
    order, chances, outside = _falling(list(failing.values()), [_level(events, site) for _, site in failing])
    level = {}
    for area in dict.fromkeys(area for areas in stretches for area in areas):
        reaches = np.array([area in areas for areas, _ in failing])[order]
        own = system.own_level(area, events)
        level[area] = np.maximum.accumulate(np.where(reaches, outside if own is None else own, -np.inf), axis=0)
    yield rd.Cases(probability=-np.diff(chances, axis=0, append=0), level=level)
    yield rd.Cases(probability=1 - chances[0], level=dict.fromkeys(level, _DRY))
