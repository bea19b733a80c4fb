"""The assembly, with any fragility, hazard and damage; and the discounting that VRTOOL's documentation proposes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import ringdike as rd
from ringdike_vrtool.flooding import per_event
from ringdike_vrtool.reliability import beta_of
from support import problems, write

HEAD = 'format = 1\naggregator.kind = "vrtool.assembly"\n'
GUMBEL = 'hazard = { kind = "gumbel", location = 2.0, scale = 0.3 }\n'
STORMS = 'hazard = { kind = "events", rate = [2.0, 0.1, 0.01], level = [2.0, 3.5, 4.5] }\n'
FIXED = 'damage.all = { kind = "fixed", value = 1e6 }\n'
BY_DEPTH = 'ground = 0\ndamage.all = { kind = "depth-damage", value = 1e6, depth = [0, 10], fraction = [0, 1] }\n'


def section(name, protects="land", **chances):
    lines = [
        f'mechanisms.{key} = {{ kind = "vrtool.beta", beta = [{float(beta_of(p))}] }}' for key, p in chances.items()
    ]
    return f"[elements.{name}]\nprotects = {protects!r}\n" + "\n".join(lines) + "\n"


def step(name, crest, mechanism, protects="land"):
    head = f"[elements.{name}]\nprotects = {protects!r}\ncrest = {crest}\nlength = 900\n"
    return head + f'mechanisms.{mechanism}.kind = "crest"\n'


def exceeded(level):
    return -math.expm1(-math.exp(-(level - 2) / 0.3))


def first_year(tmp_path, text, overrides=None):
    engine = rd.Engine(rd.load(write(tmp_path, HEAD + text), overrides))
    return engine, engine.annual(years=[2025])


TWO = (
    section("a", overflow=0.1, revetment=0.02, piping=0.2, stability=0.05)
    + section("b", overflow=0.03, revetment=0.04, piping=0.3)
    + "[areas.land]\n"
    + FIXED
)


@pytest.mark.parametrize("hazard", ["", GUMBEL, STORMS])
@pytest.mark.parametrize(
    ("rules", "holds"),
    [
        ({}, 0.9 * 0.96 * 0.8 * 0.95 * 0.7),
        ({"piping": "sum", "stability": "sum"}, 0.9 * 0.96 * (1 - (1 - 0.8 * 0.95) - 0.3)),
        ({"overflow": "independent", "piping": "maximum"}, 0.9 * 0.97 * 0.96 * 0.7 * 0.95),
    ],
)
def test_the_rules(tmp_path, hazard, rules, holds):
    _, annual = first_year(tmp_path, hazard + TWO, {"aggregator.rules": rules})
    assert annual.failure_probability == approx(1 - holds)
    assert annual.flood_probability == approx(1 - holds)


def test_only_the_weakest_section_is_blamed_for_a_maximum(tmp_path):
    engine, _ = first_year(tmp_path, TWO)
    shares = {(each.element, each.mechanism): each.failure * 0.69 for each in rd.shares(engine.snapshot())}
    expected = {("a", "overflow"): 0.1, ("a", "revetment"): 0, ("a", "piping"): 0.2, ("a", "stability"): 0.05}
    assert shares == approx(expected | {("b", "overflow"): 0, ("b", "revetment"): 0.04, ("b", "piping"): 0.3})


def test_a_sum_above_one_is_told(tmp_path):
    text = HEAD + 'aggregator.rules.piping = "sum"\n' + section("a", piping=0.7) + section("b", piping=0.6)
    results = rd.run(rd.load(write(tmp_path, text + "[areas.land]\n" + FIXED)))
    assert results.analyses["risk"].figures["failure_probability"] == 1
    assert "passes 1" in results.warnings[0]


def test_fragilities_are_integrated_first_and_then_taken_as_independent(tmp_path):
    text = GUMBEL + step("a", 3.2, "piping") + step("b", 3.5, "piping") + "[areas.land]\n" + BY_DEPTH
    _, annual = first_year(tmp_path, text)
    assembled = 1 - (1 - exceeded(3.2)) * (1 - exceeded(3.5))
    assert annual.failure_probability == approx(assembled, rel=1e-6)
    # No event fails twice, so the surplus falls to the highest levels below the lower crest.
    levels = 2 - 0.3 * np.log(-np.log1p(-(np.arange(200_000) + 0.5) / 200_000 * assembled))
    assert annual.damage == approx(1e5 * levels.mean() * assembled, rel=1e-3)


def test_one_mechanism_gives_what_a_series_gives(tmp_path):
    text = GUMBEL + '[elements.a]\nprotects = "land"\n'
    text += 'mechanisms.slide = { kind = "lognormal", median = 4, log_std = 0.1 }\n[areas.land]\n' + BY_DEPTH
    ours, series = (first_year(tmp_path, text, {"aggregator.kind": kind})[1] for kind in ("vrtool.assembly", "series"))
    assert ours.damage == approx(series.damage, rel=1e-9)


def test_storms_and_the_length_effect_of_any_fragility(tmp_path):
    text = STORMS + step("a", 3.0, "piping") + step("b", 4.0, "overflow") + "[areas.land]\n" + FIXED
    effect = {"aggregator.length_effect.piping": {"sensitive_fraction": 1, "independent_length": 300}}
    _, annual = first_year(tmp_path, text, effect)
    assert annual.failure_probability == approx(-math.expm1(-3 * 0.11 - 0.01))
    assert annual.damage == approx(1e6 * 0.34)


@pytest.mark.parametrize("hazard", ["", GUMBEL])
def test_each_area_takes_the_assembly_of_its_own_defences(tmp_path, hazard):
    text = hazard + section("a", "west", overflow=0.1, piping=0.2) + section("b", "east", overflow=0.05, piping=0.3)
    text += section("c", ["west", "east"], piping=0.1) + "[areas.west]\n" + FIXED + "[areas.east]\n" + FIXED
    _, annual = first_year(tmp_path, text)
    assert annual.area_flood_probability["west"] == approx(1 - 0.9 * 0.8 * 0.9)
    assert annual.area_flood_probability["east"] == approx(1 - 0.95 * 0.7 * 0.9)
    assert annual.flood_probability == approx(1 - 0.9 * 0.8 * 0.7 * 0.9)
    assert annual.failure_probability == approx(annual.flood_probability)


def test_many_areas_keep_their_probabilities(tmp_path):
    text = "".join(step(f"s{n}", 3 + n / 20, "overflow", f"p{n}") + f"[areas.p{n}]\n{BY_DEPTH}" for n in range(20))
    _, annual = first_year(tmp_path, GUMBEL + text)
    assert annual.failure_probability == approx(exceeded(3), rel=1e-6)
    assert annual.area_flood_probability["p19"] == approx(exceeded(3.95), rel=1e-6)


@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1e-250, 1e-30, 1e-3, 0.5, 1, 2.5])), min_size=2, max_size=8
    ),
    st.floats(0, 1),
    st.sampled_from(["annual-maximum", "poisson"]),
)
def test_probabilities_per_event_are_valid_and_add_up(rows, fraction, basis):
    weight, shape = np.array([(0.5, 0), *rows]).T[:, None]
    events = rd.Events(weight=weight / weight.sum(), loads={}, basis=basis)
    annual = fraction * events.annual_probability(1.0)[:, None]
    found = per_event(annual, shape, np.arange(shape.size)[None], events)
    assert found.min() >= 0 and found.max() <= 1
    assert events.annual_probability(found) == approx(annual[0], rel=1e-9, abs=1e-150)


def test_a_rule_for_a_misspelt_mechanism_is_refused(tmp_path):
    (message,) = problems(write(tmp_path, HEAD + TWO), {"aggregator.rules.pipping": "sum"})
    assert 'did you mean "piping"' in message


@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize("tail", [False, True])
def test_the_four_ways_to_count_risk_with_separate_rates(tmp_path, frozen, tail):
    """The documentation's parts A+B+C (to 2125), A+B (frozen in 2100), and each with its infinite tail."""
    text = HEAD + '[elements.a]\nprotects = "land"\n'
    text += 'mechanisms.overflow = { kind = "vrtool.beta", year = [2025, 2100], beta = [4, 3.25] }\n[areas.land]\n'
    text += FIXED + '[measures.m]\nkind = "vrtool.custom"\nelement = "a"\nyear = 2045\ncost = 1e6\n'
    text += 'mechanism = ["overflow"]\nbeta = [5]\n[economics]\ndiscount_rate = 0.0225\ncost_discount_rate = 0.016\n'
    text += "freeze_after = 2100\n" * frozen + 'tail = "infinite"\n' * tail
    study = rd.load(write(tmp_path, text))
    years = range(3000 if tail else 100)
    risk = sum(1e6 * math.erfc((4 - min(t, 75 if frozen else 99) / 100) / 2**0.5) / 2 / 1.0225**t for t in years)
    assert rd.Engine(study).outlook().risk == approx(risk, rel=1e-9)
    assert rd.Engine(study).outlook(study.measures.values()).cost == approx(1e6 / 1.016**20)


def test_an_area_floods_to_the_level_at_the_section_that_fails(tmp_path):
    text = 'hazard = { kind = "events", rate = [1.0, 0.02, 0.01], sites = { a = [1, 4, 2], b = [1, 2, 7] } }\n'
    text += step("a", 3, "piping") + step("b", 3, "piping") + "[areas.land]\n" + BY_DEPTH
    assert first_year(tmp_path, text)[1].damage == approx(1e5 * (0.02 * 4 + 0.01 * 7))
