"""The event tree and each of its rules, in a study of our own."""

import itertools
import re

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import ringdike as rd
from districts import FOOT, OPENING, SEA, TOWN, damage, flow

pytestmark = pytest.mark.filterwarnings("ignore:With breach_size")


def test_volumes_by_hand(traced):
    sea = traced("reaches")["sea"]
    gates = 5 * flow(2.7, 4.2, 8, 2) + 10 * flow(1.2, 4.2, 8, 2)
    assert sea["gates_mean"] == pytest.approx(OPENING * gates)
    assert sea["breach_probability"] == pytest.approx(0.01 * 10**0.2)
    below = 17 * FOOT - 5  # The sill lies below the storm's base; the breach is open from the peak on.
    falling = 4 * 0.4 * ((4.2 + below) ** 2.5 - below**2.5) / 4.2
    assert sea["breach_mean"] == pytest.approx(OPENING * 750 * FOOT * 3600 * (2 * (4.2 + below) ** 1.5 + falling))
    overtopped = traced("reaches", {"analyses.trace.storm": 3})["sea"]
    assert overtopped["overtopping_mean"] == pytest.approx(1.5 * 1000 * flow(0.8, 5.8, 8, 2))


def test_a_material_of_ones_own(traced):
    own = {"depth": [17 * FOOT, 0], "width": [375 * FOOT, 0], "bands": []}
    half = traced("reaches", {"aggregator.materials.sheet": own, f"{SEA}.material": "sheet"})["sea"]["breach_mean"]
    assert half == pytest.approx(traced("reaches")["sea"]["breach_mean"] / 2)


def test_all_sixteen_branches_occur(district, answer, rows):
    study = district()
    rates = {n: row["rate"] for n, row in rows(answer(study, "curves").tables["branches"], "branch").items()}
    assert list(rates) == list(range(1, 17))
    assert min(rates.values()) > 0
    assert sum(rates.values()) == pytest.approx(0.56)
    holds = (1 - 0.4 * 1.5 ** (0.8 / FOOT - 2)) * ndtr(1.5 / 0.7)
    assert rates[11] == pytest.approx(0.01 * holds * 0.1 * 0.8)


def test_pumps_lower_the_mean_and_keep_the_cov(traced):
    volumes = traced("interflow")
    assert volumes["town", 1]["before_mean"] == pytest.approx(4e5 - 3.6e5)
    assert volumes["town", 1]["before_std"] == pytest.approx(0.25 * 4e4)
    assert volumes["town", 2]["before_mean"] == pytest.approx(4e5)
    assert traced("interflow", {"aggregator.pumping_keeps": "std"})["town", 1]["before_std"] == pytest.approx(1e5)
    for pumping, removed in (("any-water", 7.2e5), ("rain-only", 4e5)):
        volumes = traced("interflow", {f"{TOWN}.pumps.capacity": 20, "aggregator.pumping": pumping})
        assert volumes["town", 6]["before_mean"] - volumes["town", 5]["before_mean"] == pytest.approx(removed)
        assert volumes["town", 1]["before_mean"] == 0


def test_independent_gates(traced):
    changes = {"aggregator.gates": "independent"}
    assert traced("basins")["farms + town"]["all_closed"] == pytest.approx(0.9)
    assert traced("basins", changes)["farms + town"]["all_closed"] == pytest.approx(0.9 * 0.95)
    expected = OPENING * (0.1 * 5 * flow(2.7, 4.2, 8, 2) + 0.05 * 10 * flow(1.2, 4.2, 8, 2)) / (1 - 0.9 * 0.95)
    assert traced("interflow", changes)["town", 4]["before_mean"] == pytest.approx(4e5 + expected)


def test_all_gates_count_on_an_open_branch_and_errors_may_be_correlated(traced):
    rules = {
        "aggregator.gates": "independent",
        "aggregator.open_gates": "all",
        "aggregator.volume_errors": "correlated",
    }
    gates, town = traced("reaches")["sea"]["gates_mean"], traced("interflow", rules)["town", 4]
    assert (town["before_mean"], town["before_std"]) == pytest.approx((4e5 + gates, 0.25 * 4e5 + 0.2 * gates))


