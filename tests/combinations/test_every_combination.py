"""Every hazard × fragility × aggregator × damage model runs, or is refused with the load or field that it lacks.

Each combination starts with a bare dike and bare land, and is given only the fields that its refusals name. So a part
that reads what it does not declare fails here too.
"""

import functools
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import ringdike as rd
from ringdike._plugins import registry

SAMPLES = tomllib.loads(Path(__file__).with_name("parts.toml").read_text("utf-8"))
INTERFACES = (rd.Hazard, rd.Fragility, rd.Aggregator, rd.DamageModel)
NUMBERS = {"crest": 5.0, "length": 1000.0, "ground": 1.0}
LACKS = re.compile(r'needs the (?:field (?:properties\.)?"?(?P<field>[\w.]+)"?|load "(?P<load>\w+)")')
ONE_YEAR = rd.Economics(start_year=2025, horizon=1)

pytestmark = pytest.mark.filterwarnings(
    "ignore:The hazard is fitted to only", "ignore:With breach_size", "error:Integration over the water"
)


@functools.cache
def part(interface, kind):
    """The sample of a kind, read as a spec's table is."""
    place = {
        "fragility": "elements.dike.mechanisms.it",
        "damage": "areas.land.damage.it",
        "element": f'elements.dike.properties."{kind}"',
        "area": f'areas.land.properties."{kind}"',
    }.get(interface, interface)
    named = {} if interface in ("element", "area") else {"kind": kind}
    dike = rd.Element(mechanisms={"any": registry().kinds(rd.Fragility)["crest"]()})
    land = rd.Area(damage={"direct": registry().kinds(rd.DamageModel)["fixed"](value=1e7)})
    study = rd.Study(elements={"dike": dike}, areas={"land": land}).changed({place: named | SAMPLES[interface][kind]})
    return study.value(place)[0]


def given(owner, fields):
    numbers = {name: NUMBERS[name] for name in fields & ({"ground"} if owner == "area" else {"crest", "length"})}
    return numbers | {"properties": {kind: part(owner, kind) for kind in fields & SAMPLES[owner].keys()}}


@functools.cache
def dike(fragility, fields):
    return rd.Element(protects="land", mechanisms={"it": part("fragility", fragility)}, **given("element", fields))


@functools.cache
def land(damages, fields):
    models = {kind: part("damage", kind) for kind in damages}
    return rd.Area(damage={"direct": part("damage", "fixed"), **models}, **given("area", fields))


def study(hazard, fragility, aggregator, damages, fields):
    return rd.Study(
        economics=ONE_YEAR,
        hazard=hazard and part("hazard", hazard),
        elements={"dike": dike(fragility, fields)},
        areas={"land": land(damages, fields)},
        aggregator=part("aggregator", aggregator),
    )


def fields_to_add(hazard, fragility, aggregator, damage):
    """The fields that the refusals name, until it loads; None if it lacks a load."""
    fields = frozenset()
    while problems := study(hazard, fragility, aggregator, (damage,), fields).problems():
        lacking = [LACKS.search(problem.message) for problem in problems]
        assert all(lacking) and all(problem.remedy for problem in problems), list(map(str, problems))
        if loads := {each["load"] for each in lacking} - {None}:
            assert not loads & set(part("hazard", hazard).provides()[""] if hazard else ())
            return None
        named = {each["field"] for each in lacking}
        assert not named & fields, f"it is given {named & fields}, and asks for that again"
        fields |= named
    return fields


def results(hazard, fragility, aggregator):
    """The failure probability and the expected loss, by damage model. Those with the same needs share a run."""
    alike = {}
    for damage in SAMPLES["damage"]:
        alike.setdefault(fields_to_add(hazard, fragility, aggregator, damage), []).append(damage)
    alike.pop(None, None)
    found = {}
    for fields, damages in alike.items():
        annual = rd.Engine(study(hazard, fragility, aggregator, tuple(damages), fields)).annual()
        assert 0 < annual.flood_probability.item() <= 1
        for damage in damages:
            found[damage] = annual.failure_probability.item(), annual.model_loss["land", damage].item()
    return found


@pytest.mark.parametrize("interface", INTERFACES, ids=lambda interface: interface.interface)
def test_every_registered_kind_has_a_sample(interface):
    assert set(registry().kinds(interface)) == set(SAMPLES[interface.interface]), "add it to parts.toml"


@pytest.mark.parametrize("fragility", SAMPLES["fragility"])
@pytest.mark.parametrize("hazard", SAMPLES["hazard"])
def test_every_combination_runs_once_it_has_the_fields_that_it_asks_for(hazard, fragility):
    """With one mechanism there is nothing to assemble, so the aggregators must agree; only the tree stores water."""
    found = {aggregator: results(hazard, fragility, aggregator) for aggregator in SAMPLES["aggregator"]}
    for aggregator, by_damage in found.items():
        assert by_damage.keys() == SAMPLES["damage"].keys()
        for damage, (probability, loss) in by_damage.items():
            reference = found["series"][damage]
            assert 1e-5 < probability < 0.2 and probability == pytest.approx(reference[0], rel=1e-3)
            assert np.isfinite(loss) and loss > 0, (aggregator, damage)
            if aggregator != "forte.event-tree":
                assert loss == pytest.approx(reference[1], rel=1e-3), (aggregator, damage)
    probability, loss = found["series"]["fixed"]
    floods = -np.log1p(-probability) if "rate" in SAMPLES["hazard"][hazard] else probability
    assert loss == pytest.approx(SAMPLES["damage"]["fixed"]["value"] * floods, rel=1e-3)


@pytest.mark.parametrize("fragility", SAMPLES["fragility"])
def test_without_a_hazard_only_what_needs_no_level_runs(fragility):
    for aggregator in SAMPLES["aggregator"]:
        found = results(None, fragility, aggregator)
        runs = part("fragility", fragility).annual and aggregator != "forte.event-tree"
        assert set(found) == ({"fixed", "factor"} if runs else set())
        if runs:
            probability, loss = found["fixed"]
            assert loss == pytest.approx(SAMPLES["damage"]["fixed"]["value"] * probability)
