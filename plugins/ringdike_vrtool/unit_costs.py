"""What the parts of a reinforcement cost."""

from collections.abc import Iterator

import ringdike as rd

_PER_LENGTH, _PER_AREA, _PER_VOLUME = "money/length", "money/length^2", "money/length^3"


def _price(doc: str, default: float, unit: str) -> float:
    return rd.field(doc, default=default, unit=unit, minimum=0)


@rd.part
class UnitCosts(rd.Spec):
    """Unit costs of reinforcement. The defaults are VRTOOL 1.1.0's, in euros."""

    earthworks_fixed: float = _price("Inward earthworks, per length of dike.", 252.44, _PER_LENGTH)
    earthworks_volume: float = _price("Inward earthworks, per volume added.", 58.76, _PER_VOLUME)
    soil_removed: float = _price("Outward earthworks: soil taken away.", 27.59, _PER_VOLUME)
    soil_reused: float = _price("Outward earthworks: soil dug out and used again.", 18.59, _PER_VOLUME)
    soil_added: float = _price("Outward earthworks: soil brought in.", 50.75, _PER_VOLUME)
    reused_share: float = rd.field("Share of the soil dug out that is used again.", default=0.7, minimum=0, maximum=1)
    compensation_share: float = rd.field(
        "Share of the outward volume that is dug out elsewhere, to keep room for the water.", default=0.5, minimum=0
    )
    road: float = _price("Renewing the road on a raised crest.", 1070.0, _PER_LENGTH)
    building: float = _price("Removing a building.", 500_000.0, "money")
    stability_screen: float = _price("A stability screen, per area.", 690.0, _PER_AREA)
    vertical_piping: float = _price("A coarse sand barrier or vertical geotextile.", 1700.0, _PER_LENGTH)
    heave_screen: float = _price("A heave screen, per area.", 400.0, _PER_AREA)
    diaphragm_wall: float = _price("A diaphragm wall.", 34_190.0, _PER_LENGTH)
    sheet_pile: float = _price("An anchored sheet pile, per area.", 1100.0, _PER_AREA)
    remove_blocks: float = _price("Removing blocks, or any top layer but asphalt.", 15.66, _PER_AREA)
    remove_asphalt: float = _price("Removing asphalt of the types 1 to 5.", 33.92, _PER_AREA)
    block_thickness: tuple[float, ...] = rd.field(
        "The thicknesses at which blocks are priced.", default=(0.3, 0.35, 0.4, 0.45, 0.5), unit="length", above=0
    )
    block_price: tuple[float, ...] = rd.field(
        "Their prices; straight between them and beyond.",
        default=(206.89, 235.93, 264.06, 291.16, 318.26),
        unit=_PER_AREA,
        minimum=0,
    )

    def check(self) -> Iterator[rd.Problem]:
        if not self.block_price or not len(self.block_price) == len(self.block_thickness) == len(
            {*self.block_thickness}
        ):
            yield rd.Problem("block_price", "does not match block_thickness", "give one price per distinct thickness")
