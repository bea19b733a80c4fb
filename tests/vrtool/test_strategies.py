"""The options, the greedy search and target reliability, on studies of our own."""

import itertools

import numpy as np
import pytest
from pytest import approx

import ringdike as rd
import ringdike.testing
import ringdike_vrtool as vr
from plans import traject
from ringdike import options
from ringdike_vrtool import greedy
from ringdike_vrtool.bundles import Bundles
from ringdike_vrtool.ceilings import Ceilings
from ringdike_vrtool.choice import first_choice
from ringdike_vrtool.target import best_option
from support import SPECS, problems, write

PLAIN = {'defaults.properties."vrtool.section".compatibility': "none"}
BLOCKS = {"transition_level_increase_step": 1.5, "max_pf_factor_block": 1e3, "n_steps_block": 2}
TWINS = """
format = 1
hazard = { kind = "gumbel", location = 2.5, scale = 0.25, rise = 0.003 }
economics.horizon = 60
standard.failure_probability = 1e-3
areas.town = { ground = 1, damage.homes = { kind = "depth-damage", value = 2e9, depth = [0, 5], fraction = [0, 1] } }
elements.east = { protects = "town", crest = 4, mechanisms.overflow.kind = "crest" }
elements.west = { protects = "town", crest = 4, mechanisms.overflow.kind = "crest" }
analyses.greedy.kind = "vrtool.greedy"
analyses.target.kind = "vrtool.target"
""" + "".join(
    f'[options.{name}]\nkind = "one-of"\nyears = [2025, 2050]\n'
    + "".join(
        f'choices.by{by}.measure = {{ kind = "raise-crest", elements = "{name}", by = {by / 2}, fixed_cost = {by}e6}}\n'
        for by in (1, 2, 3)
    )
    for name in ("east", "west")
)


def everything(db):
    section = db.section("a", revetment=True, sensitive_fraction_piping=0.9, sensitive_fraction_stability_inner=0.3)
    db.section("b", crest=6.2, piping=3.4, stability=[(0.5, 3.5), (0.5, 4)])
    db.soil(max_inward_reinforcement=5, max_outward_reinforcement=5, direction="outward", crest_step=1)
    db.measure("Pile", "Anchored Sheetpile", "full", piping_reduction_factor=1e8)
    db.custom("Own", section, 4e5, [("Revetment", 0, 4.2), ("StabilityInner", 0, 5)], combines="combinable")
    db.measure("Barrier", "Vertical Piping Solution", "partial", piping_reduction_factor=1000)
    db.measure("Blocks", "Revetment", "revetment", **BLOCKS)


@pytest.mark.parametrize("economics", [{}, {"economics.freeze_after": 2040, "economics.tail": "infinite"}])
def test_the_tables_of_the_options_are_what_their_measures_give(db, imported, economics):
    everything(db)
    engine = rd.Engine(imported({**PLAIN, **economics, "economics.cost_discount_rate": 0.016}))
    menu = options.Menu(options.Space.of(engine))
    for choice in zip(range(0, len(menu.cost[0]), 7), itertools.cycle(range(len(menu.cost[1])))):
        outlook = engine.outlook(menu.space.measures(menu.plan(choice)))
        assert menu.investment(choice) == approx(outlook.cost, rel=1e-9)
        assert menu.failure_probability(choice) == approx(outlook.annual.failure_probability, rel=1e-9)


@pytest.mark.parametrize("rule", ["sum", "independent", "maximum"])
def test_a_choice_that_is_kept_up_swap_by_swap_has_the_menus_risks(db, imported, rule):
    everything(db)
    db.section("without options")
    menu = options.Menu(options.Space.of(rd.Engine(imported({"aggregator.rules.piping": rule}))))
    choice = first_choice(menu)
    for track, entry in ((0, 40), (1, 5), (0, 17)):
        choice.take(track, entry)
    assert (choice.investment, choice.risk) == approx((menu.investment([17, 5]), menu.risk([17, 5])))
    for track in (0, 1):
        assert choice.risk_if(track) == approx(menu.risk_if([17, 5], track), rel=1e-9)


