"""The analysis `forte.exceedance`: how often each level and each loss is passed, per subbasin and in all."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import ringdike as rd
from ringdike_forte.basins import basins
from ringdike_forte.inflow import NOTHING
from ringdike_forte.pooling import warn_of_pooling
from ringdike_forte.reporting import TreeAnalysis, rules_of, table, tree_chart, trees_of
from ringdike_forte.storms import SOURCE
from ringdike_forte.tree import Tree

_MOST_LEVELS = 1000
_MOST_LINES = 7
_RAREST = 1e-7
_FINE = 4000  # Events times subbasins, up to which the volume has more points, for smooth curves of loss.
_HOW_OFTEN = "rate probability per_storm"
_UNITS = {
    **dict.fromkeys(("rate", "probability", "storm_rate"), "1/year"),
    "level": "length",
    "loss": "money",
    "expected_annual_damage": "money/year",
    "returned_to_sea": "length^3/year",
}
_LABELS = {
    "storm_rate": "Rate of all storms",
    "annual_loss_cov": "Coefficient of variation of a year's loss",
    "subbasins.annual_loss_cov": "COV of a year's loss",
    "elevation": "Elevation exceedance per subbasin",
    "system_elevation": "Elevation exceedance in any subbasin",
    "losses": "Loss exceedance per subbasin",
    "system_losses": "Loss exceedance of the system",
    "branches": "How often each branch occurs",
}


class _Curve(NamedTuple):
    values: rd.Array
    rate: rd.Array


@rd.part
class ExceedanceCurves(TreeAnalysis):
    """Elevation and loss exceedance as rates and as probabilities, per subbasin and for the system."""

    kind = "forte.exceedance"
    source = SOURCE + ", equations 2 and 3"
    levels: tuple[float, ...] = rd.field("The levels to list; round ones if absent.", default=(), unit="length")

    def check(self) -> Iterator[rd.Problem]:
        if len(self.levels) > _MOST_LEVELS:
            yield rd.Problem("levels", f"has over {_MOST_LEVELS:,} values", "list fewer")

    def run(self, engine: rd.Engine) -> rd.Result:
        system, year = self._standing(engine)
        events = engine.events([system], [year], refinement=16)
        rules = rules_of(system)
        resolution = max(rules.resolution, 1 + min(3 * _FINE // (events.size * len(system.areas)), 3))
        evaluation = engine.evaluate(system.replace(aggregator=rules.replace(resolution=resolution)), [year], events)
        levels = np.unique(self.levels) if self.levels else _round_levels(system, engine.study.units)
        passed: dict[str, rd.Array] = {}
        returned: dict[str, float] = {}
        anywhere, branches = NOTHING, {}
        for tree in rd.progress(trees_of(evaluation), "Basins"):
            own, in_basin, returned_here, branches[tree.basin.name] = _of_tree(tree, events, levels)
            passed |= own
            returned |= returned_here
            anywhere = rd.either(anywhere, in_basin)
        warn_of_pooling(system, trees_of(evaluation), events, evaluation.context)
        floors = {n: s.floor for b in basins(system) for n, s in zip(b.subbasins, b.storages, strict=True)}
        elevation = {}
        for name, rate in passed.items():
            shown = np.full(len(levels), True) if self.levels else (levels >= floors[name]) & (rate > 0)
            elevation[name] = _Curve(levels[shown], rate[shown])
        highest = _Curve(levels, events.expected(anywhere)[:, 0])
        whole, losses, summary = rd.loss_distribution(evaluation), {}, []
        for name, distribution in _area_losses(evaluation):
            losses[name] = _Curve(*distribution.curve(80)[:2])
            summary.append((name, distribution.mean, _cov(distribution), returned.get(name)))
        in_all, storms = _Curve(*whole.curve()[:2]), float(events.weight.sum())

        def rows(curve: _Curve, *first: Any) -> Iterator[tuple[Any, ...]]:
            per_storm = curve.rate / storms
            chance = events.annual_probability(per_storm[:, None])
            return ((*first, *row) for row in zip(*curve, chance, per_storm, strict=True))

        largest = [name for name, *_ in sorted(summary, key=lambda row: -row[1])]
        return rd.Result(
            figures={"storm_rate": storms, "expected_annual_damage": whole.mean, "annual_loss_cov": _cov(whole)},
            tables={
                "subbasins": table("subbasin expected_annual_damage annual_loss_cov returned_to_sea", summary),
                "elevation": table(
                    f"subbasin level {_HOW_OFTEN}", (r for n, c in elevation.items() for r in rows(c, n))
                ),
                "system_elevation": table(f"level {_HOW_OFTEN}", rows(highest)),
                "losses": table(f"subbasin loss {_HOW_OFTEN}", (r for n, c in losses.items() for r in rows(c, n))),
                "system_losses": table(f"loss {_HOW_OFTEN}", rows(in_all)),
                "branches": table(
                    f"basin branch {_HOW_OFTEN}",
                    (row for name, curve in branches.items() for row in rows(curve, name)),
                ),
            },
            units=_UNITS,
            labels=_LABELS,
            headline=("expected_annual_damage", "annual_loss_cov", "subbasins"),
            charts=[
                *_chart("Elevation exceedance", rd.Axis("Water level", "length"), elevation, largest, highest),
                *_chart("Loss exceedance", rd.Axis("Loss", "money"), losses, largest, in_all),
                *_tree_of_most_damage(system, largest, branches, storms),
            ],
            conventions={
                "curves": "how often a storm passes a level, or brings at least a loss; `probability` is that of one "
                "or more such storms in a year, `per_storm` that of any one storm",
                **self._conventions(year),
            },
        )


def _cov(distribution: rd.LossDistribution) -> float:
    return distribution.std / distribution.mean if distribution.mean else np.nan


def _round_levels(system: rd.System, units: rd.Units) -> rd.Array:
    """Levels from the lowest floor to the highest crest, at a round step in the study's unit."""
    unit = units.scale("length")
    floors = [storage.floor for basin in basins(system) for storage in basin.storages]
    low, high = min(floors) / unit, max(*(each.crest or 0 for each in system.elements.values()), max(floors) + 1) / unit
    power = 10 ** np.floor(np.log10((high - low) / 80))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= (high - low) / 80)
    return np.arange(np.ceil(low / step), np.ceil(high / step) + 1) * step * unit


