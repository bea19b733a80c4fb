"""Options whose cost or effect depends on what else a plan takes."""

import itertools

import pytest

import ringdike as rd
from plans import brute_force, traject
from ringdike.options import Menu, Space
from ringdike_planning import Barrier, BuildBarrier, EquivalentAnnualCost, Exact, ImproveBarrier
from ringdike_standard import Change, Crest, DepthDamage, EventSet, Fixed, RaiseCrest
from ringdike_standard.options import AnyOf, Choice, OneOf
from ringdike_standard.ring_dike import RingDike
from ringdike_vrtool import Assembly, Greedy

STORMS = EventSet(rate=[0.5, 0.2, 0.02], level=[2.6, 3.6, 4.4])
YEARS = range(2025, 2029)


def study_with(**more):
    return rd.Study(
        economics=rd.Economics(start_year=YEARS[0], horizon=len(YEARS), discount_rate=0.1),
        hazard=STORMS,
        elements={"dike": rd.Element(protects="town", crest=3.0, mechanisms={"overflow": Crest()})},
        areas={"town": rd.Area(ground=1.0, damage={"all": Fixed(value=1e7)})},
    ).replace(**more)


def least(study, first, second, last=YEARS[-1]):
    """The least total of two measures in any years and order, of which the second is due by `last`."""
    engine, totals = rd.Engine(study), []
    for early, late in itertools.product([None, *YEARS], range(YEARS[0], last + 1)):
        measures = [second.replace(year=late), *([first.replace(year=early)] if early else [])]
        totals += [engine.outlook(each).total_cost for each in (measures, measures[::-1])]
    return min(totals)


def test_a_like_for_like_replacement_undoes_another_sets_improvement():
    better = ImproveBarrier(non_closure=0.01, cost=1e5)
    same = BuildBarrier(closure_level=2.8, non_closure=0.5, cost=5e6)
    sets = {
        "improve": OneOf(choices={"a": Choice(measure=better)}),
        "renew": OneOf(choices={"a": Choice(measure=same, replaces=True)}, end_of_life=2027),
    }
    study = study_with(hazard=Barrier(hazard=STORMS, closure_level=2.8, non_closure=0.5), options=sets)
    assert Exact().run(rd.Engine(study)).figures["total_cost"] == pytest.approx(least(study, better, same, 2027))


@rd.part
class Fill(rd.Measure):
    """Raises the town, which is cheap once the dike works have left their spoil."""

    kind = "test.fill"

    def apply(self, system):
        return system.with_area("town", system.areas["town"].replace(ground=5.0, damage={"all": Fixed(value=0.0)}))

    def investment(self, system):
        return 1e5 if system.elements["dike"].crest > 3 else 1e9


def test_an_option_that_another_set_makes_cheap_is_found():
    measures = {"fill": Fill(), "raise": RaiseCrest(elements="dike", by=0.1, fixed_cost=1e5)}
    figures = Exact().run(rd.Engine(study_with(measures=measures))).figures
    assert (figures["total_cost"], figures["gap"]) == (pytest.approx(2e5), 0)


@pytest.mark.parametrize("planner", [Exact(), Greedy(), EquivalentAnnualCost()])
def test_a_new_ring_dike_is_planned(planner):
    dike = RingDike(protects="town", crest=4.0, cost=1e6)
    engine = rd.Engine(study_with(elements={}, measures={"ring": dike}))
    assert Space.of(engine).tracks[0].element is None
    assert planner.run(engine).figures["total_cost"] == pytest.approx(engine.outlook([dike]).total_cost)


def test_under_the_dutch_assembly_every_storm_of_a_year_does_its_damage():
    study = study_with(aggregator=Assembly(), measures={"up": RaiseCrest(elements="dike", by=1.0, fixed_cost=1e6)})
    engine, annuity = rd.Engine(study), sum(1.1**-year for year in range(4))
    figures = Exact().run(engine).figures
    assert Space.of(engine).route == "annual"
    assert figures["risk_without_measures"] == pytest.approx(0.22 * 1e7 * annuity)
    assert figures["total_cost"] == pytest.approx(1e6 + 0.02 * 1e7 * annuity)


@pytest.mark.parametrize("tail", ["none", "infinite"])
@pytest.mark.parametrize("planner", [Exact(), EquivalentAnnualCost()])
def test_maintenance_ends_with_the_replacement(planner, tail):
    boards = Choice(measure=RaiseCrest(elements="dike", by=1.0, fixed_cost=1e5, maintenance=1.5e6))
    wall = Choice(measure=RaiseCrest(elements="dike", to=5.0, fixed_cost=5e5), replaces=True, earliest=2027)
    study = study_with(options={"dike": AnyOf(choices={"boards": boards, "wall": wall})})
    result = planner.run(rd.Engine(study.replace(economics=study.economics.replace(tail=tail))))
    costs = [1e5 + 1.5e6 * (1 + 1 / 1.1), 5e5 / 1.1**2]
    assert result.tables["plan"]["year"] == [2025, 2027]
    assert result.tables["plan"]["present_value"] == pytest.approx(costs)
    assert result.figures["total_cost"] == pytest.approx(sum(costs) + 2e5 * (1 + 1 / 1.1))


def test_what_is_overdue_is_replaced_in_the_first_year():
    wall = Choice(measure=RaiseCrest(elements="dike", to=5.0, fixed_cost=5e5), replaces=True)
    menu = Menu(Space.of(rd.Engine(study_with(options={"dike": OneOf(choices={"wall": wall}, end_of_life=2020)}))))
    assert [menu.name(0, entry) for entry in range(len(menu.cost[0]))] == ["wall in 2025"]


@pytest.mark.parametrize("hazard", [None, STORMS])
def test_areas_behind_different_sections_each_take_the_assembly_of_their_own(hazard):
    study = traject(4, sections=3, designs=2)
    behind = {"s0": ["north"], "s1": ["north", "south"], "s2": ["south"], "s3": ["south"]}
    areas = {"north": 3e7, "south": 5e8}
    study = study.replace(
        hazard=hazard,
        elements={name: each.replace(protects=behind[name]) for name, each in study.elements.items()},
        areas={name: rd.Area(damage={"all": Fixed(value=value)}) for name, value in areas.items()},
    )
    space, (_, total, probability) = Space.of(rd.Engine(study)), brute_force(study)
    menu = Menu(space)
    plans = [menu.plan(choice) for choice in itertools.product(range(3), repeat=3)]
    assert space.route == "annual" and space.annual is None
    assert list(map(space.total_cost, plans)) == pytest.approx(total, rel=1e-9)
    assert space.table()[1] == pytest.approx(probability, rel=1e-9)


def test_a_damage_that_is_fixed_only_above_todays_crest_is_not_taken_as_fixed():
    damage = {"all": DepthDamage(value=1e7, depth=[0, 2], fraction=[0, 1])}
    dikes = {name: rd.Element(protects=name, crest=3.0, mechanisms={"overflow": Crest()}) for name in "ab"}
    lower = Change(cost=0, set={"elements.a.crest": 2.0}, year=YEARS[0])
    areas = dict.fromkeys("ab", rd.Area(ground=1.0, damage=damage))
    engine = rd.Engine(study_with(aggregator=Assembly(), elements=dikes, areas=areas, measures={"lower": lower}))
    assert Space.of(engine).table()[0, 1] == pytest.approx(engine.outlook([lower]).annual.damage)
