"""VRTOOL's three test databases: our results from their input tables, against the results that they store."""

import contextlib
import shutil
import sqlite3
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import ringdike as rd
from ringdike_vrtool.importer.command import vrtool
from ringdike_vrtool.importer.settings import mechanism_named
from support import shared

# Probability in 2025, 2050 and 2075; risk without measures; the optimum's step; its total; the true optimum.
FIGURES = {
    "38-1_two_river_sections": ([5.887265e-3, 5.989843e-3, 6.387657e-3], 7_174_029_366, 9, 8_793_011, 8_793_011),
    "31-1_two_coastal_sections": ([2.919766e-2, 2.940481e-2, 2.988716e-2], 8_585_174_048, 8, 30_812_791, 30_812_791),
    "31-1_base_coastal_case": ([2.938006e-2, 2.964159e-2, 3.019167e-2], 8_657_506_005, 19, 79_155_367, 71_820_519),
}
MECHANISM = """JOIN MechanismPerSection link ON link.id = mechanism_per_section_id
    JOIN Mechanism ON Mechanism.id = link.mechanism_id JOIN SectionData ON SectionData.id = link.section_id"""


@pytest.fixture(scope="module", params=FIGURES)
def case(request, tmp_path_factory):
    original, folder = shared(f"data/vrtool/{request.param}.db"), tmp_path_factory.mktemp("case")
    with contextlib.closing(sqlite3.connect(shutil.copyfile(original, folder / "inputs.db"))) as inputs:
        for (table,) in inputs.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            if "Result" in table or "Optimization" in table:
                inputs.execute(f"DROP TABLE {table}")
    vrtool(folder / "inputs.db", folder / "study")
    study = rd.load(folder / "study" / "study.toml")
    with contextlib.closing(sqlite3.connect(f"{original.as_uri()}?immutable=1", uri=True)) as stored:
        yield SimpleNamespace(
            original=original,
            study=study,
            results=rd.run(study),
            figures=FIGURES[request.param],
            stored=lambda query: stored.execute(query).fetchall(),
        )


def test_the_totals(case):
    probabilities, risk, step, greedy, exact = case.figures
    analyses = case.results.analyses
    assert analyses["risk"].tables["years"]["failure_probability"][:51:25] == approx(probabilities, rel=1e-6)
    assert analyses["risk"].figures["present_value_risk"] == approx(risk, abs=1)
    assert analyses["greedy"].figures["optimal_step"] == step
    assert analyses["greedy"].figures["total_cost"] == approx(greedy, abs=1)
    assert analyses["exact"].figures["total_cost"] == approx(exact, abs=1)
    assert all(text.startswith("No option meets") for text in case.results.warnings)


def test_the_assessment(case):
    table = case.results.analyses["target"].tables["assessment"]
    ours = dict(zip(zip(table["section"], table["mechanism"], table["year"], strict=True), table["beta"], strict=True))
    rows = case.stored(f"SELECT section_name, name, time, beta FROM AssessmentMechanismResult {MECHANISM}")
    theirs = {(section, mechanism_named(name), 2025 + time): beta for section, name, time, beta in rows}
    assert ours == approx(theirs, abs=1e-9)


def test_the_cost_of_every_variant(case):
    theirs = case.stored("SELECT cost FROM MeasureResultSection WHERE time = 0 ORDER BY measure_result_id")
    assert case.results.analyses["greedy"].tables["variants"]["cost"] == approx([cost for (cost,) in theirs], rel=1e-9)


def test_the_betas_of_every_variant(case):
    query = f"SELECT measure_result_id, name, beta FROM MeasureResultMechanism {MECHANISM} ORDER BY time"
    theirs, study = {}, case.study
    for variant, name, beta in case.stored(query):
        theirs.setdefault(variant, {}).setdefault(mechanism_named(name), []).append(beta)
    sets = study.options["reinforcement"].sets(study, "")
    variants = dict.fromkeys(pick.variant for each in sets for pick in each.options.picks)
    for variant, number in zip(variants, sorted(theirs), strict=True):
        element = variant.measure.apply(study.system).elements[variant.measure.element]
        for name, betas in theirs[number].items():
            ours = element.mechanisms[name].section_beta(element, 2025, np.array([0.0, 19, 20, 25, 50, 75, 100]))
            assert np.abs(ours - betas).max() < 1e-8


@pytest.mark.parametrize(("analysis", "run"), [("greedy", 1), ("target", 2)])
def test_every_step(case, analysis, run):
    theirs = case.stored(
        f"""SELECT DISTINCT step_number, section_name, step_type, total_lcc, total_risk FROM OptimizationStep
        JOIN OptimizationSelectedMeasure chosen ON chosen.id = optimization_selected_measure_id
        JOIN MeasureResult ON MeasureResult.id = measure_result_id
        JOIN MeasurePerSection link ON link.id = measure_per_section_id JOIN SectionData ON SectionData.id = section_id
        WHERE optimization_run_id = {run} ORDER BY step_number"""
    )
    _, sections, kinds, investment, risk = map(list, zip(*theirs, strict=True))
    path = case.results.analyses[analysis].tables["path"]
    assert path["set"] == sections
    assert path["investment"] == approx(investment, rel=1e-9)
    assert path["risk"] == approx(risk, rel=1e-9)
    if analysis == "greedy":
        assert [move == "single" for move in path["move"]] == [kind == "SINGLE" for kind in kinds]


def test_the_stored_run_has_the_same_candidates(case, tmp_path):
    vrtool(case.original, tmp_path, run="1")
    path = rd.run(rd.load(tmp_path / "study.toml"), "greedy").analyses["greedy"].tables["path"]
    assert path["total_cost"] == approx(case.results.analyses["greedy"].tables["path"]["total_cost"], rel=1e-9)