@pytest.mark.parametrize("added", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_no_ratio_passes_its_ceiling_whatever_the_other_sections_take(seed, added):
    menu = options.Menu(options.Space.of(rd.Engine(traject(seed, sections=7, designs=4))))
    choice, rng, passed_over = first_choice(menu, added), np.random.default_rng(seed), 0
    ceilings = Ceilings(choice)
    for _ in range(30):
        for track, ceiling in enumerate(ceilings.now()):
            dearer = (extra := choice.extra_cost(track)) > 0
            assert ((choice.risk - choice.risk_if(track)[dearer]) / extra[dearer] <= max(ceiling, 0)).all()
            passed_over += ceiling < np.inf
            if ceiling == np.inf:
                ceilings.renew(track, dearer)
        choice.take(track := int(rng.integers(7)), int(rng.integers(5)))
        ceilings.forget(track)
    assert passed_over > 20


def test_only_vrtools_quirks_or_the_user_limit_the_rounds(monkeypatch):
    study = traject(1, sections=7, designs=4)
    monkeypatch.setattr(greedy, "_VRTOOL_ROUNDS", 1)

    def stops(**settings):
        warnings = rd.run(study.replace(analyses={"greedy": vr.Greedy(**settings)})).warnings
        return any("with moves left" in text for text in warnings)

    assert not stops() and not stops(compatibility="vrtool-1.1", rounds=100)
    assert stops(rounds=1) and stops(compatibility="vrtool-1.1")


def test_with_the_quirks_a_partial_multiplies_and_needs_a_primary_before_it(db, imported):
    db.section("a", piping=1.5, sensitive_fraction_piping=1)
    db.soil("Before", max_crest_increase=0, max_inward_reinforcement=5)
    db.measure("Barrier", "Vertical Piping Solution", "partial", piping_reduction_factor=1000)
    db.soil("After", max_crest_increase=0, max_inward_reinforcement=5)
    db.measure("Screen", "Stability Screen", "full")

    def names(study):
        return {
            option.name
            for option in options.Space.of(rd.Engine(study)).tracks[0].designs.options
            if "Barrier" in option.name
        }

    before = {"Barrier", "Before (berm 5 m) + Barrier", "Before (berm 5 m) in 2045 + Barrier"}
    assert names(imported()) == before
    assert names(imported(PLAIN)) == before | {name.replace("Before", "After") for name in before}


def test_equal_crests_are_raised_as_a_bundle(db, imported):
    for name in "ab":
        db.section(name, piping=7, stability=[(1, 7)])
    db.soil()
    path = rd.run(imported(), "greedy").analyses["greedy"].tables["path"]
    assert path["move"][:2] == ["overflow bundle"] * 2
    assert path["risk"][0] > 2 * path["risk"][1]


@pytest.mark.parametrize("aggregator", ["series", "vrtool.assembly"])
def test_greedy_and_target_on_a_study_that_is_not_dutch(tmp_path, aggregator):
    study = rd.load(write(tmp_path, TWINS), {"aggregator.kind": aggregator})
    menu, results = options.Menu(options.Space.of(rd.Engine(study))), rd.run(study).analyses
    cheapest = min(menu.investment([entry] * 2) + menu.risk([entry] * 2) for entry in range(len(menu.cost[0])))
    assert cheapest < menu.risk([0, 0]) / 5
    assert results["greedy"].figures["total_cost"] == approx(cheapest, rel=1e-3)
    # 0.24/1,000 a year needs 2.5 + 0.15 + 0.25 ln(1/0.00024) = 4.73 m in 2075.
    assert results["target"].tables["plan"]["option"] == ["by2", "by2"]


def test_greedy_takes_what_is_free_and_leaves_what_does_not_pay(tmp_path):
    text = TWINS.partition("[options")[0].replace('analyses.target.kind = "vrtool.target"', "")
    text += 'measures.both = { kind = "raise-crest", elements = ["east", "west"], by = 1, year = 2025, fixed_cost = 0 }'
    path = write(tmp_path, text)
    assert rd.run(rd.load(path)).analyses["greedy"].tables["plan"]["option"] == ["both"]
    figures = rd.run(rd.load(path, {"measures.both.fixed_cost": 3e8})).analyses["greedy"].figures
    assert (figures["steps"], figures["optimal_step"], figures["investment"]) == (1, 0, 0)


def test_requirements_follow_both_length_effects(db, imported):
    db.section("a", revetment=True, sensitive_fraction_piping=0.9)
    study = imported()
    wanted = {"overflow": 0.24, "revetment": 0.1 / 3, "piping": 0.24 / 5 * 1.5, "stability": 0.04 / 2.98}
    assert study.analyses["assessment"].allowed(study, "a") == approx({k: v * 1e-3 for k, v in wanted.items()})


def test_what_no_option_satisfies_is_set_aside():
    cost, allowed = np.array([1.0, 2, 3, 4]), {"x": 0.1, "y": 0.1}

    def best(x, y):
        return best_option(cost, {"x": np.array(x), "y": np.array(y)}, allowed)

    assert best([0.5, 0.1, 0.01, 0.01], [0.1, 0.1, 0.1, 0.1]) == 1
    assert best([0.5, 0.1, 0.1, 0.1], [0.2, 0.4, 0.3, 0.3]) == 2
    assert best([0.1, 0.9, 0.15, 0.9], [0.9, 0.1, 0.15, 0.1]) == 2


def test_target_designs_fifty_years_after_a_late_investment(db, imported):
    db.section("a", piping=7, stability=[(1, 7)])
    db.soil(max_crest_increase=2, crest_step=0.25, max_inward_reinforcement=0)
    result = rd.run(imported({"options.reinforcement.offers.Soil.years": [2095]}), "target").analyses["target"]
    # β is 3.5 - 0.01 t + the raise, and has to be 3.49 at t = 120.
    assert result.tables["path"]["option"] == ["Soil (crest +1.25 m) in 2095"]


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        ("options.reinforcement.offers.screen.berm", [5], 'means nothing to the type "stability-screen"'),
        ("options.reinforcement.offers.soil.years", [2300], "lies outside the study"),
        ("options.reinforcement.offers.soil.sections", ["medow"], 'did you mean "meadow"'),
        (
            "options.reinforcement.offers.revetment.sections",
            ["creek"],
            'needs one mechanism of the kind "vrtool.revetment"',
        ),
        (
            "options.reinforcement.selection.creek",
            {"measure": ["soil"], "year": [2030], "transition": [4]},
            "leave it blank",
        ),
        (
            "measures.own",
            {"kind": "vrtool.custom", "element": "creek", "cost": 1, "mechanism": ["piping"] * 2, "beta": [4, 5]}
            | {"beta_year": [0, 50]},
            "give calendar years, such as 2075",
        ),
        ("elements.creek.mechanisms.own", {"kind": "vrtool.beta", "beta": [4, 5], "year": [0, 50]}, "calendar years"),
        ("measures.meadow-soil.element", "x", "is no element"),
        ("analyses.target.requirements.pipping", {"share": 0.1}, 'did you mean "piping"'),
        ("elements.point.mechanisms.revetment.blocks.part", [2, 2, 2, 2], "has no rows for part 1"),
    ],
)
def test_slips_are_refused_at_load(path, value, said):
    assert said in "\n".join(problems(SPECS / "dutch-traject.toml", {path: value}))


