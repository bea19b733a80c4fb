"""The risk of states through the engine, which suits any study, and what the quicker routes share with it."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ringdike._engine.engine import Engine
from ringdike._feedback import progress
from ringdike._model.fields import Array
from ringdike.options._overlays import Overlay, Overlays
from ringdike.options._rows import Indices, Join
from ringdike.options._tracks import Track


def outer(join: Join, arrays: Sequence[Array]) -> Array:
    """Join every combination of the arrays' rows. The last array's row changes fastest."""

    def pair(first: Array, second: Array) -> Array:
        joined = join(first[:, None], second[None])
        return joined.reshape(-1, *joined.shape[2:])

    single = [array for array in arrays if len(array) == 1]
    several = [array for array in arrays if len(array) != 1]
    return functools.reduce(pair, [functools.reduce(join, single), *several] if single else several)


def changes_only_strength(track: Track, overlays: Overlays) -> bool:
    """Whether the track changes nothing but elements, and leaves what they protect and where they stand."""
    if track._given is not None:
        return True
    for (field, name), number in itertools.chain(*track._variants[0]):
        old, new = overlays.base.elements.get(name), overlays.part(number)
        if field != "elements" or old is None or new is None or (old.protects, old.site) != (new.protects, new.site):
            return False
    return True


def combinations(
    tracks: Sequence[Track], states: Sequence[Indices], horizon: int
) -> Iterator[tuple[tuple[Overlay, ...], Indices, Indices]]:
    """Each distinct combination of the tracks' overlays, with the rows and the years in which it stands."""
    years = np.arange(horizon)
    codes = np.zeros((1, horizon), dtype=np.int64)
    found: list[tuple[Overlay, ...]] = [()]
    for track, own in zip(tracks, states, strict=True):
        overlays, which = track._variants
        codes = codes[:, None] * len(overlays) + which[own, years][None]
        distinct, codes = np.unique(codes.ravel(), return_inverse=True)
        found = [(*found[code // len(overlays)], overlays[code % len(overlays)]) for code in distinct]
        codes = codes.reshape(-1, horizon)
    order = np.argsort(codes.ravel(), kind="stable")
    cells = np.split(order, np.cumsum(np.bincount(codes.ravel()))[:-1])
    for combination, own in zip(progress(found, "States"), cells, strict=True):
        yield combination, *np.divmod(own, horizon)


class EngineRisks:
    """Asks the engine about each distinct system, once."""

    def __init__(self, engine: Engine, overlays: Overlays, tracks: Sequence[Track]) -> None:
        self.engine, self.overlays, self.tracks = engine, overlays, tracks
        self._known: dict[tuple[Overlay, ...], Array] = {}

    def _grid(self, states: Sequence[Indices], tick: Callable[[], None]) -> Array:
        horizon = self.engine.study.economics.horizon
        figures = np.empty((2, math.prod(map(len, states)), horizon))
        for combination, rows, years in combinations(self.tracks, states, horizon):
            if combination not in self._known:
                tick()
                annual = self.engine.annual(self.overlays.system(combination) if any(combination) else None)
                self._known[combination] = np.array([annual.damage, annual.failure_probability])
            figures[:, rows, years] = self._known[combination][:, years]
        return figures
