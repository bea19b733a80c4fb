"""The mechanisms and measures, against sums done by hand."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import ringdike as rd
import ringdike_vrtool as vr
from ringdike_vrtool import piping
from ringdike_vrtool.earthworks import areas_between, outline, widened
from ringdike_vrtool.variants import offered, worth_having
from support import polder

PLAIN = {'defaults.properties."vrtool.section".compatibility': "none"}


def chance(beta):
    return math.erfc(beta / math.sqrt(2)) / 2


def index(probability):
    return -NormalDist().inv_cdf(probability)


def betas(study, mechanism, elapsed=(0,), measure=None):
    element = (measure.apply(study.system) if measure else study).elements["a"]
    return element.mechanisms[mechanism].section_beta(element, 2025, np.array(elapsed, dtype=float))


def test_overflow_follows_the_sinking_crest_and_extends_its_table(db, imported):
    db.section("a")
    assert betas(imported(), "overflow", [0, 50, 100, 150]) == approx([3.5, 3.0, 2.5, 2.0])


def test_scenarios_add_up_and_the_length_effect_follows(db, imported):
    db.section("a", stability=[(0.6, 3.0), (0.3, 4.0)], sensitive_fraction_stability_inner=0.5)
    single = 0.6 * chance(3) + 0.3 * chance(4)
    assert betas(imported(), "stability") == approx(index(1 - (1 - single) ** 5))


def test_the_length_effect_stops_at_one_half_and_beta_at_eight(db, imported):
    db.section("a", stability=[(1, 0.5)], sensitive_fraction_stability_inner=1, crest=12)
    study = imported()
    assert betas(study, "stability") == approx(0)
    assert betas(study, "overflow") == approx(8)


def test_piping_by_hand(db, imported):
    db.section("a")
    level = 5 + (chance(3) - 1e-3) / (chance(3) - chance(4)) + 0.375 * 50 / 75
    head, norm, ratio = level - (1 - 0.1), index(1e-3), 20 / 68
    critical = 68 * 0.25 * 16.5 / 9.81 * math.tan(math.radians(37)) * 2.08e-4 / (1.33e-6 * 5e-4 * 68 / 9.81) ** (1 / 3)
    critical *= 0.91 * ratio ** (0.28 / (ratio**2.8 - 1) + 0.04)

    def scenario(cover, gradient):
        uplift = (math.log(cover * 7.19 / (9.81 * 0.8 * head) / 0.48) + 0.27 * norm) / 0.46
        heave = (math.log(gradient * cover / (0.8 * head) / 0.37) + 0.3 * norm) / 0.48
        return chance(max(uplift, heave, (math.log(critical / (head - 0.3 * cover) / 1.04) + 0.43 * norm) / 0.37))

    assert betas(imported(), "piping", [50]) == approx(index(0.7 * scenario(1.5, 0.3) + 0.3 * scenario(4, 0.5)))


def test_the_edge_cases_of_piping():
    head, cover, response = np.array([[-1.0, 2, 2, 2, -1], [1, 0, 1, 10, 0], [1, 1, 0, 1, 1]])
    assert piping.uplift_factor(head, cover, response, np.array(19.62)).tolist() == [5, 0, 5, 5, 5]
    assert piping.heave_factor(head, cover, response, np.array(0.3)).tolist() == [np.inf, 0, 5, 1.5, 0]
    assert piping.sellmeijer_factor(head, cover, np.array(4.0)) == approx([np.inf, 2, 4 / 1.7, np.inf, np.inf])
    assert piping.calibrated_beta("heave", np.array([0, np.inf]), 3.0).tolist() == [0.5, 8]
    at_one, beside = piping.critical_head(20, [20, 20.0001], 1e-4, 2e-4)
    assert at_one / beside == approx(1 / (0.91 * math.exp(0.1)), rel=1e-4)


def test_a_beta_per_year_and_a_safety_factor():
    element = rd.Element(mechanisms={"given": vr.Beta(year=[2030, 2050], beta=[4, 3])})
    given, years = element.mechanisms["given"], np.array([0.0, 15, 45])
    assert given.section_beta(element, 2025, years) == approx([4.25, 3.5, 2])
    assert given.replace(beyond="hold").section_beta(element, 2025, years) == approx([4, 3.5, 3])
    assert vr.Stability(safety_factor=[1.06]).section_beta(element, 2025, years) == approx([0.59 / 0.15] * 3)
    with pytest.raises(rd.InputError, match="several rows for one year"):
        vr.Beta(beta=[3, 4])


def test_revetment_adds_blocks_and_grass(db, imported):
    db.section("a", revetment=True)
    assert betas(imported(), "revetment", [0, 75]) == approx([index(chance(b) + chance(b - 0.5)) for b in (4, 3.5)])


def test_inward_soil(db, imported):
    db.section("a")
    study, soil = imported(), vr.Soil(element="a", crest_raise=1, berm=5)
    added = (4 + 46) / 2 * 7 - (4 + 40) / 2 * 6 + 5 * 2  # Two trapezoids, and a berm 2 m high.
    assert soil.investment(study.system) == approx(500 * (252.44 + 58.76 * added + 1070) + 500_000)
    assert betas(study, "overflow", measure=soil) == approx(4.5)
    assert betas(study, "stability", measure=soil) == approx(3.2 + 0.65)
    assert betas(study, "piping", measure=soil) == approx(betas(study, "piping"))  # The exit lies 8 m behind the toe.
    assert betas(study, "piping", measure=soil.replace(berm=10)) > betas(study, "piping")
    assert vr.Soil(element="a").investment(study.system) == 0


def test_a_second_round_of_soil_pays_for_what_the_first_left(db, imported):
    db.section("a")
    system, berm = imported().system, vr.Soil(element="a", berm=10)
    twice = berm.investment(system) + berm.investment(berm.apply(system))
    assert twice == approx(berm.replace(berm=20).investment(system) + 500 * 252.44)


@pytest.mark.parametrize(("outward", "buildings"), [(20, 0), (2, 1)])
def test_outward_soil(db, imported, outward, buildings):
    db.section("a")
    study, soil = imported(), vr.Soil(element="a", berm=12, outward=outward)
    x, z = outline(study.elements["a"].get(vr.Section).profile)
    fine = np.linspace(-60, 60, 240_001)
    moved = x + np.array([0, 0, 0, 0, 12, 12]) - min(12, outward)
    difference = np.interp(fine, moved, z) - np.interp(fine, x, z)
    added, removed = difference.clip(min=0).sum() * 5e-4, -difference.clip(max=0).sum() * 5e-4
    per_metre = 27.59 * (0.3 * removed + 0.5 * added) + 18.59 * 0.7 * removed + 50.75 * (added - 0.7 * removed)
    assert soil.investment(study.system) == approx(500 * per_metre + buildings * 500_000)


@given(st.floats(0, 3), st.floats(0, 30), st.floats(0, 30))
def test_moving_a_profile_conserves_its_soil(rise, berm, outward):
    x, z = np.array([-15.0, 0, 4, 13, 18, 24]), np.array([0.0, 5, 5, 2, 2, 0])
    inward, moved = widened(x, z, rise, berm, None), widened(x, z, rise, berm, outward)
    assert moved.added - moved.removed == approx(inward.added, abs=1e-6)


def test_areas_beside_a_vertical_face():
    wall = np.array([0.0, 0, 2, 2]), np.array([0.0, 3, 3, 0])
    assert areas_between(*wall, wall[0] + 0.5, wall[1]) == approx((1.5, 1.5))


def test_screens_and_the_quirk_on_given_piping(db, imported):
    db.section("a", piping=3.0)
    study, screen, with_soil = imported(), vr.StabilityScreen(element="a", screen=6), vr.Soil(element="a", screen=6)
    assert screen.investment(study.system) == approx(500 * 690 * 9)
    assert betas(study, "stability", measure=screen) == approx(3.2 + 6 / 2.385)
    assert betas(study, "piping", measure=screen) == approx(index(chance(3) / 1000))
    assert betas(study, "piping", measure=with_soil) == approx(3)
    assert betas(imported(PLAIN), "piping", measure=with_soil) == approx(index(chance(3) / 1000))


@pytest.mark.parametrize(
    ("crest", "cover", "vertical", "pile"), [(6, 0.5, 1700, 19.5), (6, 4, 4000, 20), (3, 0.1, 1700, 10)]
)
def test_vertical_solutions_and_sheet_piles(db, imported, crest, cover, vertical, pile):
    db.section("a", crest=crest, cover_layer_thickness=cover)
    system = imported().system
    assert vr.VerticalPiping(element="a").investment(system) == approx(500 * vertical)
    assert vr.SheetPile(element="a").investment(system) == approx(500 * 1100 * pile)


def test_a_wall_gets_the_crest_of_the_tables_last_year(db, imported):
    db.section("a", sensitive_fraction_stability_inner=0.2)
    study = imported(PLAIN)
    (wall,) = offered(vr.Offer(type="sheet-pile"), study, "a", 1e-3)
    assert 6 + wall.crest_raise == approx(index(0.24e-3) + 2.5 + 0.375 + 0.5)
    assert betas(study, "stability", measure=wall) == approx(index(2 * chance(3.2) / 1e8))


def test_renewing_a_revetment(db, imported):
    db.section("a", revetment=True)
    study = imported()
    renewal, per_height = vr.RenewRevetment(element="a", block_beta=5, transition=4, cost_year=2025), 500 * 5 / 3
    assert renewal.investment(study.system) == approx(per_height * (2 * (15.66 + 264.06) + 264.06), rel=1e-3)
    for_2100 = per_height * (2 * (15.66 + 291.16) + 291.16)
    assert renewal.replace(cost_year=None).investment(study.system) == approx(for_2100, rel=1e-3)
    assert betas(study, "revetment", measure=renewal) == approx(index(chance(5) + chance(4.5)))
    lowered = renewal.replace(block_beta=3, transition=1.5)
    assert lowered.investment(study.system) == approx(per_height * (0.5 * 15.66 + 33.92))
    beyond = renewal.replace(block_beta=3, transition=6.5)
    assert beyond.investment(study.system) == approx(per_height * 3.5 * 206.89)
    with pytest.raises(rd.InputError, match="not renewed before"):
        renewal.apply(renewal.apply(study.system))


def test_blocks_in_place_of_grass_count_also_where_all_old_blocks_lie_higher(db, imported):
    db.section("a", revetment=True)
    blocks, _, grass = db.tables["SlopePart"]
    blocks |= {"begin_part": 5, "end_part": 6}
    grass |= {"end_part": 5}
    study = imported()
    kept, thicker = (vr.RenewRevetment(element="a", block_beta=beta, transition=4.5) for beta in (3, 5))
    assert betas(study, "revetment", measure=kept) == approx(index(chance(4) + chance(5)))
    assert betas(study, "revetment", measure=thicker) == approx(index(2 * chance(5)))
    assert thicker.investment(study.system) == approx(500 * 5 / 3 * (1.5 * 291.16 + 15.66), rel=1e-3)


def test_years_of_the_blocks_that_the_grass_lacks_are_not_passed_over(db, imported):
    db.section("a", revetment=True)
    db.tables["GrassRevetmentRelation"] = [row for row in db.tables["GrassRevetmentRelation"] if row["year"] == 2025]
    with pytest.raises(rd.InputError, match="grass.*has no rows for 2100"):
        imported()


def test_variants_that_another_beats_are_dropped():
    cost, beta = np.array([0, 0, 100, 100.5, 200, 150.0]), np.array([3, 3, 4, 4.005, 4.5, 4.6])
    assert worth_having(cost, beta) == [True, True, True, False, False, True]


def test_a_wall_reaches_the_fragilities_of_other_plugins(tmp_path):
    study = polder(tmp_path)
    engine, walled = rd.Engine(study), vr.DiaphragmWall(element="sea", reduction=100).apply(study.system)
    events = engine.events([study.system], [2030])
    before, after = (engine.probabilities(system, "sea", events, [2030]) for system in (study.system, walled))
    assert after["piping"] == approx(before["piping"] / 100)
    assert after["overflow"] == approx(before["overflow"])


def test_unit_costs_can_be_replaced_and_are_never_taken_for_another_currency(db, imported):
    db.section("a")
    db.measure("Wall", "Diaphragm Wall", "full", piping_reduction_factor=1e8)
    dollars = {"units.currency": "USD"}
    with pytest.raises(rd.InputError, match="built-in unit costs, which are in EUR"):
        imported(dollars)
    study = imported({**dollars, 'defaults.properties."vrtool.section".unit_costs.diaphragm_wall': 1000})
    assert vr.DiaphragmWall(element="a").investment(study.system) == 500_000
    db.soil()
    with pytest.raises(rd.InputError, match="give earthworks_fixed, earthworks_volume, road, building in USD"):
        imported({**dollars, 'defaults.properties."vrtool.section".unit_costs.diaphragm_wall': 1000})
    with pytest.raises(rd.InputError, match="give diaphragm_wall in EUR/m²"):
        imported({"units.per": "m²"})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"elements.a.mechanisms.piping.norm": 1e-6}, "stop short of its norm"),
        ({"elements.a.mechanisms.piping.norm": 0.4}, "stop short of its norm"),
        ({"elements.a.mechanisms.piping.d70": [0.2, 0.2]}, "meant in mm"),
    ],
)
def test_input_that_makes_piping_look_safe_is_told(db, imported, changes, said):
    db.section("a")
    (warning,) = rd.run(imported().changed(changes), "risk").warnings
    assert said in warning


@pytest.mark.parametrize(("name", "said"), [("overflow", "A higher crest does nothing"), ("Piping", "do not reach")])
def test_a_measure_that_misses_its_mechanism_says_so(name, said):
    system = rd.Study(
        elements={"a": rd.Element(protects="land", crest=5, length=100, mechanisms={name: vr.Beta(beta=[3])})},
        areas={"land": rd.Area()},
    ).system
    with pytest.warns(UserWarning, match=said):
        vr.DiaphragmWall(element="a", crest_raise=1).apply(system)


def test_a_custom_beta_is_still_reached_as_the_mechanism_that_it_stands_for(db, imported):
    db.section("a")
    study = imported()
    section = study.elements["a"]
    system = study.system.with_element("a", section.replace(mechanisms={"slide": section.mechanisms["stability"]}))
    system = vr.Custom(element="a", cost=1, mechanism=("slide",), beta=[4]).apply(system)
    walled = vr.DiaphragmWall(element="a", reduction=100).apply(system)
    assert betas(walled, "slide") == approx(index(chance(4) / 100))