def test_subbasins_that_share_a_basins_name_share_a_tree(traced):
    apart = traced("basins", {f"{TOWN}.sills": {}})
    named = {f"{TOWN}.sills": {}, f"{TOWN}.basin": "All", 'areas.farms.properties."forte.subbasin".basin': "All"}
    assert traced("basins", named)["All"]["breach"] == pytest.approx(rd.either(*(b["breach"] for b in apart.values())))


def test_the_cap(traced):
    flooded = {'areas.farms.properties."forte.subbasin".surface': 1e5, "aggregator.breach_lead": 4}
    flooded[f"{TOWN}.volume"] = [0, 4e4, 4e5, 4e6]
    levels = {cap: traced("branches", {**flooded, "aggregator.cap": cap}) for cap in ("reach", "basin", "none")}
    assert [levels["reach"][name, 6]["level_75"] for name in ("town", "farms")] == pytest.approx([4.2, 2.0])
    assert [levels["basin"][name, 6]["level_75"] for name in ("town", "farms")] == pytest.approx([4.2, 4.0])
    assert levels["none"]["town", 6]["level_75"] > 4.2
    assert levels["none"]["town", 6]["returned_to_sea"] == 0 < levels["reach"]["town", 6]["returned_to_sea"]


@pytest.mark.parametrize("gate", [0, 0.3])
@pytest.mark.parametrize("canal_floods", ["town", "farms"])
def test_land_fills_to_the_highest_reach_that_lets_water_in(district, answer, gate, canal_floods):
    """Any opening fills this small basin, so every combination of them can be listed."""
    peaks, chances = {"lake": 1.0, "canal": 2.5, "sea": 4.5}, {"lake": 0.2, "canal": 0.05, "sea": 0.01}
    elements = {
        name: {"protects": canal_floods if name == "canal" else "town", "crest": 4.6, "length": 3000}
        | {"mechanisms": {"any": {"kind": "table", "level": [-9, 9], "probability": [chance] * 2}}}
        | {"properties": {"forte.reach": {"weir_coefficient": 1.4, "material": "C9"}}}
        for name, chance in chances.items()
    }
    elements["canal"]["properties"]["forte.reach"]["gates"] = {"width": [99], "sill": [0], "open_probability": [gate]}
    elements["sea"]["protects"] = ["town", "farms"]
    damage_line = {"kind": "level-damage", "level": [1.5, 5.5], "damage": [0, 4]}
    town = {"ground": 0, "properties": {"forte.subbasin": {"surface": 1}}, "damage": {"all": damage_line}}
    farms = {"ground": 0, "properties": {"forte.subbasin": {"surface": 1, "sills": {"town": 0}}}}
    hazard = {"kind": "forte.storms", "rate": [1], "sites": {name: [peak] for name, peak in peaks.items()}}
    curves = {"curves": {"kind": "forte.exceedance", "levels": [0.5, 2, 4]}}
    study = district(
        {"hazard": hazard, "elements": elements, "areas": {"town": town, "farms": farms}, "analyses": curves}
    )
    is_open = np.array(list(itertools.product([0, 1], repeat=4)))
    weight = np.where(is_open, [*chances.values(), gate], 1 - np.array([*chances.values(), gate])).prod(axis=1)
    level = (is_open * [*peaks.values(), peaks["canal"]]).max(axis=1)
    assert damage(study) == pytest.approx(weight @ np.maximum(level - 1.5, 0), rel=1e-3)
    rates = answer(study, "curves").tables["system_elevation"]["rate"]
    assert rates == pytest.approx([weight @ (level > each) for each in (0.5, 2, 4)], rel=1e-3)