def test_the_shipped_study():
    study = rd.load(SPECS / "dutch-traject.toml")
    results = rd.run(study)
    totals = {name: results.analyses[name].figures["total_cost"] for name in ("exact", "greedy", "target")}
    assert totals["exact"] <= min(totals.values()) * (1 + 1e-9)
    assert totals["greedy"] < results.analyses["risk"].figures["present_value_risk"]
    assert results.analyses["target"].figures["year_norm_passed"] > 2075
    assert not results.warnings


def test_the_parts_keep_to_their_interfaces():
    study = rd.load(SPECS / "dutch-traject.toml").replace(analyses={}, options={})
    assert {vr.Assembly, vr.Piping, vr.Revetment, vr.Soil} <= ringdike.testing.check_study(study)


def test_another_standard_than_pipings_norm_is_told(db, imported):
    db.section("a")
    (warning,) = rd.run(imported({"standard.failure_probability": 1e-4}), "assessment").warnings
    assert "piping is computed for 0.001" in warning


def test_the_search_gets_going_where_the_sum_passes_one(db, imported):
    for name in "abcd":
        db.section(name, stability=[(1, 0.2)])
    db.measure("Wall", "Diaphragm Wall", "full", piping_reduction_factor=1e8)
    results = rd.run(imported(), "greedy")
    assert results.analyses["greedy"].figures["investment"] == approx(4 * 500 * 34_190)
    assert any("passes 1" in text for text in results.warnings)


