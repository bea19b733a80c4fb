"""Published formulas for the loads on a sea dike and its strength, for numbers or arrays.

Units are SI, with angles in degrees and unit weights in kN/m³. `height` is the significant wave height,
`slope` the cotangent of the outer slope, `density` the relative submerged density Δ. A single number outside
a formula's range of validity gives a warning. An array does not, since the tails of samples always stray.
"""

import numpy as np

import ringdike as rd

__all__ = [
    "bligh_head",
    "blocks_height",
    "breaker_parameter",
    "eurotop_discharge",
    "overflow_discharge",
    "rock_height",
    "run_up",
    "scour_depth",
    "sellmeijer_head",
    "taw_discharge",
    "toe_rock_height",
    "tolerable_scour",
    "uplift_head",
    "wave_number",
]  # fmt: skip

Value = float | rd.Array
GRAVITY = 9.81


def check_range(formula: str, quantity: str, value: Value, low: float = -np.inf, high: float = np.inf) -> None:
    if np.ndim(value) == 0 and not low <= value <= high:
        limit = f"below {low:g}" if value < low else f"above {high:g}"
        rd.warn(f"{formula} is used outside its range of validity: {quantity} is {limit}.")


def breaker_parameter(height: Value, period: Value, slope: Value) -> Value:
    """ξ = tan α/√(wave steepness), for the period that the formula at hand asks for."""
    return period * np.sqrt(GRAVITY / (2 * np.pi) / height) / slope


def _overtopping_breaker(formula: str, height: Value, period: Value, slope: Value, freeboard: Value) -> Value:
    breaker = breaker_parameter(height, period, slope)
    check_range(formula, "the slope's cotangent", slope, 1, 7)
    check_range(formula, "the breaker parameter", breaker, 0.5, 7)
    check_range(formula, "the freeboard", freeboard, 0)
    return breaker


def taw_discharge(
    height: Value,
    period: Value,
    slope: Value,
    freeboard: Value,
    reduction: Value = 1.0,
    breaking: Value = 4.75,
    non_breaking: Value = 2.6,
) -> Value:
    """Mean overtopping discharge in m³/s per m (TAW, 2002), for the spectral period, without berm or wall.

    `reduction` is the factor for roughness times that for oblique waves. Valid for slopes of 1 to 7 and
    0.5 ≤ ξ ≤ 7; a negative freeboard counts as none.
    """
    breaker = _overtopping_breaker("TAW overtopping", height, period, slope, freeboard)
    relative = np.maximum(freeboard, 0) / (height * reduction)
    broken = 0.067 * np.sqrt(slope) * breaker * np.exp(-breaking * relative / breaker)
    return height * np.sqrt(GRAVITY * height) * np.minimum(broken, 0.2 * np.exp(-non_breaking * relative))


def eurotop_discharge(
    height: Value,
    period: Value,
    slope: Value,
    freeboard: Value,
    reduction: Value = 1.0,
    breaking: Value = 2.7,
    non_breaking: Value = 1.5,
) -> Value:
    """Mean overtopping discharge in m³/s per m (EurOtop, 2018). Arguments and validity as `taw_discharge`."""
    breaker = _overtopping_breaker("EurOtop overtopping", height, period, slope, freeboard)
    relative = np.maximum(freeboard, 0) / (height * reduction)
    broken = 0.023 * np.sqrt(slope) * breaker * np.exp(-((np.maximum(breaking, 0) * relative / breaker) ** 1.3))
    whole = 0.09 * np.exp(-((np.maximum(non_breaking, 0) * relative) ** 1.3))
    return height * np.sqrt(GRAVITY * height) * np.minimum(broken, whole)


def overflow_discharge(freeboard: Value) -> Value:
    """Critical flow of still water over a broad crest, in m³/s per m; none while there is a freeboard."""
    head = 2 / 3 * np.maximum(-freeboard, 0)
    return head * np.sqrt(GRAVITY * head)


def run_up(height: Value, period: Value, slope: Value, reduction: Value = 1.0) -> Value:
    """The run-up that 2% of the waves pass (TAW, 2002), without berm. Valid for 0.5 ≤ ξ ≤ 10."""
    breaker = breaker_parameter(height, period, slope)
    check_range("Wave run-up", "the breaker parameter", breaker, 0.5, 10)
    # The second branch bounds large ξ. Far below the range it would cross the first again and turn negative.
    return height * reduction * np.minimum(1.65 * breaker, 4 - 1.5 / np.sqrt(np.maximum(breaker, 0.5)))


def rock_height(
    size: Value,
    density: Value,
    height: Value,
    period: Value,
    slope: Value,
    permeability: Value,
    damage: Value,
    waves: Value,
    plunging: Value = 6.2,
    surging: Value = 1.0,
) -> Value:
    """The wave height that armour rock of this D_n50 withstands (Van der Meer, 1988), for the mean period.

    Valid for permeabilities of 0.1 to 0.6, slopes of 1.1 to 7, 1,000 to 5,000 waves and a steepness of 0.005
    to 0.06 at the peak period, taken as 1.21 times the mean period.
    """
    name, breaker = "Van der Meer's rock armour formula", breaker_parameter(height, period, slope)
    check_range(name, "the permeability", permeability, 0.1, 0.6)
    check_range(name, "the slope's cotangent", slope, 1.1, 7)
    check_range(name, "the number of waves", waves, 1000, 5000)
    check_range(name, "the wave steepness", (1.21 * breaker * slope) ** -2, 0.005, 0.06)
    turn = (plunging / surging * permeability**0.31 / np.sqrt(slope)) ** (1 / (permeability + 0.5))
    stability = np.where(
        (slope >= 4) | (breaker < turn),
        plunging * permeability**0.18 / np.sqrt(breaker),
        surging * permeability**-0.13 * np.sqrt(slope) * breaker**permeability,
    )
    return stability * (damage / np.sqrt(waves)) ** 0.2 * density * size


