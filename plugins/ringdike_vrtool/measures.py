"""Reinforcements of one dike section, with their geometry and cost."""

import abc
import functools
from collections.abc import Iterator, Mapping

import numpy as np

import ringdike as rd
from ringdike_vrtool.earthworks import POINTS, Earthworks, Profile, buildings_after, buildings_within, outline, widened
from ringdike_vrtool.effects import Effect, strengthened
from ringdike_vrtool.mechanisms import Given, Renewed, uncalendared
from ringdike_vrtool.reliability import SOURCE, linear
from ringdike_vrtool.renewal import Renewal, renewed
from ringdike_vrtool.revetment import Revetment, slope_of
from ringdike_vrtool.section import Section, has_quirks, section_of
from ringdike_vrtool.unit_costs import UnitCosts

_THICK_COVER = 4.0  # m; from here on a vertical piping solution is a heave screen.
_HEAVE_SCREEN = 6.0  # m below the cover layer.
_SHEET_PILE_LENGTHS = (10.0, 20.0)  # m


def screen_on_piping(length: float) -> float:
    """What a stability screen of this length (m) below the cover layer divides piping's probability by."""
    return 10 ** (1 + length / 3) if length else 1.0


@rd.part
class Reinforcement(rd.Measure):
    """A measure on one section. It finds the mechanisms by their kind, or else by the names of the Dutch four."""

    source = SOURCE

    element: str = rd.field("The section.")

    @abc.abstractmethod
    def price(self, element: rd.Element) -> float:
        """What it costs on this section, undiscounted. VRTOOL's quirks can bring it below 0."""

    def _effect(self, element: rd.Element) -> Effect:
        return Effect()

    def _replacements(self, element: rd.Element) -> Mapping[str, rd.Fragility]:
        return {}

    def _reads(self) -> tuple[str, ...]:
        """The fields of the element, and of its section data, that it needs."""
        return ("length",)

    def _unit_costs(self, element: rd.Element) -> tuple[str, ...]:
        """The unit costs that its price may draw on."""
        return ()

    def _problems(self, element: rd.Element) -> Iterator[rd.Problem]:
        """Why it cannot be built on this section."""
        for name in self._reads():
            own = hasattr(element, name)
            if getattr(element if own else section_of(element), name) is None:
                key = name if own else f'properties."{Section.kind}".{name}'
                yield rd.Problem((), f'needs {key} on "{self.element}"', "add it to that element")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if self.element not in study.elements:
            yield rd.Problem("element", "is no element", rd.suggest(self.element, study.elements))
            return
        element, units = study.elements[self.element], study.units
        yield from self._problems(element)
        if units.currency not in ("", "EUR") or units.per:
            own, built_in = vars(section_of(element).unit_costs), vars(UnitCosts())
            if left := ", ".join(name for name in self._unit_costs(element) if own[name] == built_in[name]):
                remedy = f'give {left} in {units.label("money")}, in [defaults.properties."{Section.kind}".unit_costs]'
                yield rd.Problem((), "would be priced with the built-in unit costs, which are in EUR", remedy)

    def apply(self, system: rd.System) -> rd.System:
        element = self._section(system)
        effect = self._effect(element)
        mechanisms = {name: strengthened(name, each, effect) for name, each in element.mechanisms.items()}
        crest = None if element.crest is None else element.crest + effect.rise
        changed = element.replace(crest=crest, mechanisms={**mechanisms, **self._replacements(element)})
        return system.with_element(self.element, self._reshaped(changed))

    def investment(self, system: rd.System) -> float:
        return max(self.price(self._section(system)), 0.0)

    def _reshaped(self, element: rd.Element) -> rd.Element:
        return element

    def _section(self, system: rd.System) -> rd.Element:
        element = system.elements[self.element]
        if problems := list(self._problems(element)):
            raise rd.InputError(*problems)
        return element


