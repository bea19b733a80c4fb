"""The revetment of the outer slope: blocks below a transition level, grass above it."""

import functools
import math
from collections.abc import Iterator

import attrs
import numpy as np

import ringdike as rd
from ringdike_vrtool.mechanisms import Mechanism, curves_by_year, repeated_rows, uncalendared
from ringdike_vrtool.reliability import HIGHEST_BETA, beta_of, linear, probability_of
from ringdike_vrtool.unit_costs import UnitCosts

_GRASS = 20
_BETA_TOLERANCE = 0.001
_THICKNESS_MARGIN = 0.01  # m; blocks that fall short by less are kept.


def layer_of(top_layer: float, slope: float) -> str:
    """What a part with this Dutch type code is: "grass", "blocks", "asphalt", or "" if it is left out."""
    if not slope > 0:
        return ""
    if top_layer == _GRASS:
        return "grass"
    return "blocks" if 26 <= top_layer <= 27.9 else "asphalt" if 1 <= top_layer <= 6 else ""


@functools.lru_cache(maxsize=1024)
def thickness_for(relation: rd.Curve, beta: float) -> float | None:
    """The thickness (m) at which blocks have this β, to within 0.001, by bisection; None if 0 to 1 m has none."""
    low, high = 0.0, 1.0
    at_low, at_high = relation([low, high], "extend", "extend") - beta
    if at_low * at_high >= 0:
        return None
    for _ in range(60):
        middle = (low + high) / 2
        miss = relation(middle, "extend", "extend") - beta
        if abs(miss) < _BETA_TOLERANCE:
            break
        low, high = (middle, high) if miss * at_low > 0 else (low, middle)
    return middle


def combined_beta(blocks: rd.Array, grass: rd.Array) -> rd.Array:
    """The β of the summed probabilities of blocks and grass. It stays finite, so that it can be interpolated."""
    return beta_of(np.maximum(probability_of(blocks) + probability_of(grass), 1e-300))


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
class _Part:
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


@attrs.frozen(kw_only=True, eq=False)
class Renewal:
    """A renewed revetment: β per table year, and the cost per metre of dike per (piece of work, table year)."""

    years: rd.Array
    beta: rd.Array
    costs: rd.Array


@rd.part
class Revetment(Mechanism):
    """Failure of the weakest blocks or of the grass. The rows are the parts of the slope; asphalt never fails."""

    kind = "vrtool.revetment"
    role = "revetment"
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
            if missing := [f"{year:g}" for year in self.years if year not in self._relations(row)]:
                message = f"has no rows for part {self.part[row]:g} in {', '.join(missing)}"
                yield rd.Problem("blocks", message, "give each part with blocks rows for the years of the grass table")

    def cross_section(self, element: rd.Element, start_year: int, elapsed: rd.Array) -> rd.Array:
        return linear(
            self.years, combined_beta(self.block_beta, self._grass_beta(self.transition)), start_year + elapsed
        )

    @functools.cached_property
    def years(self) -> rd.Array:
        """The years of the tables."""
        return np.unique(self.grass.year)

    @property
    def transition(self) -> float:
        """The level at which the grass starts."""
        return min(part.bottom for part in self._parts if part.layer == "grass")

    @property
    def has_blocks(self) -> bool:
        return bool(self._blocks)

    @property
    def block_beta(self) -> rd.Array:
        """β of the weakest blocks, per table year."""
        return np.min([part.beta for part in self._blocks] or [np.full(len(self.years), np.inf)], axis=0)

    def renewed(self, block_beta: float, transition: float, crest: float, prices: UnitCosts) -> Renewal:
        """Bring the blocks below a new transition level up to a β, and have grass above it."""
        price = functools.partial(
            rd.Curve.through(prices.block_thickness, prices.block_price), below="extend", above="extend"
        )
        every_year = np.ones(len(self.years))
        costs, betas = [0 * every_year], [np.inf * every_year]
        thickness = every_year * (self._blocks[-1].thickness if self._blocks else 0.0)
        for part in self._blocks:
            if part.bottom < transition:
                needed = np.array([thickness_for(relation, block_beta) or 0.0 for relation in part.relations])
                replaced = needed > part.thickness + _THICKNESS_MARGIN
                thickness = np.where(replaced, needed, part.thickness)
                betas.append(np.where(replaced, block_beta, part.beta))
                area = part.area(part.bottom, min(part.top, transition))
                costs.append(area * replaced * (prices.remove_blocks + price(thickness)))
        for part in self._parts:
            if part.layer == "grass":
                costs.append(part.area(part.bottom, min(part.top, transition)) * price(thickness))
            else:
                removal = prices.remove_asphalt if part.top_layer <= 5 else prices.remove_blocks
                costs.append(part.area(max(part.bottom, transition), part.top) * removal * every_year)
        if transition >= (highest := max(self._parts, key=lambda part: part.top)).top:
            grass = highest.area(transition, crest) * prices.remove_blocks
            costs.append(highest.area(highest.top, transition) * price(thickness) + grass)
        beta = combined_beta(np.min(betas, axis=0), self._grass_beta(transition))
        return Renewal(years=self.years, beta=beta, costs=np.array(costs))

    def block_targets(self, year: float, highest: float, steps: int) -> list[float]:
        """Values of β to design blocks for: from what they have in a year up to `highest`, at least 0.3 apart."""
        if not self._blocks:
            return [HIGHEST_BETA]
        lowest = float(linear(self.years, self.block_beta, year))
        span = highest - lowest
        count = 1 + round(span / max(0.3, span / (steps - 1))) if steps > 1 else 1
        return np.linspace(lowest, highest, max(count, 2 if span > 0.1 else 1)).tolist()

    def transitions(self, step: float, crest: float) -> list[float]:
        """Transition levels from the present one up to the crest, and the highest that the grass table has."""
        if not self._blocks:
            return [self.transition]
        levels = np.arange(self.transition, crest, step).tolist() or [self.transition]
        highest = self.grass.transition[self.grass.transition <= crest].max(initial=-np.inf)
        return [*levels, float(highest)] if highest > levels[-1] else levels

    def _grass_beta(self, transition: float) -> rd.Array:
        return np.array([curve(transition, "extend", "extend") for curve in self._grass.values()])

    @functools.cached_property
    def _grass(self) -> dict[float, rd.Curve]:
        return curves_by_year(self.grass.year, self.grass.transition, self.grass.beta)

    def _relations(self, row: int) -> dict[float, rd.Curve]:
        if self.blocks is None:
            return {}
        own = self.blocks.part == self.part[row]
        return curves_by_year(self.blocks.year[own], self.blocks.thickness[own], self.blocks.beta[own])

    @functools.cached_property
    def _blocks(self) -> list[_Part]:
        return [part for part in self._parts if part.layer == "blocks"]

    @functools.cached_property
    def _parts(self) -> list[_Part]:
        """The parts that count, from the lowest up."""
        parts = []
        for row in np.argsort(self.bottom, kind="stable").tolist():
            if layer := layer_of(self.top_layer[row], self.slope[row]):
                by_year = self._relations(row)
                relations = tuple(by_year[year] for year in self.years) if layer == "blocks" else ()
                beta = np.array([relation(self.thickness[row], "extend", "extend") for relation in relations])
                columns = {
                    name: getattr(self, name)[row] for name in ("top_layer", "bottom", "top", "slope", "thickness")
                }
                parts.append(_Part(layer=layer, relations=relations, beta=beta, **columns))
        return parts
