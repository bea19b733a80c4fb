"""Small random studies with options, and all their plans by brute force, for the tests of the planners."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_planning import Barrier, BuildBarrier, ImproveBarrier
from ringdike_standard import Change, Crest, DepthDamage, EventSet, Fixed, Gumbel, Normal, RaiseCrest, Series
from ringdike_standard.options import AnyOf, Choice, OneOf, Stages
from ringdike_vrtool import Assembly, Beta

START = 2030


@rd.part
class Opaque(rd.Aggregator):
    """Another aggregator, of which planners are told nothing."""

    kind = "test.opaque"
    inner: rd.Aggregator = rd.field("The aggregator.")

    def outcomes(self, system, events, probabilities, context):
        return self.inner.outcomes(system, events, probabilities, context)


@rd.part
class Given(options.Options):
    """Sets that were made in Python."""

    kind = "test.given"
    designs: Any = rd.field("The sets.")

    def sets(self, study, name):
        return self.designs


@rd.part
class Rebuild(rd.Measure):
    """Give an element other mechanisms."""

    kind = "test.rebuild"
    element: str = rd.field("The element.")
    mechanisms: Mapping[str, rd.Fragility] = rd.field("Those that change.")
    cost: float = rd.field("The investment.")

    def apply(self, system):
        old = system.elements[self.element]
        return system.with_element(self.element, old.replace(mechanisms={**old.mechanisms, **self.mechanisms}))

    def investment(self, system):
        return self.cost


def _economics(rng, horizon):
    return rd.Economics(
        start_year=START,
        horizon=horizon,
        discount_rate=rng.uniform(0.05, 0.3),
        cost_discount_rate=rng.choice([None, 0.1]),
        growth=rng.uniform(0, 0.04),
        timing=str(rng.choice(["start", "end"])),
        tail=str(rng.choice(["none", "infinite"])),
    )


def _sets(rng, measures, horizon):
    """A set of a random kind for each list of measures, with random years, ties and an end of life."""
    sets = {}
    for name, own in measures.items():
        years = [None if rng.random() < 0.6 else START + rng.choice(horizon, 2, replace=False) for _ in own]
        choices = {f"o{n}": Choice(measure=each, years=years[n]) for n, each in enumerate(own)}
        end = START + horizon - 1 if rng.random() < 0.25 else None
        if end:
            choices["o0"] = choices["o0"].replace(replaces=True, years=None)
        sets[name] = (Stages, OneOf, AnyOf)[rng.integers(3)](choices=choices, end_of_life=end)
    first, second = list(sets)[:2]
    if rng.random() < 0.4 and len(choices := dict(sets[second].choices)) > 1:
        choices["o1"] = choices["o1"].replace(**{str(rng.choice(["needs", "excludes"])): [f"{first}.o0"]})
        sets[second] = sets[second].replace(choices=choices)
    return sets


def river(seed, horizon=3):
    """Two dikes round two polders, perhaps behind a barrier, under the series aggregator."""
    rng = np.random.default_rng(seed)
    hazard = Gumbel(location=2.5, scale=0.3, rise=rng.uniform(0, 0.15))
    if rng.random() < 0.3:
        hazard = EventSet(rate=[0.5, 0.1, 0.02, 0.004], level=[2.6, 3.3, 3.9, 4.5], rise=hazard.rise)
    if isinstance(hazard, Gumbel) and rng.random() < 0.5:  # Which dike has the higher water depends on the storm.
        hazard = hazard.replace(sites={"east": rd.Site(offset=-0.7, factor=1.2)})
    mechanisms = {"top": Crest(), "slide": Normal(mean=0.0, std=0.3, relative_to="crest")}
    elements = {
        name: rd.Element(protects=areas, crest=rng.uniform(3.4, 4), subsidence=0.05, mechanisms=mechanisms)
        for name, areas in (("west", ["town"]), ("east", ["town", "farm"]))
    }
    damage = DepthDamage(value=1e8, depth=[0, 3], fraction=[0.2, 1])
    areas = {name: rd.Area(ground=1.0, damage={"all": damage}) for name in ("town", "farm")}

    def raises(name):
        costs = rng.uniform(1e6, 1e7, 2)
        upkeep = rng.choice([0, 2e5])
        return [RaiseCrest(elements=name, by=rng.uniform(0.1, 0.6), fixed_cost=c, maintenance=upkeep) for c in costs]

    measures = {"west": raises("west")[:1], "east": raises("east")}
    if (third := rng.integers(3)) == 0:
        hazard = Barrier(hazard=hazard, closure_level=3.0, non_closure=0.5)
        measures["gate"] = [ImproveBarrier(non_closure=0.2, cost=rng.uniform(1e6, 2e7))]
    elif third == 1:
        measures["gate"] = [BuildBarrier(closure_level=3.0, non_closure=0.1, cost=rng.uniform(1e6, 4e7))]
    else:
        measures["land"] = [Change(cost=rng.uniform(1e6, 1e7), set={"areas.town.ground": 2.5})]
    return rd.Study(
        economics=_economics(rng, horizon),
        hazard=hazard,
        elements=elements,
        areas=areas,
        aggregator=Series(dependence=str(rng.choice(["independent", "full"]))),
        options=_sets(rng, measures, horizon),
    )


def traject(seed, horizon=3, sections=2, designs=0):
    """Sections with annual probabilities under the Dutch assembly: options with free years, or so many designs."""
    rng = np.random.default_rng(seed)
    names, level = ("overflow", "revetment", "piping", "stability"), rng.uniform(1.2, 3.5)

    def beta(mean):
        first = rng.normal(mean, 0.3)
        return Beta(beta=[first, first - rng.uniform(0, 0.5)], year=[START, START + horizon])

    def work(section, year=None):
        changed = rng.choice(names, rng.integers(1, 4), replace=False)
        mechanisms = {str(name): beta(level + 1) for name in changed}
        return Rebuild(element=section, mechanisms=mechanisms, cost=rng.uniform(1e5, 4e6), year=year)

    def design(section, index):
        years = START + rng.integers(horizon, size=rng.integers(1, 3))
        return options.Option(name=f"d{index}", measures=tuple(work(section, int(year)) for year in years))

    elements = {
        f"s{n}": rd.Element(protects="land", mechanisms={name: beta(level + n // sections) for name in names})
        for n in range(sections + 1)
    }
    planned = list(elements)[:sections]
    if designs:
        nothing = options.Option(name="nothing", measures=())
        sets = [options.Designs(name=s, options=[nothing, *(design(s, n) for n in range(designs))]) for s in planned]
        offered = {"all": Given(designs=sets)}
    else:
        offered = _sets(rng, {name: [work(name), work(name)] for name in planned}, horizon)
    return rd.Study(
        economics=_economics(rng, horizon),
        elements=elements,
        areas={"land": rd.Area(damage={"all": Fixed(value=10 ** (level * 0.9 + 5.7))})},
        aggregator=Assembly(rules={name: str(rng.choice(["sum", "independent"])) for name in names[2:]}),
        options=offered,
    )


def every_plan(study):
    """The measures of every plan that the rules allow, read straight from the spec."""
    if isinstance(given := study.options.get("all"), Given):
        for chosen in itertools.product(*(each.options for each in given.designs)):
            yield [measure for option in chosen for measure in option.measures]
        return
    choices = {(name, key): choice for name, own in study.options.items() for key, choice in own.choices.items()}
    years = [[None, *(choice.years or study.economics.years)] for choice in choices.values()]
    for picked in itertools.product(*years):
        when = {name: int(year) for name, year in zip(choices, picked, strict=True) if year is not None}
        if all(_obeys(name, own, when) for name, own in study.options.items()):
            yield [choices[name].measure.replace(year=year) for name, year in when.items()]


def _obeys(name, own, when):
    keys = [key for key in own.choices if (name, key) in when]
    years = [when[name, key] for key in keys]
    renewed = any(own.choices[key].replaces and when[name, key] <= (own.end_of_life or 0) for key in keys)
    return (
        years == sorted(years)
        and (own.kind != "one-of" or len(keys) <= 1)
        and (own.kind != "stages" or keys == list(own.choices)[: len(keys)])
        and (own.end_of_life is None or renewed)
        and all(when.get(tuple(o.split(".")), np.inf) <= when[name, k] for k in keys for o in own.choices[k].needs)
        and not any(tuple(other.split(".")) in when for key in keys for other in own.choices[key].excludes)
    )


def brute_force(study):
    """The investment, the total cost and the yearly failure probabilities of every plan, by the engine alone."""
    engine, economics, known, rows = rd.Engine(study), study.economics, {}, []
    for measures in every_plan(study):
        measures.sort(key=lambda measure: measure.year)
        system, cost, key = study.system, 0.0, ()
        yearly = np.array([engine.annual().damage, engine.annual().failure_probability])
        for measure in measures:
            cost += measure.payments(system, economics).present_value(economics)
            # Costs are random, so they tell the measures apart.
            if (key := (*key, measure.investment(system))) not in known:
                known[key] = (after := measure.apply(system)), engine.annual(after)
            system, annual = known[key]
            yearly = np.where(economics.years >= measure.year, [annual.damage, annual.failure_probability], yearly)
        rows.append((cost, cost + economics.present_value(yearly[0]), yearly[1]))
    return tuple(map(np.array, zip(*rows, strict=True)))