def blocks_height(
    thickness: Value,
    density: Value,
    height: Value,
    period: Value,
    slope: Value,
    quality: Value,
    exponent: Value,
    stability: Value = 2.25,
) -> Value:
    """The wave height that placed blocks withstand (Pilarczyk), for the peak period.

    `quality` is Ψ and `stability` Φ. Valid for ξ ≤ 3 and slopes of 2 or gentler.
    """
    breaker = breaker_parameter(height, period, slope)
    check_range("Pilarczyk's block formula", "the breaker parameter", breaker, high=3)
    check_range("Pilarczyk's block formula", "the slope's cotangent", slope, 2)
    return quality * stability * slope / np.hypot(1, slope) * density * thickness / breaker**exponent


def toe_rock_height(size: Value, density: Value, depth: Value, toe_depth: Value, damage: Value) -> Value:
    """The wave height that toe rock of this D_n50 withstands (Van der Meer, 1998), under `toe_depth` of water.

    Valid for 3 to 25 stones of water over the toe, and 0.4 ≤ toe_depth/depth ≤ 0.9; beyond, that ratio is held.
    """
    check_range(
        "Van der Meer's toe formula", "the depth over the toe as a share of the depth", toe_depth / depth, 0.4, 0.9
    )
    check_range("Van der Meer's toe formula", "the depth over the toe in stones", toe_depth / size, 3, 25)
    return (2 + 6.2 * np.clip(toe_depth / depth, 0.4, 0.9) ** 2.7) * damage**0.15 * density * size


def wave_number(period: Value, depth: Value) -> Value:
    """k from (2π/T)² = g·k·tanh(k·d): Eckart's estimate, and Newton's method to 1e-10."""
    deep = (2 * np.pi / period) ** 2 * depth / GRAVITY
    kd = deep / np.sqrt(np.tanh(deep))
    for _ in range(3):
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - deep) / (tanh + kd * (1 - tanh * tanh))
    return kd / depth


def scour_depth(height: Value, period: Value, depth: Value, angle: Value | None = 90.0) -> Value:
    """Scour in sand before a toe whose face has this angle (Sumer and Fredsøe, 2000), for the peak period.

    With no angle it is Xie's (1981) for a vertical wall. Valid for waves that do not break, and from 30° to 90°.
    We cap it at the wave height, since it grows without bound in shallow water.
    """
    factor: Value = 0.4
    if angle is not None:
        check_range("Sumer and Fredsøe's scour formula", "the angle of the toe's face", angle, 30, 90)
        factor = np.maximum(0.3 - 1.77 * np.exp(-angle / 15), 0)
    check_range(
        "The scour formula for waves that do not break", "the wave height over the depth", height / depth, high=0.4
    )
    return height * np.minimum(1, factor / np.sinh(np.minimum(wave_number(period, depth) * depth, 100)) ** 1.35)


def tolerable_scour(embedment: Value, friction: Value) -> Value:
    """The scour at which a rigid toe wall in level sand tips: K_p·(embedment - scour)³ = K_a·embedment³.

    This balance of Rankine's moments about the wall's tip is our own construction.
    """
    return embedment * (1 - np.tan(np.radians(45 - friction / 2)) ** (4 / 3))


def uplift_head(cover: Value, weight: Value, water_weight: Value = 10.0) -> Value:
    """The excess head under a cover layer that lifts it, in steady seepage."""
    return cover * (weight - water_weight) / water_weight


def bligh_head(length: Value, creep: Value) -> Value:
    """The head that erodes a horizontal seepage path (Bligh). `creep` is 18, 15 or 12 for silty to coarse sand."""
    return length / creep


def sellmeijer_head(
    length: Value,
    aquifer: Value,
    conductivity: Value,
    grain: Value,
    grain_weight: Value = 16.5,
    water_weight: Value = 10.0,
) -> Value:
    """The head that erodes a seepage path (Sellmeijer et al., 2011), in a uniform aquifer of this thickness.

    `grain` is d₇₀, valid from 150 to 430 µm, and `grain_weight` the grains' submerged unit weight.
    """
    check_range("Sellmeijer's formula", "d70 in µm", grain * 1e6, 150, 430)
    resistance = 0.25 * grain_weight / water_weight * np.tan(np.radians(37))
    scale = 2.08e-4 * (grain / 2.08e-4) ** 0.4 / np.cbrt(1.33e-6 * conductivity / GRAVITY * length)
    shape = np.log(aquifer / length)
    shape = np.where(shape == 0, 1e-300, shape)  # The limit of the exponent there is 0.1.
    return length * resistance * scale * 0.91 * np.exp(0.28 * shape / np.expm1(2.8 * shape) + 0.04 * shape)
