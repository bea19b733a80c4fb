"""Gather the levels at which a system's parts step or bend, for the hazard to cut its events there."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ringdike._engine.boundary import call
from ringdike._errors import KeyPath
from ringdike._model.events import Context, Grid, side_by_side
from ringdike._model.fields import Array
from ringdike._model.system import System

# Every step is kept. Kinks are thinned to about this many: by then the panels are too narrow for one to matter.
_MOST_KINKS = 96


def grid_for(systems: Iterable[System], context: Context, refinement: int) -> Grid:
    steps: dict[str, list[ArrayLike]] = defaultdict(list)
    kinks: dict[str, list[ArrayLike]] = defaultdict(list)
    seen: set[tuple[object, ...]] = set()
    areas = 0
    for system in systems:
        areas = max(areas, len(system.areas))
        for name, element in system.elements.items():
            site = system.element_site(name)
            if (id(element), id(system.aggregator), site) in seen:
                continue
            seen.add((id(element), id(system.aggregator), site))
            state = element.state(context)
            steps[site] += _levels(system.aggregator, ("aggregator",), system.aggregator.steps, state, context)
            for mechanism, fragility in element.mechanisms.items():
                path = ("elements", name, "mechanisms", mechanism)
                steps[site] += _levels(fragility, path, fragility.steps, state, context)
                kinks[site] += _levels(fragility, path, fragility.kinks, state, context)
        for name, area in system.areas.items():
            for site in system._inflow_sites(name):
                if (id(area), site) in seen:
                    continue
                seen.add((id(area), site))
                steps[site] += [] if area.ground is None else [area.ground]
                for model_name, model in area.damage.items():
                    path = ("areas", name, "damage", model_name)
                    steps[site] += _levels(model, path, model.steps, area)
                    kinks[site] += _levels(model, path, model.kinks, area)
    # Many sites take more, since their offsets blur the order; many areas, since each needs its own accuracy.
    most = _MOST_KINKS * (2 if max(len(kinks), areas) > _MOST_KINKS else 1)
    thinned = _thinned({site: _distinct(levels) for site, levels in kinks.items()}, most)
    breaks = {
        site: side_by_side([_distinct(levels), thinned[site]]) if site in thinned else _distinct(levels)
        for site, levels in steps.items()
    }
    return Grid(breaks=breaks, refinement=refinement)


def _levels(part: object, path: KeyPath, method: Callable[..., Iterable[ArrayLike]], *given: object) -> list[ArrayLike]:
    """Listed within the call, so that a part that returns no sequence is named."""
    return call(part, path, lambda: list(method(*given)))


def _distinct(levels: list[ArrayLike]) -> Array:
    """The levels as (year, break), in rising order and without repeats."""
    table = side_by_side(levels)
    if len(table) == 1:
        return np.array([sorted(set(table[0].tolist()))], dtype=float)
    if table.shape[1] > 1:
        table = table[:, np.lexsort((table[-1], table[0]))]
        table = table[:, np.concatenate([[True], (table[:, 1:] != table[:, :-1]).any(axis=0)])]
    return table


def _thinned(kinks: dict[str, Array], most: int) -> dict[str, Array]:
    """If there are too many, an even choice from the lowest to the highest of all sites."""
    counts = [table.shape[1] for table in kinks.values()]
    if sum(counts) <= most:
        return kinks
    order = np.argsort(np.concatenate([table[0] for table in kinks.values()]), kind="stable")
    kept = np.zeros(len(order), dtype=bool)
    kept[order[((np.arange(most) + 0.5) * len(order) / most).astype(int)]] = True
    masks = np.split(kept, np.cumsum(counts)[:-1])
    return {site: table[:, mask] for (site, table), mask in zip(kinks.items(), masks, strict=True) if mask.any()}
