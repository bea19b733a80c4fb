"""The settings of the event tree: the rules that Ayyub et al. (2009) leave open, and the constants."""

from collections.abc import Mapping
from typing import Literal

import ringdike as rd
from ringdike_forte.fragility import FOOT
from ringdike_forte.hydrographs import Trapezoid
from ringdike_forte.reaches import Material

_OPENING = 2.0 * FOOT**0.5


@rd.part
class VolumeCov(rd.Spec):
    """The coefficient of variation of each source of water. The defaults are those of Table 11."""

    rain: float = rd.field("Of the rain.", default=0.25, minimum=0, maximum=3)
    overtopping: float = rd.field("Of the water over a crest.", default=0.2, minimum=0, maximum=3)
    gates: float = rd.field("Of the water through open gates.", default=0.2, minimum=0, maximum=3)
    breach: float = rd.field("Of the water through a breach.", default=0.3, minimum=0, maximum=3)


@rd.part
class Rules(rd.Spec):
    """How storms become water in the subbasins."""

    integration: Literal["exact", "sampled"] = rd.field(
        "Weir flow is integrated over the hydrograph, or summed over evenly spaced samples.", default="exact"
    )
    samples: int = rd.field('The instants of "sampled", ends included.', default=21, minimum=3, maximum=1000)
    shape: Trapezoid = rd.field("The storm, wherever the hazard gives a level but no hydrograph.", factory=Trapezoid)
    base: float | None = rd.field(
        "The level from which that storm rises; if absent 0, or the subbasin's floor where that is higher.",
        default=None,
        unit="length",
    )
    materials: Mapping[str, Material] = rd.field("Breach sizes by name, beside those of Table 10.", factory=dict)
    breach_size: Literal["banded", "growing", "deepest"] = rd.field(
        "An overtopped reach breaches as its band of overtopping depth says; at least as deep and as wide as at any "
        "lower level; or as the deepest band.",
        default="banded",
    )
    band_includes: Literal["upper-end", "lower-end"] = rd.field(
        "Which band holds an overtopping depth that lies exactly between two.", default="upper-end"
    )
    breach_width: Literal["within-reach", "as-listed"] = rd.field(
        "A breach is no wider than its reach is long, or as wide as its material says.", default="within-reach"
    )
    lowest_sill: float | None = rd.field(
        "No breach cuts below this level; the subbasin's floor if absent.", default=None, unit="length"
    )
    breach_lead: float = rd.field(
        "Without overtopping, a breach opens this long before the peak.", default=0.0, unit="hour", minimum=0
    )
    overtopped_breach: Literal["whole-storm", "from-overtopping"] = rd.field(
        "With overtopping, a breach is open throughout, or from when the water reaches the crest.",
        default="whole-storm",
    )
    breach_coefficient: float = rd.field(
        "Weir coefficient of a breach; 2.0 ft^0.5/s if absent.", default=_OPENING, unit="length^0.5/s", above=0
    )
    gate_coefficient: float = rd.field(
        "Weir coefficient of an open gate; 2.0 ft^0.5/s if absent.", default=_OPENING, unit="length^0.5/s", above=0
    )
    head: Literal["to-crest", "to-surge"] = rd.field(
        "The head on a breach or a gate stops at the crest, above which water counts as overtopping; or it does not.",
        default="to-crest",
    )
    gates: Literal["by-reach", "by-subbasin", "independent"] = rd.field(
        "A reach's gates, or a subbasin's, are open together, with the highest of their probabilities; or each on "
        "its own.",
        default="by-reach",
    )
    open_gates: Literal["conditional", "all"] = rd.field(
        "An open branch has the volume given that at least one gate is open, or that of all gates.",
        default="conditional",
    )
    open_breaches: Literal["conditional", "all"] = rd.field(
        "A breach branch has the volume given at least one breach, or that of every reach that can breach.",
        default="conditional",
    )
    cov: VolumeCov = rd.field("The uncertainty of the volumes.", factory=VolumeCov)
    volume_errors: Literal["independent", "correlated"] = rd.field(
        "Over sources and reaches, variances add; or standard deviations do.", default="independent"
    )
    pumping: Literal["any-water", "rain-only"] = rd.field("What working pumps can remove.", default="any-water")
    pumping_keeps: Literal["cov", "std"] = rd.field(
        "Pumps lower the mean volume, and keep its coefficient of variation or its standard deviation.", default="cov"
    )
    interflow: Literal["fill-and-spill", "pairwise"] = rd.field(
        "Pools fill before they spill over a higher sill; or the sides of each sill are levelled in turn until rest.",
        default="fill-and-spill",
    )
    interflow_cov: Literal["carried", "kept"] = rd.field(
        "Water carries its coefficient of variation along; or each subbasin keeps its own.", default="carried"
    )
    cap: Literal["basin", "reach", "none"] = rd.field(
        'No level passes the water or the crest outside. "basin": at the highest reach that lets water in, be it a '
        'neighbour\'s as far as its own lowest crest holds that. "reach": at its reach with most expected inflow.',
        default="basin",
    )
    cap_floor: Literal["rain", "mean-rain"] = rd.field(
        "The cap is never below the level from the rain alone, or from the mean rain.", default="rain"
    )
    resolution: int = rd.field(
        "Multiplies the points of the integration over the volume.", default=1, minimum=1, maximum=64
    )
