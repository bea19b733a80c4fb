"""A farm from its table, what it spills, and what that costs."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

import ringdike as rd
from ringdike_standard import Crest, FragilityTable, Lognormal
from ringdike_tanks import CleanUp, Closure, Dike, Farm, SizeModifier, Spill
from ringdike_tanks.failures import failures as failures_of
from support import problems, write

CAPACITY = math.pi * 15**2 / 4 * 10
FARM = 'areas.botlek.properties."tanks.farm"'
RAMP = FragilityTable(level=[0, 10], probability=[0, 1])
UNIT_COST = 5.98 * 0.89 * 1.03**16


def ramps(count, **fields):
    """Tanks that fail with a tenth of the depth."""
    return Farm(types={"any": RAMP}, count=[count], diameter=[15], height=[10], **fields)


def risk(botlek, spill, **changes):
    area = botlek.areas["botlek"]
    area = area.replace(damage={"spill": spill}, properties={Farm.kind: area.get(Farm).replace(**changes)})
    return rd.Engine(botlek.replace(areas={"botlek": area})).outlook().risk


def test_the_hand_calculation_of_appendix_d(flood):
    clean_up = Spill(clean_up=CleanUp(unit_cost=10.1))
    assert Spill(metric="m3").loss(flood(10, ramps(1))) == pytest.approx(1767.1, abs=0.05)
    assert Spill(metric="litres").loss(flood(10, ramps(1))) == pytest.approx(1766e3, rel=0.001)
    assert clean_up.loss(flood(10, ramps(1))) == pytest.approx(17.85e6, abs=0.005e6)
    assert clean_up.loss(flood(10, ramps(1800, spread_over=23e6))) == pytest.approx(1396.8, abs=0.05)


def test_the_cost_of_a_litre(botlek):
    worst = CleanUp(unit_cost=UNIT_COST, location="nearshore", method="manual", shoreline="500 km", oil="crude")
    assert worst.cost_per_litre == pytest.approx(36.06, abs=0.005)
    assert worst.replace(modifiers={"oil": {"crude": 0.5}}).cost_per_litre == pytest.approx(18.03, abs=0.005)
    shipped = botlek.scenario("spills").areas["botlek"].damage["clean-up"].clean_up
    assert shipped.cost_per_litre == pytest.approx(11.1, abs=0.05)


def test_the_size_modifier_takes_the_spill_given_that_there_is_one(flood):
    size = SizeModifier(volume=[0, 2 * CAPACITY], modifier=[2, 0])
    spill = Spill(clean_up=CleanUp(unit_cost=1, size=size))
    assert spill.loss(flood(0.1, ramps(1))) == pytest.approx(0.01 * CAPACITY * 1000)


@pytest.mark.parametrize(
    ("vessels", "days", "published"),
    [(1, 15.42, (315, 335, 355)), (2, 8.21, (168, 188, 208)), (3, 5.81, (118, 139, 159)), (4, 4.61, (94, 114, 135))],
)
def test_the_closure_tables(vessels, days, published):
    closure = Closure(daily_loss=20.4e6, response=1, vessels=vessels, skimming_rate=5.2)
    assert closure.days(1800) == pytest.approx(days, abs=0.005)
    costs = [closure.replace(response=response).cost(1800) / 1e6 for response in (1, 2, 3)]
    assert costs == pytest.approx(published, abs=1)
    assert costs[0] == pytest.approx((314.6, 167.5, 118.5, 94.0)[vessels - 1], abs=0.05)


@pytest.mark.parametrize("volume", [None, 1800])
def test_the_port_closes_once_however_many_tanks_fail(flood, volume):
    closure = Closure(daily_loss=7, response=2, vessels=3, skimming_rate=5, volume=volume)
    chances = [math.comb(4, k) * 0.3**k * 0.7 ** (4 - k) for k in range(5)]
    expected = sum(chances[k] * 7 * (2 + (volume or k * CAPACITY / 2) / 360) for k in range(1, 5))
    assert Spill(share=0.5, closure=closure).loss(flood([-1, 0, 3], ramps(4))).ravel() == pytest.approx(
        [0, 0, expected]
    )


def test_the_lifetime_risk_of_spills(botlek):
    """Unanchored tanks slide long before they buckle, and the chance of the level that slides one is known."""
    fill, density = np.meshgrid((np.arange(2000) + 0.5) * 9 / 2000, 404 + (np.arange(50) + 0.5) * 192 / 50)
    drag = 0.6 * 0.5**2 * 15 * math.log(0.7 / 0.3) / 0.4 / (9.81 * CAPACITY / 10)  # Over friction and buoyancy.
    slides = (7939 * 0.01 * 17.5 * 4 / 15 + density * fill) / 1024.45 / (1 + drag)
    per_tank = (1 + slides / 4.5) ** (-1 / 0.0584) / 550 * 31.599 * 1396.8
    by_capacity = Spill(share=0.5, clean_up=CleanUp(unit_cost=10.1))
    by_contents = by_capacity.replace(share=1, release="contents")
    loose, fast, mixed = (risk(botlek, by_capacity, anchored=[share]) for share in (0, 1, 0.8))
    assert loose == pytest.approx(per_tank.mean() / 2, rel=0.001)
    assert risk(botlek, by_contents, anchored=[0]) == pytest.approx((per_tank * fill / 10).mean(), rel=0.001)
    assert mixed == pytest.approx(0.2 * loose + 0.8 * fast, rel=1e-3)


def test_the_tanks_that_float_are_the_emptiest(tank, flood):
    farm = Farm(
        types={"oil": tank.replace(density=800, water_density=1000, steel_density=7500, flow_speed=0)}, count=[1]
    )
    fullest = (1000 * 1.5 - 75 * 17.5 * 4 / 15) / 800 / 10
    expected = fullest / 0.9 * fullest / 2 * CAPACITY
    assert Spill(metric="m3", release="contents").loss(flood(1.5, farm)) == pytest.approx(expected, rel=0.002)


def test_a_mixed_stock_has_whole_tanks(tank, flood):
    empty = tank.replace(fill=0)  # At one metre, it floats unless it is anchored.
    failures = [failures_of(Farm(types={"oil": empty}, count=[n], anchored=[0.8]), flood(1)) for n in (1, 5, 7)]
    assert [each.chance.item() for each in failures] == pytest.approx([0.2, 1, 1])
    assert [each.tanks.item() for each in failures] == pytest.approx([0.2, 1, 1.4])


def test_any_fragility_serves_over_cases_years_and_other_loads(flood):
    @rd.part
    class Corroding(rd.Fragility):
        kind = "test.corroding"

        def failure_probability(self, loads, element, context):
            assert loads["level"].ndim == loads["waves"].ndim == 2
            return loads["level"] / element.crest * loads["waves"] * (1 + context.elapsed)

    depth, waves = np.arange(-1.0, 5).reshape(2, 1, 3), np.array([[0.1, 0.2, 0.3]])
    farm = Farm(types={"old": Corroding()}, diameter=[15], height=[10])
    found = failures_of(farm, flood(depth, farm, years=[2025, 2026], waves=waves, hydrograph=np.zeros((4, 1, 3)))).tanks
    assert found == pytest.approx(np.maximum(depth, 0) / 10 * waves * [[1], [2]])
    with pytest.raises(rd.RingdikeError, match="test.corroding"):
        failures_of(farm, flood(depth, farm, waves=100 * waves))


def test_a_dike_that_may_fail_shields_the_tanks(flood):
    dike = Dike(height=2, mechanisms={"slip": Lognormal(median=1.5, log_std=0.3), "spray": Crest(freeboard=0.2)})
    found = failures_of(ramps(3, dike=dike), flood([1, 1.9])).tanks.ravel()
    assert found == pytest.approx([0.3 * ndtr(math.log(1 / 1.5) / 0.3), 0.57])


STUDY = """
format = 1
hazard = { kind = "gumbel", location = 3, scale = 0.3 }
[areas.port]
ground = 4
damage.oil = { kind = "tanks.spill", metric = "m3" }
[areas.port.properties."tanks.farm"]
file = "tanks.csv"
types.steel = { kind = "tanks.tank", fill = 0.05, density = 850, anchor_capacity = 100, thickness = "10 mm" }
types.old = { kind = "crest", freeboard = 4.5 }
[analyses.tanks]
kind = "tanks.fragility"
area = "port"
depths = [0.25, 1]
[analyses.risk]
kind = "risk"
"""
ROWS = "name,type,diameter (m),height (m),thickness (mm),anchored,elevation (cm)\n"


def test_a_farm_from_a_file(tmp_path):
    write(tmp_path, ROWS + "A,steel,15,10,,0,\nB,steel,15,10,,0,50\nC,steel,30,10,20,1,\nD,old,10,5,,,\n", "tanks.csv")
    results = rd.run(rd.load(write(tmp_path, STUDY))).analyses
    assert results["tanks"].tables["farm"]["tanks_failed"] == [0, 2]
    assert results["tanks"].tables["groups"]["flotation"] == [0, 1, 0, 0, 0, 0, None, None]
    small = (78.5 * 17.5 * 4 / 15 + 425) / 1025
    large = (157 * 25 * 4 / 30 + 425 + 4e5 / 30 / 9.81) / 1025
    failing = {small: CAPACITY, small + 0.5: CAPACITY, large: 4 * CAPACITY, 0.5: math.pi * 125}
    expected = sum(volume * -math.expm1(-math.exp(-(1 + depth) / 0.3)) for depth, volume in failing.items())
    assert results["risk"].figures["expected_annual_m3"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,stel,15,10,,0,", 'did you mean "steel"'),
        ("A,steel,,10,,0,", 'is missing for a tank of the type "steel" (tanks.csv, row 2'),
        ("A,steel,15,10,10000,0,", "no thin shell at this diameter (tanks.csv, row 2"),
        ("A,old,15,10,,1,", 'has no effect on the type "old"'),
    ],
)
def test_a_wrong_row_is_named(tmp_path, row, message):
    write(tmp_path, f"{ROWS}{row}\n", "tanks.csv")
    assert message in problems(write(tmp_path, STUDY))[0]


@pytest.mark.parametrize(
    ("spill", "message"),
    [
        ({}, "has no cost"),
        ({"metric": "barrels"}, "is not one that a spill has"),
        ({"metric": "m3", "clean_up": {"unit_cost": 1}}, "the costs would not count"),
        ({"clean_up": {"unit_cost": 1, "cases": [{"method": "manuel"}]}}, 'did you mean "manual"'),
        ({"clean_up": {"unit_cost": 1, "modifiers": {"oils": {"crude": 1}}}}, 'did you mean "oil"'),
    ],
)
def test_a_wrong_spill_is_refused(refusal, spill, message):
    assert message in refusal({"areas.botlek.damage.oil": {"kind": "tanks.spill", **spill}})


def test_money_per_square_metre_needs_the_size_of_the_site(refusal):
    assert "spread_over: is missing" in refusal({f"{FARM}.spread_over": None})
    assert "would divide the farm's money" in refusal({"units.per": ""})


@pytest.mark.parametrize(("field", "message"), [("floor", "give the rows an elevation"), ("steel_mass", "any size")])
def test_a_type_holds_nothing_that_belongs_to_one_tank(refusal, field, message):
    assert message in refusal({f"{FARM}.types.crude.{field}": 4.5})


def test_contents_need_a_fill(botlek):
    area = botlek.areas["botlek"].replace(
        properties={Farm.kind: ramps(1)}, damage={"oil": Spill(metric="m3", release="contents")}
    )
    with pytest.raises(rd.InputError, match="needs a fill"):
        rd.run(rd.Study(hazard=botlek.hazard, areas={"port": area}))


def test_an_annual_probability_cannot_stand_for_a_tank():
    @rd.part
    class Yearly(rd.Fragility):
        kind, annual = "test.yearly", True

        def failure_probability(self, loads, element, context):
            return 0.01

    with pytest.raises(rd.InputError, match="per year"):
        ramps(1).replace(types={"any": Yearly()})
