"""The design of a revetment's renewal: thicker blocks, and a higher transition to grass."""

import functools

import attrs
import numpy as np

import ringdike as rd
from ringdike_vrtool.reliability import HIGHEST_BETA, linear
from ringdike_vrtool.revetment import Revetment, Slope, slope_of
from ringdike_vrtool.unit_costs import UnitCosts

_BETA_TOLERANCE = 0.001
_THICKNESS_MARGIN = 0.01  # m; blocks that fall short by less are kept.


@attrs.frozen(kw_only=True, eq=False)
class Renewal:
    """A renewed revetment: β per table year, and the cost per metre of dike per (piece of work, table year)."""

    years: rd.Array
    beta: rd.Array
    costs: rd.Array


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


def renewed(slope: Slope, block_beta: float, transition: float, crest: float, prices: UnitCosts) -> Renewal:
    """Bring the blocks below a new transition level up to a β, and have grass above it."""
    price = functools.partial(
        rd.Curve.through(prices.block_thickness, prices.block_price), below="extend", above="extend"
    )
    every_year = np.ones(len(slope.years))
    costs, betas = [0 * every_year], [np.inf * every_year]
    thickness, below = 0 * every_year, [part for part in slope.blocks if part.bottom < transition]
    # Blocks in place of grass are like the highest that stay, or else like the highest that there were.
    for part in below or (slope.blocks[-1:] if transition > slope.transition else []):
        needed = np.array([thickness_for(relation, block_beta) or 0.0 for relation in part.relations])
        replaced = needed > part.thickness + _THICKNESS_MARGIN
        thickness = np.where(replaced, needed, part.thickness)
        betas.append(np.where(replaced, block_beta, part.beta))
        area = part.area(part.bottom, min(part.top, transition))
        costs.append(area * replaced * (prices.remove_blocks + price(thickness)))
    for part in slope.parts:
        if part.layer == "grass":
            costs.append(part.area(part.bottom, min(part.top, transition)) * price(thickness))
        else:
            removal = prices.remove_asphalt if part.top_layer <= 5 else prices.remove_blocks
            costs.append(part.area(max(part.bottom, transition), part.top) * removal * every_year)
    if transition >= (highest := max(slope.parts, key=lambda part: part.top)).top:
        grass = highest.area(transition, crest) * prices.remove_blocks
        costs.append(highest.area(highest.top, transition) * price(thickness) + grass)
    beta = slope.beta(np.min(betas, axis=0), transition)
    return Renewal(years=slope.years, beta=beta, costs=np.array(costs))


def block_targets(slope: Slope, year: float, highest: float, steps: int) -> list[float]:
    """Values of β to design blocks for: from what they have in a year up to `highest`, at least 0.3 apart."""
    if not slope.blocks:
        return [HIGHEST_BETA]
    lowest = float(linear(slope.years, slope.block_beta, year))
    span = highest - lowest
    count = 1 + round(span / max(0.3, span / (steps - 1))) if steps > 1 else 1
    return np.linspace(lowest, highest, max(count, 2 if span > 0.1 else 1)).tolist()


def transitions(revetment: Revetment, step: float, crest: float) -> list[float]:
    """Transition levels from the present one up to the crest, and the highest that the grass table has."""
    slope = slope_of(revetment)
    if not slope.blocks:
        return [slope.transition]
    levels = np.arange(slope.transition, crest, step).tolist() or [slope.transition]
    highest = revetment.grass.transition[revetment.grass.transition <= crest].max(initial=-np.inf)
    return [*levels, float(highest)] if highest > levels[-1] else levels
