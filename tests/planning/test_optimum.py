"""On small random studies the exact planner equals brute force, and nothing beats it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ringdike as rd
from plans import START, Opaque, brute_force, river, traject
from ringdike.options import Space
from ringdike_planning import EquivalentAnnualCost, Exact, programme
from ringdike_planning.counts import plans_in
from ringdike_vrtool import Greedy

SEEDS = st.integers(0, 2**32)
CLOSE = 2e-5  # Two integrations over the water level; annual probabilities agree to rounding.


def limits(seed, cost, total, probability):
    """No limits; a standard; a budget; and both. Each comes with the least total of the plans that keep to it."""
    rng, best = np.random.default_rng(seed), total.argmin()
    first = int(rng.integers(2))
    worst = probability[:, first:].max(axis=1)
    allowed = min(1.001 * np.quantile(worst, rng.uniform(0, 0.4)), 0.99)
    standard = rd.Standard(failure_probability=allowed, from_year=START + first)
    budget = rng.uniform(0.3, 1) * (cost[best] or cost.mean())
    roomy = rng.uniform(0.9, 1.5) * cost[worst <= allowed].min(initial=cost.max())
    for settings_, fits in (
        ({}, cost >= 0),
        ({"standard": standard}, worst <= allowed),
        ({"budget": budget}, cost <= budget),
        ({"standard": standard, "budget": roomy}, (worst <= allowed) & (cost <= roomy)),
    ):
        yield settings_, total[fits].min(initial=np.inf)


def assert_optimal(study, seed, methods, close=1e-9):
    engine, found = rd.Engine(study), brute_force(study)
    for settings_, least in limits(seed, *found):
        for method in methods:
            planner = Exact(method=method, gap=0, **settings_)
            if least == np.inf:
                with pytest.raises(rd.InputError, match="budget|no plan meets"):
                    planner.run(engine)
                continue
            figures = planner.run(engine).figures
            assert figures["total_cost"] == pytest.approx(least, rel=close)
            assert figures["gap"] == 0
    return engine, found


@settings(max_examples=8)
@given(SEEDS)
def test_induction_equals_brute_force_and_no_planner_beats_it(seed):
    engine, (_, total, _) = assert_optimal(river(seed), seed, ["induction"], CLOSE)
    assert Space.of(engine).route == "events"
    for other in (EquivalentAnnualCost(), EquivalentAnnualCost(improve=False, form="published"), Greedy()):
        found = Space.of(engine).total_cost(other.plan(engine))
        assert found >= total.min() * (1 - CLOSE)
        assert np.abs(total / found - 1).min() < CLOSE, "its plan is one that the rules allow"


@settings(max_examples=2)
@given(SEEDS)
def test_an_aggregator_that_declares_nothing_is_planned_as_well(seed):
    study = river(seed)
    engine, _ = assert_optimal(study.replace(aggregator=Opaque(inner=study.aggregator)), seed, ["auto"], CLOSE)
    assert Space.of(engine).route == "engine"


@settings(max_examples=6)
@given(SEEDS)
def test_designs_equal_brute_force_by_either_method(seed):
    study = traject(seed, sections=3, designs=2)
    engine, (cost, _, _) = assert_optimal(study, seed, ["induction", "integer-programme"])
    assert plans_in(Space.of(engine)) == len(cost)


@pytest.mark.filterwarnings("ignore:The search went as far")
@settings(max_examples=6)
@given(SEEDS, st.booleans())
def test_the_optimum_lies_within_the_programmes_proven_gap(seed, designs):
    study = traject(seed, sections=3, designs=2) if designs else traject(seed)
    engine = rd.Engine(study)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(programme, "_MOST_ENUMERATED", 0)
        for settings_, least in limits(seed, *brute_force(study)):
            planner = Exact(method="integer-programme", **settings_)
            if least == np.inf:
                with pytest.raises((rd.InputError, rd.RingdikeError), match="budget|no plan"):
                    planner.run(engine)
                continue
            figures = planner.run(engine).figures
            assert figures["lower_bound"] * (1 - 1e-7) <= least <= figures["total_cost"] * (1 + 1e-9)
            assert figures["total_cost"] == pytest.approx(least, rel=1e-4)


@settings(max_examples=5)
@given(SEEDS)
def test_ruling_out_designs_keeps_the_optimum(seed):
    engine = rd.Engine(traject(seed, horizon=12, sections=4, designs=9))
    free = Exact(method="induction").run(engine).figures
    for settings_ in ({}, {"budget": 0.7 * free["investment"]}):
        totals = [
            Space.of(engine).total_cost(Exact(method=method, gap=0, **settings_).plan(engine))
            for method in ("induction", "integer-programme")
        ]
        assert totals[0] == pytest.approx(totals[1], rel=1e-9)


@pytest.mark.filterwarnings("ignore:The search went as far")
@settings(max_examples=5)
@given(SEEDS)
def test_the_programme_holds_a_standard_in_years_that_it_first_lumps_together(seed):
    engine, first = rd.Engine(traject(seed, horizon=14, sections=4, designs=6)), seed % 7
    space = Space.of(engine)
    free, safest = space.yearly(Exact().plan(engine))[1, first:].max(), space.table()[1, :, first:].max(axis=1).min()
    standard = rd.Standard(failure_probability=0.6 * safest + 0.4 * free + 1e-9, from_year=START + first)
    least = space.total_cost(Exact(method="induction", standard=standard).plan(engine))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(programme, "_MOST_ENUMERATED", 0)
        figures = Exact(method="integer-programme", standard=standard).run(engine).figures
    assert figures["years_above_standard"] == 0
    assert figures["lower_bound"] * (1 - 1e-7) <= least <= figures["total_cost"] * (1 + 1e-9)


def test_a_standard_and_a_budget_that_leave_few_plans_are_not_called_impossible():
    """HiGHS's presolve took one of this study's programmes for infeasible."""
    engine = rd.Engine(traject(66, horizon=13, sections=3))
    limits_ = {"standard": rd.Standard(failure_probability=0.007467, from_year=START + 3), "budget": 3_450_547}
    totals = [Exact(method=m, **limits_).run(engine).figures["total_cost"] for m in ("induction", "integer-programme")]
    assert totals[1] == pytest.approx(totals[0], rel=1e-4)


@settings(max_examples=6)
@given(SEEDS)
def test_eac_under_a_standard_meets_it_and_costs_no_less_than_the_optimum(seed):
    engine = rd.Engine(river(seed, horizon=8))
    space = Space.of(engine)
    reachable = space.table()[1].min(axis=0).max()
    standard = rd.Standard(failure_probability=min(1.7 * reachable, 0.9), from_year=START + 7)
    try:
        least = space.total_cost(Exact(standard=standard).plan(engine))
    except rd.InputError:
        with pytest.raises(rd.InputError, match="found no plan"):
            EquivalentAnnualCost(standard=standard).plan(engine)
        return
    figures = EquivalentAnnualCost(standard=standard, trigger="either").run(engine).figures
    assert figures["years_above_standard"] == 0
    assert figures["total_cost"] >= least * (1 - CLOSE)
