"""The revetment of the outer slope: blocks below a transition level, grass above it."""

import functools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import ringdike as rd
from ringdike_vrtool.mechanisms import Mechanism, curves_by_year, repeated_rows, uncalendared
from ringdike_vrtool.reliability import beta_of, linear, probability_of

_GRASS = 20


def layer_of(top_layer: float, slope: float) -> str:
    """What a part with this Dutch type code is: "grass", "blocks", "asphalt", or "" if it is left out."""
    if not slope > 0:
        return ""
    if top_layer == _GRASS:
        return "grass"
    return "blocks" if 26 <= top_layer <= 27.9 else "asphalt" if 1 <= top_layer <= 6 else ""


@rd.part
class Blocks(rd.Spec):
    """The β of each part with blocks against their thickness, for some years."""

    part: rd.Column = rd.field("The number of the slope part.")
    year: rd.Column = rd.field("Calendar year.")
    thickness: rd.Column = rd.field("Thickness of the blocks.", unit="length")
    beta: rd.Column = rd.field("Annual reliability index.")


@rd.part
class Grass(rd.Spec):
    """The β of the grass against the level from which it grows, for some years."""

    year: rd.Column = rd.field("Calendar year.")
    transition: rd.Column = rd.field("Level of the transition to grass.", unit="length")
    beta: rd.Column = rd.field("Annual reliability index.")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        return uncalendared(study, "year", self.year)


@attrs.frozen(kw_only=True, eq=False)
class SlopePart:
    """A slope part. Blocks have a β and a relation of β to thickness, for each of the tables' years."""

    layer: str
    top_layer: float
    bottom: float
    top: float
    slope: float
    thickness: float
    relations: tuple[rd.Curve, ...]
    beta: rd.Array

    def area(self, bottom: float, top: float) -> float:
        """Per metre of dike, between two levels at this part's slope."""
        return max(top - bottom, 0) * math.hypot(1, 1 / self.slope)


@attrs.frozen(eq=False)
class Slope:
    """The years of a revetment's tables, the parts that count from the lowest up, and the grass's curve per year."""

    years: rd.Array
    parts: Sequence[SlopePart]
    grass: Sequence[rd.Curve]

    @property
    def blocks(self) -> list[SlopePart]:
        return [part for part in self.parts if part.layer == "blocks"]

    @property
    def transition(self) -> float:
        """The level at which the grass starts."""
        return min(part.bottom for part in self.parts if part.layer == "grass")

    @property
    def block_beta(self) -> rd.Array:
        """β of the weakest blocks, per table year."""
        return np.min([part.beta for part in self.blocks] or [np.full(len(self.years), np.inf)], axis=0)

    def beta(self, block_beta: rd.Array, transition: float) -> rd.Array:
        """Per table year, the β of the summed probabilities of such blocks and of grass from this level on.

        It stays finite, so that it can be interpolated.
        """
        grass = np.array([curve(transition, "extend", "extend") for curve in self.grass])
        return beta_of(np.maximum(probability_of(block_beta) + probability_of(grass), 1e-300))


@rd.part
class Revetment(Mechanism):
    """Failure of the weakest blocks or of the grass. The rows are the parts of the slope; asphalt never fails."""

    kind = "vrtool.revetment"
    _role = "revetment"
    part: rd.Column = rd.field("A number for the part.")
    bottom: rd.Column = rd.field("Its lowest level.", unit="length")
    top: rd.Column = rd.field("Its highest level.", unit="length")
    top_layer: rd.Column = rd.field(
        "Dutch type code: 20 grass, 26 to 27.9 blocks, 1 to 6 asphalt; others are left out."
    )
    thickness: rd.Column = rd.field("Thickness of the top layer; needed for blocks.", unit="length", blanks=True)
    slope: rd.Column = rd.field("Tangent of the slope angle. A part that does not rise is left out.")
    blocks: Blocks | None = rd.field("The strength of the parts with blocks.", default=None)
    grass: Grass = rd.field("The strength of the grass.")

    def check(self) -> Iterator[rd.Problem]:
        yield from repeated_rows("part", self.part)
        layers = list(map(layer_of, self.top_layer, self.slope))
        if "grass" not in layers:
            yield rd.Problem("top_layer", "has no rising part with grass", "add the grass (20), or use vrtool.beta")
        for row in (row for row, layer in enumerate(layers) if layer == "blocks"):
            if not self.thickness[row] >= 0:
                yield rd.Problem(("thickness", row), "is missing for blocks", "give their thickness")
            if missing := [f"{year:g}" for year in np.unique(self.grass.year) if year not in self._relations(row)]:
                message = f"has no rows for part {self.part[row]:g} in {', '.join(missing)}"
                yield rd.Problem("blocks", message, "give each part with blocks rows for the years of the grass table")
        used = {year for row, layer in enumerate(layers) if layer == "blocks" for year in self._relations(row)}
        first, last = self.grass.year.min(), self.grass.year.max()
        if unread := [f"{year:g}" for year in sorted(used) if not first <= year <= last]:
            message = f"has no rows for {', '.join(unread)}, so those of the blocks would not count"
            yield rd.Problem("grass", message, "give both tables the same years")

    def cross_section(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        slope = self._slope
        return linear(slope.years, slope.beta(slope.block_beta, slope.transition), start_year + elapsed)

    def _relations(self, row: int) -> dict[float, rd.Curve]:
        if self.blocks is None:
            return {}
        own = self.blocks.part == self.part[row]
        return curves_by_year(self.blocks.year[own], self.blocks.thickness[own], self.blocks.beta[own])

    @functools.cached_property
    def _slope(self) -> Slope:
        parts, years = [], np.unique(self.grass.year)
        for row in np.argsort(self.bottom, kind="stable").tolist():
            if layer := layer_of(self.top_layer[row], self.slope[row]):
                by_year = self._relations(row)
                relations = tuple(by_year[year] for year in years) if layer == "blocks" else ()
                beta = np.array([relation(self.thickness[row], "extend", "extend") for relation in relations])
                columns = {
                    name: getattr(self, name)[row] for name in ("top_layer", "bottom", "top", "slope", "thickness")
                }
                parts.append(SlopePart(layer=layer, relations=relations, beta=beta, **columns))
        return Slope(
            years, parts, list(curves_by_year(self.grass.year, self.grass.transition, self.grass.beta).values())
        )


def slope_of(revetment: Revetment) -> Slope:
    """The revetment's tables, as parts and curves."""
    return revetment._slope
