"""Mechanisms with an annual reliability index: their common rules, overflow, stability, and a given β."""

import abc
import functools
from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_vrtool.reliability import (
    HIGHEST_BETA,
    SOURCE,
    beta_of,
    interpolated,
    linear,
    over_scenarios,
    probability_of,
    with_length_effect,
)
from ringdike_vrtool.section import has_quirks, section_of

_LONG_AGO = 500  # Years.
_BETA_PER_BERM = 0.13  # Per metre of width.
_FACTOR_PER_SCREEN = 0.2 / 3  # Safety factor per metre of length.
_MODEL_FACTOR, _CALIBRATION_SLOPE = 1.06, 0.15


def stability_beta(safety_factor: ArrayLike) -> rd.Array:
    """β = min(8, (F/1.06 − 0.41)/0.15): the calibration of inner stability in the Dutch assessment rules."""
    return np.minimum((np.divide(safety_factor, _MODEL_FACTOR) - 0.41) / _CALIBRATION_SLOPE, HIGHEST_BETA)


def repeated_rows(name: str, *columns: rd.Array) -> Iterator[rd.Problem]:
    """A problem at the first row whose values in these columns came before, since a curve would be ambiguous."""
    seen = set()
    for row, key in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        if key in seen:
            yield rd.Problem((name, row), "repeats an earlier row", "keep one row for each value, per year")
            return
        seen.add(key)


def uncalendared(study: rd.Study, name: str, year: rd.Array | None) -> Iterator[rd.Problem]:
    """A problem if a table counts its years from the start, as VRTOOL's `time` does, and not by the calendar."""
    start = study.economics.start_year
    if year is not None and year.min() < year.max() < start - _LONG_AGO:
        message = f"runs from {year.min():g} to {year.max():g}, and the study starts in {start}"
        yield rd.Problem(name, message, f"give calendar years, such as {start + year.max():g}")


def curves_by_year(year: rd.Array, x: rd.Array, y: rd.Array) -> dict[float, rd.Curve]:
    """The curve of each year of a table, in rising order of years."""
    return {each: rd.Curve.through(x[year == each], y[year == each]) for each in np.unique(year).tolist()}


