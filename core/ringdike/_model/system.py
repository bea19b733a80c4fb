"""The physical system: a hazard, the elements that hold it back, and the areas behind them."""

import difflib
import functools
import graphlib
from collections.abc import Collection, Iterator, Mapping
from typing import TypeVar

import attrs
import numpy as np

from ringdike._errors import KeyPath, Problem, suggest
from ringdike._model.events import Context, Events
from ringdike._model.fields import Array, field, part
from ringdike._model.interfaces import Aggregator, DamageModel, Fragility, Hazard, Properties
from ringdike._model.parts import Spec

P = TypeVar("P", bound=Properties)
_NO_METRICS = ("", "damage", "loss", "level", "length", "fraction", "probability", "rate", "return_period")


@functools.lru_cache(maxsize=256)
def _in_order(sources: tuple[tuple[str, tuple[str, ...]], ...]) -> tuple[str, ...]:
    """The names, each after those that it builds on. Every sample of a study asks the same."""
    return tuple(graphlib.TopologicalSorter(dict(sources)).static_order())


def _find(properties: Mapping[str, Properties], cls: type[P]) -> P:
    found = properties.get(cls.kind)
    if not isinstance(found, cls):
        raise TypeError(f'a part that reads {cls.__name__} must declare Needs(fields=("{cls.kind}",))')
    return found


def _metric_problems(metric: str, path: KeyPath) -> Iterator[Problem]:
    """A loss in a misspelt metric would quietly drop out of the risk."""
    if metric in ("money", "lives"):
        return
    if near := difflib.get_close_matches(metric.strip().casefold(), ("money", "lives"), n=1, cutoff=0.85):
        yield Problem(path, f'would not count as "{near[0]}"', f'did you mean "{near[0]}"?', value=metric)
    elif metric.strip() in _NO_METRICS:
        remedy = 'give "money", "lives", or what is counted, such as "homes"'
        yield Problem(path, "means something else in the results", remedy, value=metric)


@part
class Element(Spec):
    """A dike section, wall, gate or other piece of the defence."""

    protects: tuple[str, ...] = field("The area, or areas, that flood when it fails.", default=())
    site: str | None = field("The hazard's site that loads it; by default the site of its name, if any.", default=None)
    crest: float | None = field("Crest level in the start year.", default=None, unit="length")
    length: float | None = field("Length along the defence.", default=None, unit="length", above=0)
    subsidence: float = field(
        "How fast it sinks, with its crest and its curves.", default=0.0, unit="length/year", minimum=-1, maximum=1
    )
    mechanisms: Mapping[str, Fragility] = field("The ways in which it can fail, by name.")
    properties: Mapping[str, Properties] = field("Data for plugins' parts, by kind.", factory=dict)

    def check(self) -> Iterator[Problem]:
        if not self.mechanisms:
            yield Problem("mechanisms", "is empty", 'add one, such as overflow = { kind = "crest" }')

    def get(self, cls: type[P]) -> P:
        """The element's properties of this class."""
        return _find(self.properties, cls)

    def state(self, context: Context) -> "ElementState":
        """The element as it stands in the years of `context`."""
        return ElementState(spec=self, settlement=context.trend(self.subsidence))


@attrs.frozen(kw_only=True, eq=False)
class ElementState:
    """An element as a fragility sees it: `spec` as written, and how far it has sunk in each year."""

    spec: Element
    settlement: Array

    @property
    def crest(self) -> Array:
        """The crest level per year, after subsidence."""
        if self.spec.crest is None:
            raise TypeError('a part that reads the crest must declare Needs(fields=("crest",))')
        return self.spec.crest - self.settlement


@part
class Area(Spec):
    """Land that floods as one. If no element protects it, it floods when the water passes its ground."""

    ground: float | None = field("Ground level, from which depth counts.", default=None, unit="length")
    site: str | None = field("The hazard's site whose level it floods to; else the failed element's.", default=None)
    damage: Mapping[str, DamageModel] = field("Its losses, by name. They add up per metric.", factory=dict)
    properties: Mapping[str, Properties] = field("Data for plugins' parts, by kind.", factory=dict)

    def check(self) -> Iterator[Problem]:
        sources = {}
        for name, model in self.damage.items():
            try:
                sources[name] = tuple(model.builds_on())
                yield from _metric_problems(model.metric, ("damage", name, "metric"))
            except AttributeError:  # The model could not be read, and has been reported.
                continue
            for other in sources[name]:
                if other not in self.damage:
                    message = f'builds on "{other}", which is no damage model of this area'
                    yield Problem(
                        ("damage", name), message, suggest(other, (key for key in self.damage if key != name))
                    )
        try:
            _in_order(tuple(sources.items()))
        except graphlib.CycleError as error:
            cycle = error.args[1]
            message = "is part of a cycle: " + " → ".join(cycle)
            yield Problem(("damage", cycle[0]), message, "let one of them build on another model")

    def get(self, cls: type[P]) -> P:
        """The area's properties of this class."""
        return _find(self.properties, cls)

    @functools.cached_property
    def _order(self) -> tuple[str, ...]:
        return _in_order(tuple((name, tuple(model.builds_on())) for name, model in self.damage.items()))


@part
class System(Spec):
    """All that a measure can change."""

    hazard: Hazard | None = field("The loads.", default=None)
    elements: Mapping[str, Element] = field("The defences.", factory=dict)
    areas: Mapping[str, Area] = field("The land.", factory=dict)
    aggregator: Aggregator = field("How failures flood areas.")

    def with_element(self, name: str, element: Element) -> "System":
        """The system with this element replaced or added."""
        return self.replace(elements={**self.elements, name: element})

    def with_area(self, name: str, area: Area) -> "System":
        """The system with this area replaced or added."""
        return self.replace(areas={**self.areas, name: area})

    def defences(self, area: str) -> tuple[str, ...]:
        """The elements that protect an area."""
        return self._defences.get(area, ())

    def element_site(self, element: str) -> str:
        """The site whose loads an element takes."""
        return self.elements[element].site or (element if element in self._sites else "")

    def area_site(self, area: str) -> str:
        """The site whose loads, such as rain, an area takes."""
        return self.areas[area].site or (area if area in self._sites else "")

    def own_level(self, area: str, events: Events) -> Array | None:
        """The level at an area's own site, if it has one: it floods to that, whichever element fails."""
        return events.at(self.area_site(area))["level"] if self._has_own_level(area) else None

    def outside_level(self, area: str, events: Events) -> Array:
        """The highest level that can flood an area, per (year, event); +inf in a study without levels."""
        levels = [events.at(site).get("level", np.full((1, 1), np.inf)) for site in self._inflow_sites(area)]
        return functools.reduce(np.maximum, levels)

    def _inflow_sites(self, area: str) -> tuple[str, ...]:
        if self._has_own_level(area) or not self.defences(area):
            return (self.area_site(area),)
        return tuple(dict.fromkeys(map(self.element_site, self.defences(area))))

    def _has_own_level(self, area: str) -> bool:
        site = self.area_site(area)
        return bool(site) and "level" in self._sites.get(site, ())

    @functools.cached_property
    def _sites(self) -> Mapping[str, Collection[str]]:
        return {} if self.hazard is None else self.hazard.provides()

    @functools.cached_property
    def _defences(self) -> Mapping[str, tuple[str, ...]]:
        found: dict[str, list[str]] = {}
        for name, element in self.elements.items():
            for area in dict.fromkeys(element.protects):
                found.setdefault(area, []).append(name)
        return {area: tuple(names) for area, names in found.items()}
