"""The aggregator: an event tree per basin, over closures, pumps, overtopping and breach."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_forte.basins import Subbasin, joined, subbasins
from ringdike_forte.breaches import material_of, warn_of_shrinking
from ringdike_forte.fragility import OVERTOPPING
from ringdike_forte.inflow import any_of
from ringdike_forte.pooling import warn_of_pooling
from ringdike_forte.quadrature import normal_nodes
from ringdike_forte.reaches import MATERIALS, Reach
from ringdike_forte.rules import Rules
from ringdike_forte.storms import SOURCE
from ringdike_forte.tree import Tree, trees

_KINKS_PER_BASIN = 32  # Divided by its subbasins, each of which is computed at every cut.
_FEWEST_KINKS = 6
_KINKS_PER_SUBBASIN = 200  # Of its curves; they are thinned beyond this before any event is looked at.
_CELLS = 500_000  # Levels in one set of cases.


@rd.part
class EventTree(Rules, rd.Aggregator):
    """Sixteen branches per basin, each with the water that rain, overtopping, open gates and breaches bring in."""

    kind = "forte.event-tree"
    source = SOURCE

    def needs(self) -> rd.Needs:
        return rd.Needs(loads=("level",), fields=("crest", "length", Reach.kind))

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        system, found = study.system, subbasins(study.areas)
        if not system.elements or not system.areas:
            yield rd.Problem((), "has no basin", "add reaches as [elements.NAME] and subbasins as [areas.NAME]")
        sites = system.hazard.provides() if system.hazard else {}
        home = {name: basin for basin in joined(found) for name in basin}
        for name in system.areas:
            has_level = "level" in (*sites.get("", ()), *sites.get(system.area_site(name), ()))
            if name not in found and system.defences(name):
                message = f'needs the field properties."{Subbasin.kind}" of the area "{name}"'
                yield rd.Problem((), message, "add it, with the area's storage")
            elif name in found and not system.defences(name):
                if not any(map(system.defences, home[name])):
                    remedy = "name it in `protects` of a reach, or join it to a subbasin that has one with a sill"
                    yield rd.Problem(
                        (), f'finds no reach for the subbasin "{name}", so no surge could enter it', remedy
                    )
                elif not has_level:
                    remedy = "add it to `protects` of a reach in its basin, after the subbasin behind that reach"
                    yield rd.Problem((), f'finds no reach for the subbasin "{name}"', remedy)
        rained_on = {"", *(system.area_site(name) for name in system.areas if name in found or system.defences(name))}
        for site in dict.fromkeys(map(system.element_site, system.elements)) | dict.fromkeys(system.areas):
            if "rain" in sites.get(site, ()) and site not in rained_on:
                remedy = f'give a subbasin that name, or site = "{site}"; or remove that rain'
                yield rd.Problem((), f'finds no subbasin for the rain at the site "{site}"', remedy)
        for name, element in system.elements.items():
            if len({home[area] for area in element.protects if area in home}) > 1:
                remedy = "split it into a reach for each, or join them with a sill"
                yield rd.Problem((), f'cannot divide the water of the element "{name}" over two basins', remedy)
            if Reach.kind in element.properties:
                material, known = element.get(Reach).material, [*self.materials, *MATERIALS]
                if material not in known:
                    message = f'lacks "{material}", the material of the element "{name}"'
                    yield rd.Problem("materials", message, rd.suggest(material, known))

    def conventions(self) -> Mapping[str, str]:
        return {
            "failure": "a breach anywhere; rain, overtopping and open gates flood without one",
            "shares": "reaches share a storm's loss by their probabilities of a breach, whatever its size",
            **super().conventions(),
        }

    def steps(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        """The breach changes its size at these levels, or water starts to enter dry land.

        Two more lie just above the crest, where the volume grows so steeply that a basin may fill within a foot.
        """
        reach = element.spec.get(Reach)
        material = material_of(self, reach)
        heights = [-material.depth[0], *OVERTOPPING[:3], *(material.bands if self.breach_size != "deepest" else ())]
        gates = [] if reach.gates is None else [reach.gates.sill - element.settlement]
        return [element.crest + np.array(heights), *gates, *([] if self.lowest_sill is None else [self.lowest_sill])]

    def outcomes(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Outcomes:
        failure = any_of(p for mechanisms in probabilities.values() for p in mechanisms.values())
        groups = (self._cases(system, tree, events) for tree in trees(self, system, events, probabilities, context))
        return rd.Outcomes(failure=failure, groups=groups)

    def blame(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Probabilities:
        """By probability. `risk` asks this once and no sample does, so the check on the lognormal is made here."""
        warn_of_pooling(system, trees(self, system, events, probabilities, context), events, context)
        return probabilities

    def _cases(self, system: rd.System, tree: Tree, events: rd.Events) -> Iterator[rd.Cases]:
        """Every branch at the nodes of its volume, cut where a subbasin's storage or damage steps or bends."""
        for name, each in tree.inflows.items():
            reach = system.elements[name].get(Reach)
            warn_of_shrinking(self, reach, each.peak - each.crest, events, each.breach.probability)
        breaks = {name: _breaks(system.areas[name]) for name in tree.basin.subbasins}
        most_kinks = max(_KINKS_PER_BASIN // len(breaks), _FEWEST_KINKS) * self.resolution
        for branch in tree.branches():
            steps, kinks = [], []
            for name, water in branch.water.items():
                steps.append(water.passes(breaks[name][0]))
                bends = np.union1d(breaks[name][1], water.storage.levels[1:-1])
                kinks.append(water.passes(bends[:: len(bends) // _KINKS_PER_SUBBASIN + 1]))
                # Every loss bends at the cap, so where there is room that cut is never thinned out.
                (steps if 2 * len(breaks) <= most_kinks else kinks).extend(water.meets_cap())
            nodes, weights = normal_nodes(steps, kinks, most_kinks, self.resolution)
            at_once = max(_CELLS // (len(breaks) * np.broadcast(nodes[0], branch.probability).size), 4)
            for start in range(0, len(nodes), at_once):
                yield rd.Cases(
                    probability=branch.probability * weights[start : start + at_once],
                    level=branch.levels(nodes[start : start + at_once]),
                    failed=dict.fromkeys(breaks, branch.breach),
                )


def _breaks(area: rd.Area) -> tuple[rd.Array, rd.Array]:
    """The levels at which an area's losses step, and those at which they bend."""

    def distinct(levels: Sequence[ArrayLike]) -> rd.Array:
        return np.unique(np.concatenate([[], *map(np.ravel, levels)]))

    ground = [] if area.ground is None else [area.ground]
    steps = distinct([ground, *(levels for model in area.damage.values() for levels in model.steps(area))])
    kinks = distinct([levels for model in area.damage.values() for levels in model.kinks(area)])
    return steps, np.setdiff1d(kinks, steps)
