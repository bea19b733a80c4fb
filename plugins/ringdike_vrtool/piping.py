"""Semi-probabilistic piping: uplift, heave and Sellmeijer's rule, by the calibrations of the Dutch assessment rules."""

import functools
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_vrtool.mechanisms import Geotechnical, repeated_rows, uncalendared
from ringdike_vrtool.reliability import HIGHEST_BETA, beta_of, linear, over_scenarios, probability_of

_GRAVITY = _WATER = 9.81  # m/s², and kN/m³
_REFERENCE_GRAIN = 2.08e-4  # m
_VISCOSITY = 1.33e-6  # m²/s
_UNLOADED = 5.0  # The safety factor where no head reaches the cover layer.
_COARSEST = 0.02  # m
_WELL_SHORT = 2.0  # Times the norm.
_CALIBRATION = {"uplift": (0.48, 0.27, 0.46), "heave": (0.37, 0.30, 0.48), "sellmeijer": (1.04, 0.43, 0.37)}


def critical_head(seepage_length: ArrayLike, aquifer: ArrayLike, permeability: ArrayLike, d70: ArrayLike) -> rd.Array:
    """The head (m) at which a pipe breaks through, by Sellmeijer's revised rule. Lengths in m, permeability in m/s."""
    length = np.asarray(seepage_length, dtype=float)
    resistance = 0.25 * 16.5 / _WATER * np.tan(np.radians(37))
    intrinsic = _VISCOSITY * np.asarray(permeability) / _GRAVITY
    scale = _REFERENCE_GRAIN * (intrinsic * length) ** (-1 / 3) * np.divide(d70, _REFERENCE_GRAIN) ** 0.4
    ratio = np.asarray(aquifer) / length
    safe = np.where(ratio == 1, 2.0, ratio)
    geometry = np.where(ratio == 1, 1.0, 0.91 * safe ** (0.28 / (safe**2.8 - 1) + 0.04))
    return length * resistance * scale * geometry


def uplift_factor(head: rd.Array, cover: rd.Array, response: rd.Array, cover_weight: rd.Array) -> rd.Array:
    """The cover layer's weight over the water pressure beneath it. Head and cover in m, weight in kN/m³."""
    pressure = response * head
    factor = np.maximum(cover, 0) * (cover_weight - _WATER) / (_WATER * np.where(pressure > 0, pressure, 1.0))
    return np.where(pressure > 0, factor, _UNLOADED)


def heave_factor(head: rd.Array, cover: rd.Array, response: rd.Array, gradient: rd.Array) -> rd.Array:
    """The critical gradient over the gradient through the cover layer. Head and cover in m."""
    factor = gradient * cover / np.where((response > 0) & (head > 0), response * head, 1.0)
    return np.where(response <= 0, _UNLOADED, np.where(cover <= 0, 0.0, np.where(head <= 0, np.inf, factor)))


def sellmeijer_factor(head: rd.Array, cover: rd.Array, critical: rd.Array) -> rd.Array:
    """The critical head over the head that is left after the loss of 0.3 times the cover. All in m."""
    left = head - 0.3 * cover
    return np.where(left > 0, critical / np.where(left > 0, left, 1.0), np.inf)


def calibrated_beta(part: str, safety_factor: rd.Array, norm_beta: float) -> rd.Array:
    """The β that a safety factor stands for, at most 8. A factor of 0 or less gives 0.5."""
    divisor, per_norm, slope = _CALIBRATION[part]
    beta = (np.log(np.where(safety_factor > 0, safety_factor, 1.0) / divisor) + per_norm * norm_beta) / slope
    return np.where(safety_factor > 0, np.minimum(beta, HIGHEST_BETA), 0.5)


@rd.part
class WaterLevels(rd.Spec):
    """Water levels against the β of their exceedance, for some years."""

    year: rd.Column = rd.field("Calendar year.")
    level: rd.Column = rd.field("Water level.", unit="length")
    beta: rd.Column = rd.field("−Φ⁻¹ of the annual probability that it is exceeded.")

    def check(self) -> Iterator[rd.Problem]:
        yield from repeated_rows("level", self.year, self.level)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        return uncalendared(study, "year", self.year)

    def at(self, probability: float) -> rd.Curve:
        """The level with this probability against the year. Per year it is linear in the probability, not in β."""
        years, chance = np.unique(self.year), probability_of(self.beta)
        levels = [linear(chance[self.year == year], self.level[self.year == year], probability) for year in years]
        return rd.Curve(years, np.array(levels))


