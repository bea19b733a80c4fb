"""The cross-section of a dike, and the soil and land that widening it takes."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

import ringdike as rd

POINTS = ("BUT", "BUK", "BIK", "BBL", "EBL", "BIT")
_BUT, _BUK, _BIK, _BBL, _EBL, _BIT = range(6)
_BERM_HEIGHT = 2.0


@attrs.frozen(kw_only=True, eq=False)
class Earthworks:
    """A new profile: the areas (m²) added to and dug out of the old one, and the land (m) taken behind it."""

    x: rd.Array
    z: rd.Array
    added: float
    removed: float
    land_take: float


def areas_between(old_x: rd.Array, old_z: rd.Array, new_x: rd.Array, new_z: rd.Array) -> tuple[float, float]:
    """The area where the new line lies above the old, and the reverse. Both are level beyond their ends."""
    edges = np.union1d(old_x, new_x)
    width = np.diff(edges)
    # Sampled inside each strip and extended to its edges, since a vertical face has two levels at an edge.
    inside = edges[:-1] + np.array([[0.25], [0.75]]) * width
    first, second = np.interp(inside, new_x, new_z) - np.interp(inside, old_x, old_z)
    ends = np.array([1.5 * first - 0.5 * second, 1.5 * second - 0.5 * first])
    span = np.abs(ends).sum(axis=0)
    scale = np.divide(width, 2 * span, out=np.zeros(len(width)), where=span > 0)
    return float(scale @ ends.clip(min=0).sum(axis=0) ** 2), float(scale @ ends.clip(max=0).sum(axis=0) ** 2)


def widened(x: rd.Array, z: rd.Array, rise: float, berm: float, outward: float | None) -> Earthworks:
    """Raise the crest of a six-point profile at its present slopes and widen its berm, all in metres.

    With `outward`, the new profile then moves seaward by the berm's width, but no further than that.
    """
    outer = rise * abs((x[_BUK] - x[_BUT]) / (z[_BUK] - z[_BUT]))
    inner = rise * abs((x[_BBL] - x[_BIK]) / (z[_BBL] - z[_BIK]))
    toe = outer + inner + berm
    shift = 0.0 if outward is None else min(berm, outward)
    new_x = x + np.array([0, outer, outer, outer + inner, toe, toe]) - shift
    new_z = z + np.array([0, rise, rise, 0, 0, 0])
    added, removed = areas_between(x, z, new_x, new_z)
    if outward is not None:
        toe = inner - outer + (-berm if berm == shift else berm - shift)
    return Earthworks(x=new_x, z=new_z, added=added, removed=removed, land_take=float(toe))


@rd.part
class Profile(rd.Spec):
    """The characteristic points of a cross-section."""

    point: rd.Labels = rd.field(
        "BUT (outer toe), BUK and BIK (crest), BBL and EBL (start and end of the berm, if any) and BIT (inner toe)."
    )
    x: rd.Column = rd.field("Distance, rising landward.", unit="length")
    z: rd.Column = rd.field("Level.", unit="length")

    def check(self) -> Iterator[rd.Problem]:
        for row, name in enumerate(self.point):
            if name not in POINTS or name in self.point[:row]:
                yield rd.Problem(("point", row), f'"{name}" is unknown or repeated', f"list {', '.join(POINTS)} once")
                return
        wanted = POINTS if "EBL" in self.point else ("BUT", "BUK", "BIK", "BIT")
        if missing := [name for name in wanted if name not in self.point]:
            yield rd.Problem("point", f"lacks {', '.join(missing)}", "add a row for each")
            return
        x, z = self._at(wanted)
        if (falls := np.flatnonzero(np.diff(x) < 0)).size:
            message = f"puts {wanted[falls[0] + 1]} seaward of {wanted[falls[0]]}"
            yield rd.Problem("x", message, "let x rise from the outer toe to the inner toe")
        if z[_BUK] == z[_BUT] or z[_BIK] <= z[-1] + 0.01 or z[_BIK] == z[_BBL]:
            yield rd.Problem("z", "leaves a side of the dike without a slope", "put the crest above the toes and berm")

    @functools.cached_property
    def _outline(self) -> tuple[rd.Array, rd.Array]:
        if "EBL" in self.point:
            return self._at(POINTS)
        x, z = self._at(("BUT", "BUK", "BIK", "BIT", "BIT", "BIT"))
        slope = (x[_BIT] - x[_BIK]) / (z[_BIK] - z[_BIT])
        height = min(_BERM_HEIGHT, z[_BIK] - z[_BIT] - 0.01)
        x[_BBL : _EBL + 1] -= height * slope
        z[_BBL : _EBL + 1] += height
        return x, z

    def _at(self, names: tuple[str, ...]) -> tuple[rd.Array, rd.Array]:
        rows = [self.point.index(name) for name in names]
        return self.x[rows], self.z[rows]


def outline(profile: Profile) -> tuple[rd.Array, rd.Array]:
    """x and z of all six points. A dike without a berm gets one of no width, 2 m above the inner toe."""
    return profile._outline


@rd.part
class Buildings(rd.Spec):
    """The buildings behind a section."""

    distance: rd.Column = rd.field("Distance from the inner toe.", unit="length")
    count: rd.Column = rd.field("Number of buildings within that distance.", minimum=0)


def buildings_within(buildings: Buildings, land_take: float) -> float:
    """The number within the whole metres of a strip of land."""
    metres = np.floor(land_take + 1e-9)
    reached = np.flatnonzero(buildings.distance <= metres)
    if metres <= 0 or not reached.size:
        return 0.0
    return float(buildings.count[reached[np.argmax(buildings.distance[reached])]])


def buildings_after(buildings: Buildings, land_take: float) -> Buildings:
    """Those that remain once a strip is taken, counted from the new toe."""
    remaining = np.maximum(buildings.count - buildings_within(buildings, land_take), 0)
    return Buildings(distance=buildings.distance - np.floor(land_take + 1e-9), count=remaining)
