"""Failure by water and waves: over the crest, of the armour, and at the toe."""

from typing import Literal

import numpy as np

import ringdike as rd
from ringdike_seadike import formulas
from ringdike_seadike.formulas import Value
from ringdike_seadike.modes import CREST, WAVES, FailureMode, Inputs, Uncertain

_REDUCTION = "The factor for roughness times that for oblique waves."
_SCOUR = (*WAVES, "embedment", "scour", "toe_angle", "scour_factor")


@rd.part
class Overflow(FailureMode):
    """Still water passes the crest."""

    kind = "seadike.overflow"
    _shared = CREST

    @staticmethod
    def _margin(v: Inputs) -> Value:
        return v.freeboard


@rd.part
class Overtopping(FailureMode):
    """Waves, with any still water above the crest, bring more water over it than the inner slope bears."""

    kind = "seadike.overtopping"
    source = "TAW (2002), Technical report on wave run-up and wave overtopping at dikes; EurOtop (2018)"
    _shared = (*CREST, *WAVES, "slope")

    tolerable: Uncertain = rd.field('The mean discharge that it bears, such as "10 l/s/m".', unit="m^2/s", above=0)
    formula: Literal["taw", "eurotop"] = rd.field("The formula for the mean discharge.", default="taw")
    reduction: Uncertain = rd.field(_REDUCTION, default=1.0, above=0, maximum=1)
    breaking: Uncertain | None = rd.field(
        "The coefficient for breaking waves; 4.75 (TAW) or 2.7 (EurOtop) if absent.", default=None, above=0
    )
    non_breaking: Uncertain | None = rd.field("That for other waves; 2.6 or 1.5 if absent.", default=None, above=0)

    @staticmethod
    def _margin(v: Inputs) -> Value:
        formula = formulas.taw_discharge if v.formula == "taw" else formulas.eurotop_discharge
        given = {name: value for name in ("breaking", "non_breaking") if (value := getattr(v, name)) is not None}
        discharge = formula(v.significant_height, v.wave_period, v.slope, v.freeboard, v.reduction, **given)
        discharge = discharge + formulas.overflow_discharge(v.freeboard)
        return np.log(np.maximum(v.tolerable, 1e-200) / np.maximum(discharge, 1e-100))


@rd.part
class RunUp(FailureMode):
    """More than 2% of the waves run up past the crest."""

    kind = "seadike.run-up"
    source = "TAW (2002), Technical report on wave run-up and wave overtopping at dikes"
    _shared = (*CREST, *WAVES, "slope")

    reduction: Uncertain = rd.field(_REDUCTION, default=1.0, above=0, maximum=1)
    model_factor: Uncertain = rd.field("Multiplies the run-up.", default=1.0, above=0)

    @staticmethod
    def _margin(v: Inputs) -> Value:
        return v.freeboard - v.model_factor * formulas.run_up(v.significant_height, v.wave_period, v.slope, v.reduction)


@rd.part
class Rock(FailureMode):
    """Waves move the armour rock."""

    kind = "seadike.rock"
    source = "Van der Meer (1988), Rock slopes and gravel beaches under wave attack"
    _shared = (*WAVES, "slope", "density")

    size: Uncertain = rd.field("Nominal diameter D_n50.", unit="length", above=0)
    damage: Uncertain = rd.field("The damage level S that counts as failure.", above=0)
    permeability: Uncertain = rd.field("Notional permeability P.", default=0.1, above=0, maximum=1)
    waves: Uncertain = rd.field("The number of waves in a storm.", default=3000.0, above=0)
    plunging: Uncertain = rd.field("The coefficient for plunging waves.", default=6.2, above=0)
    surging: Uncertain = rd.field("The coefficient for surging waves.", default=1.0, above=0)

    @staticmethod
    def _margin(v: Inputs) -> Value:
        sea = v.significant_height, v.mean_period, v.slope
        bearable = formulas.rock_height(
            v.size, v.density, *sea, v.permeability, v.damage, v.waves, v.plunging, v.surging
        )
        return bearable - v.significant_height


@rd.part
class Blocks(FailureMode):
    """Waves lift placed blocks."""

    kind = "seadike.blocks"
    source = "Pilarczyk's stability formula for revetments"
    _shared = (*WAVES, "slope")

    thickness: Uncertain = rd.field("Thickness of the blocks.", unit="length", above=0)
    density: Uncertain = rd.field("Their relative submerged density Δ.", above=0, maximum=10)
    quality: Uncertain = rd.field("Ψ: 1 for riprap, about 1.5 to 2.5 for placed blocks.", above=0)
    exponent: Uncertain = rd.field("b: 0.5 for rock, 0.67 to 1 for blocks.", default=0.67, above=0)
    stability: Uncertain = rd.field("Φ.", default=2.25, above=0)

    @staticmethod
    def _margin(v: Inputs) -> Value:
        sea = v.significant_height, v.peak_period, v.slope
        return formulas.blocks_height(v.thickness, v.density, *sea, v.quality, v.exponent, v.stability) - sea[0]


@rd.part
class ToeProtection(FailureMode):
    """Waves move the rock at the toe."""

    kind = "seadike.toe-protection"
    source = "Van der Meer (1998), Geometrical design of coastal structures"
    _shared = (*WAVES, "density")

    size: Uncertain = rd.field("Nominal diameter D_n50.", unit="length", above=0)
    height: Uncertain = rd.field("The top of the rock above the bed.", unit="length", minimum=0)
    damage: Uncertain = rd.field("The damage number N_od that counts as failure.", default=2.0, above=0)
    model_factor: Uncertain = rd.field("Multiplies the strength.", default=1.0, above=0)

    @staticmethod
    def _margin(v: Inputs) -> Value:
        bearable = formulas.toe_rock_height(v.size, v.density, v.depth, v.depth - v.height, v.damage)
        return v.model_factor * bearable - v.significant_height


def _scour(v: Inputs) -> Value:
    angle = None if v.scour == "xie" else v.toe_angle
    return v.scour_factor * formulas.scour_depth(v.significant_height, v.peak_period, v.depth, angle)


@rd.part
class ToeScour(FailureMode):
    """Scour reaches below the toe structure."""

    kind = "seadike.toe-scour"
    source = "Sumer and Fredsøe (2000); Xie (1981)"
    _shared = _SCOUR

    @staticmethod
    def _margin(v: Inputs) -> Value:
        return v.embedment - _scour(v)


@rd.part
class ToeStructure(FailureMode):
    """Scour takes so much soil from before the toe wall that it tips. The model is our own, after Rankine."""

    kind = "seadike.toe-structure"
    _shared = _SCOUR

    friction: Uncertain = rd.field("The soil's angle of friction.", unit="degree", above=0, below=60)

    @staticmethod
    def _margin(v: Inputs) -> Value:
        return formulas.tolerable_scour(v.embedment, v.friction) - _scour(v)
