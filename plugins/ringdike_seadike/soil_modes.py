"""Failure of the soil: sliding slopes, and piping."""

import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import ringdike as rd
from ringdike import reliability
from ringdike_seadike import formulas
from ringdike_seadike.bishop import Slip, critical_slip
from ringdike_seadike.formulas import Value
from ringdike_seadike.modes import Condition, FailureMode, Inputs, Uncertain

_SOIL = ("cohesion", "friction", "weight", "pore_ratio")
_WEAK = (-3.0, -3.0, 3.0, 3.0)  # Weak soil, as ranks in standard deviations.
_SEARCHES = 6
_NEEDED = {"bligh": ("creep",), "sellmeijer": ("aquifer", "conductivity", "grain")}


@rd.part
class Circle(rd.Spec):
    """A slip circle, with the slope's toe as the origin."""

    x: float = rd.field("Its centre, into the dike.", unit="length")
    y: float = rd.field("Its centre, upwards.", unit="length")
    radius: float = rd.field("Its radius.", unit="length", above=0)


@rd.part
class Slope(FailureMode):
    """The outer or the inner slope slides along a circle. It ignores the water level, and counts once a year."""

    kind = "seadike.slope"
    source = "Bishop (1955), The use of the slip circle in the stability analysis of slopes"

    slope: float = rd.field("The slope's cotangent.", minimum=0.2, maximum=50)
    height: float | None = rd.field("Its height, whatever the crest.", default=None, unit="length", above=0)
    toe: float | None = rd.field(
        "The level of its toe. If given, the slope reaches from there to the crest instead.",
        default=None,
        unit="length",
    )
    cohesion: Uncertain = rd.field("Effective cohesion.", unit="kPa", minimum=0)
    friction: Uncertain = rd.field("Effective angle of friction.", unit="degree", minimum=0, below=60)
    weight: Uncertain = rd.field("Unit weight.", default=18.0, unit="kN/m^3", above=0, maximum=40)
    pore_ratio: Uncertain = rd.field("Pore pressure over overburden, r_u.", default=0.0, minimum=0, below=1)
    circle: Circle | None = rd.field("The slip circle; searched for if absent.", default=None)
    search: Literal["likeliest", "means"] = rd.field(
        "Take the circle that is likeliest to slide, or the critical one at mean values, which is optimistic.",
        default="likeliest",
    )

    def check(self) -> Iterator[rd.Problem]:
        yield from super().check()
        if self.height is None and self.toe is None:
            yield rd.Problem("height", "is missing", "give the slope's height, or the level of its toe")
        elif not any(_means(self._soil)[:2]):
            yield rd.Problem((), "has soil without strength", "give it cohesion or friction")

    def check_in(self, study: rd.Study, owner: rd.Element | rd.Area | None) -> Iterator[rd.Problem]:
        height, crest = self.height, getattr(owner, "crest", None)
        if self.toe is not None:
            height = None if crest is None else crest - self.toe
        if height is not None and height <= 0:
            yield rd.Problem("toe", "is not below the crest", "give the level of the ground at the slope's foot")
        elif height and (c := self.circle) and not Slip(height, self.slope, c.x, c.y, c.radius).slides:
            yield rd.Problem(
                "circle", "cuts no sliding mass out of the slope", "remove it, and the critical one is found"
            )

    def _reads(self) -> tuple[str, ...]:
        return () if self.toe is None else ("crest",)

    def _settings(self) -> dict[str, Any]:
        circle = self.circle and (self.circle.x, self.circle.y, self.circle.radius)
        return super()._settings() | {"circle": circle, "soil": self._soil}

    @property
    def _soil(self) -> tuple[Uncertain, ...]:
        soil = tuple(getattr(self, name) for name in _SOIL)
        return _means(soil) if self.search == "means" else soil

    @staticmethod
    def _margin(v: Inputs) -> Value:
        height = v.height if v.toe is None else v.crest - v.toe
        slip = Slip(height, v.slope, *v.circle) if v.circle else _likeliest_slip(height, v.slope, v.soil)
        return slip.margin(v.cohesion, v.friction, v.weight, v.pore_ratio)


def _means(soil: tuple[Uncertain, ...]) -> tuple[float, ...]:
    return tuple(value.moments()[0] if isinstance(value, rd.Distribution) else value for value in soil)


