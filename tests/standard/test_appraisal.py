import numpy as np
import pytest

import ringdike as rd
import ringdike_standard as std
from support import polder


def appraise(measures, packages=None, **economics):
    """Each dike alone lets through 100 a year; a measure removes its dike's share."""
    area = rd.Area(ground=0, damage={"d": std.Fixed(value=1000)})
    study = rd.Study(
        economics=rd.Economics(start_year=2000, **{"horizon": 30, "discount_rate": 0.05, **economics}),
        hazard=std.EventSet(rate=[0.1], level=[2]),
        elements={n: rd.Element(protects=n, crest=1, length=10, mechanisms={"top": std.Crest()}) for n in "ab"},
        areas=dict.fromkeys("ab", area),
        measures=measures,
        analyses={"worth": std.Appraisal(packages=packages or {})},
    )
    return rd.run(study)


def row(results, table="measures"):
    return {name: column[0] for name, column in results["worth"].tables[table].items()}


@pytest.mark.parametrize(("timing", "delay"), [("start", 0), ("middle", 0.5), ("end", 1)])
def test_cost_benefit_and_rate_of_return(timing, delay):
    measure = std.RaiseCrest(elements="a", by=2, year=2005, fixed_cost=500, maintenance=10)
    found = row(appraise({"m": measure}, timing=timing))

    def annuity(rate):
        return ((1 + rate) ** -(np.arange(5, 30) + delay)).sum()

    assert found["benefit"] == pytest.approx(100 * annuity(0.05))
    assert found["cost"] == pytest.approx(500 / 1.05**5 + 10 * annuity(0.05))
    assert (found["npv"], found["bcr"]) == pytest.approx(
        (found["benefit"] - found["cost"], found["benefit"] / found["cost"])
    )
    assert 90 * annuity(found["irr"]) == pytest.approx(500 / (1 + found["irr"]) ** 5, rel=1e-8)


def test_a_perpetuity_with_growth():
    measure = std.Change(cost=2000, set={"elements.a.crest": 3})
    found = row(appraise({"m": measure}, timing="end", tail="infinite", growth=0.01))
    assert (found["benefit"], found["irr"]) == pytest.approx((100 / 0.04, 0.06))


def test_separate_rates_and_continuous_compounding():
    measure = std.Change(cost=100, year=2010, set={"elements.a.crest": 3})
    found = row(appraise({"m": measure}, cost_discount_rate=0.02, compounding="continuous"))
    assert (found["cost"], found["benefit"]) == pytest.approx(
        (100 * np.exp(-0.2), 100 * np.exp(-0.05 * np.arange(10, 30)).sum())
    )


def test_a_loss_making_measure_has_a_negative_rate_and_a_free_one_none():
    assert -1 < row(appraise({"m": std.Change(cost=1e4, set={"elements.a.crest": 3})}))["irr"] < 0
    free = row(appraise({"m": std.Change(cost=0, set={"elements.a.crest": 3})}))
    assert (free["irr"], free["bcr"]) == (None, None)


def test_the_four_costs_of_raising():
    costs = {"fixed_cost": 1, "cost_per_height": 10, "cost_per_length": 100, "cost_per_length_and_height": 1000}
    found = row(appraise({"m": std.RaiseCrest(elements=("a", "b"), to=3.5, **costs)}))
    assert found["cost"] == pytest.approx(1 + 2 * (25 + 1000 + 25_000))


def test_a_package_is_worth_what_its_measures_do_together():
    half = std.RaiseCrest(elements="a", by=0.6, cost_per_height=10)
    results = appraise({"first": half, "second": half.replace(year=2010)}, {"both": ["second", "first"]})
    assert results["worth"].tables["measures"]["benefit"] == [0, 0]
    assert 'The measure "first" does not lower the risk' in results.warnings[0]
    assert row(results, "packages")["benefit"] == pytest.approx(100 * (1.05 ** -np.arange(10, 30)).sum())
    assert row(results, "packages")["cost"] == pytest.approx(6 + 6 / 1.05**10)


