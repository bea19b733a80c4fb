"""A kind of reinforcement that is on offer, and the variants that it has on a section."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

import ringdike as rd
from ringdike_vrtool import measures
from ringdike_vrtool.mechanisms import Overflow
from ringdike_vrtool.reliability import beta_of, linear
from ringdike_vrtool.section import section_of

Combines = Literal["full", "combinable", "partial", "revetment"]
DIMENSIONS = ("crest_raise", "berm", "screen", "block_beta", "transition")
_DESIGN_LIFE = 100  # Years from the start, for walls and blocks.
_WALL = ("reduction", "overflow_share")
_TYPES: dict[str, tuple[type[measures.Reinforcement], Combines, tuple[str, ...]]] = {
    "soil": (measures.Soil, "combinable", ("crest_raise", "berm", "screen", "outward")),
    "stability-screen": (measures.StabilityScreen, "full", ("screen",)),
    "vertical-piping": (measures.VerticalPiping, "partial", ("reduction",)),
    "diaphragm-wall": (measures.DiaphragmWall, "full", _WALL),
    "sheet-pile": (measures.SheetPile, "full", _WALL),
    "revetment": (measures.RenewRevetment, "revetment", ("transition_step", "block_factor", "block_steps")),
    "custom": (measures.Custom, "full", ("designs",)),
}
_SETTINGS = tuple(dict.fromkeys(name for _, _, names in _TYPES.values() for name in names))
_MOST_VARIANTS = 5000


def _sizes(doc: str) -> Any:
    return rd.field(doc, default=None, unit="length", minimum=0)


@rd.part
class Offer(rd.Spec):
    """A reinforcement in all its sizes. Each setting belongs to the types that it names."""

    type: Literal[
        "soil", "stability-screen", "vertical-piping", "diaphragm-wall", "sheet-pile", "revetment", "custom"
    ] = rd.field("The kind of work.")
    combines: Combines | None = rd.field(
        'A "full" or "combinable" measure takes a "revetment" one; only the latter also takes a "partial" one. '
        "By default plain soil is combinable and vertical piping is partial.",
        default=None,
    )
    sections: tuple[str, ...] | None = rd.field("The elements on which it is offered; default all.", default=None)
    years: tuple[int, ...] = rd.field("The years in which it can be built; default start_year.", default=())
    crest_raise: tuple[float, ...] | None = _sizes("Soil: heights to add; default 0.")
    berm: tuple[float, ...] | None = _sizes("Soil: berm widths to add; default 0.")
    screen: tuple[float, ...] | None = _sizes("Soil (default none) and stability screen (default 3 and 6 m): lengths.")
    outward: float | None = _sizes("Soil: builds outward, by no more than this.")
    reduction: float | None = rd.field(
        "Vertical piping (default 1,000) and walls (1e8): divides the probability.", default=None, minimum=1
    )
    overflow_share: float | None = rd.field(
        "Walls: the crest is designed for this share of the norm, 100 years on; default 0.24.",
        default=None,
        above=0,
        maximum=1,
    )
    transition_step: float | None = rd.field(
        "Revetment: between transition levels; default 1 m.", default=None, unit="length", minimum=0.01
    )
    block_factor: float | None = rd.field(
        "Revetment: the strongest blocks meet the norm divided by this; default 1,000.", default=None, minimum=1
    )
    block_steps: int | None = rd.field(
        "Revetment: most strengths of blocks; default 4.", default=None, minimum=1, maximum=50
    )
    designs: Mapping[str, measures.GivenBetas] | None = rd.field("Custom: the design, by section.", default=None)

    def check(self) -> Iterator[rd.Problem]:
        for name in _SETTINGS:
            value = getattr(self, name)
            if value is not None and name not in _TYPES[self.type][2]:
                yield rd.Problem(name, f'means nothing to the type "{self.type}"', "remove it")
            elif isinstance(value, tuple) and (not value or len(set(value)) < len(value)):
                yield rd.Problem(name, "is empty or repeats a value", "list each size once")
        if len(set(self.years)) < len(self.years):
            yield rd.Problem("years", "repeats a year", "list each year once")
        if self.type == "custom" and (not self.designs or self.sections is not None):
            yield rd.Problem((), "needs designs, and takes its sections from them", "give designs.SECTION alone")
        if self.type == "stability-screen" and 0 in (self.screen or ()):
            yield rd.Problem("screen", "holds a screen of no length", "give lengths above 0")
        if len(self.crest_raise or [0]) * len(self.berm or [0]) * len(self.screen or [0]) > _MOST_VARIANTS:
            yield rd.Problem((), f"has over {_MOST_VARIANTS:,} variants", "list fewer sizes")

    @property
    def combination(self) -> Combines:
        """How it combines with other measures."""
        screened = self.type == "soil" and any(self.screen or ())
        return self.combines or ("full" if screened else _TYPES[self.type][1])

    @property
    def needs_norm(self) -> bool:
        return self.type in ("diaphragm-wall", "sheet-pile", "revetment")

    def places(self, study: rd.Study) -> tuple[str, ...]:
        """The sections on which it is offered."""
        if self.designs or self.sections is not None:
            return tuple(self.designs or self.sections or ())
        everywhere = self.type != "revetment"
        return tuple(name for name, element in study.elements.items() if everywhere or measures.revetments(element))

    def variants(self, study: rd.Study, section: str, norm: float) -> list[measures.Reinforcement]:
        """Every size on a section, without a year."""
        if self.type == "revetment":
            return self._revetments(study, section, norm)
        sizes: dict[str, tuple[float, ...]] = {}
        if self.type == "soil":
            sizes = {name: getattr(self, name) or (0.0,) for name in ("crest_raise", "berm", "screen")}
        elif self.type == "stability-screen":
            sizes = {"screen": self.screen or (3.0, 6.0)}
        combinations = itertools.product(*sizes.values())
        return [self.variant(study, section, norm, dict(zip(sizes, each, strict=True))) for each in combinations]

    def largest(self, study: rd.Study, section: str) -> measures.Reinforcement:
        """A variant that needs all the data that any does, to check a section with."""
        if self.type == "revetment":
            return measures.RenewRevetment(element=section, block_beta=0.0, transition=-1e9)
        sizes = {name: max(values) for name in ("crest_raise", "screen") if (values := getattr(self, name))}
        return self.variant(study, section, None, sizes)

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The sizes by which its variants differ."""
        if self.type == "revetment":
            return ("block_beta", "transition")
        return tuple(name for name in DIMENSIONS if name in _TYPES[self.type][2])

    def variant(
        self, study: rd.Study, section: str, norm: float | None, sizes: Mapping[str, float]
    ) -> measures.Reinforcement:
        """The variant of these sizes. A wall gets the crest that the norm asks for."""
        element, start = study.elements[section], study.economics.start_year
        fields: dict[str, Any] = {"element": section, **sizes}
        fields |= {name: value for name in ("outward", "reduction") if (value := getattr(self, name)) is not None}
        if self.designs:
            fields |= vars(self.designs[section])
        elif self.type == "revetment" and section_of(element).quirks:
            fields["cost_year"] = start
        elif "overflow_share" in _TYPES[self.type][2] and norm is not None:
            fields["crest_raise"] = _wall_raise(element, (self.overflow_share or 0.24) * norm, start)
        return _TYPES[self.type][0](**fields)

    def _revetments(self, study: rd.Study, section: str, norm: float) -> list[measures.Reinforcement]:
        element, start = study.elements[section], study.economics.start_year
        (revetment,) = measures.revetments(element).values()
        strongest = float(beta_of(norm / (self.block_factor or 1000)))
        sizes = [
            {"block_beta": target, "transition": level}
            for target in revetment.block_targets(start + _DESIGN_LIFE, strongest, self.block_steps or 4)
            for level in revetment.transitions(self.transition_step or 1.0, element.crest or 0)
        ]
        found = [self.variant(study, section, norm, each) for each in sizes]
        renewals = (measures.renewal(element, each["block_beta"], each["transition"]) for each in sizes)
        betas = np.array([linear(each.years, each.beta, start) for each in renewals])
        return list(itertools.compress(found, worth_having(np.array([each.price(element) for each in found]), betas)))


def worth_having(cost: rd.Array, beta: rd.Array) -> list[bool]:
    """Which variants no other beats. Costs within 1% and β's within 0.01 are equal; of equals the first stays."""
    same_cost = np.abs(cost - cost[:, None]) <= 0.01 * cost[:, None]
    same_beta = np.abs(beta - beta[:, None]) <= 0.01
    as_good = (same_cost | (cost < cost[:, None])) & (same_beta | (beta > beta[:, None]))
    earlier = np.tri(len(cost), k=-1, dtype=bool)
    beaten = (as_good & (earlier | ~(same_cost & same_beta))).any(axis=1)
    return (~beaten | (cost <= 0)).tolist()


def _wall_raise(element: rd.Element, probability: float, start_year: int) -> float:
    tables = [each for each in element.mechanisms.values() if isinstance(each, Overflow)]
    needed = max((table.crest_for(probability, start_year + _DESIGN_LIFE) for table in tables), default=-np.inf)
    return max(needed + _DESIGN_LIFE * element.subsidence - (element.crest or 0), 0.0)