@pytest.mark.parametrize(
    ("ground", "widths", "chances", "told"),
    [
        (1.5, [30, 3000], [0.2, 0.002], False),
        (0.0, [30, 3000], [0.2, 0.02], True),
        (1.5, [10] * 12 + [3000], [0.05] * 12 + [0.002], True),
        (0.0, [100, 150, 200], [0.2, 0.1, 0.05], False),
    ],
)
def test_a_lognormal_that_stands_badly_for_the_breaches_is_told(district, ground, widths, chances, told):
    """Against every combination of breaches, each with a lognormal volume in a flat basin under a cap of 4 m."""
    elements = {
        f"r{index}": {"protects": "town", "crest": 5, "length": width}
        | {"mechanisms": {"any": {"kind": "table", "level": [-9, 9], "probability": [chance] * 2}}}
        | {"properties": {"forte.reach": {"weir_coefficient": 1.4, "material": "whole"}}}
        for index, (width, chance) in enumerate(zip(widths, chances, strict=True))
    }
    town = {"ground": 0, "properties": {"forte.subbasin": {"surface": 2e7}}}
    town["damage"] = {"all": {"kind": "level-damage", "level": [ground, 4], "damage": [0, 1]}}
    study = district(
        {"hazard": {"kind": "forte.storms", "rate": [1], "level": [4], "shape": {"duration": 10, "holding": 0}}}
        | {"aggregator.materials.whole": {"depth": [5, 5], "width": [1e4, 1e4], "bands": []}}
        | {"elements": elements, "areas": {"town": town}, "analyses.trace.storm": 1}
    )
    breached = np.array(list(itertools.product([0, 1], repeat=len(widths))))[1:]
    weight = np.where(breached, chances, 1 - np.array(chances)).prod(axis=1)
    depths = breached * np.array(widths) * OPENING * flow(4, 4, 5, 0) / 2e7
    sigma = np.sqrt(np.log1p(0.09 * (depths**2).sum(axis=1) / depths.sum(axis=1) ** 2))
    levels = depths.sum(axis=1) * np.exp(sigma * ndtri(np.arange(0.5, 200) / 200)[:, None] - sigma**2 / 2)
    ratio = damage(study) / (np.interp(levels, [ground, 4], [0, 1]).mean(axis=0) @ weight)
    assert (abs(np.log(ratio)) > np.log(1.2)) == told
    for analysis in ("risk", "curves"):
        stated = re.findall(r'basin "town".* about ([\d.]+) times', " ".join(rd.run(study, analysis).warnings))
        assert list(map(float, stated)) == pytest.approx([ratio] * told, rel=0.1)


def test_a_breach_that_shrinks_under_higher_water_is_told_and_can_be_ruled_out(district):
    def before_and_after(rule):
        study = district({"aggregator.breach_size": rule, "analyses": {}})
        return [rd.run(study.changed({"elements.sea.crest": crest})) for crest in (5.78, 5.85)]

    banded, growing = before_and_after("banded"), before_and_after("growing")
    low, high, *grown = (each["risk"].figures["expected_annual_damage"] for each in (*banded, *growing))
    assert low < high and grown[0] > grown[1]
    assert [any("raised crest" in w for w in each.warnings) for each in (*banded, *growing)] == [True] + [False] * 3


def test_the_gates_of_a_subbasin_may_be_open_together(traced):
    gated = {'elements.lake.properties."forte.reach".gates': {"width": [1], "sill": [0], "open_probability": [0.3]}}
    gated["elements.lake.protects"] = ["town", "farms"]
    closed = [traced("basins", {**gated, "aggregator.gates": rule}) for rule in ("by-reach", "by-subbasin")]
    assert [each["farms + town"]["all_closed"] for each in closed] == pytest.approx([0.9 * 0.7, 0.7])


def test_a_shuffled_bias_keeps_each_sites_strata_and_loses_their_dependence(district):
    def levels(rule):
        study = district({"hazard.bias": 0.2, "hazard.strata": 200, "hazard.bias_at_sites": rule})
        events = rd.Engine(study).events([study.system], [2030], 1)
        return np.array([events.at(site)["level"][0, :200] for site in ("sea", "lake")])

    shared, shuffled = levels("shared"), levels("shuffled")
    assert np.sort(shuffled) == pytest.approx(shared)
    assert np.corrcoef(shared)[0, 1] > 0.999 and abs(np.corrcoef(shuffled)[0, 1]) < 0.25


