"""Base classes for hazards of water levels: sea-level rise, sites, and integration over a distribution."""

import abc
import functools
from collections.abc import Collection, Iterator, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import Problem
from ringdike._model.curves import Curve
from ringdike._model.events import Context, Events, Grid, side_by_side
from ringdike._model.fields import Array, Column, field, part
from ringdike._model.interfaces import Hazard
from ringdike._model.parts import Spec

# Panels in the Gumbel reduced variate y = -ln(-ln(1 - exceedance)), in which every usual distribution's
# level is smooth. They reach an exceedance of 1e-20; the probability outside goes to the end panels.
_EDGES = np.array([-3.0, -2, -1, 0, 1, 2, 3, 5, 7, 9, 11, 13, 16, 19, 22, 26, 30, 35, 40, 46])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@part
class Projection(Spec):
    """Sea-level rise by calendar year, straight between the rows."""

    year: Column = field("Calendar year.")
    rise: Column = field("Added to the hazard's levels in that year.", unit="length")
    beyond: Literal["extend", "hold"] = field("Before the first row and after the last.", default="extend")

    def check(self) -> Iterator[Problem]:
        if len(np.unique(self.year)) < len(self.year):
            yield Problem("year", "holds a year twice", "give one row per year")


@part
class Site(Spec):
    """A place whose level is offset + factor × the hazard's level."""

    offset: float = field("Added to the level.", default=0.0, unit="length")
    factor: float = field("Multiplies the level.", default=1.0, above=0)


@part
class RisingHazard(Hazard):
    """A hazard whose levels follow the sea: `shift` is to be added to each of them."""

    rise: float = field("Sea-level rise per year after start_year.", default=0.0, unit="length/year")
    offset: float = field("A constant added to all levels.", default=0.0, unit="length")
    projection: Projection | None = field("Sea-level rise by year, added to the others.", default=None)

    def shift(self, context: Context) -> Array:
        """The rise in each year, as a column."""
        shift = self.offset + context.trend(self.rise)
        if (table := self.projection) is not None:
            shift = shift + Curve.through(table.year, table.rise)(context.year, table.beyond, table.beyond)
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
    edges = np.sort(edges, axis=-1)
    passed = -np.expm1(-np.exp(-edges))
    passed[edges == _EDGES[0]], passed[edges == _EDGES[-1]] = 1.0, 0.0
    middle, half = (edges[:, 1:] + edges[:, :-1]) / 2, (edges[:, 1:] - edges[:, :-1]) / 2
    rate = np.exp(-(middle[:, None] + half[:, None] * _NODES[:, None]))
    exceedance = -np.expm1(-rate)
    weight = _WEIGHTS[:, None] * rate * (1 - exceedance)
    weight *= ((passed[:, :-1] - passed[:, 1:]) / weight.sum(axis=1))[:, None]
    return exceedance.reshape(len(edges), -1), weight.reshape(len(edges), -1)