def changes(measure: Reinforcement, element: rd.Element) -> tuple[Effect, Mapping[str, rd.Fragility]]:
    """How a measure strengthens the mechanisms that it leaves in place, and those that it replaces, by name."""
    return measure._effect(element), measure._replacements(element)


def is_idle(measure: Reinforcement) -> bool:
    """Whether it is soil that changes nothing, and so is free."""
    return isinstance(measure, Soil) and not (measure.crest_raise or measure.berm or measure.screen)


def _length(element: rd.Element) -> float:
    return element.length or 0.0


def _screen_cost(element: rd.Element, length: float) -> float:
    section = section_of(element)
    return _length(element) * section.unit_costs.stability_screen * ((section.cover_layer or 0) + length)


def _outline(element: rd.Element) -> tuple[rd.Array, rd.Array]:
    profile = element.get(Section).profile
    assert profile is not None  # `_reads` names it.
    return outline(profile)


@rd.part
class Soil(Reinforcement):
    """Raise the crest and widen the inner berm, inward or outward, with or without a stability screen."""

    kind = "vrtool.soil"
    crest_raise: float = rd.field("Height added to the crest.", default=0.0, unit="length", minimum=0)
    berm: float = rd.field("Width added to the berm.", default=0.0, unit="length", minimum=0)
    screen: float = rd.field("Length of a screen below the cover layer.", default=0.0, unit="length", minimum=0)
    outward: float | None = rd.field(
        "Builds outward: the dike moves seaward by the berm's width, up to this.",
        default=None,
        unit="length",
        minimum=0,
    )

    def _reads(self) -> tuple[str, ...]:
        return ("length", "profile", *["crest"] * bool(self.crest_raise), *["cover_layer"] * bool(self.screen))

    def _unit_costs(self, element: rd.Element) -> tuple[str, ...]:
        inward, outward = ("earthworks_fixed", "earthworks_volume"), ("soil_removed", "soil_reused", "soil_added")
        extras = {"road": self.crest_raise, "building": section_of(element).buildings, "stability_screen": self.screen}
        return (*(inward if self.outward is None else outward), *(name for name, used in extras.items() if used))

    def _effect(self, element: rd.Element) -> Effect:
        reach = "piping_by_screen" if has_quirks(element) else "piping"
        return Effect(
            rise=self.crest_raise, berm=self.berm, screen=self.screen, **{reach: screen_on_piping(self.screen)}
        )

    def price(self, element: rd.Element) -> float:
        section, works = section_of(element), self._works(element)
        prices = section.unit_costs
        if self.outward is None:
            per_length = prices.earthworks_fixed + prices.earthworks_volume * works.added
        else:
            reused = min(prices.reused_share * works.removed, np.inf if has_quirks(element) else works.added)
            removed = works.removed - reused + prices.compensation_share * works.added
            per_length = prices.soil_removed * removed + prices.soil_reused * reused
            per_length += prices.soil_added * (works.added - reused)
        cost = _length(element) * (per_length + prices.road * (self.crest_raise > 0))
        if section.buildings:
            cost += prices.building * buildings_within(section.buildings, works.land_take)
        return cost + (_screen_cost(element, self.screen) if self.screen else 0.0)

    def investment(self, system: rd.System) -> float:
        return 0.0 if is_idle(self) else super().investment(system)

    def _works(self, element: rd.Element) -> Earthworks:
        return widened(*_outline(element), self.crest_raise, self.berm, self.outward)

    def _reshaped(self, element: rd.Element) -> rd.Element:
        section, works = section_of(element), self._works(element)
        buildings = section.buildings and buildings_after(section.buildings, works.land_take)
        section = section.replace(profile=Profile(point=POINTS, x=works.x, z=works.z), buildings=buildings)
        return element.replace(properties={**element.properties, Section.kind: section})


