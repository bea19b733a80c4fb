"""Sets of options, and the risk of their states."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ringdike as rd
from plans import Given, every_plan, river, traject
from ringdike import options
from ringdike.options import Menu, Space, plan_result
from ringdike_standard import Change, RaiseCrest
from support import POLDER, SPECS, polder, problems, write

RAISE = '{ kind = "raise-crest", elements = "sea", by = 0.3, fixed_cost = 1e6 }'
PROOF = {"kind": "floodproofing", "area": "town", "replacement_value": 1e7, "surcharge": 0.1, "duration": 10}


def space_of(study):
    return Space.of(rd.Engine(study))


def assert_agrees(space, plan):
    outlook, (risk, probability) = space.engine.outlook(space.measures(plan)), space.yearly(plan)
    assert space.investment(plan) == pytest.approx(outlook.cost, rel=1e-12)
    assert risk == pytest.approx(outlook.annual.damage, rel=1e-4)
    assert probability == pytest.approx(outlook.annual.failure_probability, rel=1e-4)


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from([river, traject, lambda seed: traject(seed, designs=3)]))
def test_any_choice_has_the_engines_figures(seed, make):
    space, rng = space_of(make(seed)), np.random.default_rng(seed)
    menu = Menu(space)
    choice = [int(rng.integers(len(cost))) for cost in menu.cost]
    assert_agrees(space, plan := menu.plan(choice))
    assert space.follow(space.steps(plan)) == plan
    for track, entry in enumerate(choice):
        assert menu.risk_if([0 if k == track else own for k, own in enumerate(choice)], track)[entry] == pytest.approx(
            menu.risk(choice), rel=1e-12
        )


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_the_menu_lists_the_plans_that_the_rules_allow(seed):
    study = river(seed)
    menu = Menu(space_of(study))

    def key(measures):
        return frozenset((measure.year, measure.investment(study.system)) for measure in measures)

    choices = itertools.product(*(range(len(cost)) for cost in menu.cost))
    assert {key(menu.space.measures(menu.plan(each))) for each in choices} == set(map(key, every_plan(study)))


def test_without_options_each_measure_is_one_and_keeps_its_year(tmp_path):
    study = polder(tmp_path, {"measures.proof": {**PROOF, "year": 2040}})
    menu = Menu(space_of(study))
    assert [menu.name(track, 1) for track in (0, 1)] == ["raise in 2035", "proof in 2040"]
    assert [len(cost) for cost in menu.cost] == [2, 2]


def test_a_measure_that_reads_its_year_has_a_state_for_each(tmp_path):
    space = space_of(
        polder(tmp_path, {"options.town": {"kind": "one-of", "choices": {"a": {"measure": PROOF}}, "latest": 2034}})
    )
    assert space.size == 6
    assert_agrees(space, Menu(space).plan([2]))


def test_measures_on_one_element_are_planned_together_in_either_order(tmp_path):
    measures = {
        "to": RaiseCrest(elements="sea", to=5.0, cost_per_height=1e6),
        "by": RaiseCrest(elements="sea", by=0.3, fixed_cost=1e5),
    }
    study = polder(tmp_path, {"economics.horizon": 6}).replace(measures=measures)
    menu = Menu(space_of(study))
    assert [(track.name, track.size, track.element) for track in menu.space.tracks] == [("to + by", 5, "sea")]
    for entry in range(0, len(menu.cost[0]), 7):
        assert_agrees(menu.space, menu.plan([entry]))


def test_a_long_list_is_thinned_and_still_replaces_in_time(tmp_path):
    choices = {name: {"measures": "raise", "replaces": name == "c"} for name in "abc"}
    sets = {"options.sea": {"kind": "any-of", "choices": choices, "end_of_life": 2063}}
    study = polder(tmp_path)
    study = study.replace(measures={"raise": study.measures["raise"].replace(year=None)}).changed(sets)
    menu = Menu(space_of(study))
    assert menu.spacing[0] > 1
    assert menu.name(0, 0) == "c in 2063"
    assert all(menu.space.tracks[0].allows(menu.course(0, entry)) for entry in range(0, len(menu.cost[0]), 9))


@pytest.mark.parametrize("dependence", ["independent", "full"])
@pytest.mark.parametrize("site", [{"offset": 0.5}, {"offset": -2, "factor": 1.5}])
def test_the_depth_may_depend_on_where_the_breach_is(tmp_path, site, dependence):
    changes = {"hazard.sites": {"sea": site}, "aggregator": {"kind": "series", "dependence": dependence}}
    space = space_of(polder(tmp_path, changes))
    assert space.route == "events"
    assert_agrees(space, Menu(space).plan([1]))


def test_measures_that_refuse_each_other_are_not_combined():
    study = rd.load(SPECS / "botlek-dikes.toml")
    with pytest.warns(UserWarning, match="stand in its way: .*has containment dikes already"):
        space = space_of(study)
    assert space.size < 2 ** len(study.measures)


@rd.part
class Pump(rd.Measure):
    """Raises the town, for a price that follows the sea dike."""

    kind = "test.pump"

    def apply(self, system):
        return system.with_area("town", system.areas["town"].replace(ground=2.0))

    def investment(self, system):
        return 1e6 * system.elements["sea"].crest


def test_a_plan_that_the_engine_does_not_confirm_is_refused(tmp_path):
    study = polder(tmp_path)
    work = options.Option(name="raise", measures=tuple(study.measures.values()))
    sea = options.Designs(name="sea", options=[options.Option(name="nothing", measures=()), work])
    town = options.OptionSet(name="town", options=[options.Option(name="pump", measures=(Pump(),), years=[2050])])
    space = space_of(study.replace(options={"all": Given(designs=[sea, town])}))
    with pytest.raises(rd.RingdikeError, match="A measure reads what another set changes"):
        plan_result(space, Menu(space).plan([1, 1]))


def test_the_result_has_the_plan_and_its_charts(tmp_path):
    space = space_of(polder(tmp_path, {"standard": {"failure_probability": 5e-3}}))
    result = plan_result(space, Menu(space).plan([1]), more=rd.Result(figures={"steps": 1}))
    outlook = space.engine.outlook(space.engine.study.measures.values())
    assert [result.figures[key] for key in ("investment", "risk", "steps")] == pytest.approx(
        [outlook.cost, outlook.risk, 1]
    )
    assert result.figures["years_above_standard"] == (outlook.annual.failure_probability > 5e-3).sum()
    assert (result.tables["plan"]["year"], result.tables["plan"]["cost"]) == ([2035], [pytest.approx(1e6)])
    assert result.charts[0].bars[0].start == (2035,)
    assert [series.name for series in result.charts[1].series][-1] == "Standard"


def test_faulty_designs_are_named(tmp_path):
    nothing = options.Option(name="nothing", measures=())
    work = options.Option(name="work", measures=(Change(cost=1, set={"elements.sea.crest": 6}),))
    good = options.Designs(name="sea", options=[nothing, work])
    for sets, message in (
        ([options.Designs(name="sea", options=[work])], "must start with an option without measures"),
        ([options.Designs(name="sea", options=[nothing, work], cost=np.array([0, np.nan]))], "a finite cost"),
        ([good, good], 'two sets of options are named "sea"'),
        ([good, options.Designs(name="more", options=[nothing, work])], "both change sea"),
    ):
        with pytest.raises(rd.RingdikeError, match=message):
            space_of(polder(tmp_path).replace(options={"all": Given(designs=sets)}))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('choices.b.needs = "c"', 'options.sea.choices.b.needs = "c": "c" is no option of "sea"'),
        ('choices.a.needs = "b"', 'options.sea.choices.a.needs = "b": can never be met'),
        ('choices.b.needs = "a"\nchoices.b.excludes = "a"', "options.sea.choices.b: can never be taken"),
        ("choices.b.years = [1999]", "options.sea.choices.b: has no year in which it can be taken"),
        ('choices.b.measures = "rase"', 'did you mean "raise"'),
        ("end_of_life = 2050", "no option replaces what stands"),
        ("choices.c.replaces = true", "options.sea.choices.c.measure: is missing"),
        (
            'choices.c.measure = { kind = "change", cost = 1, set = { "elements.see.crest" = 5 } }',
            "elements.see: refers to nothing",
        ),
        ('choices.c.measure = { kind = "plan.improve-barrier", cost = 1, non_closure = 0.1 }', "finds no barrier"),
        (
            'choices.c.measure = { kind = "change", cost = 1, set."elements.river.mechanisms.top".kind = "crest" }',
            "needs the field crest",
        ),
    ],
)
def test_bad_options_are_refused_at_loading(tmp_path, lines, message):
    text = (
        f'{POLDER}\n[options.sea]\nkind = "any-of"\nchoices.a.measure = {RAISE}\nchoices.b.measure = {RAISE}\n{lines}'
    )
    assert message in problems(write(tmp_path, text))[0]