@rd.part
class Piping(Geotechnical):
    """Piping at the water level of the norm. A scenario (a row) takes the best of uplift, heave and Sellmeijer."""

    kind = "vrtool.piping"
    _role = "piping"
    norm: float = rd.field(
        "The traject's maximum flooding probability, for the water level and the calibration.",
        unit="1/year",
        above=0,
        below=1,
    )
    water_levels: WaterLevels = rd.field("The water levels at the section.")
    aquifer: rd.Column = rd.field("Thickness of the aquifer.", unit="length", above=0)
    permeability: rd.Column = rd.field("Its permeability.", unit="m/s", above=0)
    d70: rd.Column = rd.field("Its 70% grain size.", unit="m", above=0)
    cover: rd.Column = rd.field("Thickness of the cover layer at the exit point.", unit="length")
    cover_weight: rd.Column = rd.field("Its saturated unit weight.", unit="kN/m^3", minimum=0)
    exit_level: rd.Column = rd.field("Phreatic level at the exit point in the start year.", unit="length")
    response: rd.Column = rd.field("Share of the head that reaches the exit point.")
    seepage_length: rd.Column = rd.field("From the entry point to the inner toe.", unit="length")
    behind_toe: rd.Column | None = rd.field("And on to the exit point; default 0.", default=None, unit="length")
    exit_decline: rd.Column | None = rd.field("Fall of the exit level; default 0.", default=None, unit="length/year")
    heave_gradient: rd.Column | None = rd.field(
        "Critical heave gradient: 0.5 behind a seepage screen; default 0.3.", default=None, above=0
    )

    def check(self) -> Iterator[rd.Problem]:
        yield from super().check()
        if self.weight is None and len(self.aquifer) > 1:
            yield rd.Problem("weight", "is needed with several scenarios", "give each row its probability")
        for row in np.flatnonzero(self.seepage_length + self._or(self.behind_toe, 0) <= 0)[:1]:
            yield rd.Problem(("seepage_length", int(row)), "leaves no seepage path", "give a total length above 0")

    def cross_section(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        return over_scenarios(np.max(list(self._betas(start_year, elapsed).values()), axis=0), self.weight)

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        for doubt in self._doubts:
            rd.warn(doubt)
        return super().failure_probability(loads, element, context)

    def parts(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> Mapping[str, ArrayLike]:
        """Each of the three on its own, for the cross-section without screens."""
        betas = self._betas(context.start_year, context.elapsed[:, 0])
        return {part: probability_of(over_scenarios(beta, self.weight))[:, None] for part, beta in betas.items()}

    @functools.cached_property
    def _doubts(self) -> list[str]:
        """Input that the formulas take, but that makes piping look safer than it is."""
        table, norm_beta, doubts = self.water_levels, beta_of(self.norm), []
        by_year = [probability_of(table.beta[table.year == year]) / self.norm for year in np.unique(table.year)]
        if any(each.min() > _WELL_SHORT or each.max() < 1 / _WELL_SHORT for each in by_year):
            doubts.append(
                f"The water levels of a piping mechanism stop short of its norm, {self.norm:g} a year. The level there "
                f"is extended from them, and comes out too low. Give levels on both sides of β = {norm_beta:.2f}."
            )
        if self.d70.max() > _COARSEST:
            doubts.append(
                f"A piping mechanism has a d70 over {_COARSEST:g} m, which is no sand. Is it meant in mm or µm?"
            )
        return doubts

    @functools.cached_property
    def _level(self) -> rd.Curve:
        return self.water_levels.at(self.norm)

    def _or(self, column: rd.Array | None, default: float) -> rd.Array:
        return np.full(len(self.aquifer), float(default)) if column is None else column

    def _betas(self, start_year: int, elapsed: rd.Array) -> dict[str, rd.Array]:
        """β of each part, per (scenario, year)."""
        exit_level = self.exit_level[:, None] - np.outer(self._or(self.exit_decline, 0), elapsed)
        head = self._level(start_year + elapsed, "extend", "extend") - exit_level
        cover, response = self.cover[:, None], self.response[:, None]
        length = self.seepage_length + self._or(self.behind_toe, 0)
        critical = critical_head(length, self.aquifer, self.permeability, self.d70)
        factors = {
            "uplift": uplift_factor(head, cover, response, self.cover_weight[:, None]),
            "heave": heave_factor(head, cover, response, self._or(self.heave_gradient, 0.3)[:, None]),
            "sellmeijer": sellmeijer_factor(head, cover, critical[:, None]),
        }
        return {part: calibrated_beta(part, factor, float(beta_of(self.norm))) for part, factor in factors.items()}


def with_berm(piping: Piping, width: float) -> Piping:
    """With the inner toe moved landward; the exit point moves once the toe reaches it."""
    behind = np.maximum(piping._or(piping.behind_toe, 0) - width, 0)
    return piping.replace(seepage_length=piping.seepage_length + width, behind_toe=behind)
