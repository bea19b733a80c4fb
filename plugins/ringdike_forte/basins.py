"""Subbasins, and the basins that they form: each basin has one event tree."""

import functools
from collections.abc import Iterator, Mapping
from typing import Literal

import attrs
import numpy as np

import ringdike as rd
from ringdike_forte import storage
from ringdike_forte.storage import Sill, Storage
from ringdike_forte.storms import SOURCE


@rd.part
class Pumps(rd.Spec):
    """The pumps of a subbasin."""

    capacity: float = rd.field("Of all of them together.", unit="length^3/s", minimum=0)
    duration: float = rd.field("How long they run in a storm.", unit="hour", minimum=0)
    reliability: float = rd.field("The probability that they work in a storm.", minimum=0, maximum=1)


@rd.part
class Subbasin(rd.Properties):
    """How an area stores water, passes it on and pumps it out."""

    kind = "forte.subbasin"
    source = SOURCE
    level: rd.Column | None = rd.field("Water level, from the floor up.", default=None, unit="length")
    volume: rd.Column | None = rd.field(
        "The volume below it; 0 at the floor.", default=None, unit="length^3", minimum=0
    )
    surface: float | None = rd.field(
        "Or the surface of a flat subbasin, whose floor is the area's ground.", default=None, unit="length^2", above=0
    )
    sills: Mapping[str, float] = rd.field(
        "The level above which water passes to and from each named subbasin.", factory=dict, unit="length"
    )
    pumps: Pumps | None = rd.field("Its pumps, if any.", default=None)
    basin: str = rd.field("Its basin's name. Subbasins that share one share a tree, even without a sill.", default="")

    def check(self) -> Iterator[rd.Problem]:
        if (self.level is None) != (self.volume is None) or (self.level is None) == (self.surface is None):
            yield rd.Problem((), "needs either level and volume, or surface", "give exactly one of them")
        elif self.level is not None and self.volume is not None:
            order = np.argsort(self.level, kind="stable")
            if len(order) < 2 or self.volume[order[0]]:
                yield rd.Problem("volume", "does not rise from 0", "give the floor with volume 0, and a row above it")
            for row in order[1:][(np.diff(self.level[order]) <= 0) | (np.diff(self.volume[order]) <= 0)][:10]:
                yield rd.Problem(("volume", int(row)), "does not rise with the level", "check it, or drop the row")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if not isinstance(owner, rd.Area):
            yield rd.Problem((), "belongs to an area", "move it to the properties of the subbasin")
            return
        if self.surface is not None and owner.ground is None:
            yield rd.Problem("surface", "needs the field ground, as its floor", "add ground to the area")
        known = subbasins(study.areas)
        own = [name for name, area in study.areas.items() if area is owner]
        for name, level in self.sills.items():
            if name not in known:
                yield rd.Problem(
                    ("sills", name), f"is no area with the properties {self.kind}", rd.suggest(name, known)
                )
            elif own == [name]:
                yield rd.Problem(("sills", name), "is this subbasin itself", "name its neighbour")
            elif any(abs(known[name].sills.get(each, level) - level) > 1e-9 for each in own):
                yield rd.Problem(("sills", name), f'differs from the one that "{name}" gives', "give each sill once")


def _storage(subbasin: Subbasin, ground: float | None) -> Storage:
    """Its stage-storage curve, in an area with this ground."""
    if subbasin.level is not None and subbasin.volume is not None:
        return Storage.through(subbasin.level, subbasin.volume)
    return Storage.through(np.add(ground or 0.0, [0.0, 1.0]), [0.0, subbasin.surface or 0.0])


def subbasins(areas: Mapping[str, rd.Area]) -> dict[str, Subbasin]:
    return {name: area.get(Subbasin) for name, area in areas.items() if Subbasin.kind in area.properties}


def joined(found: Mapping[str, Subbasin]) -> list[tuple[str, ...]]:
    """The subbasins of each basin, by name."""
    home = {name: {name} for name in found}
    named: dict[str, str] = {}
    for name, subbasin in found.items():
        for other in (*subbasin.sills, named.setdefault(subbasin.basin, name) if subbasin.basin else name):
            if other in home and home[other] is not home[name]:
                both = home[name] | home[other]
                home.update(dict.fromkeys(both, both))
    return list(dict.fromkeys(tuple(sorted(members)) for members in home.values()))


@attrs.frozen(eq=False, slots=False)
class Basin:
    """Subbasins under one event tree. `reaches` holds, per subbasin, the elements whose water enters it."""

    name: str
    subbasins: Mapping[str, Subbasin]
    reaches: Mapping[str, tuple[str, ...]]
    storages: tuple[Storage, ...]
    sills: tuple[Sill, ...]

    def settled(self, volumes: rd.Array, rule: Literal["fill-and-spill", "pairwise"]) -> rd.Array:
        """The volumes (subbasin, year, event) after interflow."""
        if not self.sills:
            return volumes
        flat = volumes.reshape(len(volumes), -1)
        if rule == "pairwise":
            return storage.pairwise(flat, self.storages, self.sills).reshape(volumes.shape)
        return storage.fill_and_spill(flat, self.storages, self._pools).reshape(volumes.shape)

    @functools.cached_property
    def _pools(self) -> list[storage.Pool]:
        return storage.pools(self.storages, self.sills)


def basins(system: rd.System) -> Iterator[Basin]:
    found = subbasins(system.areas)
    for names in joined(found):
        sills = {
            Sill(level, *sorted((index, names.index(other))))
            for index, name in enumerate(names)
            for other, level in found[name].sills.items()
        }
        yield Basin(
            name=" + ".join(dict.fromkeys(found[n].basin for n in names if found[n].basin) or names),
            subbasins={name: found[name] for name in names},
            reaches={n: tuple(e for e in system.defences(n) if system.elements[e].protects[0] == n) for n in names},
            storages=tuple(_storage(found[name], system.areas[name].ground) for name in names),
            sills=tuple(sorted(sills)),
        )
