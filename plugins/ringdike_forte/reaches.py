"""What the event tree knows of a reach or a transition: its weir, its breach and its gates."""

from collections.abc import Iterator, Mapping

import numpy as np

import ringdike as rd
from ringdike_forte.fragility import FOOT
from ringdike_forte.storms import SOURCE

ROUNDING = 1e-9
"""Metres. A level that passes a crest by less, as after a change of units, does not pass it."""


@rd.part
class Material(rd.Spec):
    """The size of a breach: a value for no overtopping, and then one for each band of overtopping depth."""

    depth: tuple[float, ...] = rd.field("Below the crest.", unit="length", minimum=0)
    width: tuple[float, ...] = rd.field("Along the reach.", unit="length", minimum=0)
    bands: tuple[float, ...] = rd.field(
        "The overtopping depths that end all bands but the last; 2 and 5 ft if absent.",
        default=(2 * FOOT, 5 * FOOT),
        unit="length",
        above=0,
    )

    def check(self) -> Iterator[rd.Problem]:
        if (np.diff(self.bands) <= 0).any():
            yield rd.Problem("bands", "does not rise", "give the depths in rising order")
        for key, values in (("depth", self.depth), ("width", self.width)):
            if len(values) != len(self.bands) + 2:
                remedy = f"give one for no overtopping and one for each of the {len(self.bands) + 1} bands"
                yield rd.Problem(key, f"has {len(values)} values", remedy)


_TABLE_10 = {
    "H9": ((18, 0, 9, 18), (4500, 0, 12_000, 12_000)),
    "HB": ((18, 0, 9, 18), (7500, 0, 20_000, 20_000)),
    "C9": ((13, 0, 3, 13), (3000, 0, 3000, 3000)),
    "CB": ((13, 0, 3, 13), (5000, 0, 5000, 5000)),
    "SB": ((17, 0, 6, 17), (6250, 0, 15_000, 15_000)),
    "W7": ((17, 0, 0, 17), (750, 0, 0, 1000)),
    "WB": ((17, 0, 0, 17), (3750, 0, 0, 5000)),
    "D": ((0, 5.5, 5.5, 5.5), (0, 65, 65, 65)),
    "P": ((0, 5, 5, 5), (0, 100, 100, 100)),
}
MATERIALS: Mapping[str, Material] = {
    symbol: Material(depth=tuple(FOOT * each for each in depth), width=tuple(FOOT * each for each in width))
    for symbol, (depth, width) in _TABLE_10.items()
}
"""The materials of Ayyub et al. (2009), Table 10, by their symbols."""


@rd.part
class Gates(rd.Spec):
    """The closures in a reach, one to a row."""

    width: rd.Column = rd.field("Of the opening.", unit="length", above=0)
    sill: rd.Column = rd.field("The level of its bottom.", unit="length")
    open_probability: rd.Column = rd.field("That it is left open in a storm.", minimum=0, maximum=1)


@rd.part
class Reach(rd.Properties):
    """How water passes a reach or a transition."""

    kind = "forte.reach"
    source = SOURCE
    weir_coefficient: float = rd.field(
        "C in C × length × head^1.5. A levee has about 1.44 m^0.5/s (2.6 in feet), a wall 1.66 (3.0).",
        unit="length^0.5/s",
        above=0,
    )
    material: str = rd.field("Sets the size of a breach: one of the aggregator's materials, or a symbol of Table 10.")
    gates: Gates | None = rd.field("Its closures, if any.", default=None)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if not isinstance(owner, rd.Element):
            yield rd.Problem((), "belongs to an element", "move it to the properties of the reach")
            return
        if study.aggregator is None:
            remedy = 'set aggregator.kind = "forte.event-tree"; or name another aggregator, which leaves it unused'
            yield rd.Problem((), "has no effect without an event tree", remedy)
        if self.weir_coefficient > 2.3:
            remedy = "check its unit: 2.6 ft^0.5/s is 1.44 m^0.5/s"
            yield rd.Problem("weir_coefficient", "is more than any weir passes", remedy)
        if self.gates is not None and owner.crest is not None:
            for row in np.flatnonzero(self.gates.sill >= owner.crest)[:10]:
                yield rd.Problem(("gates", "sill", int(row)), "is not below the crest", "give the opening's bottom")
