"""A kind of reinforcement that is on offer, in all its sizes."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import ringdike as rd
from ringdike_vrtool import measures

Combines = Literal["full", "combinable", "partial", "revetment"]
DIMENSIONS = ("crest_raise", "berm", "screen", "block_beta", "transition")
_WALL = ("reduction", "overflow_share")
TYPES: dict[str, tuple[type[measures.Reinforcement], Combines, tuple[str, ...]]] = {
    "soil": (measures.Soil, "combinable", ("crest_raise", "berm", "screen", "outward")),
    "stability-screen": (measures.StabilityScreen, "full", ("screen",)),
    "vertical-piping": (measures.VerticalPiping, "partial", ("reduction",)),
    "diaphragm-wall": (measures.DiaphragmWall, "full", _WALL),
    "sheet-pile": (measures.SheetPile, "full", _WALL),
    "revetment": (measures.RenewRevetment, "revetment", ("transition_step", "block_factor", "block_steps")),
    "custom": (measures.Custom, "full", ("designs",)),
}
"""For each type its measure, how that combines by default, and its settings."""
_SETTINGS = tuple(dict.fromkeys(name for _, _, names in TYPES.values() for name in names))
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
            if value is not None and name not in TYPES[self.type][2]:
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
