"""The Dutch assembly: from annual probabilities per section and mechanism to that of the traject."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

import ringdike as rd
from ringdike.options import AnnualAggregator, Rule
from ringdike_vrtool import flooding
from ringdike_vrtool.mechanisms import Mechanism
from ringdike_vrtool.reliability import SOURCE, with_length_effect

_DOCUMENTED: Mapping[str, Rule] = {
    "overflow": "maximum",
    "revetment": "maximum",
    "piping": "independent",
    "stability": "independent",
}
_MOST_JOINT = 16  # Breaches whose joint cases are listed; their arrays grow with the square of this.
_NOTHING = np.zeros((1, 1))


@rd.part
class LengthEffect(rd.Spec):
    """The length effect within a section: N = max(1, a L/b) stretches fail independently, with P at most 0.5."""

    sensitive_fraction: float = rd.field("Share a of each section that is sensitive.", minimum=0, maximum=1)
    independent_length: float = rd.field("Length b of an independent stretch.", unit="length", above=0)


@rd.part
class Assembly(AnnualAggregator):
    """Integrates each mechanism over the year, joins the sections by its rule, and takes mechanisms as independent."""

    kind = "vrtool.assembly"
    source = SOURCE
    rules: Mapping[str, Rule] = rd.field(
        'How sections join, by the mechanism\'s name. Unless set here, overflow and revetment take their "maximum" '
        'and all others are "independent". "sum" adds the sections up, as VRTOOL does for piping and stability.',
        factory=dict,
    )
    length_effect: Mapping[str, LengthEffect] = rd.field(
        "By the mechanism's name, for fragilities of other plugins. The Dutch kinds have their own fields.",
        factory=dict,
    )

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        names = dict.fromkeys(name for element in study.elements.values() for name in element.mechanisms)
        for key in ("rules", "length_effect"):
            for name in getattr(self, key):
                if name not in names and name not in _DOCUMENTED:
                    yield rd.Problem((key, name), "is no mechanism of any element", rd.suggest(name, names))
        for name in self.length_effect:
            if any(isinstance(element.mechanisms.get(name), Mechanism) for element in study.elements.values()):
                message = "would not reach the mechanisms of a Dutch kind"
                yield rd.Problem(("length_effect", name), message, "set sensitive_fraction on those instead")

    def needs(self) -> rd.Needs:
        return rd.Needs(fields=("length",) if self.length_effect else ())

    def rule(self, mechanism: str) -> Rule:
        """The rule by which the sections join for this mechanism."""
        return self.rules.get(mechanism) or _DOCUMENTED.get(mechanism, "independent")

    def conventions(self) -> Mapping[str, str]:
        rules = ", ".join(f"{name} {self.rule(name)}" for name in {**_DOCUMENTED, **self.rules})
        return {"over sections": f"{rules}, any other independent", "over mechanisms": "independent"}

    def length_factor(self, element: rd.Element, mechanism: str) -> float | None:
        """The number of independent stretches that the assembly gives a mechanism, if it gives any."""
        effect = self.length_effect.get(mechanism)
        if effect is None or isinstance(element.mechanisms[mechanism], Mechanism):
            return None
        return max(1.0, effect.sensitive_fraction * (element.length or 0) / effect.independent_length)

    def annual(self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities) -> rd.Probabilities:
        """Each section's annual probabilities, (year, 1), with the length effect."""

        def integrated(element: rd.Element, name: str, conditional: rd.Array) -> rd.Array:
            as_given = element.mechanisms[name].annual and events.basis == "annual-maximum"
            annual = conditional if as_given else events.annual_probability(conditional)[:, None]
            factor = self.length_factor(element, name)
            return annual if factor is None else with_length_effect(annual, factor)

        return {
            element: {name: integrated(system.elements[element], name, each) for name, each in mechanisms.items()}
            for element, mechanisms in probabilities.items()
        }

    def _assembled(self, sections: Iterable[Mapping[str, rd.Array]]) -> rd.Array:
        """The annual probability of some sections together, from theirs by mechanism."""
        highest: dict[str, rd.Array] = {}
        independent = summed = _NOTHING
        for mechanisms in sections:
            own = _NOTHING
            for name, chance in mechanisms.items():
                if (rule := self.rule(name)) == "maximum":
                    highest[name] = np.maximum(highest.get(name, _NOTHING), chance)
                elif rule == "sum":
                    own = rd.either(own, chance)
                else:
                    independent = rd.either(independent, chance)
            summed = summed + own
        if summed.max() > 1:
            rd.warn('The sum over the sections passes 1, and counts as 1. The rule "independent" stays below it.')
        return functools.reduce(rd.either, highest.values(), rd.either(independent, np.minimum(summed, 1)))

    def outcomes(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Outcomes:
        annual = self.annual(system, events, probabilities)

        @functools.cache
        def failing(elements: tuple[str, ...]) -> dict[str, rd.Array]:
            """The probability per event that these fail, split over their sites."""
            shapes: dict[str, rd.Array] = {}
            for element, counted in self._counted(annual, elements).items():
                site = system.element_site(element)
                for name, share in counted.items():
                    own = probabilities[element][name]
                    if self.length_factor(system.elements[element], name) is not None:
                        share = share * annual[element][name] / events.expected(own)[:, None].clip(min=1e-300)
                    shapes[site] = shapes.get(site, _NOTHING) + share * own
            level = functools.reduce(np.maximum, (_level(events, site) for site in shapes))
            shape = sum(shapes.values(), start=_NOTHING)
            total = flooding.per_event(self._assembled(annual[name] for name in elements), shape, level, events)
            if len(shapes) == 1:
                return dict.fromkeys(shapes, total)
            tiny = 1e-280  # Where no mechanism fails by itself, the sites share alike.
            return {site: total * ((own + tiny) / (shape + tiny * len(shapes))) for site, own in shapes.items()}

        failure = sum(failing(tuple(system.elements)).values(), start=_NOTHING)
        groups = [
            [
                flooding.Breach(chance, {area: _level_in(system, events, area, site) for area in areas})
                for site, chance in failing(elements).items()
            ]
            for elements, areas in _behind(system).items()
        ]
        if len(groups) > 1 and sum(map(len, groups)) <= _MOST_JOINT:
            return rd.Outcomes(failure=failure, groups=[flooding.together(groups, failure)])
        return rd.Outcomes(failure=failure, groups=map(flooding.alone, groups))

    def blame(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Probabilities:
        annual = self.annual(system, events, probabilities)
        blame: dict[str, dict[str, rd.Array]] = {element: {} for element in annual}
        for elements in _behind(system) or [tuple(system.elements)]:
            for element, counted in self._counted(annual, elements).items():
                for name, share in counted.items():
                    blame[element][name] = np.maximum(blame[element].get(name, 0), share * annual[element][name])
        return blame

    def _counted(self, annual: rd.Probabilities, elements: Sequence[str]) -> rd.Probabilities:
        """The share of each mechanism that counts: all of it, but under "maximum" only the weakest section's."""
        counted = {element: dict.fromkeys(annual[element], np.ones((1, 1))) for element in elements}
        for name in {name for element in elements for name in annual[element] if self.rule(name) == "maximum"}:
            having = [element for element in elements if name in annual[element]]
            chances = np.array(np.broadcast_arrays(*(annual[element][name] for element in having)))
            weakest = chances == chances.max(axis=0)
            for element, share in zip(having, weakest / weakest.sum(axis=0), strict=True):
                counted[element][name] = share
        return counted


def _behind(system: rd.System) -> dict[tuple[str, ...], list[str]]:
    """The protected areas, by their defences."""
    found: dict[tuple[str, ...], list[str]] = {}
    for area in system.areas:
        if defences := system.defences(area):
            found.setdefault(defences, []).append(area)
    return found


def _level(events: rd.Events, site: str) -> rd.Array:
    return events.at(site).get("level", np.full((1, 1), np.inf))


def _level_in(system: rd.System, events: rd.Events, area: str, site: str) -> rd.Array:
    own = system.own_level(area, events)
    return _level(events, site) if own is None else own