@rd.part
class StabilityScreen(Reinforcement):
    """A screen at the inner toe, against sliding and piping."""

    kind = "vrtool.stability-screen"
    screen: float = rd.field("Its length below the cover layer.", default=3.0, unit="length", above=0)

    def _reads(self) -> tuple[str, ...]:
        return ("length", "cover_layer")

    def _unit_costs(self, element: rd.Element) -> tuple[str, ...]:
        return ("stability_screen",)

    def _effect(self, element: rd.Element) -> Effect:
        return Effect(screen=self.screen, piping=screen_on_piping(self.screen))

    def price(self, element: rd.Element) -> float:
        return _screen_cost(element, self.screen)


@rd.part
class VerticalPiping(Reinforcement):
    """A coarse sand barrier or vertical geotextile; under a cover layer of 4 m or more, a heave screen."""

    kind = "vrtool.vertical-piping"
    reduction: float = rd.field("Divides the probability of piping.", default=1000.0, minimum=1)

    def _reads(self) -> tuple[str, ...]:
        return ("length", "cover_layer")

    def _unit_costs(self, element: rd.Element) -> tuple[str, ...]:
        return ("vertical_piping" if (section_of(element).cover_layer or 0) < _THICK_COVER else "heave_screen",)

    def _effect(self, element: rd.Element) -> Effect:
        return Effect(piping=self.reduction)

    def price(self, element: rd.Element) -> float:
        section = section_of(element)
        cover, prices = section.cover_layer or 0, section.unit_costs
        thin = cover < _THICK_COVER
        return _length(element) * (prices.vertical_piping if thin else prices.heave_screen * (cover + _HEAVE_SCREEN))


@rd.part
class DiaphragmWall(Reinforcement):
    """A wall that retains the water by itself."""

    kind = "vrtool.diaphragm-wall"
    reduction: float = rd.field("Divides the probabilities of piping and stability.", default=1e8, minimum=1)
    crest_raise: float = rd.field("Height added to the crest, at no extra cost.", default=0.0, unit="length", minimum=0)

    def _reads(self) -> tuple[str, ...]:
        return ("length", *["crest"] * bool(self.crest_raise))

    def _unit_costs(self, element: rd.Element) -> tuple[str, ...]:
        return ("diaphragm_wall",)

    def _effect(self, element: rd.Element) -> Effect:
        return Effect(rise=self.crest_raise, piping=self.reduction, stability=self.reduction)

    def price(self, element: rd.Element) -> float:
        return _length(element) * section_of(element).unit_costs.diaphragm_wall


@rd.part
class SheetPile(DiaphragmWall):
    """An anchored sheet pile: three times as long as from the crest to below the cover layer, from 10 to 20 m."""

    kind = "vrtool.sheet-pile"

    def _reads(self) -> tuple[str, ...]:
        return ("length", "crest", "profile", "cover_layer")

    def _unit_costs(self, element: rd.Element) -> tuple[str, ...]:
        return ("sheet_pile",)

    def price(self, element: rd.Element) -> float:
        section, inner_toe = section_of(element), _outline(element)[1][-1]
        height = (element.crest or 0) - inner_toe + (section.cover_layer or 0)
        return _length(element) * section.unit_costs.sheet_pile * float(np.clip(3 * height, *_SHEET_PILE_LENGTHS))


def revetments(element: rd.Element) -> dict[str, Revetment]:
    """The element's revetments that can be designed, by name."""
    found = {name: each.before if isinstance(each, Given) else each for name, each in element.mechanisms.items()}
    return {name: each for name, each in found.items() if isinstance(each, Revetment)}


@functools.lru_cache(maxsize=256)
def renewal_of(element: rd.Element, block_beta: float, transition: float) -> Renewal:
    """The element's revetment, renewed. Its price and its β are asked for separately."""
    (revetment,) = revetments(element).values()
    return renewed(slope_of(revetment), block_beta, transition, element.crest or 0, section_of(element).unit_costs)


