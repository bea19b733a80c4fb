"""What the planners tell their users."""

import numpy as np
import pytest

import ringdike as rd
from plans import Opaque, river, traject
from ringdike.options import Space
from ringdike_planning import Compare, EquivalentAnnualCost, Exact, exact, programme
from ringdike_planning.linear import Linear
from ringdike_standard import Crest, DepthDamage, Gumbel, RaiseCrest, Series
from ringdike_standard.options import Choice, Stages
from support import polder


def ring(count, horizon=20, **more):
    """So many sections, each of which can be raised twice."""
    names = [f"s{n}" for n in range(count)]
    work = {name: Choice(measure=RaiseCrest(elements=name, by=0.4, fixed_cost=3e5)) for name in names}
    return rd.Study(
        economics=rd.Economics(horizon=horizon),
        hazard=Gumbel(location=2.5, scale=0.25, rise=0.02),
        elements={
            name: rd.Element(protects="a", crest=4 + 0.1 * n, mechanisms={"top": Crest()})
            for n, name in enumerate(names)
        },
        areas={"a": rd.Area(ground=0, damage={"all": DepthDamage(value=1e8, depth=[0, 5], fraction=[0, 1])})},
        options={name: Stages(choices={"first": each, "second": each}) for name, each in work.items()},
    ).replace(**more)


def answer(study, planner):
    return rd.run(study.replace(analyses={"a": planner})).analyses["a"]


def test_a_problem_too_large_is_refused_with_its_size_and_eac_takes_it():
    with pytest.raises(rd.InputError, match=r'14,348,907 states over 20 years.*use the planner "plan.eac"'):
        answer(ring(15), Exact())
    with pytest.raises(rd.InputError, match="6,561 states.*the engine must compute each"):
        answer(ring(8, aggregator=Opaque(inner=Series())), Exact())
    with pytest.raises(rd.InputError, match='sums and maxima.*set method = "auto"'):
        answer(ring(2), Exact(method="integer-programme"))
    result = answer(ring(15, horizon=5), EquivalentAnnualCost(standard=rd.Standard(failure_probability=1e-3)))
    assert result.figures["years_above_standard"] == 0
    assert "set by set" in result.conventions["combinations"]


@pytest.mark.parametrize("planner", [Exact(), EquivalentAnnualCost()])
def test_an_unreachable_standard_names_the_element_that_blocks_it(planner):
    study = ring(3, standard=rd.Standard(failure_probability=5e-4, from_year=2030))
    study = study.replace(options={name: each for name, each in study.options.items() if name != "s2"})
    with pytest.raises(rd.InputError, match=r'in 2030, and the element "s2" blocks it, with \d+% of that \(top\)'):
        answer(study, planner)
    assert answer(study, Exact(meet_standard=False)).figures["years_above_standard"] == 15


def test_the_programme_names_it_too():
    study = traject(1, designs=3).replace(standard=rd.Standard(failure_probability=1e-9))
    with pytest.raises(rd.InputError, match='no plan meets the standard.*the element "s[012]" blocks it'):
        Exact(method="integer-programme").run(rd.Engine(study))


def test_a_search_that_was_cut_short_does_not_call_the_standard_impossible(monkeypatch):
    engine = rd.Engine(traject(1, designs=3))
    reached = Space.of(engine).table()[1].max(axis=1).min()
    for module in (exact, programme):
        monkeypatch.setattr(module, "safest", lambda goal: goal.space.cheapest())
    standard = rd.Standard(failure_probability=1.0001 * reached)
    with pytest.raises(rd.InputError, match="found no plan that meets"):
        Exact(method="integer-programme", standard=standard, budget=0, time_limit=1e-9).run(engine)


def test_a_programme_that_the_solver_cannot_read_is_no_proof():
    linear = Linear()
    linear.rows((np.array([[1e16, 1]]), linear.variables(np.ones(2))), most=1)
    with pytest.raises(rd.RingdikeError, match="the integer programme failed"):
        linear.solve(0, 10)


def test_a_budget_too_small_for_the_standard_says_what_it_takes():
    study = ring(2, horizon=1, standard=rd.Standard(failure_probability=1e-3))
    with pytest.raises(rd.InputError, match="analyses.a.budget: is too small.*at least 600,000"):
        answer(study, Exact(budget=5e5))


def test_a_budget_over_many_years_gives_the_best_of_all_plans():
    engine = rd.Engine(ring(2, horizon=12))
    space, years = Space.of(engine), range(13)
    courses = [tuple(s for s in ((a, 0), (b, 1)) if s[0] < 12) for a in years for b in years if a <= b]
    states = [np.array([track.states(course) for course in courses]) for track in space.tracks]
    own = np.array([space.tracks[0].investment(course) for course in courses])
    cost = np.add.outer(own, own).ravel()
    total = cost + engine.study.economics.present_value(space.grid(states)[0])
    for budget in (2.5e5, 5.2e5, 8e5):
        figures = Exact(budget=budget).run(engine).figures
        assert figures["total_cost"] == pytest.approx(total[cost <= budget].min(), rel=1e-6)
        assert figures["gap"] == 0


