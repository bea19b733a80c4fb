"""A system's figures year by year."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ringdike._engine.evaluation import Evaluation
from ringdike._model.economics import Economics
from ringdike._model.fields import Array
from ringdike._model.system import System

Years = NDArray[np.int64]


@attrs.frozen(kw_only=True, eq=False)
class Annual:
    """One value per year. Expected losses in money include economic growth.

    `loss` is by metric, `model_loss` by (area, damage model). `failure_beyond` and `damage_beyond` are
    the parts of the failure probability and of the loss in money that come from beyond the hazard's table.
    """

    years: Years
    failure_probability: Array
    flood_probability: Array
    area_flood_probability: Mapping[str, Array]
    loss: Mapping[str, Array]
    model_loss: Mapping[tuple[str, str], Array]
    failure_beyond: Array
    damage_beyond: Array

    @property
    def damage(self) -> Array:
        """The expected loss in money."""
        return self.loss["money"]


def summarise(evaluation: Evaluation, years: Years) -> tuple[Annual, bool]:
    """The evaluation's figures before growth, and whether its parts said that they are the same every year."""
    events, expectations = evaluation.events, evaluation._expectations
    lengths = set()

    def per_year(values: Array) -> Array:
        lengths.add(len(values))
        return values if len(values) == len(years) else np.repeat(values, len(years))

    failure = per_year(events.annual_probability(evaluation.failure))
    flooding = per_year(events.annual_probability(expectations.flooding)) if evaluation.system.areas else failure
    model_loss = {key: per_year(events.expected(loss)) for key, loss in expectations.loss.items()}
    loss = {metric: np.zeros(len(years)) for metric in evaluation.metrics}
    beyond = {"failure": np.zeros(len(years)), "damage": np.zeros(len(years))}
    for (area, name), values in model_loss.items():
        metric = evaluation.system.areas[area].damage[name].metric
        loss[metric] += values
        if metric == "money" and events.beyond is not None:
            beyond["damage"] += per_year(events.expected(expectations.loss[area, name] * events.beyond))
    if events.beyond is not None:
        beyond["failure"] += per_year(events.annual_probability(evaluation.failure * events.beyond))
    annual = Annual(
        years=years,
        failure_probability=failure,
        flood_probability=flooding,
        area_flood_probability={
            area: per_year(events.annual_probability(wet)) for area, wet in expectations.area_flooding.items()
        },
        loss=loss,
        model_loss=model_loss,
        failure_beyond=beyond["failure"],
        damage_beyond=beyond["damage"],
    )
    return annual, lengths == {1}


def combine(parts: Sequence[Annual], join: Callable[[list[Any]], Any]) -> Annual:
    """Join the arrays of several `Annual`s. An area or a metric that one of them lacks counts as zero."""
    joined: dict[str, Any] = {}
    zeros = [np.zeros(len(part.years)) for part in parts]
    for name in attrs.fields_dict(Annual):
        values = [getattr(part, name) for part in parts]
        if isinstance(values[0], dict):
            keys = dict.fromkeys(key for value in values for key in value)
            joined[name] = {k: join([v.get(k, zero) for v, zero in zip(values, zeros, strict=True)]) for k in keys}
        else:
            joined[name] = join(values)
    return Annual(**joined)


def repeated(annual: Annual, years: Years) -> Annual:
    """The first year's figures, for each of these years."""
    return attrs.evolve(combine([annual], lambda arrays: np.repeat(arrays[0][:1], len(years))), years=years)


def grown(annual: Annual, system: System, economics: Economics) -> Annual:
    """The system's figures with economic growth in its losses in money."""
    if not economics.growth:
        return annual
    growth = economics.growth_factor(annual.years)

    def scaled(values: Array, metric: str) -> Array:
        return values * growth if metric == "money" else values

    return attrs.evolve(
        annual,
        loss={metric: scaled(values, metric) for metric, values in annual.loss.items()},
        model_loss={
            (area, name): scaled(values, system.areas[area].damage[name].metric)
            for (area, name), values in annual.model_loss.items()
        },
        damage_beyond=annual.damage_beyond * growth,
    )


def disagreement(coarse: Annual, fine: Annual) -> tuple[float, float]:
    """The largest relative difference between two integrations: in the system's figures, and in an area's."""

    def largest(figures: Callable[[Annual], list[Array]]) -> float:
        first, second = np.array(figures(coarse)), np.array(figures(fine))
        scale = np.maximum(first, second)
        counts = scale > 1e-14  # Beyond this the hazard's last panels decide, and nobody's design does.
        return float(np.max(np.abs(first - second)[counts] / scale[counts], initial=0.0))

    return (
        largest(lambda annual: [annual.failure_probability, annual.flood_probability, *annual.loss.values()]),
        largest(lambda annual: [*annual.area_flood_probability.values(), *annual.model_loss.values()]),
    )