def test_rain_can_stand_above_the_water_outside(traced):
    high = {"areas.farms.ground": 3.5, f"{TOWN}.sills": {}}
    free = 3.5 + 0.03 * np.exp(0.6745 * np.log(1.0625) ** 0.5) / 1.0625**0.5
    assert traced("branches", high)["farms", 2]["level_75"] == pytest.approx(free)
    assert traced("branches", {**high, "aggregator.cap_floor": "mean-rain"})["farms", 2]["level_75"] == pytest.approx(
        3.53
    )


@pytest.mark.parametrize(
    ("rule", "value", "sign"),
    [
        ("breach_size", "deepest", 1),
        ("lowest_sill", 1.0, -1),
        ("breach_lead", 2, 1),
        ("head", "to-surge", 1),
        ("open_breaches", "all", 1),
    ],
)
def test_a_rule_moves_the_risk_the_way_it_should(district, rule, value, sign):
    assert sign * (damage(district({f"aggregator.{rule}": value})) / damage(district()) - 1) > 1e-4


def test_an_overtopped_breach_may_open_at_the_crest_and_is_no_wider_than_its_reach(traced):
    deep = {"analyses.trace.storm": 3, "aggregator.breach_size": "deepest", "aggregator.lowest_sill": 0}
    late = {**deep, "aggregator.overtopped_breach": "from-overtopping", "elements.sea.length": 100}
    rising = 3600 * 4 * 0.4 * 5**2.5 / 5.8
    held = 3600 * 5**1.5 * (2 + 8 * 0.8 / 5.8)
    assert traced("reaches", deep)["sea"]["breach_mean"] == pytest.approx(OPENING * 1000 * FOOT * (held + 2 * rising))
    assert traced("reaches", late)["sea"]["breach_mean"] == pytest.approx(OPENING * 100 * (held + rising))


def test_water_carries_its_cov_or_each_subbasin_keeps_its_own(traced):
    kept, carried = (traced("interflow", {"aggregator.interflow_cov": rule}) for rule in ("kept", "carried"))
    farms = kept["farms", 6]
    assert farms["after_mean"] > 2 * farms["before_mean"]
    assert farms["after_std"] / farms["after_mean"] == pytest.approx(farms["before_std"] / farms["before_mean"])
    after, before = (sum(carried[n, 6][f"{when}_std"] for n in ("town", "farms")) for when in ("after", "before"))
    assert after == pytest.approx(before)


@pytest.mark.parametrize("level", [-1.2, -0.6, 0.7, 3.0])
def test_a_step_in_the_damage_is_integrated_exactly(district, answer, rows, level):
    step = {"kind": "level-damage", "level": [level], "damage": [1.0]}
    changes = {"areas.town.damage": {"step": step}, "areas.town.ground": -1.5, "analyses.curves.levels": [level]}
    study = district({**changes, "hazard.bias": 0.1})
    rate = rows(answer(study, "curves").tables["elevation"], "subbasin")["town"]["rate"]
    assert rd.Engine(study).annual().model_loss["town", "step"][0] == pytest.approx(rate, rel=1e-4)
    assert rate > 1e-5


def test_the_integration_over_the_volume_has_converged(district):
    assert damage(district()) == pytest.approx(damage(district({"aggregator.resolution": 32})), rel=2e-4)


def test_the_system_passes_a_level_at_least_as_often_as_any_subbasin(district, answer):
    tables = answer(district({"analyses.curves.levels": [0.3], f"{TOWN}.sills": {}}), "curves").tables
    (anywhere,), own = tables["system_elevation"]["rate"], tables["elevation"]["rate"]
    assert max(own) < anywhere < sum(own)


def test_a_subbasin_without_a_reach_floods_through_its_neighbour(district):
    inner = {"ground": -3, "properties": {"forte.subbasin": {"surface": 1e6, "sills": {"town": 0.0}}}}
    inner["damage"] = {"all": {"kind": "fixed", "value": 1.0}}
    study = district({"areas.inner": inner, "elements.sea.protects": ["town", "inner"]})
    assert 0.001 < rd.Engine(study).annual().model_loss["inner", "all"][0] < 0.012
