"""The figures of Schoemaker et al. (2016), and the optimum of VRTOOL's reference databases."""

import functools
import itertools

import numpy as np
import pytest

import ringdike as rd
import ringdike_planning as planning
from ringdike.options import Space
from ringdike_planning.counts import plans_in
from ringdike_standard import Change, Fixed
from ringdike_standard.options import Choice, Stages
from ringdike_vrtool import Beta
from support import SPECS, command, shared

TABLE_5 = planning.FixedOrder(risk=1e6, growth=0.08, rate=0.025, cost=[400e6, 400e6, 1000e6], reduction=[4, 4])
TABLE_6 = TABLE_5.replace(cost=[50e6, 100e6, 500e6, 200e6, 10_000e6], reduction=[1, 2, 5, 3])
ROWS = [
    (TABLE_5, "optimum", [29.01, 79.01, 140.24], 387.88e6),
    (TABLE_5, "published", [33.65, 81.93, 140.24], 392.74e6),
    (TABLE_5, "consistent", [35.34, 85.34, 140.24], 398.58e6),
    (TABLE_6, "optimum", [8.52, 25.77, 69.16, 120.76, 206.52], 343.52e6),
    (TABLE_6, "published", [23.44, 34.74, 71.51, 123.23, 206.52], 359.53e6),
    (TABLE_6, "consistent", [31.20, 39.73, 73.56, 130.02, 206.52], 386.42e6),
]


def test_machine_replacement():
    cycles = {"two": [-10_000, -2000, 6800], "four": [-10_000, -2000, -2200, -2400, 5600]}
    study = rd.Study(economics=rd.Economics(discount_rate=0.05), analyses={"a": planning.CashFlows(flows=cycles)})
    table = rd.run(study).analyses["a"].tables["cycles"]
    assert table["npv"] == pytest.approx([-5737, -11_366], abs=0.5)
    assert table["eac"] == pytest.approx([-3085, -3205], abs=0.5)
    assert table["annuity"] == pytest.approx([1.859, 3.546], abs=5e-4)
    assert planning.annuity(7, 0) == 7


def test_counts():
    assert [planning.count_strategies([1] * 3, years) for years in (1, 2, 3)] == [8, 27, 64]
    assert planning.count_strategies([1] * 8, 35) == pytest.approx(2.82e12, rel=1e-3)
    assert [planning.count_strategies([2, 2], years) for years in (1, 2, 3)] == [9, 36, 100]
    assert planning.count_states([2] * 6 + [1, 7]) == 11_664


@pytest.mark.parametrize(("case", "method", "years", "total"), ROWS)
def test_closed_forms(case, method, years, total):
    assert case.times(method) == pytest.approx(years, abs=0.01)
    assert case.present_value(case.times(method)) == pytest.approx(total, rel=1e-4)


def test_the_closed_form_joins_measures_that_would_be_due_out_of_order():
    case = TABLE_5.replace(cost=[900e6, 5e6, 1000e6], reduction=[1, 3])
    times = case.times()
    assert times[0] == times[1] < times[2]
    for nudge in itertools.product((-0.5, 0, 0.5), repeat=3):
        assert case.present_value(np.sort(times + nudge)) >= case.present_value(times)
    result = rd.run(rd.Study(analyses={"a": case})).analyses["a"]
    assert result.figures["total_cost"] < min(result.figures["total_cost_eac"], case.present_value(times + 1))


ALONE = planning.EquivalentAnnualCost(together=False, improve=False)
PLANNERS = {"optimum": planning.Exact(), "consistent": ALONE, "published": ALONE.replace(form="published")}


