"""`ringdike import vrtool`, on databases of our own."""

import contextlib
import csv
import json
import shutil
import sqlite3
from pathlib import Path

import pytest
from pytest import approx

import ringdike as rd
from ringdike_vrtool.importer.command import vrtool
from ringdike_vrtool.variants import offered
from support import command


def refused(imported, **options):
    with pytest.raises(rd.InputError) as refusal:
        imported(**options)
    return str(refusal.value)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def variants(study):
    table = rd.run(study, "greedy").analyses["greedy"].tables["variants"]
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def test_from_the_database_to_the_results(db, tmp_path):
    db.section("a", revetment=True)
    db.soil()
    db.measure(
        "Blocks", "Revetment", "revetment", transition_level_increase_step=1, max_pf_factor_block=1e3, n_steps_block=3
    )
    done = command("import", "vrtool", db.save(tmp_path / "x.db"), "--out", tmp_path / "new" / "study")
    assert done.returncode == 0, done.stderr
    results = rd.run(rd.load(tmp_path / "new" / "study" / "study.toml"))
    assert list(results.analyses) == ["risk", "greedy", "target", "exact"]
    totals = {name: results.analyses[name].figures["total_cost"] for name in ("greedy", "target", "exact")}
    assert totals["exact"] <= min(totals.values()) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        (b"", "not an SQLite"),
        (b"a,b\n", "not an SQLite"),
        (b"SQLite format 3\0" + b"x" * 999, "damaged"),
    ],
)
def test_a_wrong_file(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "x.db").write_bytes(content)
    with pytest.raises(rd.InputError, match=cause):
        vrtool(tmp_path / "x.db", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_another_programs_database(db, imported):
    db.tables = {"Customers": [{"id": 1}]}
    assert "not a VRTOOL database" in refused(imported)


def test_a_newer_format_is_read_only_when_asked(db, imported, capsys):
    db.section("a")
    db.tables["Version"][0]["orm_version"] = "0.1.10"
    assert "0.1.10" in (message := refused(imported)) and "--any-version" in message
    assert list(imported(any_version=True).elements) == ["a"]
    assert "Compare the results" in capsys.readouterr().err


def test_the_oldest_format(db, imported):
    section = db.section("a")
    db.measure("Geotextile", "VERTICAL_PIPING_SOLUTION", "partial", prob_of_solution_failure=0.002)
    db.custom("Own", section, 5e5, [("Overflow", 10, 5.0)], column="year")
    del db.tables["Version"], db.tables["SectionData"][0]["sensitive_fraction_piping"]
    db.tables["Mechanism"][2]["name"] = "STABILITY_INNER"
    study = imported()
    offers = study.options["reinforcement"].offers
    assert offers["Geotextile"].reduction == approx(500)
    assert offers["Own"].designs["a"].beta_year == [2035]
    assert study.elements["a"].mechanisms["piping"].sensitive_fraction == 0
    assert "stability" in study.elements["a"].mechanisms


def test_a_log_with_unsaved_changes_in_a_read_only_folder(db, tmp_path):
    db.section("a")
    folder = tmp_path / "what? 100% #1"
    folder.mkdir()
    with contextlib.closing(sqlite3.connect(db.save(tmp_path / "live.db"))) as writer:
        writer.execute("UPDATE SectionData SET crest_height = 6.25")
        writer.commit()
        for suffix in ("", "-wal"):
            shutil.copy(tmp_path / f"live.db{suffix}", folder / f"x.db{suffix}")
    before = contents(folder)
    folder.chmod(0o555)
    vrtool(folder / "x.db", tmp_path / "with")
    assert contents(folder) == before
    folder.chmod(0o755)
    (folder / "x.db-wal").unlink()
    vrtool(folder / "x.db", tmp_path / "without")
    assert list(contents(folder)) == ["x.db"]
    crests = [rd.load(tmp_path / name / "study.toml").elements["a"].crest for name in ("with", "without")]
    assert crests == [6.25, 6]


def test_odd_names_stay_text_and_keep_their_own_data(db, tmp_path):
    names = [
        '=HYPERLINK("x")',
        "1.2",
        "1.20",
        "07",
        "7",
        "A",
        "a",
        " a",
        'q"\\\n\x7f',
        "Total",
        "../x",
        "Ĳssel, é",
        "1e3",
    ]
    for number, name in enumerate([*names, "7", None]):
        section = db.section(name, stability=[(1, 3 + number / 10)])
        db.custom("@SUM(A1)", section, 1e5 + number, [("StabilityInner", 0, 6)])
    vrtool(db.save(tmp_path / "x.db"), tmp_path / "out")
    study = rd.load(tmp_path / "out" / "study.toml")
    assert list(study.elements) == [*names, "7 (2)", "section 15"]
    assert [each.mechanisms["stability"].beta[0] for each in study.elements.values()] == approx(
        [3 + n / 10 for n in range(15)]
    )
    assert [row["cost"] for row in variants(study)] == [1e5 + number for number in range(15)]
    for path in (tmp_path / "out").glob("*.csv"):
        assert not [
            cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row if cell[:1] in ("=", "@")
        ]


def test_edits_are_never_overwritten_unasked(db, tmp_path):
    db.section("a")
    source, out = db.save(tmp_path / "x.db"), tmp_path / "out"
    vrtool(source, out)
    fresh = contents(out)
    vrtool(source, out)
    (out / "piping.csv").write_text("mine")
    (out / "notes.txt").write_text("mine")
    (out / "overflow.csv").unlink()
    edited = contents(out)
    with pytest.raises(rd.InputError, match="piping.csv .* --force"):
        vrtool(source, out)
    assert contents(out) == edited
    vrtool(source, out, force=True)
    assert contents(out) == {**fresh, "notes.txt": b"mine"}


def test_a_failure_halfway_leaves_the_folder_as_it_was(db, tmp_path, monkeypatch):
    db.section("a")
    out, rename = tmp_path / "out", Path.rename
    out.mkdir()
    for name in ("study.toml", "piping.csv"):
        (out / name).write_text("mine")

    def failing(path, target):
        if target == out / "study.toml":
            raise OSError(28, "No space left on device")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(rd.InputError, match="No space"):
        vrtool(db.save(tmp_path / "x.db"), out, force=True)
    assert contents(out) == {"study.toml": b"mine", "piping.csv": b"mine"}


def test_d_stability_names_the_section_and_three_ways_on(db, imported):
    db.section("a")
    scenario = db.scenario(db.section("b", stability=()), "StabilityInner", "DSTABILITY")
    db.add("SupportingFile", computation_scenario_id=scenario, filename="b.stix")
    assert 'section "b" needs D-Stability (b.stix)' in refused(imported)
    assert imported(safety_factor=["b=1.3"]).elements["b"].mechanisms["stability"].safety_factor == [1.3]
    assert list(imported(skip_section=["b"]).elements) == ["a"]
    assert list(imported(exclude=["stability"]).elements["b"].mechanisms) == ["overflow", "piping"]
    assert "does not use D-Stability" in refused(imported, safety_factor=["a=1.3"])


@pytest.mark.parametrize(
    ("table", "column", "value", "said"),
    [
        ("SectionData", "crest_height", None, "SectionData.crest_height in the row with id 1 needs a number"),
        ("SectionData", "section_length", -5, "elements.a.length"),
        ("SectionData", "in_analysis", 0, "no section to analyse"),
        ("MechanismTable", "beta", "high", "not a number"),
        ("ProfilePoint", "x_coordinate", 99, "puts BUK seaward of BUT"),
        ("MeasureType", "name", "Magic", "--skip-measure"),
        ("Measure", "measure_type_id", 9, "refers to no row of MeasureType"),
        ("StandardMeasure", "crest_step", 0, "crest_step"),
    ],
)
def test_bad_cells_are_named(db, imported, table, column, value, said):
    db.section("a")
    db.soil()
    db.tables[table][0][column] = value
    assert said in refused(imported)


def test_the_config(db, tmp_path, capsys):
    db.section("a", revetment=True)
    db.soil()
    db.measure("Blocks", "Revetment", "revetment")
    db.save(tmp_path / "x.db")
    config = {"input_database_name": "x.db", "T": [50, 25.0], "t_0": 2030, "discount_rate": 0.016, "language": "NL"}
    (tmp_path / "config.json").write_text(json.dumps({**config, "excluded_mechanisms": ["REVETMENT"]}))
    vrtool(tmp_path / "config.json", tmp_path / "out")
    study = rd.load(tmp_path / "out" / "study.toml")
    assert (study.economics.start_year, study.economics.discount_rate) == (2030, 0.016)
    assert study.elements["a"].properties["vrtool.section"].grid == (0, 25, 50, 100)
    assert "revetment" not in study.elements["a"].mechanisms
    assert {name: offer.years for name, offer in study.options["reinforcement"].offers.items()} == {
        "Soil": (2030, 2050)
    }
    assert "not used: language" in capsys.readouterr().err
    for wrong, said in (({"discount_rate": 3}, "discount_rate"), ({"excluded_mechanisms": ["pipping"]}, "piping")):
        (tmp_path / "config.json").write_text(json.dumps(config | wrong))
        with pytest.raises(rd.InputError, match=said):
            vrtool(tmp_path / "x.db", tmp_path / "other", config=tmp_path / "config.json")


def test_outward_berms_reach_the_sum_of_both_maxima(db, imported):
    db.section("a")
    db.soil(direction="outward", max_outward_reinforcement=5, stability_screen=1, crest_step=0.4)
    offer = imported().options["reinforcement"].offers["Soil"]
    assert (offer.berm, offer.outward, offer.screen) == ((0, 5, 8, 10, 12, 15), 5, (3, 6))
    assert offer.crest_raise == (0, 0.5, 1)


def test_a_stored_run_restricts_and_retimes_the_candidates(db, imported):
    section, _ = db.section("a"), db.section("b")
    soil, wall = db.soil(), db.measure("Wall", "Diaphragm Wall", "full", piping_reduction_factor=1e8)
    run = db.add("OptimizationRun", name="Late start", discount_rate=0.02)
    db.candidate(run, section, soil, 7, DCREST=0.5, DBERM=8, L_STAB_SCREEN=-999)
    db.candidate(run, section, wall, 12)
    db.add("MeasurePerSection", section_id=db.section("not in the run"), measure_id=wall)
    study = imported(run="late start")
    assert [(row["section"], row["measure"], row["berm"]) for row in variants(study)] == [
        ("a", "Soil", 8),
        ("a", "Wall", None),
    ]
    target = rd.run(study, "target").analyses["target"]
    assert target.figures["investment"] == approx(variants(study)[0]["cost"] / 1.02**7)
    assert "1 (Late start)" in refused(imported, run="early")


def test_a_custom_measure_is_booked_at_its_cost_and_held_outside_its_years(db, imported):
    section = db.section("a", stability=[(1, 2.0)], sensitive_fraction_stability_inner=1)
    db.custom("Good", section, 100_000, [("StabilityInner", 20, 6.0), ("StabilityInner", 50, 5.4)])
    db.custom("Poor", section, 30_000, [("StabilityInner", 0, 2.5)])
    study = imported()
    assert rd.run(study, "greedy").analyses["greedy"].figures["investment"] == 100_000
    (measure,) = offered(study.options["reinforcement"].offers["Good"], study, "a", 1e-3)
    after = rd.run(study.with_system(measure.apply(study.system)), "target").analyses["target"].tables["assessment"]
    betas = [beta for name, beta in zip(after["mechanism"], after["beta"], strict=True) if name == "stability"]
    assert betas == approx([6, 6, 6, 5.9, 5.4, 5.4, 5.4])