@functools.lru_cache(maxsize=256)
def _likeliest_slip(height: float, slope: float, soil: tuple[Uncertain, ...]) -> Slip:
    """The circle with the least reliability index: in turn, FORM on a circle and a search at its design point."""
    best = slip = critical_slip(height, slope, *_means(soil))
    variables, least = dict(zip(_SOIL, soil, strict=True)), math.inf
    weak = {
        name: value.from_normal(rank)
        for name, value, rank in zip(_SOIL, soil, _WEAK, strict=True)
        if isinstance(value, rd.Distribution)
    }
    for _ in range(_SEARCHES if weak else 0):
        try:
            point = reliability.form(reliability.LimitState(reliability.Mode(slip.margin, _SOIL), variables))
        except reliability.NotConverged:  # This circle may be unable to slide, while one in weak soil can.
            values: dict[str, Any] = variables | weak
        else:
            if point.beta > least - 0.005:
                break
            best, least, values = slip, float(point.beta), {**variables, **point.values}
        cohesion, friction, weight, pore_ratio = (float(values[name]) for name in _SOIL)
        slip = critical_slip(height, slope, max(cohesion, 0), max(friction, 0.1), max(weight, 1), min(pore_ratio, 0.9))
    return best


@rd.part
class Piping(FailureMode):
    """The cover layer behind the dike lifts, AND seepage erodes the sand below it."""

    kind = "seadike.piping"
    source = "Bligh (1910); Sellmeijer et al. (2011), Fine-tuning of the backward erosion piping model"
    _shared = ("level",)

    polder_level: Uncertain = rd.field("The water level behind the dike.", unit="length")
    cover: Uncertain = rd.field("Thickness of the cover layer.", unit="length", minimum=0)
    cover_weight: Uncertain = rd.field("Its saturated unit weight.", unit="kN/m^3", above=0, maximum=40)
    water_weight: float = rd.field("Unit weight of water.", default=10.0, unit="kN/m^3", minimum=9, maximum=11)
    response: Uncertain = rd.field("The share of the head that reaches the exit point.", default=1.0, above=0)
    length: Uncertain = rd.field("Seepage length.", unit="length", above=0)
    formula: Literal["bligh", "sellmeijer"] = rd.field("The formula for erosion.", default="bligh")
    model_factor: Uncertain = rd.field("Multiplies the critical head for erosion.", default=1.0, above=0)
    creep: Uncertain | None = rd.field("Bligh: 18 for silty, 15 for fine, 12 for coarse sand.", default=None, above=0)
    aquifer: Uncertain | None = rd.field("Sellmeijer: the aquifer's thickness.", default=None, unit="length", above=0)
    conductivity: Uncertain | None = rd.field("Sellmeijer: its conductivity.", default=None, unit="m/s", above=0)
    grain: Uncertain | None = rd.field(
        'Sellmeijer: d70, in metres or as "200 µm".', default=None, unit="m", above=0, maximum=0.02
    )
    grain_weight: Uncertain = rd.field(
        "Sellmeijer: the grains' submerged unit weight.", default=16.5, unit="kN/m^3", above=0, maximum=40
    )

    def check(self) -> Iterator[rd.Problem]:
        yield from super().check()
        for name in _NEEDED[self.formula]:
            if getattr(self, name) is None:
                yield rd.Problem(name, "is missing", f'add it; the formula "{self.formula}" needs it')
        if self.formula == "bligh" and any(getattr(self, name) is not None for name in _NEEDED["sellmeijer"]):
            yield rd.Problem("formula", "ignores aquifer, conductivity and grain", 'set formula = "sellmeijer"')

    def _conditions(self) -> Mapping[str, Condition]:
        return {"uplift": _uplift, "erosion": _erosion}


def _uplift(v: Inputs) -> Value:
    return formulas.uplift_head(v.cover, v.cover_weight, v.water_weight) - v.response * (v.level - v.polder_level)


def _erosion(v: Inputs) -> Value:
    if v.formula == "bligh":
        head = formulas.bligh_head(v.length, v.creep)
    else:
        head = formulas.sellmeijer_head(v.length, v.aquifer, v.conductivity, v.grain, v.grain_weight, v.water_weight)
    return v.model_factor * head - (v.level - v.polder_level - 0.3 * v.cover)
