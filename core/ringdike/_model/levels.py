"""Base classes for hazards of water levels: sea-level rise, sites, and integration over a distribution."""

import abc
import functools
from collections.abc import Collection, Iterator, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import Problem
from ringdike._feedback import warn
from ringdike._model.curves import Curve
from ringdike._model.events import Context, Events, Grid, side_by_side
from ringdike._model.fields import Array, Column, field, part
from ringdike._model.interfaces import Hazard
from ringdike._model.parts import Spec

# Panels in the Gumbel reduced variate y = -ln(-ln(1 - exceedance)), in which every usual distribution's
# level is smooth. They reach an exceedance of 1e-20; the probability outside goes to the end panels.
_EDGES = np.array([-3.0, -2, -1, 0, 1, 2, 3, 5, 7, 9, 11, 13, 16, 19, 22, 26, 30, 35, 40, 46])
_RULES = {count: np.polynomial.legendre.leggauss(count) for count in (1, 2, 4)}
# Hundreds of sections cut hundreds of narrow panels. Up to these widths, fewer nodes are good to about 1e-5.
_MANY_CUTS = 200
_WIDEST_FOR_ONE, _WIDEST_FOR_TWO = 0.02, 0.2
_FASTEST_RISE = 0.05  # Metres a year, above which it is likely a slip of unit.


@part
class Projection(Spec):
    """Sea-level rise by calendar year, straight between the rows."""

    year: Column = field("Calendar year.")
    rise: Column = field("Added to the hazard's levels in that year.", unit="length")
    beyond: Literal["extend", "hold"] = field("Before the first row and after the last.", default="extend")

    def check(self) -> Iterator[Problem]:
        if len(np.unique(self.year)) < len(self.year):
            yield Problem("year", "holds a year twice", "give one row per year")

    def _at(self, context: Context) -> Array:
        curve, start = Curve.through(self.year, self.rise), context.start_year
        if start < curve.x[0] and abs(first := float(curve(start, self.beyond))) > 0.001:
            warn(
                f"The sea-level projection starts in {curve.x[0]:g}; by its setting `beyond` it adds {first:.3f} m "
                f"in {start}. Add a row for {start}, with a rise of 0 if the hazard's levels are for that year."
            )
        return curve(context.year, self.beyond, self.beyond)


@part
class Site(Spec):
    """A place whose level is offset + factor × the hazard's level."""

    offset: float = field("Added to the level.", default=0.0, unit="length")
    factor: float = field("Multiplies the level.", default=1.0, above=0)


@part
class RisingHazard(Hazard):
    """A hazard whose levels follow the sea: `shift` is to be added to each of them."""

    rise: float = field(
        "Sea-level rise per year after start_year.", default=0.0, unit="length/year", minimum=-1, maximum=1
    )
    offset: float = field("A constant added to all levels.", default=0.0, unit="length")
    projection: Projection | None = field("Sea-level rise by year, added to the others.", default=None)

    def shift(self, context: Context) -> Array:
        """The rise in each year, as a column."""
        if abs(self.rise) > _FASTEST_RISE:
            warn("The hazard's `rise` is over 5 cm in every year. For a rise in all, use `offset` or `projection`.")
        shift = self.offset + context.trend(self.rise)
        if (table := self.projection) is not None:
            shift = shift + table._at(context)
        return shift


@part
class LevelHazard(RisingHazard):
    """A continuous distribution of the annual maximum level. A subclass gives it, and its inverse.

    The events are Gauss-Legendre nodes on panels that end at every break. Each panel carries its exact
    probability, so a step costs no accuracy.
    """

    sites: Mapping[str, Site] = field("Places where the level differs, by name.", factory=dict)

    @abc.abstractmethod
    def exceedance_of(self, level: Array) -> Array:
        """The annual probability that the level is passed, before any rise."""

    @abc.abstractmethod
    def level_of(self, exceedance: Array) -> Array:
        """The level that is passed with this annual probability, before any rise."""

    def knots(self) -> ArrayLike:
        """Exceedance probabilities at which `level_of` steps or bends."""
        return ()

    def data_range(self) -> tuple[float, float] | None:
        """The least and the greatest exceedance in its table, if it has one. They must be knots."""
        return None

    def provides(self) -> Mapping[str, Collection[str]]:
        return dict.fromkeys(("", *self.sites), ("level",))

    def events(self, context: Context, grid: Grid) -> Events:
        shift = self.shift(context)
        breaks = [
            levels if (site := self.sites.get(name)) is None else (levels - site.offset) / site.factor
            for name, levels in grid.breaks.items()
        ]
        cuts = side_by_side([self.exceedance_of(side_by_side(breaks) - shift), self.knots()])
        exceedance, weight = _nodes(cuts, grid.refinement)
        level = self.level_of(exceedance) + shift
        loads = {name: {"level": site.offset + site.factor * level} for name, site in self.sites.items()}
        known = self.data_range()
        return Events(
            weight=weight,
            loads={"": {"level": level}, **loads},
            basis="annual-maximum",
            beyond=None if known is None else (exceedance < known[0]) | (exceedance > known[1]),
            discrete=False,
        )


@functools.cache
def _base_edges(refinement: int) -> Array:
    return np.interp(np.arange((len(_EDGES) - 1) * refinement + 1) / refinement, np.arange(len(_EDGES)), _EDGES)


def _nodes(cuts: Array, refinement: int) -> tuple[Array, Array]:
    """The exceedance and the weight of each node, per year, on panels that end at these exceedances."""
    with np.errstate(divide="ignore"):
        variates = -np.log(-np.log1p(-cuts))
    inside = ((variates > _EDGES[0]) & (variates < _EDGES[-1])).any(axis=0)
    edges = side_by_side([_base_edges(refinement), variates[:, inside].clip(_EDGES[0], _EDGES[-1])])
    edges.sort()
    passed = -np.expm1(-np.exp(-edges))
    passed[edges == _EDGES[0]], passed[edges == _EDGES[-1]] = 1.0, 0.0
    panels = np.array(
        [(edges[:, 1:] + edges[:, :-1]) / 2, (edges[:, 1:] - edges[:, :-1]) / 2, passed[:, :-1] - passed[:, 1:]]
    )
    if np.count_nonzero(inside) <= _MANY_CUTS:
        return _gauss(panels, 4)
    panels = np.take_along_axis(panels, np.argsort(panels[1:2], kind="stable"), axis=-1)
    widths = 2 * panels[1].max(axis=0) * refinement
    by_width = np.split(panels, np.searchsorted(widths, [_WIDEST_FOR_ONE, _WIDEST_FOR_TWO]), axis=-1)
    exceedance, weight = zip(*map(_gauss, by_width, _RULES), strict=True)
    return np.hstack(exceedance), np.hstack(weight)


def _gauss(panels: Array, count: int) -> tuple[Array, Array]:
    """So many nodes on each panel. `panels` stacks their middles, half widths and probabilities."""
    (middle, half, probability), (nodes, weights) = panels[:, :, None], _RULES[count]
    if count == 1:  # At the panel's centre of probability.
        middle = middle + half**2 / 3 * np.expm1(-middle)
    rate = np.exp(-(middle + half * nodes[:, None]))
    exceedance = -np.expm1(-rate)
    weight = weights[:, None] * rate * (1 - exceedance)
    weight *= probability / weight.sum(axis=1, keepdims=True)
    return exceedance.reshape(len(rate), -1), weight.reshape(len(rate), -1)
