"""What the analyses of a section share: finding it in the study, and its probabilities in one year."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

import ringdike as rd
from ringdike import reliability
from ringdike_seadike.section import Section, counted, system_probability

_REFINEMENT = 8


@rd.part
class SectionAnalysis(rd.Analysis):
    """An analysis of one `seadike.section`."""

    element: str | None = rd.field("The element that holds the section, if there are several.", default=None)
    mechanism: str | None = rd.field("Its name there, if that element has several.", default=None)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if self.element is not None and self.element not in study.elements:
            yield rd.Problem("element", "is no element", rd.suggest(self.element, study.elements))
        elif not (places := self._places(study)):
            yield rd.Problem((), "finds no section", 'give an element a mechanism of kind "seadike.section"')
        elif len(places) > 1:
            listed = ", ".join(".".join(place) for place in places[:10])
            yield rd.Problem((), f"finds several sections ({listed})", "choose one with element and mechanism")

    def _place(self, study: rd.Study) -> tuple[str, str]:
        return self._places(study)[0]

    def _scope(self, study: rd.Study) -> str:
        """A sentence for the answer, and a warning, if the study can fail in ways that the section does not hold."""
        everything = [(name, key) for name, element in study.elements.items() for key in element.mechanisms]
        own = self._place(study)
        others = [".".join(place) for place in everything if place != own]
        if not others:
            return ""
        listed = ", ".join(others[:5]) + (", …" if len(others) > 5 else "")
        rd.warn(f'"{self.kind}" judges one section, and leaves out {listed}. The analysis "risk" counts them all.')
        return f" This is for {'.'.join(own)} alone: the study has other ways to fail."

    def _places(self, study: rd.Study) -> list[tuple[str, str]]:
        """The element and the mechanism of each section that it could mean."""
        return [
            (name, key)
            for name, element in study.elements.items()
            for key, mechanism in element.mechanisms.items()
            if isinstance(mechanism, Section) and self.element in (None, name) and self.mechanism in (None, key)
        ]


def section_at(study: rd.Study, place: tuple[str, str]) -> Section:
    section = study.elements[place[0]].mechanisms[place[1]]
    assert isinstance(section, Section)
    return section


@attrs.frozen(eq=False, slots=False)
class Assessment:
    """A section under the hazard of one year. `only` narrows it to some of its modes."""

    study: rd.Study
    place: tuple[str, str]
    year: int
    only: tuple[str, ...] = ()

    @functools.cached_property
    def section(self) -> Section:
        whole = section_at(self.study, self.place)
        return whole.replace(only=self.only) if self.only else whole

    @functools.cached_property
    def curve(self) -> reliability.FragilityCurve:
        return self.section.curve(self.element, self.context)

    @functools.cached_property
    def context(self) -> rd.Context:
        return rd.Engine(self.study).context([self.year])

    @functools.cached_property
    def element(self) -> rd.ElementState:
        return self.study.elements[self.place[0]].state(self.context)

    @functools.cached_property
    def events(self) -> rd.Events:
        name, mechanism = self.place
        alone = self.element.spec.replace(mechanisms={mechanism: self.section})
        system = self.study.system.replace(elements={name: alone}, areas={})
        return rd.Engine(self.study).events([system], [self.year], _REFINEMENT)

    @functools.cached_property
    def loads(self) -> rd.Loads:
        return self.events.at(self.study.system.element_site(self.place[0]))

    @property
    def level(self) -> rd.Array:
        """The events' levels as the section's curve counts them."""
        return np.zeros((1, 1)) if self.section.annual else self.loads["level"] + self.element.settlement

    def annual(self, conditional: rd.Array) -> float:
        if self.section.annual:
            return float(conditional.item())
        return float(self.events.annual_probability(conditional)[0])

    @functools.cached_property
    def probability(self) -> float:
        """That one section fails in the year."""
        return self.annual(self.curve(self.level))

    @property
    def error(self) -> float:
        """The relative sampling error of `probability`, if the errors at all levels were to add up."""
        expected = self.events.expected(self.curve(self.level))[0]
        return float(self.events.expected(self.curve.error(self.level))[0] / expected) if expected else 0.0

    @functools.cached_property
    def modes(self) -> dict[str, float]:
        """That each mode of one section fails, on its own."""
        found = self.curve.parts(self.level)
        return {name: self.annual(found[name]) for name in counted(self.section)}

    def condition(self, name: str) -> float:
        """That one of a mode's conditions is met, on its own."""
        state, seed = self.section.limit_state().only(name), self.study.seed
        curve = reliability.fragility_curve(state, "level", samples=self.section.samples, seed=seed)
        return self.annual(curve(self.level))

    @property
    def independent(self) -> float:
        """That any section fails, if they are independent."""
        return float(system_probability(self.probability, self.section.sections))

    @functools.cached_property
    def shared_level(self) -> float:
        """That any section fails, if they share the water level alone."""
        return self.annual(np.asarray(self.section.failure_probability(self.loads, self.element, self.context)))