def test_both_paths_keep_the_whole_sum(db, imported):
    for name in "abcd":
        db.section(name, stability=[(1, -1)])
    db.measure("Wall", "Diaphragm Wall", "full", piping_reduction_factor=1e8)
    study = imported(exclude=["overflow", "piping"])
    for name in ("greedy", "target"):
        risk = rd.run(study, name).analyses[name].tables["path"]["risk"]
        assert risk[:3] == approx(np.array([1.5, 1, 0.5]) * 2e9 * (1.03 ** -np.arange(100)).sum())


def test_outward_soil_behind_a_high_foreshore(db, imported):
    db.section("a", revetment=True)
    db.tables["ProfilePoint"][0] |= {"x_coordinate": -3, "y_coordinate": 5}
    db.soil(direction="outward", max_inward_reinforcement=0, max_outward_reinforcement=30, max_crest_increase=0)
    db.measure("Blocks", "Revetment", "revetment", **BLOCKS)
    prices = {'defaults.properties."vrtool.section".unit_costs.soil_added': 100}
    # Moved 30 m seaward, only the crest's 7 m² lie above the foreshore. In all, 5 x 30 m² go and 2 x 30 m² come.
    added, removed = 7, 97
    results = rd.run(imported(prices), "greedy")
    variants = results.analyses["greedy"].tables["variants"]
    by_vrtool = 27.59 * (0.3 * removed + 0.5 * added) + 18.59 * 0.7 * removed + 100 * (added - 0.7 * removed)
    assert variants["cost"][variants["berm"].index(30)] == approx(500 * by_vrtool)
    assert by_vrtool < 0 and any("a cost below 0" in text for text in results.warnings)
    plain = vr.Soil(element="a", berm=30, outward=30).investment(imported(prices | PLAIN).system)
    assert plain == approx(500 * (27.59 * (removed - 0.5 * added) + 18.59 * added))


def test_each_section_keeps_its_own_order_of_measures(db, imported):
    first, second = db.section("a"), db.section("b")
    soil = db.soil(sections=[first], max_crest_increase=0, max_inward_reinforcement=5)
    db.measure("Barrier", "Vertical Piping Solution", "partial", piping_reduction_factor=1000)
    db.add("MeasurePerSection", section_id=second, measure_id=soil)
    tracks = options.Space.of(rd.Engine(imported())).tracks
    assert [sum("Barrier" in option.name for option in track.designs.options) for track in tracks] == [4, 0]


def test_the_error_of_integration_does_not_stop_a_bundle(tmp_path):
    text = TWINS.replace('analyses.target.kind = "vrtool.target"', "")
    study = rd.load(write(tmp_path, text), {"aggregator.kind": "vrtool.assembly"})
    menu = options.Menu(options.Space.of(rd.Engine(study)))
    exact, held = menu.mechanisms, [menu.name(0, entry) for entry in range(len(menu.cost[0]))].index("by1 in 2025")
    noise = 1e-6 * (1 + 1e-5 * (np.arange(len(menu.cost[0])) != held)[:, None] * np.ones(60))
    menu.mechanisms = lambda track: {**exact(track), "slide": options.SharedRows.of(noise)}
    choice = first_choice(menu)
    for track in (0, 1):
        choice.take(track, held)
    (move,) = Bundles(choice, quirks=False).moves()
    assert move.ratio > 1 and list(move.entries) == [0, 1]


