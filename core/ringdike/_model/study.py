"""A study: a system, its economics, the measures on offer and the questions asked."""

import functools
from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import InputError, Problem, path_text, suggest
from ringdike._model.distribution import Distribution
from ringdike._model.economics import Economics
from ringdike._model.fields import Array, Mask, field, part
from ringdike._model.interfaces import Aggregator, Analysis, Hazard, Measure
from ringdike._model.options import Options
from ringdike._model.parts import Spec
from ringdike._model.system import Area, Element, System
from ringdike._model.units import LengthUnit, Units
from ringdike._plugins import Registry, registry
from ringdike._spec.changes import Changes
from ringdike._spec.paths import parse_path, value_at
from ringdike._spec.source import Source


@functools.lru_cache(maxsize=1)
def _series(plugins: Registry) -> type[Aggregator]:
    return plugins.kinds(Aggregator)["series"]


@part
class ReportStyle(Spec):
    """How the report presents itself."""

    title: str = field("The report's title; the study's name if absent.", default="")
    logo: str = field("A PNG or JPEG file, relative to the spec that names it. It is embedded.", default="")


@part
class Standard(Spec):
    """The safety standard that the system has to meet."""

    failure_probability: float = field("The highest allowed.", unit="1/year", above=0, below=1)
    from_year: int | None = field(
        "The year from which it holds; default start_year.", default=None, minimum=0, maximum=9999
    )

    def ceiling(self, years: ArrayLike) -> Array:
        """The highest failure probability that it allows in each year; infinite before it holds."""
        return np.where(np.greater_equal(years, self.from_year or 0), self.failure_probability, np.inf)

    def exceeded(self, years: ArrayLike, failure_probability: ArrayLike) -> Mask:
        """The years that break it by more than an integration's error, so that a design to it meets it."""
        return np.greater(failure_probability, self.ceiling(years) * (1 + 1e-4))


@part
class Study(Spec):
    """A flood-risk study. Built from objects, it takes all lengths in metres, whatever its `units`."""

    format: Literal[1] = field("Version of the spec format.", default=1)
    name: str = field("The study's name; the file's if absent.", default="Study")
    description: str = field("A few lines for the top of the report.", default="")
    seed: int = field("Seed of all sampling.", default=0, minimum=0)
    units: Units = field("Units of bare numbers and of results.", factory=Units)
    economics: Economics = field("Years, growth and discounting.", factory=Economics)
    standard: Standard | None = field("The safety standard, if there is one.", default=None)
    hazard: Hazard | None = field("The loads that can occur in a year.", default=None)
    elements: Mapping[str, Element] = field("The defences, by name.", factory=dict)
    areas: Mapping[str, Area] = field("The land that can flood, by name.", factory=dict)
    aggregator: Aggregator | None = field('How failures flood areas; kind "series" if absent.', default=None)
    measures: Mapping[str, Measure] = field("Measures to appraise, by name.", factory=dict)
    options: Mapping[str, Options] = field("Options that planners choose from, by name.", factory=dict)
    analyses: Mapping[str, Analysis] = field('The questions asked, by name; one "risk" if absent.', factory=dict)
    scenarios: Mapping[str, Changes] = field("Variants of the study, by name: dotted paths and values.", factory=dict)
    report: ReportStyle = field("The report's presentation.", factory=ReportStyle)
    uncertainty: Mapping[str, Distribution] = field(
        "Knowledge uncertainty: dotted paths, each with a distribution.", factory=dict
    )
    _source: Source = attrs.field(factory=Source, repr=False, metadata={"internal": True})

    @functools.cached_property
    def system(self) -> System:
        """The hazard, elements, areas and aggregator, before any measure."""
        aggregator = self.aggregator or _series(registry())()
        return System(hazard=self.hazard, elements=self.elements, areas=self.areas, aggregator=aggregator)

    def with_system(self, system: System) -> "Study":
        """The study with another system."""
        return self.replace(
            hazard=system.hazard, elements=system.elements, areas=system.areas, aggregator=system.aggregator
        )

    def changed(self, values: Mapping[str, object], *, length: LengthUnit | None = None) -> "Study":
        """The study with new values at dotted paths. Bare lengths are in the unit `length`; "17.6 ft" works too.

        A study holds metres and its spec may not, so one in another unit takes a bare length only with `length`.
        """
        units = self.units if length in (None, self.units.length) else self.units.replace(length=length)
        study = Changes(values, source=attrs.evolve(self._source, units=units)).apply(self)
        for path, value in values.items() if length is None and units.length != "m" else ():
            if isinstance(value, Mapping) or (not isinstance(value, str) and units.scale(study.value(path)[1]) != 1):
                remedy = f'say which, with length="{units.length}" or length="m"'
                raise InputError(Problem(parse_path(path), f"may be in {units.length} or in metres", remedy))
        return study

    def scenario(self, name: str) -> "Study":
        """The study under one of its scenarios, without the analyses that belong to another."""
        if name not in self.scenarios:
            raise InputError(Problem(("scenarios", name), "is no scenario", suggest(name, self.scenarios)))
        study = self.scenarios[name].apply(self.replace(scenarios={}))
        if all(analysis.scenario is None for analysis in study.analyses.values()):
            return study
        kept = {key: each for key, each in study.analyses.items() if each.scenario in (None, name)}
        return study.replace(analyses={key: each.replace(scenario=None) for key, each in kept.items()})

    def problems(self) -> list[Problem]:
        """What is wrong with the study as a whole. Loading and running check this; `changed` and `replace` do not."""
        from ringdike._spec.checks import study_problems

        return study_problems(self)

    def value(self, path: str) -> tuple[object, str]:
        """The value at a dotted path, as the part holds it (in metres), and the unit that its field declares."""
        return value_at(self, parse_path(path))

    @functools.cached_property
    def locks(self) -> Mapping[str, str]:
        """The dotted paths that its profiles lock, each with the file that does."""
        from ringdike._spec.rules import locked_paths

        return {path_text(path): file for path, file in locked_paths(self).items()}


@part
class StudyFile(Spec):
    """Another study, included whole: with its own profiles, units and files."""

    path: str = field("Its file, relative to the spec that names it.")
    set: Changes | None = field("New values by dotted path, in that study's units. Its locks hold.", default=None)
    _source: Source = attrs.field(factory=Source, repr=False, metadata={"internal": True})

    @functools.cached_property
    def study(self) -> Study:
        """The study, loaded and checked. Built in Python, the path counts from the working folder."""
        from ringdike._spec.load import include

        return include(self.path, self.set or Changes({}), self._source)