@functools.cache
def on_a_grid(case, timing="start", step=1.0):
    """A sure flood in each step of time, whose loss is the risk at the start or in the middle of that step."""
    later = case.growth * step / 2 if timing == "middle" else 0
    risks = case.risk * step * np.exp(later - np.cumsum([0, *case.reduction, np.inf]))
    works = [Change(cost=c, set={"areas.a.damage.all.value": r}) for c, r in zip(case.cost, risks[1:], strict=True)]
    rates = {"discount_rate": case.rate * step, "growth": case.growth * step, "compounding": "continuous"}
    choices = {str(n): Choice(measure=each) for n, each in enumerate(works)}
    study = rd.Study(
        economics=rd.Economics(start_year=0, horizon=int(500 / step), timing=timing, **rates),
        elements={"dike": rd.Element(protects="a", mechanisms={"sure": Beta(beta=[-8])})},
        areas={"a": rd.Area(damage={"all": Fixed(value=risks[0])})},
        options={"works": Stages(choices=choices, latest=int(220 / step))},
    )
    return rd.Engine(study)


@pytest.mark.parametrize(("case", "method", "years", "total"), ROWS)
def test_planners_on_a_yearly_grid(case, method, years, total):
    found = np.array(PLANNERS[method].run(on_a_grid(case)).tables["plan"]["year"], dtype=float)
    assert found == pytest.approx(years, abs=1)
    if (case, method) == (TABLE_5, "consistent"):
        # Far from the optimum a year counts: even the nearest whole years miss this total by 0.3%.
        assert case.present_value(np.round(years)) != pytest.approx(total, rel=2e-3)
        found = np.divide(ALONE.run(on_a_grid(case, step=0.25)).tables["plan"]["year"], 4)
    assert case.present_value(found) == pytest.approx(total, rel=2e-3)


@pytest.mark.parametrize(("case", "method", "years", "total"), [ROWS[0], ROWS[3]])
def test_improving_takes_eac_to_the_optimum(case, method, years, total):
    engine = on_a_grid(case, "middle")
    for planner in (planning.Exact(), planning.EquivalentAnnualCost()):
        result = planner.run(engine)
        assert result.tables["plan"]["year"] == pytest.approx(years, abs=0.5)
        assert result.figures["total_cost"] == pytest.approx(total, rel=1e-4)
    assert plans_in(Space.of(engine)) == planning.count_strategies([len(case.cost)], 221)


def test_the_hollandsche_ijssel():
    study = rd.load(SPECS / "hollandsche-ijssel.toml", {"economics.horizon": 45}).replace(scenarios={})
    results = rd.run(study, ["exact", "eac", "compare"]).analyses
    exact = results["exact"]
    assert (exact.figures["states"], exact.figures["gap"], exact.figures["years_above_standard"]) == (11_664, 0, 0)
    assert exact.figures["total_cost"] <= results["eac"].figures["total_cost"]
    for name in ("exact", "eac"):
        plan = results[name].tables["plan"]
        chosen = [
            (year, study.options[own].choices[option])
            for year, own, option in zip(plan["year"], plan["set"], plan["option"], strict=True)
        ]
        assert any(choice.replaces and year <= 2058 for year, choice in chosen)
        outlook = rd.Engine(study).outlook([choice.measure.replace(year=year) for year, choice in chosen])
        assert results[name].figures["total_cost"] == pytest.approx(outlook.total_cost, rel=1e-9)
        assert outlook.annual.failure_probability[2030 - 2016 :].max() <= 2e-4


@pytest.mark.parametrize(
    ("database", "optimum", "excess"),
    [
        ("31-1_base_coastal_case", 71_820_519, 0.102),
        ("31-1_two_coastal_sections", 30_812_791, 0),
        ("38-1_two_river_sections", 8_793_011, 0),
    ],
)
def test_vrtools_databases(tmp_path, database, optimum, excess):
    assert command("import", "vrtool", shared(f"data/vrtool/{database}.db"), "--out", tmp_path / "a").returncode == 0
    results = rd.run(rd.load(tmp_path / "a" / "study.toml"), ["exact", "greedy"]).analyses
    exact, greedy = results["exact"].figures, results["greedy"].figures
    assert exact["total_cost"] == pytest.approx(optimum, abs=0.5)
    assert exact["gap"] == 0
    assert greedy["total_cost"] / exact["total_cost"] - 1 == pytest.approx(excess, abs=5e-4 if excess else 1e-12)