@pytest.mark.parametrize("study", [ring(3, aggregator=Opaque(inner=Series())), traject(3, horizon=10, sections=3)])
def test_a_time_limit_gives_a_plan_and_a_true_bound(study):
    method = "integer-programme" if study.hazard is None else "induction"
    least = Exact().run(rd.Engine(study)).figures["total_cost"]
    with pytest.warns(UserWarning, match="time limit ended the search"):
        figures = Exact(time_limit=1e-9, method=method).run(rd.Engine(study)).figures
    assert figures["lower_bound"] <= least <= figures["total_cost"] * (1 + 1e-9)
    assert figures["gap"] > 0


def test_eac_waits_for_its_trigger_and_follows_the_formula():
    study = ring(1, horizon=40, standard=rd.Standard(failure_probability=4e-3))
    study = study.replace(economics=study.economics.replace(timing="end"))
    decisions = answer(study, EquivalentAnnualCost(improve=False, together=False)).tables["decisions"]
    engine, year = rd.Engine(study), decisions["year"][0]
    assert year == 2025 + np.argmax(engine.annual().failure_probability > 4e-3)
    after = engine.annual(study.options["s0"].choices["first"].measure.apply(study.system), range(year, 2065))
    span = np.arange(1, np.argmax(after.failure_probability > 4e-3) + 1)
    eac = (3e5 + np.cumsum(after.damage[: len(span)] * 1.03**-span)) / ((1 - 1.03**-span) / 0.03)
    assert (decisions["eac"][0], decisions["lifespan"][0]) == (pytest.approx(eac.min(), rel=1e-5), eac.argmin() + 1)
    assert decisions["trigger"][0] == "standard"


def test_improving_never_costs_more():
    for seed in range(4):
        figures = EquivalentAnnualCost().run(rd.Engine(river(seed, horizon=15))).figures
        assert figures["total_cost"] <= figures["total_cost_unimproved"] * (1 + 1e-5)


def test_regret_is_a_plans_total_in_a_scenario_less_that_scenarios_optimum():
    analyses = {"exact": Exact(), "eac": EquivalentAnnualCost(improve=False), "compare": Compare()}
    scenarios = {"fast": {"hazard.rise": 0.06}, "late": {"options.s0.earliest": 2060}}
    study = ring(
        2, horizon=40, hazard=Gumbel(location=1.8, scale=0.25, rise=0.02), analyses=analyses, scenarios=scenarios
    )
    results = rd.run(study)
    tables, plan = results.analyses["compare"].tables, results.analyses["exact"].tables["plan"]
    totals = [results.analyses[name].figures["total_cost"] for name in ("exact", "eac")]
    assert tables["planners"]["excess"] == pytest.approx([0, totals[1] / totals[0] - 1], abs=1e-5)
    measures = [
        RaiseCrest(elements=s, by=0.4, fixed_cost=3e5, year=y) for s, y in zip(plan["set"], plan["year"], strict=True)
    ]
    kept = rd.Engine(study.scenario("fast")).outlook(measures).total_cost
    regret = dict(
        zip(
            zip(*map(tables["regret"].get, ("planner", "scenario")), strict=True),
            tables["regret"]["regret"],
            strict=True,
        )
    )
    assert regret["exact", "fast"] == pytest.approx(
        kept - results.scenarios["fast"]["exact"].figures["total_cost"], abs=20
    )
    assert regret["exact", "fast"] > 1000
    assert regret["exact", "late"] is None
    assert any("do not allow the plan" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"kind": "plan.eac", "trigger": "standard"}, "needs a safety standard"),
        ({"kind": "plan.compare"}, "has no planner to compare"),
        ({"kind": "plan.compare", "planners": ["risk"]}, '"risk" is no planner'),
        ({"kind": "plan.exact", "standard": {"failure_probability": 0.1, "from_year": 2500}}, "after the study's last"),
        ({"kind": "plan.fixed-order", "risk": 1, "growth": 0.1, "rate": 0.1, "cost": [1, 2]}, "0 values for 2 costs"),
    ],
)
def test_bad_settings_are_refused_at_loading(tmp_path, analysis, message):
    with pytest.raises(rd.InputError, match=message):
        polder(tmp_path, {"analyses.plan": analysis})


def test_planners_are_compared_even_where_there_is_no_optimum():
    analyses = {"eac": EquivalentAnnualCost(improve=False, each_scenario=False), "compare": Compare()}
    results = rd.run(ring(16, horizon=2, analyses=analyses, scenarios={"high": {"hazard.location": 2.8}}))
    tables, total = results.analyses["compare"].tables, results.analyses["eac"].figures["total_cost"]
    assert tables["planners"]["total_cost"] == pytest.approx([total], rel=1e-4)
    assert tables["planners"]["optimum"] == [None]
    assert tables["regret"]["total_cost"][1] > total
    assert any("no optimum to compare with" in each and "43,046,721 states" in each for each in results.warnings)


def test_eac_discounts_maintenance_as_a_cost():
    work = RaiseCrest(elements="s0", by=2.0, fixed_cost=3e5, maintenance=5e4)
    study = ring(1, options={"s0": Stages(choices={"a": Choice(measure=work)})})
    study = study.replace(economics=study.economics.replace(cost_discount_rate=0.08))
    decisions = answer(study, EquivalentAnnualCost(improve=False)).tables["decisions"]
    assert (decisions["year"], decisions["lifespan"]) == ([2025], [20])
    total = rd.Engine(study).outlook([work]).total_cost
    assert decisions["eac"] == pytest.approx([total / sum(1.03**-year for year in range(20))], rel=1e-5)
