"""What each interface promises. The engine's own boundary checks the shapes and the bounds."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ringdike._engine import boundary
from ringdike._engine.engine import Engine
from ringdike._errors import KeyPath, RingdikeError
from ringdike._model.distribution import Distribution
from ringdike._model.events import Events, Loads
from ringdike._model.fields import Array
from ringdike._model.interfaces import Aggregator, Analysis, DamageModel, Fragility, Hazard, Measure
from ringdike._model.levels import LevelHazard
from ringdike._model.outcomes import Flood
from ringdike._model.parts import Part
from ringdike._model.study import Study
from ringdike._model.system import System
from ringdike._results.faults import result_faults
from ringdike._results.result import Result, in_study_units
from ringdike._spec.difference import first_difference
from ringdike.testing._calls import Breach, require, twice

_NO_WATER = np.full((1, 1), -np.inf)


def is_placed(part: Part, path: KeyPath) -> bool:
    """Whether the engine calls the part at this path, or whether it can be called anywhere."""
    if isinstance(part, Fragility):
        return len(path) == 4 and path[::2] == ("elements", "mechanisms")
    if isinstance(part, DamageModel):
        return len(path) == 4 and path[::2] == ("areas", "damage")
    if isinstance(part, Measure | Analysis):
        return len(path) == 2 and path[0] in ("measures", "analyses")
    return path == ("aggregator",) if isinstance(part, Aggregator) else True


def check_behaviour(part: Part, study: Study, path: KeyPath) -> None:
    for interface, check in _CHECKS.items():
        if isinstance(part, interface) and is_placed(part, path):
            check(part, Engine(study), path)


def _years(engine: Engine) -> list[int]:
    years = engine.study.economics.years
    return sorted({int(years[0]), int(years[-1])})


def _events(engine: Engine) -> Events:
    return engine.events([engine.study.system], _years(engine), refinement=1)


def _last_year(values: Any) -> Any:
    return np.atleast_2d(values)[..., -1:, :]


def _same_alone(together: Array, alone: Array) -> None:
    # The margin is for parts that sample to a tolerance, whose samples depend on what they are asked together.
    agree = np.allclose(together, alone, rtol=0.1, atol=1e-12)
    require(agree, "gives another answer for a year on its own than among others; keep the year axis apart")


def _hazard(hazard: Hazard, engine: Engine, path: KeyPath) -> None:
    system = engine.study.system.replace(hazard=hazard)

    def mean_levels(events: Events) -> Array:
        levels = [np.ones((1, 1))] + [loads["level"] for loads in events.loads.values() if "level" in loads]
        return np.array([events.expected(np.where(np.isfinite(level), level, 0))[-1] for level in levels])

    events = twice("events", lambda: engine.events([system], _years(engine), 1), hazard=hazard)
    _same_alone(mean_levels(events), mean_levels(engine.events([system], _years(engine)[-1:], 1)))
    if isinstance(hazard, LevelHazard):
        exceedance = np.array([[0.3, 0.1, 1e-2, 1e-3, 1e-4]])
        level = boundary.call(hazard, path, hazard.level_of, exceedance)
        require((np.diff(level) >= 0).all(), "has a level_of that rises with the probability of being passed")
        # Just below and just above, since a distribution may have steps.
        most, least = (boundary.call(hazard, path, hazard.exceedance_of, level + by) for by in (-1e-6, 1e-6))
        inverse = (least <= exceedance * 1.001) & (most >= exceedance * 0.999)
        require(inverse.all(), "has an exceedance_of that is not the inverse of its level_of")


def _fragility(fragility: Fragility, engine: Engine, path: KeyPath) -> None:
    system, events, years = engine.study.system, _events(engine), _years(engine)
    element = system.elements[str(path[1])]
    loads = {name: np.array(load) for name, load in events.at(system.element_site(str(path[1]))).items()}

    def probability(loads: Loads, years: list[int], size: int) -> Array:
        context = engine.context(years)
        state = element.state(context)

        def call() -> Array:
            value = boundary.call(fragility, path, fragility.failure_probability, loads, state, context)
            return boundary.probability(value, (len(years), 1 if fragility.annual else size), fragility, path)

        return twice("failure_probability", call, loads=loads, element=state, context=context, part=fragility)

    together = probability(loads, years, events.size)
    needed = fragility.needs().loads
    alone = probability({name: _last_year(load) for name, load in loads.items()}, years[-1:], events.size)
    _same_alone(together[-1:], alone)
    if set(needed) != set(loads):  # It has to manage with the loads that it declares.
        try:
            probability({name: loads[name] for name in needed}, years, events.size)
        except RingdikeError as error:
            if isinstance(error.__cause__, KeyError):
                raise Breach(f'reads the load "{error.__cause__.args[0]}", which its needs() leave out') from error
            raise
    if tuple(needed) == ("level",):
        probability({"level": _NO_WATER}, years, 1)
    context = engine.context(years)
    for name, value in boundary.call(fragility, path, fragility.parts, loads, element.state(context), context).items():
        boundary.probability(value, (len(years), events.size), fragility, (*path, name))


def _aggregator(aggregator: Aggregator, engine: Engine, path: KeyPath) -> None:
    system, events, years = engine.study.system, _events(engine), _years(engine)
    known = engine.evaluate(system, years, events).probabilities

    def call() -> object:
        evaluation = engine.evaluate(system, years, events, known)
        return evaluation.failure, evaluation._expectations

    twice("outcomes", call, system=system, events=events, probabilities=known)
    arguments = system, events, known, engine.context(years)
    blame = twice("blame", lambda: boundary.call(aggregator, path, aggregator.blame, *arguments), arguments=arguments)
    for weights in blame.values():
        for weight in weights.values():
            boundary.loss(weight, (len(years), events.size), aggregator, path)


def _damage(model: DamageModel, engine: Engine, path: KeyPath) -> None:
    area, years = str(path[1]), _years(engine)
    events = _events(engine)
    system = engine.study.system
    # Only the floods are wanted, so no mechanism is solved.
    even = {name: dict.fromkeys(each.mechanisms, np.full((1, 1), 0.1)) for name, each in system.elements.items()}

    def check(flood: Flood, cases: int) -> None:
        def call() -> Array:
            loss = boundary.call(model, path, model.loss, flood)
            return boundary.loss(loss, (cases, len(years), events.size), model, path)

        twice("loss", call, flood=flood, depth=None if flood.ground is None else flood.depth, part=model)

    for group in engine.evaluate(system, years, events, even).groups():
        for cases in group:
            if area in cases.floods:
                flood = cases.floods[area]
                check(flood, len(cases.probability))
                check(attrs.evolve(flood, level=_NO_WATER[None]), len(cases.probability))


def _measure(measure: Measure, engine: Engine, path: KeyPath) -> None:
    system, economics = engine.study.system, engine.study.economics
    after = twice("apply", lambda: boundary.ask(System, measure, path, measure.apply, system), system=system)
    for key in ("elements", "areas"):
        for name, member in getattr(after, key).items():
            old = getattr(system, key).get(name)
            kept = old is member or first_difference(member, old) is not None
            require(kept, f"rebuilds {key}.{name} without changing it; planners tell its work by what is new")
    paid = twice("payments", lambda: boundary.call(measure, path, measure.payments, system, economics), system=system)
    for amounts in (paid.investment, paid.yearly):
        boundary.loss(amounts, economics.years.shape, measure, path)
    boundary.loss(boundary.call(measure, path, measure.investment, system), (1,), measure, path)


def _analysis(analysis: Analysis, engine: Engine, path: KeyPath) -> None:
    study = engine.study
    result = twice("run", lambda: boundary.ask(Result, analysis, path, analysis.run, Engine(study)), study=study)
    require(result.figures or result.tables, "returns neither a figure nor a table")
    for fault in result_faults(result):
        raise Breach(fault)
    in_study_units(result, analysis.kind, study.units)


def _distribution(distribution: Distribution, engine: Engine, path: KeyPath) -> None:
    ranks = np.array([[1e-6, 0.01, 0.2], [0.5, 0.9, 1 - 1e-6]])
    values = twice("ppf", lambda: boundary.call(distribution, path, distribution.ppf, ranks), probability=ranks)
    require(np.shape(values) == ranks.shape, "does not keep the shape of its argument in ppf")
    require(np.isfinite(values).all() and (np.diff(values.ravel()) >= 0).all(), "has a ppf that falls or is not finite")
    below = twice("cdf", lambda: boundary.call(distribution, path, distribution.cdf, values), x=values)
    require(np.allclose(below, ranks, rtol=1e-4, atol=0), "has a cdf that is not the inverse of its ppf")
    require(np.allclose(distribution.sf(values), 1 - below), "has an sf that is not 1 - cdf")
    require(np.allclose(distribution.isf(1 - ranks), values), "has an isf that is not the inverse of its sf")


_CHECKS: dict[type, Callable[[Any, Engine, KeyPath], None]] = {
    Hazard: _hazard,
    Fragility: _fragility,
    Aggregator: _aggregator,
    DamageModel: _damage,
    Measure: _measure,
    Analysis: _analysis,
    Distribution: _distribution,
}
