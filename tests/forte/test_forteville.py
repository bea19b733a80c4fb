"""Forteville against Ayyub et al. (2009), and its losses against an independent implementation."""

import numpy as np
import pytest

import ringdike as rd
from ringdike_forte.storms import bias_factors
from support import SPECS

SPEC = SPECS / "forteville.toml"
PEAKS = {
    "FN1": 13.06, "SF1": 11.13, "SF2": 17.88, "MF1": 12.96, "MF2": 25.72,
    "WF1": 11.36, "WF2": 10.68, "WF3": 19.71, "WF4": 18.84, "WF5": 11.78,
}  # fmt: skip
SF = "SF1 + SF2"


def each(table, column, values, **tolerance):
    return [(table, key, column, value, tolerance) for key, value in values.items()]


def quartiles(subbasin, branch, values, tolerance):
    pairs = zip(("level_25", "level_50", "level_75"), values, strict=True)
    return [("branches", (subbasin, branch), column, value, {"abs": tolerance}) for column, value in pairs]


def branches(subbasin, values, tolerance):
    return each("branches", "probability", {(subbasin, number): p for number, p in values.items()}, abs=tolerance)


SOUTH_FORTE = {10: 0.3219, 12: 0.1810, 14: 0.3181, 16: 0.1790}
TABLES_12_TO_15 = [
    *each("reaches", "peak", PEAKS, abs=0.03),
    *each("reaches", "overtopping_probability", {name: name in ("SF2", "MF2", "WF3") for name in PEAKS}, abs=0),
    *each("reaches", "overtopping_mean", {"SF2": 1.83e10, "MF2": 1.29e10, "WF3": 4.01e10}, rel=0.01),
    *each("reaches", "overtopping_std", {"SF2": 3.66e9, "MF2": 2.57e9, "WF3": 8.01e9}, rel=0.01),
    *each("reaches", "breach_probability", {"FN1": 0.07, "SF1": 0.2, "SF2": 0.38, "MF1": 0.01, "MF2": 0.05}, abs=0.01),
    *each("reaches", "breach_probability", {"WF1": 0.05, "WF2": 0.04, "WF3": 0.97, "T1": 1, "T2": 1}, abs=0.005),
    *each("reaches", "breach_mean", {"SF2": 2.79e11, "MF2": 3.44e11, "WF3": 4.02e10}, rel=0.01),
    *each("reaches", "breach_mean", {"T1": 2.51e8, "T2": 2.40e8}, rel=0.01),
    *each("reaches", "breach_mean", {"FN1": 6.56e10, "MF1": 3.24e10, "WF1": 5.32e9, "WF2": 2.91e10}, rel=0.01),
    *each("reaches", "breach_mean", {"SF1": 3.44e10}, rel=0.025),
    *each("reaches", "gates_mean", {"WF2": 9.51e6}, rel=0.01),  # Misprinted as 9.51e7.
    *each("basins", "breach", {SF: 0.497, "MF1": 0.009, "FN1": 0.071, "WF1": 1}, abs=0.002),
    *each("basins", "breach", {"MF2": 0.052}, abs=0.008),
    *each("basins", "all_closed", {SF: 0.64, "WF1": 0.64}, abs=1e-9),
    *branches("SF1", SOUTH_FORTE, 0.001),
    *branches("MF1", {2: 0.9912, 6: 0.0088}, 0.0001),
    *branches("FN1", {2: 0.9292, 6: 0.0708}, 0.002),
    *branches("MF2", {10: 0.9485, 14: 0.0515}, 0.008),  # Misprinted as 2 and 6.
    *branches("WF1", {14: 0.64, 16: 0.36}, 0.0001),
    *each("interflow", "before_mean", {("SF1", 10): 4.03e8, ("SF2", 10): 1.87e10}, rel=0.01),
    *each("interflow", "before_std", {("SF1", 10): 1.01e8, ("SF2", 10): 3.66e9}, rel=0.01),
    *each("interflow", "after_mean", {("SF1", 10): 7.77e9, ("SF2", 10): 1.14e10}, rel=0.025),
    *each("interflow", "after_std", {("SF1", 10): 1.93e9, ("SF2", 10): 2.23e9}, rel=0.025),
    *quartiles("SF1", 10, (-0.71, -0.05, 0.66), 0.15),
    *quartiles("SF2", 10, (-1.08, -0.24, 0.70), 0.15),
    *quartiles("SF1", 12, (-0.35, 0.28, 0.75), 0.3),
    *quartiles("SF2", 12, (-0.95, -0.12, 0.81), 0.15),
    *quartiles("MF2", 10, (3.72, 4.54, 5.40), 0.1),
]


@pytest.fixture(scope="module")
def study():
    return rd.load(SPEC)


@pytest.fixture(scope="module")
def results(study):
    return rd.run(study).analyses


@pytest.fixture(scope="module")
def trace(results, rows):
    keys = {"reaches": ["element"], "basins": ["basin"]}
    return {name: rows(t, *keys.get(name, ["subbasin", "branch"])) for name, t in results["trace"].tables.items()}


