"""Stage-storage curves, and the flow between subbasins that share a sill. Every transfer conserves volume."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import ringdike as rd

_FAR = 1e9  # Metres; the level up to which the last segment of every curve is extended.
_TOLERANCE = 1e-9
_MOST_SWEEPS = 20_000


@attrs.frozen(eq=False)
class Storage:
    """The volume below each level. Both rise strictly, from no volume at the floor."""

    levels: rd.Array
    volumes: rd.Array

    @classmethod
    def through(cls, levels: ArrayLike, volumes: ArrayLike) -> "Storage":
        """The curve through these points. Above them the wet surface stays the same."""
        curve = rd.Curve.through(levels, volumes)
        return cls(np.append(curve.x[:-1], _FAR), np.append(curve.y[:-1], curve(_FAR, above="extend")))

    @property
    def floor(self) -> float:
        return float(self.levels[0])

    def volume(self, level: ArrayLike) -> rd.Array:
        return np.interp(np.asarray(level, dtype=float), self.levels, self.volumes)

    def level(self, volume: rd.Array) -> rd.Array:
        if len(self.levels) == 2:
            return self.floor + volume * ((_FAR - self.floor) / self.volumes[1])
        return np.interp(volume, self.volumes, self.levels)

    def __add__(self, other: "Storage") -> "Storage":
        levels = np.union1d(self.levels, other.levels)
        return Storage(levels, self.volume(levels) + other.volume(levels))


class Sill(NamedTuple):
    """The level above which water passes between two subbasins, given by their positions."""

    level: float
    first: int
    second: int


@attrs.frozen(eq=False)
class Pool:
    """Subbasins that share one level once the water in all of them stands above `sill`, which joins its `sides`."""

    members: list[int]
    storage: Storage
    sill: Sill | None = None
    sides: tuple["Pool", ...] = ()
    capacities: tuple[float, ...] = ()


def pools(storages: Sequence[Storage], sills: Sequence[Sill]) -> list[Pool]:
    """Join subbasins over their sills, the lowest first. Water cannot cross a floor that is higher than a sill."""
    home = [Pool([index], storage) for index, storage in enumerate(storages)]
    crossings = [(max(s.level, storages[s.first].floor, storages[s.second].floor), s) for s in sills]
    for level, sill in sorted(crossings):
        one, other = sides = home[sill.first], home[sill.second]
        if one is not other:
            capacities = tuple(float(side.storage.volume(level)) for side in sides)
            members = one.members + other.members
            joined = Pool(members, one.storage + other.storage, sill._replace(level=level), sides, capacities)
            for member in members:
                home[member] = joined
    return list(dict.fromkeys(home))


def fill_and_spill(volumes: rd.Array, storages: Sequence[Storage], outermost: Sequence[Pool]) -> rd.Array:
    """The volumes (subbasin, case) at rest, if each pool fills to its lowest sill before it spills over that."""
    volumes = volumes.copy()

    def level_out(pool: Pool, cases: NDArray[np.intp], level: ArrayLike) -> None:
        for member in pool.members if cases.size else ():
            volumes[member, cases] = storages[member].volume(level)

    waiting = [(pool, np.arange(volumes.shape[1])) for pool in outermost]
    while waiting:
        pool, cases = waiting.pop()
        if pool.sill is None or not cases.size:
            continue
        held = [volumes[side.members][:, cases].sum(axis=0) for side in pool.sides]
        total = held[0] + held[1]
        joined = total > sum(pool.capacities)
        level_out(pool, cases[joined], pool.storage.level(total[joined]))
        receivers = pool.sill.second, pool.sill.first
        for side, volume, capacity, receiver in zip(pool.sides, held, pool.capacities, receivers, strict=True):
            spills = ~joined & (volume > capacity)
            level_out(side, cases[spills], pool.sill.level)
            volumes[receiver, cases[spills]] += volume[spills] - capacity
            waiting.append((side, cases[~joined & ~spills]))
    return volumes


def pairwise(volumes: rd.Array, storages: Sequence[Storage], sills: Sequence[Sill]) -> rd.Array:
    """The volumes (subbasin, case) at rest, by levelling the two sides of each sill in turn, the lowest first."""
    volumes, cases = volumes.copy(), np.arange(volumes.shape[1])
    pairs = [(sill, storages[sill.first] + storages[sill.second]) for sill in sorted(sills)]
    for _ in range(_MOST_SWEEPS):
        moving, largest = volumes[:, cases], np.zeros(len(cases))
        for (sill, one, other), both in pairs:
            surplus = moving[one] - storages[one].volume(both.level(moving[one] + moving[other]))
            above = [np.maximum(moving[side] - storages[side].volume(sill), 0) for side in (one, other)]
            transfer = np.clip(surplus, -above[1], above[0])
            moving[one] -= transfer
            moving[other] += transfer
            largest = np.maximum(largest, np.abs(transfer))
        volumes[:, cases] = moving
        cases = cases[largest > _TOLERANCE * moving.sum(axis=0)]
        if not cases.size:
            return volumes
    raise rd.RingdikeError(f'interflow has not come to rest in {_MOST_SWEEPS:,} rounds; set it to "fill-and-spill"')