def test_too_many_options_in_all_are_refused(db, imported):
    for name in "abcdef":
        db.section(name)
    db.soil()
    many = {"options.reinforcement.offers.Soil.years": list(range(2025, 4025)), "economics.horizon": 2000}
    with pytest.raises(rd.InputError, match="over 50,000 options in all"):
        rd.run(imported(many), "greedy")


def test_a_section_without_options_is_a_runner_up(db, imported):
    section = db.section("a", stability=[(1, 2)])
    db.custom("Small", section, 1e5, [("StabilityInner", 0, 3)])
    db.custom("Large", section, 1e6, [("StabilityInner", 0, 6)])

    def path():
        return rd.run(imported(exclude=["overflow", "piping"]), "greedy").analyses["greedy"].tables["path"]["option"]

    assert path() == ["Small", "Large"]
    db.section("b", stability=[(1, 6)])
    assert path() == ["Large"]


def test_a_selection_for_one_section_leaves_the_others_their_options(db, imported):
    db.section("a")
    db.section("b")
    db.soil()
    only = {"options.reinforcement.selection.a": {"measure": ["Soil"], "year": [2030], "berm": [5]}}
    every, selected = ([t.size for t in options.Space.of(rd.Engine(imported(each))).tracks] for each in ({}, only))
    assert selected == [2, every[1]]


def test_target_names_a_weak_section_that_has_no_options(db, imported):
    section = db.section("a", crest=8, piping=7, stability=[(1, 2)])
    db.custom("Good", section, 1e5, [("StabilityInner", 0, 6)])
    db.section("b", crest=8, piping=7, stability=[(1, 2)])
    assert list(rd.run(imported(), "target").warnings) == ["No option meets every requirement on b (stability)."]


def test_both_strategies_count_the_norm_from_the_first_year(db, imported):
    db.section("a", piping=2)
    db.custom("Slight", 1, 1e5, [("Piping", 0, 2.5)])
    results = rd.run(imported({"standard.from_year": 2050})).analyses
    assert [results[name].figures["year_norm_passed"] for name in ("greedy", "target")] == [2025, 2025]


@pytest.mark.parametrize("aggregator", ["series", "vrtool.assembly"])
def test_a_weaker_dike_round_another_area_does_not_stop_a_bundle(tmp_path, aggregator):
    text = TWINS.replace('analyses.target.kind = "vrtool.target"', "").replace("depth-damage", "fixed")
    text = text.replace(", depth = [0, 5], fraction = [0, 1]", "")
    marsh = """
        [areas.marsh]
        damage.crops = { kind = "fixed", value = 1 }
        [elements.summer]
        protects = "marsh"
        crest = 3
        mechanisms.overflow.kind = "crest"
        [options.summer]
        kind = "one-of"
        choices.up.measure = { kind = "raise-crest", elements = "summer", by = 0.1, fixed_cost = 1e6, year = 2025 }
    """
    studies = (rd.load(write(tmp_path, each), {"aggregator.kind": aggregator}) for each in (text, text + marsh))
    alone, beside = (rd.run(study).analyses["greedy"].tables["plan"]["option"] for study in studies)
    assert beside == alone and len(alone) == 2


@pytest.mark.parametrize("with_soil", [False, True])
def test_target_does_not_put_off_what_a_section_needs_now(db, imported, with_soil):
    db.section("a", crest=8, piping=2, stability=[(1, 7)])
    if with_soil:
        db.soil()
    db.measure("Barrier", "Vertical Piping Solution", "partial", piping_reduction_factor=1000)
    later = {"options.reinforcement.offers.Barrier.years": [2070, 2025], "analyses.target.compatibility": "none"}
    plan = rd.run(imported(PLAIN | later), "target").analyses["target"].tables["plan"]
    assert (plan["option"], plan["year"]) == (["Barrier"], [2025])
