"""Load any fragility with the depth in an area, as if it were an element that stands on the ground there."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

_ANY_YEAR = rd.Context(year=[2025], start_year=2025)
_IN_TIME = ("hydrograph", "time")


def failure_probability(element: rd.Element, flood: rd.Flood, elevation: float = 0.0) -> rd.Array:
    """The chance per (case, year, event) that any mechanism fails; none on dry land.

    The element's levels count from `elevation` above the ground. Loads other than the level are those outside.
    """
    depth = np.maximum(flood.depth - elevation, 0)
    others = {name: load for name, load in flood.loads.items() if name not in ("level", *_IN_TIME)}
    cases, events = len(depth), np.broadcast_shapes(depth.shape, *map(np.shape, others.values()))[-1]

    def in_a_row(values: ArrayLike) -> rd.Array:
        """A fragility knows the axes (year, event) only, so the cases are laid side by side."""
        years = np.atleast_2d(values).shape[-2]
        return np.broadcast_to(values, (cases, years, events)).swapaxes(0, 1).reshape(years, -1)

    loads = {name: in_a_row(load) for name, load in {**others, "level": depth}.items()}
    state, failed = element.state(flood.context), np.zeros((1, cases * events))
    for fragility in element.mechanisms.values():
        chance = np.asarray(fragility.failure_probability(loads, state, flood.context), dtype=float)
        if not (chance.min() >= -1e-9 and chance.max() <= 1 + 1e-9):
            raise rd.RingdikeError(f'the fragility "{fragility.kind}" returned a probability that is not from 0 to 1')
        failed = rd.either(failed, chance.clip(0, 1))
    return failed.reshape(-1, cases, events).swapaxes(0, 1) * (depth > 0)


def breaks(element: rd.Element, which: Literal["steps", "kinks"], base: float) -> Sequence[ArrayLike]:
    """The water levels of the element's steps or kinks, if it stands at the level `base`."""
    state = element.state(_ANY_YEAR)
    depths = [each for part in element.mechanisms.values() for each in getattr(part, which)(state, _ANY_YEAR)]
    return [base + np.maximum(depth, 0) for depth in depths]


def unfit(fragility: rd.Fragility, fields: Mapping[str, object], *path: str) -> Iterator[rd.Problem]:
    """Why a fragility cannot be loaded by a depth, given the `fields` that its element will have."""
    needs = fragility.needs()
    if fragility.annual:
        yield rd.Problem(path, "gives a probability per year", "use a fragility that follows the water level")
    elif set(needs.loads) & set(_IN_TIME):
        yield rd.Problem(path, "needs a hydrograph, which an area lacks", "use a fragility of the peak level")
    for name in needs.fields:
        if fields.get(name) is None:
            yield rd.Problem(path, f"needs {name}, which it is not given here", "supply it, or use another fragility")


def unloaded(fragility: rd.Fragility, study: rd.Study, area: rd.Area, *path: str) -> Iterator[rd.Problem]:
    """The loads that a fragility needs and the hazard does not give in the area."""
    sites = study.hazard.provides() if study.hazard else {}
    site = next((study.system.area_site(name) for name, each in study.areas.items() if each is area), "")
    for load in fragility.needs().loads:
        if load not in ("level", *_IN_TIME, *sites.get("", ()), *sites.get(site, ())):
            yield rd.Problem(path, f'needs the load "{load}"', "use a hazard that gives it in this area")