@rd.part
class Mechanism(rd.Fragility):
    """A mechanism that gives a cross-section's β per year; the section's β follows from it."""

    annual = True
    source = SOURCE
    _role: ClassVar[str] = ""

    reduction: float = rd.field("Divides the cross-section's probability, as a screen does.", default=1.0, minimum=1)

    @abc.abstractmethod
    def cross_section(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        """β of the cross-section, at some numbers of years after the start."""

    def length_factor(self, element: rd.Element) -> float | None:
        """The number of independent stretches in the section; None where no length effect applies."""
        return None

    def section_beta(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        """β of the whole section, at most 8. Within the section's grid, it runs straight between the grid's years."""
        grid = np.array(section_of(element).grid, dtype=float)
        if not grid.size:
            return self._computed(element, start_year, elapsed)
        later = elapsed > grid[-1]
        computed = self._computed(element, start_year, np.concatenate([grid, elapsed[later]]))
        beta = interpolated(grid, computed[: len(grid)], elapsed)
        beta[later] = computed[len(grid) :]
        return beta

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        return probability_of(self.section_beta(element.spec, context.start_year, context.elapsed[:, 0]))[:, None]

    def _computed(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        beta, factor = self.cross_section(element, start_year, elapsed), self.length_factor(element)
        if factor is not None or self.reduction != 1:
            chance = probability_of(beta) / self.reduction
            if self._role == "piping":
                chance = np.maximum(chance, probability_of(HIGHEST_BETA))
            if factor is not None:
                chance = with_length_effect(chance, factor, rounded=has_quirks(element))
            beta = beta_of(chance)
        return np.minimum(beta, HIGHEST_BETA)


@rd.part
class Geotechnical(Mechanism):
    """A mechanism in the soil, which has scenarios and grows likelier with the section's length."""

    weight: rd.Column | None = rd.field(
        "Probability of the row's scenario; default 1. Not normalised.", default=None, minimum=0, maximum=1
    )
    sensitive_fraction: float | None = rd.field(
        "Share a of the section that is sensitive. Gives the length effect N = max(1, a L/b), and P at most 0.5.",
        default=None,
        minimum=0,
        maximum=1,
    )
    independent_length: float | None = rd.field(
        "Length b of an independent stretch.", default=None, unit="length", above=0
    )

    def check(self) -> Iterator[rd.Problem]:
        if self.sensitive_fraction and self.independent_length is None:
            remedy = "give it; the Dutch rules use 300 m for piping and 50 m for stability"
            yield rd.Problem("independent_length", "is needed with a sensitive_fraction", remedy)

    def needs(self) -> rd.Needs:
        return rd.Needs(fields=("length",) if self.sensitive_fraction else ())

    def length_factor(self, element: rd.Element) -> float | None:
        if self.sensitive_fraction is None:
            return None
        return max(1.0, self.sensitive_fraction * (element.length or 0) / (self.independent_length or 1))


@rd.part
class Beta(Geotechnical):
    """A given reliability index, constant or per year. Rows of the same year are scenarios."""

    kind = "vrtool.beta"
    beta: rd.Column = rd.field("Annual reliability index.", minimum=-8, maximum=1000)
    year: rd.Column | None = rd.field("Calendar year; β runs straight between the years.", default=None)
    beyond: Literal["extend", "hold"] = rd.field("Outside the years: the trend, or the end's β.", default="extend")

    def check(self) -> Iterator[rd.Problem]:
        yield from super().check()
        if self.weight is None and len(self.beta) > (1 if self.year is None else len(np.unique(self.year))):
            yield rd.Problem("beta", "has several rows for one year", "give each row its own year, or a weight")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        return uncalendared(study, "year", self.year)

    def cross_section(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        return self._in_time(start_year + elapsed, self.beyond, self.beyond)

    @functools.cached_property
    def _in_time(self) -> rd.Curve:
        year = np.zeros(len(self.beta)) if self.year is None else self.year
        if self.weight is None:
            return rd.Curve.through(year, self.beta)
        years = np.unique(year)
        return rd.Curve(years, np.array([over_scenarios(self.beta[year == y], self.weight[year == y]) for y in years]))


@rd.part
class Given(Beta):
    """The β that a custom measure gives a mechanism. A revetment that it stands for can still be renewed."""

    before: rd.Fragility = rd.field("The mechanism without the measure.")


@rd.part
class Renewed(Beta):
    """The β of a revetment after its renewal."""

    _role = "revetment"


@rd.part
class Stability(Geotechnical):
    """Inner slope stability, from a β or a safety factor per scenario; constant in time."""

    kind = "vrtool.stability"
    _role = "stability"
    beta: rd.Column | None = rd.field("Annual reliability index.", default=None, minimum=-8, maximum=1000)
    safety_factor: rd.Column | None = rd.field("Or the safety factor from a slope calculation.", default=None, above=0)

    def check(self) -> Iterator[rd.Problem]:
        yield from super().check()
        if (self.beta is None) == (self.safety_factor is None):
            yield rd.Problem((), "needs either beta or safety_factor", "give exactly one of them")
        elif self.weight is None and len(self._betas) > 1:
            yield rd.Problem("weight", "is needed with several scenarios", "give each row its probability")

    def cross_section(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        return np.full(len(elapsed), over_scenarios(self._betas, self.weight))

    @property
    def _betas(self) -> rd.Array:
        return stability_beta(np.asarray(self.safety_factor)) if self.beta is None else self.beta


@rd.part
class Overflow(Mechanism):
    """Overflow and overtopping, from a table of β against crest level for some years (as Hydra-Ring gives)."""

    kind = "vrtool.overflow"
    _role = "overflow"
    year: rd.Column = rd.field("Calendar year.")
    crest: rd.Column = rd.field("Crest level.", unit="length")
    beta: rd.Column = rd.field("Annual reliability index at that crest level.")

    def check(self) -> Iterator[rd.Problem]:
        yield from repeated_rows("crest", self.year, self.crest)
        for year, curve in self._curves.items():
            if len(curve.x) < 2:
                yield rd.Problem("crest", f"has one level for {year:g}", "give at least two for each year")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        return uncalendared(study, "year", self.year)

    def needs(self) -> rd.Needs:
        return rd.Needs(fields=("crest",))

    def cross_section(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        return self._beta((element.crest or 0) - element.subsidence * elapsed, start_year + elapsed)

    def crest_for(self, probability: float, year: float) -> float:
        """The crest level that fails with this probability in a year, or in the table's year nearest to it."""
        levels = np.linspace(self.crest.min(), self.crest.max(), 50)
        years = np.full(len(levels), np.clip(year, self.year.min(), self.year.max()))
        return float(linear(self._beta(levels, years), levels, beta_of(probability)))

    @functools.cached_property
    def _curves(self) -> dict[float, rd.Curve]:
        return curves_by_year(self.year, self.crest, self.beta)

    def _beta(self, crest: rd.Array, year: rd.Array) -> rd.Array:
        tabled = np.array([curve(crest, "extend", "extend") for curve in self._curves.values()])
        shares = interpolated(np.array(list(self._curves)), np.eye(len(tabled)), year)
        return (tabled * shares).sum(axis=0)


def stabilised(mechanism: Beta | Stability, berm: float, screen: float) -> Beta | Stability:
    """Inner stability with a wider berm and a stability screen, both in metres."""
    gain = _BETA_PER_BERM * berm + screen * _FACTOR_PER_SCREEN / (_MODEL_FACTOR * _CALIBRATION_SLOPE)
    if isinstance(mechanism, Stability):
        return mechanism.replace(beta=np.minimum(mechanism._betas + gain, HIGHEST_BETA), safety_factor=None)
    return mechanism.replace(beta=np.minimum(mechanism.beta + gain, HIGHEST_BETA))


def role_of(name: str, fragility: rd.Fragility) -> str:
    """What a mechanism is to the measures and the requirements: its kind says so, or else its name."""
    if isinstance(fragility, Given):
        return role_of(name, fragility.before)
    return (fragility._role if isinstance(fragility, Mechanism) else "") or name