@rd.part
class RenewRevetment(Reinforcement):
    """Thicker blocks, and blocks in place of grass up to a new transition level. A revetment is renewed once."""

    kind = "vrtool.renew-revetment"
    block_beta: float = rd.field("The β for which blocks are designed; those that have it already are kept.")
    transition: float = rd.field("The level from which grass grows.", unit="length")
    cost_year: int | None = rd.field(
        "Pay only for the blocks needed in this year, as VRTOOL does; by default for those of any year of the tables.",
        default=None,
    )

    def _reads(self) -> tuple[str, ...]:
        return ("length", "crest")

    def _unit_costs(self, element: rd.Element) -> tuple[str, ...]:
        parts = (part for each in revetments(element).values() for part in slope_of(each).parts)
        return ("block_price", "remove_blocks", *["remove_asphalt"] * any(part.layer == "asphalt" for part in parts))

    def _problems(self, element: rd.Element) -> Iterator[rd.Problem]:
        yield from super()._problems(element)
        if len(found := list(revetments(element).values())) != 1:
            message = f'needs one mechanism of the kind "{Revetment.kind}" on "{self.element}", not renewed before'
            yield rd.Problem((), message, 'use "vrtool.custom" for any other revetment')
        elif self.transition > slope_of(found[0]).transition and not slope_of(found[0]).blocks:
            message = f'would lay blocks on "{self.element}", which has none to take the thickness from'
            yield rd.Problem((), message, 'add a part with blocks, or use "vrtool.custom"')

    def _replacements(self, element: rd.Element) -> Mapping[str, rd.Fragility]:
        (name, old), new = *revetments(element).items(), renewal_of(element, self.block_beta, self.transition)
        return {name: Renewed(year=new.years, beta=new.beta, reduction=old.reduction)}

    def price(self, element: rd.Element) -> float:
        new = renewal_of(element, self.block_beta, self.transition)
        if self.cost_year is None:
            return _length(element) * float(new.costs.max(axis=1).sum())
        return _length(element) * float(linear(new.years, new.costs.sum(axis=0), self.cost_year))


@rd.part
class GivenBetas(rd.Spec):
    """A design of your own for a whole section: its cost, and the β that it gives some mechanisms."""

    cost: float = rd.field("What it costs, for the whole section.", unit="money", minimum=0)
    mechanism: rd.Labels = rd.field("The name of one of the section's mechanisms.")
    beta: rd.Column = rd.field("Its β for the whole section; no length effect is added.", minimum=-8, maximum=1000)
    beta_year: rd.Column | None = rd.field("Calendar year; β is straight between, and constant outside.", default=None)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from super().check_in(study, None)
        yield from uncalendared(study, "beta_year", self.beta_year)

    def check(self) -> Iterator[rd.Problem]:
        keys = list(
            zip(self.mechanism, [0] * len(self.beta) if self.beta_year is None else self.beta_year, strict=True)
        )
        for row in [row for row, key in enumerate(keys) if key in keys[:row]][:1]:
            yield rd.Problem(
                ("beta", row), "repeats a mechanism and year", "give each row of a mechanism its own beta_year"
            )


@rd.part
class Custom(GivenBetas, Reinforcement):
    """A measure with a given cost and given β's. Mechanisms that it leaves out stay as they are."""

    kind = "vrtool.custom"

    def _reads(self) -> tuple[str, ...]:
        return ()

    def _problems(self, element: rd.Element) -> Iterator[rd.Problem]:
        for name in dict.fromkeys(self.mechanism):
            if name not in element.mechanisms:
                message = f'names "{name}", which is no mechanism of "{self.element}"'
                yield rd.Problem((), message, rd.suggest(name, element.mechanisms))

    def _replacements(self, element: rd.Element) -> Mapping[str, rd.Fragility]:
        rows = {name: np.array(self.mechanism) == name for name in self.mechanism}
        return {
            name: Given(
                beta=self.beta[own],
                year=None if self.beta_year is None else self.beta_year[own],
                beyond="hold",
                before=element.mechanisms[name],
            )
            for name, own in rows.items()
        }

    def price(self, element: rd.Element) -> float:
        return self.cost
