"""A hazard whose water levels are known only up to an error."""

import functools
import math
from collections.abc import Collection, Mapping
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import ringdike as rd

# Panels of the standard normal error, narrower on the side that floods. What lies outside goes to the end panels.
_EDGES = np.array([-7, -2.5, 0, 2.25, 4.5, 8.5])
_SHARP = 0.2  # Metres. A smaller error blurs a step over less than a usual hazard's panel.
_MANY_CUTS = 24  # Per event. Beyond this the panels are so narrow that two nodes do for each.
_NOT_SAMPLED = (
    'The level error is drawn "once", but `risk` and other analyses that do not sample take it as new for each event. '
    "That overstates the chance of a flood in a number of years, which `bands` gives right. Expected losses hold."
)


@rd.part
class LevelError(rd.Hazard):
    """Another hazard, with a normal error in its levels whose standard deviation is std + std_per_level · level."""

    kind = "level-error"
    source = "de Way (2016), MSc thesis on the flood risk of an outer-dike industrial area, section 3-3"
    of: rd.Hazard = rd.field("The hazard without the error.")
    std: float = rd.field("The standard deviation at level zero.", unit="length")
    std_per_level: float = rd.field(
        "Its growth per unit of level. Where the sum is negative there is no error.", default=0.0, above=-1, below=1
    )
    drawn: Literal["yearly", "once"] = rd.field(
        'Anew for each year\'s event, as chance; or "once" for a lifetime, as knowledge uncertainty.'
    )
    deviate: float | None = rd.field("Fixes the error at so many standard deviations.", default=None)

    def check(self) -> list[rd.Problem]:
        if self.std < 0 and self.std_per_level <= 0:
            return [rd.Problem("std", "is negative", "give a standard deviation of 0 or more")]
        return []

    @property
    def varies(self) -> bool:
        """Whether there is an error to draw."""
        return self.deviate is None and bool(self.std or self.std_per_level)

    def provides(self) -> Mapping[str, Collection[str]]:
        return self.of.provides()

    def conventions(self) -> Mapping[str, str]:
        if self.deviate is not None:
            return {"error": f"fixed at {self.deviate:g} standard deviations"}
        if self.drawn == "yearly":
            return {"error": "drawn anew for each event"}
        return {"error": "drawn once; analyses that do not sample it overstate the chance of a flood in several years"}

    def events(self, context: rd.Context, grid: rd.Grid) -> rd.Events:
        if self.varies:
            if self.drawn == "once":
                rd.warn(_NOT_SAMPLED)
            return self._averaged(context, grid)
        if not self.deviate:
            return self.of.events(context, grid)
        deviate = self.deviate
        events = self.of.events(context, grid.map_levels(lambda levels: self._before(levels, deviate)))
        return events.map_levels(lambda level: level + deviate * self._std_at(level))

    def _std_at(self, level: rd.Array) -> rd.Array:
        """Zero where there is no water."""
        finite = np.isfinite(level)
        return finite * np.maximum(self.std + self.std_per_level * np.where(finite, level, 0), 0)

    def _before(self, levels: rd.Array, deviate: float) -> rd.Array:
        """The levels that the error may have turned into these: with its spread, or where it has none."""
        sloped = (levels - deviate * self.std) / (1 + deviate * self.std_per_level or math.inf)
        return sloped if np.all(self._std_at(levels) > 0) else np.concatenate([sloped, levels], axis=-1)

    def _averaged(self, context: rd.Context, grid: rd.Grid) -> rd.Events:
        """Each event at many errors, on panels that end where that event reaches a break.

        So a step is exact whatever the other hazard is: continuous, a set of events, or held at a level.
        """
        own = math.ceil(math.sqrt(grid.refinement))
        events = self.of.events(context, attrs.evolve(grid.map_levels(self._blurred), refinement=own))
        cuts = []
        for site, breaks in grid.breaks.items():
            if (level := events.at(site).get("level")) is not None:
                level = np.atleast_2d(level)[..., None]
                std = self._std_at(level)
                gap = breaks[:, None, :] - np.where(std > 0, level, 0)
                cuts.append(np.divide(gap, std, out=np.full(gap.shape, np.inf), where=std > 0))
        refinement = grid.refinement if events.discrete else math.ceil(grid.refinement / own)
        owner, deviates, shares = _normal_nodes(cuts, events.size, refinement)

        def repeated(values: rd.Array) -> rd.Array:
            return values if np.shape(values)[-1:] in ((), (1,)) else np.take(values, owner, axis=-1)

        many = attrs.evolve(
            events,
            weight=repeated(events.weight) * shares,
            loads={site: {name: repeated(v) for name, v in loads.items()} for site, loads in events.loads.items()},
            beyond=None if events.beyond is None else repeated(events.beyond),  # type: ignore[arg-type]
            discrete=False,
        )
        return many.map_levels(lambda level: level + deviates * self._std_at(level))

    def _blurred(self, breaks: rd.Array) -> rd.Array:
        """The other hazard's breaks: round those that stay sharp, and no two within half a standard deviation."""
        std = self._std_at(breaks)
        sharp = (std[0] > 0) & (std[0] < _SHARP)
        breaks = np.hstack([breaks, (breaks - 3 * std)[:, sharp], (breaks + 3 * std)[:, sharp]])
        order = np.argsort(breaks[0])
        kept, last = [], -np.inf
        for index, level, spread in zip(order, breaks[0, order], self._std_at(breaks[0, order]), strict=True):
            if level >= last + spread / 2:
                kept.append(index)
                last = level
        return breaks[:, kept]


@functools.cache
def _gauss_legendre(nodes: int) -> tuple[rd.Array, rd.Array]:
    return np.polynomial.legendre.leggauss(nodes)


def _normal_nodes(cuts: list[rd.Array], events: int, refinement: int) -> tuple[NDArray[np.intp], rd.Array, rd.Array]:
    """Nodes of the standard normal distribution for each event: whose they are, and per year their values and weights.

    Panels end at the `cuts`, each given as (year, event, cut), and carry their exact probability.
    """
    from scipy.special import ndtr

    base = np.interp(np.arange((len(_EDGES) - 1) * refinement + 1) / refinement, np.arange(len(_EDGES)), _EDGES)
    years = max(map(len, cuts), default=1)
    blocks = [np.broadcast_to(block, (years, events, block.shape[-1])) for block in (base, *cuts)]
    edges = np.sort(np.concatenate(blocks, axis=-1).clip(_EDGES[0], _EDGES[-1]), axis=-1)
    event, panel = np.nonzero((edges[..., 1:] > edges[..., :-1]).any(axis=0))  # Most cuts are out of an event's reach.
    low, high = edges[:, event, panel], edges[:, event, panel + 1]

    def passed(edge: rd.Array) -> rd.Array:
        return np.where(edge == _EDGES[0], 1.0, ndtr(-edge) * (edge < _EDGES[-1]))

    nodes, weights = _gauss_legendre(2 if len(event) / events - len(base) > _MANY_CUTS else 4)
    deviates = ((high + low) / 2)[:, None] + ((high - low) / 2)[:, None] * nodes[:, None]
    shares = weights[:, None] * np.exp(-0.5 * deviates**2)
    shares *= (np.maximum(passed(low) - passed(high), 0) / shares.sum(axis=1))[:, None]
    return np.tile(event, len(nodes)), deviates.reshape(years, -1), shares.reshape(years, -1)
