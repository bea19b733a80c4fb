"""The seven-section traject 31-1, from the command's start to its JSON, against VRTOOL 1.1.0's recorded use.

Its sections, repeated with other crests and stability, then show how time and memory grow from 50 to 500 sections.
"""

import contextlib
import json
import random
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import SHARED, Measurement, Skipped, growth, process_usage

DATABASE = SHARED / "data" / "vrtool" / "31-1_base_coastal_case.db"
VRTOOL_CPU = 44.0  # Seconds for its assessment, measures and both strategies, without start-up.
MOST_MEGABYTES = 200.0
RINGDIKE = [sys.executable, "-m", "ringdike"]
PARENTS = {
    "SectionData": "id",
    **dict.fromkeys(("MechanismPerSection", "MeasurePerSection"), "section_id"),
    **dict.fromkeys(("WaterlevelData", "ProfilePoint", "Buildings"), "section_data_id"),
    "ComputationScenario": "mechanism_per_section_id",
    **dict.fromkeys(
        ("ComputationScenarioParameter", "MechanismTable", "SlopePart", "GrassRevetmentRelation"),
        "computation_scenario_id",
    ),
    "BlockRevetmentRelation": "slope_part_id",
}


def measure() -> Iterator[Measurement]:
    if not DATABASE.exists():
        raise Skipped(f"{DATABASE.name} is not distributed with ringdike")
    yield from seven_sections()
    yield from ten_times_the_sections()


def seven_sections() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        process_usage([*RINGDIKE, "import", "vrtool", DATABASE, "--out", folder])
        run = [*RINGDIKE, "run", Path(folder, "study.toml"), "--json"]
        three = [word for name in ("risk", "greedy", "target") for word in ("--analysis", name)]
        for name, line in (("risk, greedy and target", [*run, *three]), ("with the exact optimum too", run)):
            usage = min((process_usage(line) for _ in range(3)), key=lambda each: each.cpu)
            assert round(json.loads(usage.output)["analyses"]["greedy"]["figures"]["total_cost"]) == 79_155_367
            yield Measurement(f"Traject 31-1, {name}", usage.cpu, VRTOOL_CPU, "CPU s", "VRTOOL, recorded", wanted=20)
            yield Measurement(f"Traject 31-1, {name}", usage.megabytes, MOST_MEGABYTES, "MB", "the limit")


def ten_times_the_sections() -> Iterator[Measurement]:
    """The greedy search runs to its end, past VRTOOL's 600 rounds."""
    with tempfile.TemporaryDirectory() as root:
        folders = [Path(root, str(sections)) for sections in (2, 50, 500)]
        for folder in folders:
            lengthen(folder.with_suffix(".db"), int(folder.name))
            process_usage([*RINGDIKE, "import", "vrtool", folder.with_suffix(".db"), "--out", folder])
        for analysis in ("risk", "greedy", "target"):
            settings = ["--json", "--analysis", analysis, "--set", "analyses.greedy.rounds=100000"]
            lines = ([*RINGDIKE, "run", folder / "study.toml", *settings] for folder in folders)
            yield from growth(f"500 sections, {analysis}", *lines)


def lengthen(path: Path, sections: int) -> None:
    """Write a copy of the database with this many sections, and a damage that grows with them."""
    shutil.copyfile(DATABASE, path)
    uniform = random.Random(1).uniform
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.row_factory = sqlite3.Row
        for table, parent in PARENTS.items():
            rows = database.execute(f"SELECT * FROM {table}").fetchall()
            for copy, row in ((copy, dict(row)) for copy in range(1, sections // 7 + 1) for row in rows):
                row |= {column: row[column] + 10_000 * copy for column in ("id", parent)}
                if table == "SectionData":
                    row["section_name"] += f"_{copy}"
                    row["crest_height"] += uniform(0, 0.3)
                elif row.get("parameter") == "beta":
                    row["value"] += uniform(0.3, 1.5)
                database.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", list(row.values()))
        first = "SELECT id FROM SectionData ORDER BY id LIMIT ?"
        database.execute(f"UPDATE SectionData SET in_analysis = id IN ({first})", [sections])
        database.execute("UPDATE DikeTrajectInfo SET flood_damage = flood_damage * ?", [sections / 7])
