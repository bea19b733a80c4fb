"""The analysis `forte.trace`: every step of the calculation for one storm and stratum."""

from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

import ringdike as rd
from ringdike_forte.basins import subbasins
from ringdike_forte.inflow import any_of, total
from ringdike_forte.measures import name_problems
from ringdike_forte.pooling import some_of
from ringdike_forte.reporting import TreeAnalysis, table, tree_chart, trees_of
from ringdike_forte.storms import SOURCE, Storms
from ringdike_forte.tree import Branch, Tree

_MOST_TREES = 6
_QUARTILES = np.array([NormalDist().inv_cdf(p) for p in (0.25, 0.5, 0.75)]).reshape(-1, 1, 1)
_VOLUMES = "overtopping_mean overtopping_std breach_mean breach_std gates_mean gates_std returned_to_sea"
_INTERFLOW = "before_mean before_std after_mean after_std"
_UNITS = {
    **dict.fromkeys(f"{_VOLUMES} {_INTERFLOW}".split(), "length^3"),
    **dict.fromkeys(("peak", "crest", "cap", "level_25", "level_50", "level_75"), "length"),
    "rate": "1/year",
    "expected_loss": "money",
}
_LABELS = {
    "expected_loss": "Expected loss if it occurs",
    "reaches": "Reaches and transitions",
    "interflow": "Volumes before and after interflow",
    "branches": "Water levels on each branch",
    **{f"level_{share}": f"Level, {share}%" for share in (25, 50, 75)},
}


@rd.part
class Trace(TreeAnalysis):
    """One storm and stratum, from the flow past each reach to the level in each subbasin, for an audit."""

    kind = "forte.trace"
    source = SOURCE + ", Tables 12 to 15"
    storm: int = rd.field("The storm's number.")
    stratum: int = rd.field("The stratum of the bias, from the lowest.", default=1, minimum=1)
    variant: int = rd.field(
        "If a hazard round the storms makes several of each: which, from the most likely.", default=1, minimum=1
    )
    areas: tuple[str, ...] = rd.field("Trace only the basins of these subbasins.", default=())

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from super().check_in(study, owner)
        yield from name_problems("areas", self.areas, subbasins(study.areas), "subbasin")
        if study.hazard is None or "stratum" not in study.hazard.provides().get("", ()):
            yield rd.Problem((), "needs numbered storms", f'use a hazard of kind "{Storms.kind}"')
        elif isinstance(study.hazard, Storms) and not self.measures:  # A measure may change the hazard.
            start = study.economics.start_year
            yield from self._missing(study.hazard.events(rd.Context(year=start, start_year=start), rd.Grid()))

    def run(self, engine: rd.Engine) -> rd.Result:
        system, year = self._standing(engine)
        events = engine.events([system], [year], refinement=1)
        for problem in self._missing(events):
            raise rd.InputError(problem)
        variants = self._variants(events)
        evaluation = engine.evaluate(system, [year], some_of(events, np.array([variants[self.variant - 1]])))
        found = [t for t in trees_of(evaluation) if not self.areas or set(self.areas) & set(t.basin.subbasins)]
        branches = [(tree, _numbered(tree)) for tree in found]
        storm = f"Storm {self.storm}, stratum {self.stratum}"
        variant = f", variant {self.variant} of {len(variants)}" if len(variants) > 1 else ""
        caption = "Each fork shows its probability, and each branch their product."
        if len(found) > _MOST_TREES:
            caption += f" {_MOST_TREES} of {len(found)} trees are drawn; `areas` picks others."
        return rd.Result(
            figures={"rate": evaluation.events.weight.item(), "expected_loss": evaluation.expected_loss().item()},
            tables={
                "reaches": _reaches(found),
                "basins": _basins(found),
                "interflow": _interflow(branches),
                "branches": _levels(branches),
            },
            units=_UNITS,
            labels=_LABELS | {"rate": f"Rate of {storm.lower()}{variant}"},
            headline=("rate", "expected_loss", "basins"),
            charts=[
                tree_chart(
                    f"Event tree of {tree.basin.name}",
                    caption,
                    storm,
                    {number: branch.probability.item() for number, branch in own.items()},
                )
                for tree, own in branches[:_MOST_TREES]
            ],
            conventions={
                "event": storm + variant,
                "volumes": "of a breach or of gates: if they are open; before interflow: after pumping",
                **self._conventions(year),
            },
        )

    def _variants(self, events: rd.Events) -> list[int]:
        loads = events.at("")
        found = np.flatnonzero((loads["storm"] == self.storm) & (loads["stratum"] == self.stratum))
        return found[np.argsort(-events.weight[0, found], kind="stable")].tolist()

    def _missing(self, events: rd.Events) -> Iterator[rd.Problem]:
        storms, strata = np.unique(events.at("")["storm"]), int(events.at("")["stratum"].max())
        if self.storm not in storms:
            remedy = f"give the number of one; they run from {storms[0]:g} to {storms[-1]:g}"
            yield rd.Problem("storm", "is no storm of the hazard", remedy)
        elif self.stratum > strata:
            yield rd.Problem("stratum", "is no stratum of the hazard", f"give at most {strata}")
        elif self.variant > (variants := len(self._variants(events))):
            yield rd.Problem("variant", "is no variant of this storm", f"give at most {variants}")


def _numbered(tree: Tree) -> dict[int, Branch]:
    return {branch.number + 8 * int(tree.overtopping.item()): branch for branch in tree.branches()}


def _reaches(trees: Sequence[Tree]) -> dict[str, Sequence[Any]]:
    def rows(tree: Tree) -> Iterator[list[Any]]:
        cov = tree.rules.cov
        for subbasin, names in tree.basin.reaches.items():
            for name in names:
                each = tree.inflows[name]
                gates = any_of(gate.probability for gate in each.gates), total(gate.volume for gate in each.gates)
                ways = (each.overtopping[:2], cov.overtopping), (each.breach[:2], cov.breach), (gates, cov.gates)
                flows = [value for (chance, volume), spread in ways for value in (chance, volume, volume * spread)]
                yield [name, subbasin, *(value.item() for value in (each.peak, each.crest, *flows))]

    flows = (f"{way}_{what}" for way in ("overtopping", "breach", "gates") for what in ("probability", "mean", "std"))
    return table("element subbasin peak crest " + " ".join(flows), (row for tree in trees for row in rows(tree)))


def _basins(trees: Sequence[Tree]) -> dict[str, Sequence[Any]]:
    rows = ((t.basin.name, t.overtopping.item(), t.breach.item(), t.pumps, 1 - t.open.item()) for t in trees)
    return table("basin overtopping breach pumps_work all_closed", rows)


def _interflow(branches: Sequence[tuple[Tree, dict[int, Branch]]]) -> dict[str, Sequence[Any]]:
    rows = (
        (name, number, *(value.item() for v in (b.before[name], b.water[name].volume) for value in (v.mean, v.std)))
        for tree, own in branches
        for name in tree.basin.subbasins
        for number, b in own.items()
    )
    return table(f"subbasin branch {_INTERFLOW}", rows)


def _levels(branches: Sequence[tuple[Tree, dict[int, Branch]]]) -> dict[str, Sequence[Any]]:
    rows = (
        (
            name,
            number,
            b.probability.item(),
            *water.level(_QUARTILES).ravel(),
            water.cap.at(_QUARTILES[1:2]).item(),
            water.returned().item(),
        )
        for tree, own in branches
        for name in tree.basin.subbasins
        for number, b in own.items()
        for water in [b.water[name]]
    )
    return table("subbasin branch probability level_25 level_50 level_75 cap returned_to_sea", rows)