@pytest.mark.parametrize(("table", "row", "column", "published", "tolerance"), TABLES_12_TO_15)
def test_storm_7_stratum_7(trace, table, row, column, published, tolerance):
    assert trace[table][row][column] == pytest.approx(float(published), **tolerance)


def test_the_median_with_a_breach_lies_in_the_published_foot(trace):
    published = {("SF1", 14): 11.50, ("SF2", 14): 16.49, ("MF1", 6): 12.49, ("MF2", 14): 24.50, ("WF1", 14): 15.49}
    for key, level in published.items():
        assert np.floor(trace["branches"][key]["level_50"]) == np.floor(level)


def test_storm_rate_and_bias(results):
    assert results["exceedance"].figures["storm_rate"] == pytest.approx(2, abs=0.001)
    assert 1.058 < bias_factors(0.15, 10, "median")[6] < 1.062


def test_branch_probabilities_given_the_peaks_of_table_12(study, answer, rows):
    peaks = {name: [peak * 0.3048] for name, peak in PEAKS.items()}
    given = study.replace(hazard=study.hazard.replace(rate=[1], storm=[7], sites=peaks, rain={"WF": [0]}, bias=0))
    tables = answer(given.changed({"analyses.trace.stratum": 1}), "trace").tables
    found, basins = rows(tables["branches"], "subbasin", "branch"), rows(tables["basins"], "basin")
    assert {n: found["SF1", n]["probability"] for n in SOUTH_FORTE} == pytest.approx(SOUTH_FORTE, abs=0.0002)
    assert [basins[name]["breach"] for name in ("MF2", "FN1")] == pytest.approx([0.0515, 0.0708], abs=0.0005)


def test_the_cost_of_the_measure(results):
    figures = results["benefit"].figures
    assert figures["cost"] == pytest.approx(883e6, abs=1)
    assert figures["cost_cov"] == pytest.approx(0.073, abs=0.0005)
    assert figures["annual_cost"] == pytest.approx(97_278_408, abs=1)


@pytest.mark.parametrize(
    ("analysis", "damage", "cov", "west"), [("risk", 807.8e6, 3.77, 306.4e6), ("risk-after", 648.8e6, 4.33, 147.5e6)]
)
def test_annual_loss(results, rows, analysis, damage, cov, west):
    result = results[analysis]
    assert result.figures["expected_annual_damage"] == pytest.approx(damage, abs=0.05e6)
    assert result.figures["annual_loss_cov"] == pytest.approx(cov, abs=0.005)
    areas = {name: row["expected_annual_damage"] for name, row in rows(result.tables["areas"], "area").items()}
    expected = {"SF1": 124.3e6, "SF2": 162.1e6, "MF1": 31.6e6, "MF2": 65.3e6, "WF1": west, "FN1": 118.2e6}
    assert areas == pytest.approx(expected, abs=0.1e6)


@pytest.mark.filterwarnings("ignore:With breach_size")
def test_annual_loss_with_banded_breaches():
    banded = rd.load(SPEC, {"aggregator.breach_size": "banded"})
    engine = rd.Engine(banded)
    assert engine.annual().damage[0] == pytest.approx(700.2e6, rel=0.001)
    assert engine.outlook(banded.measures.values()).annual.damage[0] == pytest.approx(587.4e6, rel=0.001)


def test_benefit(study, results, answer):
    paired = results["benefit"].figures
    assert paired["annual_benefit"] == pytest.approx(159e6, rel=0.02)
    assert paired["annual_benefit_cov"] == pytest.approx(4.7, rel=0.05)
    assert paired["annual_chance_of_paying"] == pytest.approx(0.070, abs=0.005)
    independent = answer(study.changed({"analyses.benefit.years": "independent"}), "benefit").figures
    assert independent["annual_benefit"] == pytest.approx(paired["annual_benefit"])
    assert independent["annual_benefit_cov"] == pytest.approx(26, rel=0.1)
    assert independent["annual_chance_of_paying"] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize(("measures", "rate"), [([], 0.0617), (["west-forteville"], 0.0250)])
def test_rate_of_west_forteville_above_sea_level(study, answer, rows, measures, rate):
    changed = study.changed({"analyses.exceedance.measures": measures})
    row = rows(answer(changed, "exceedance").tables["elevation"], "subbasin", "level")["WF1", 0]
    assert row["rate"] == pytest.approx(rate, rel=0.02)
    assert row["probability"] == pytest.approx(1 - np.exp(-row["rate"]))
    assert row["per_storm"] == pytest.approx(row["rate"] / 1.9991, rel=1e-4)


def test_the_report_has_the_trees_and_the_curves(results):
    trees = [chart for chart in results["trace"].charts if isinstance(chart, rd.TreeChart)]

    def leaves(branch):
        return [leaf for below in branch.branches for leaf in leaves(below)] or [branch.note]

    assert len(trees) == 5
    assert [note.split(":")[0] for note in leaves(trees[0].root)] == [f"branch {n}" for n in range(1, 17)]
    assert leaves(trees[0].root)[9] == "branch 10: 0.3213"
    assert [chart.title for chart in results["exceedance"].charts[:2]] == ["Elevation exceedance", "Loss exceedance"]