def test_a_crest_that_has_reached_its_level_but_for_rounding_costs_nothing():
    assert 1 + 0.36 < 1.36
    measures = {"by": std.RaiseCrest(elements="a", by=0.36), "to": std.RaiseCrest(elements="a", to=1.36, fixed_cost=9)}
    assert row(appraise(measures, {"both": ["by", "to"]}), "packages")["cost"] == 0


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"elements.sea.subsidence": 0}, 'sets the subsidence of "sea"'),
        ({"hazard.rise": 0.001}, "sets the hazard's rise"),
        ({"hazard.location": 2.4, "elements.sea.crest": 5}, None),
    ],
)
def test_a_later_change_that_rewrites_the_years_before_it_is_told(tmp_path, values, words):
    def warnings(year):
        measure = {"kind": "change", "cost": 1, "year": year, "set": values}
        return rd.run(
            polder(tmp_path, {"elements.sea.subsidence": 0.01, "measures.raise": measure}), "appraisal"
        ).warnings

    assert not warnings(2030)
    assert [words in each for each in warnings(2050)] == ([True] if words else [])


def test_a_change_that_undoes_floodproofing_is_told():
    measures = {
        "proof": std.Floodproofing(area="a", replacement_value=10, surcharge=1),
        "less": std.Change(cost=1, set={"areas.a.damage.d": {"kind": "fixed", "value": 500}}),
    }
    assert not appraise(measures, {"both": ["less", "proof"]}).warnings
    (warning,) = appraise(measures, {"both": ["proof", "less"]}).warnings
    assert 'replaces the damage model "d" of "a"' in warning


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"measures.raise.year": 2100}, "give a year from 2030 to 2089"),
        ({"measures.raise.elements": "see"}, '"see" is no element'),
        ({"measures.raise.elements": "river"}, "has no crest"),
        ({"measures.raise.to": 5}, "either by or to"),
        ({"measures.raise.to": 5, "measures.raise.by": None, "elements.sea.subsidence": 0.01}, "subsides"),
        ({"analyses.appraisal.packages.p": ["rise"]}, 'did you mean "raise"'),
        (
            {"measures.x": {"kind": "change", "cost": 1, "set": {"economics.horizon": 5}}},
            "economics: is an unknown key",
        ),
        ({"measures.x": {"kind": "change", "cost": 1, "set": {"elements.sea.protects": "t"}}}, '"t" is no area'),
    ],
)
def test_a_faulty_measure_is_refused_on_loading(tmp_path, change, message):
    with pytest.raises(rd.InputError, match=message):
        polder(tmp_path, change)


def test_frozen_years_keep_their_probability_while_losses_grow(tmp_path):
    annual = rd.Engine(polder(tmp_path, {"economics.freeze_after": 2050, "economics.growth": 0.01})).annual()
    assert annual.failure_probability[19] < annual.failure_probability[20]
    assert annual.failure_probability[20:] == pytest.approx(annual.failure_probability[20])
    assert annual.damage[20:] == pytest.approx(annual.damage[20] * 1.01 ** np.arange(40))


def test_measures_that_are_sound_alone_are_checked_together(tmp_path):
    tree = {"kind": "fault-tree", "top": "any", "gates": {"any": {"kind": "or", "of": ["sea", "river"]}}}
    wall = {"protects": "town", "crest": 3, "mechanisms": {"over": {"kind": "crest"}}}
    study = polder(
        tmp_path,
        {
            "measures.tree": {"kind": "change", "cost": 0, "set": {"aggregator": tree}},
            "measures.wall": {"kind": "change", "cost": 0, "year": 2040, "set": {"elements.wall": wall}},
            "analyses.appraisal.packages.both": ["tree", "wall"],
        },
    )
    with pytest.raises(rd.InputError, match="do not go together in 2040: aggregator.gates: leave out wall.over"):
        rd.run(study, "appraisal")