def _of_tree(
    tree: Tree, events: rd.Events, levels: rd.Array
) -> tuple[dict[str, rd.Array], rd.Array, dict[str, float], _Curve]:
    """The rate at which each subbasin passes each level; the chance per (level, year, event) that any does;
    each one's yearly volume returned to the sea; and the rate of each branch."""
    from scipy.special import ndtr

    passed = dict.fromkeys(tree.basin.subbasins, np.zeros(len(levels)))
    returned = dict.fromkeys(tree.basin.subbasins, 0.0)
    in_basin, rates = NOTHING, np.zeros(16)
    for branch in tree.branches():
        chances = []
        for name, water in branch.water.items():
            chances.append(branch.probability * ndtr(-water.passes(levels)))
            passed[name] = passed[name] + events.expected(chances[-1])[:, 0]
            returned[name] += events.expected(branch.probability * water.returned()).item()
        in_basin = in_basin + functools.reduce(np.maximum, chances)
        for offset, share in ((0, 1 - tree.overtopping), (8, tree.overtopping)):
            rates[branch.number + offset - 1] = events.expected(branch.probability * share).item()
    numbers: Any = np.arange(1, 17)
    return passed, in_basin, returned, _Curve(numbers, rates)


def _area_losses(evaluation: rd.Evaluation) -> Iterator[tuple[str, rd.LossDistribution]]:
    events = evaluation.events
    for group in evaluation.groups():
        weights: list[rd.Array] = []
        losses: dict[str, list[rd.Array]] = {}
        for cases in group:
            weight = cases.probability * events.weight
            weights.append(weight[weight > 0])
            for name in cases.floods:
                loss = np.broadcast_to(cases.total("money", [name]), weight.shape)
                losses.setdefault(name, []).append(loss[weight > 0] * evaluation.growth.item())
        for name, parts in losses.items():
            yield name, rd.LossDistribution(np.concatenate(parts), np.concatenate(weights), events.basis)


def _chart(
    title: str, x: rd.Axis, curves: Mapping[str, _Curve], order: Sequence[str], whole: _Curve
) -> Iterator[rd.Chart]:
    names = [name for name in order if name in curves][:_MOST_LINES]
    rarest = min(_RAREST, whole.rate.max(initial=0) / 1000)
    series = [rd.Series(name, *(a[curves[name].rate > rarest] for a in curves[name])) for name in names]
    if len(curves) > 1:
        series.append(rd.Series("The system", *(a[whole.rate > rarest] for a in whole), style="dashed"))
    caption = "How often a storm passes each value, in each subbasin."
    if len(names) < len(curves):
        caption += f" The {len(names)} with the most damage are drawn."
    if whole.rate.any():
        yield rd.LineChart(title=title, caption=caption, x=x, y=rd.Axis("Rate", "1/year", log=True), series=series)


def _tree_of_most_damage(
    system: rd.System, largest: Sequence[str], branches: Mapping[str, _Curve], storms: float
) -> Iterator[rd.Chart]:
    home = {name: basin.name for basin in basins(system) for name in basin.subbasins}
    basin = next(home[name] for name in largest if name in home)
    caption = "The basin of the subbasin with the most damage. Probabilities are per storm, over all storms."
    per_storm = dict(enumerate(branches[basin].rate / storms, 1))
    yield tree_chart(f"Event tree of {basin}", caption, "Any storm", per_storm)
