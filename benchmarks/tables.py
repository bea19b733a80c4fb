"""Loading tables: time and memory grow no faster than the job."""

import csv
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Measurement, cpu_seconds, process_usage

import ringdike as rd

HEAD = """format = 1
hazard = { kind = "gumbel", location = 3.0, scale = 0.3 }
aggregator = { kind = "series" }
analyses.risk = { kind = "risk" }
areas.polder.ground = 0
"""
ASSETS = """[areas.polder.damage.direct]
kind = "assets"
file = "assets.csv"
curves.house = { depth = [0, 3], fraction = [0, 1] }
curves.shop = { depth = [0, 2], fraction = [0, 1] }
"""
MECHANISMS = ("overflow", "piping", "stability", "revetment")
SLACK = 0.8
"""Ten times the job may take up to 12.5 times as long, for the noise of one run."""


def assets(folder: Path, count: int) -> Path:
    rng = np.random.default_rng(1)
    rows = zip(
        rng.uniform(-2, 4, count), rng.uniform(1e5, 1e6, count), rng.choice(["house", "shop"], count), strict=True
    )
    with (folder / "assets.csv").open("w") as file:
        file.write("id,ground,value,curve\n")
        file.writelines(f"A{n},{ground:.2f},{value:.0f},{curve}\n" for n, (ground, value, curve) in enumerate(rows))
    (folder / "assets.toml").write_text(HEAD + ASSETS)
    return folder / "assets.toml"


def sections(folder: Path, count: int) -> Path:
    """One file with a curve of 20 rows for each mechanism of each section."""
    rows, spec = ["section,mechanism,level,probability"], [HEAD]
    for section in range(count):
        spec.append(f'[elements.s{section}]\nprotects = "polder"')
        for name in MECHANISMS:
            rows += (f"s{section},{name},{4 + step / 10:.1f},{step / 20}" for step in range(20))
            file = f'{{ path = "curves.csv", where = {{ section = "s{section}", mechanism = "{name}" }} }}'
            spec.append(f'mechanisms.{name} = {{ kind = "table", file = {file} }}')
    (folder / "curves.csv").write_text("\n".join(rows))
    (folder / "sections.toml").write_text("\n".join(spec))
    return folder / "sections.toml"


def seconds(spec: Path, loads: int = 1) -> float:
    """For several loads in a row, so that small and large jobs are timed over spans of the same length."""
    return cpu_seconds(lambda: all(rd.load(spec) for _ in range(loads)), repeats=2)


def megabytes(spec: Path) -> float:
    return process_usage([sys.executable, "-c", "import ringdike, sys; ringdike.load(sys.argv[1])", spec]).megabytes


def plain_csv(path: Path) -> object:
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [np.array([float(row[name]) for row in rows]) for name in ("ground", "value")]


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = seconds(sections(folder, 50), 10), seconds(sections(folder, 500))
        yield Measurement("load 500 sections × 4 curves from one CSV", large, small, "s", "10 × 50 sections", SLACK)
        spec = assets(folder, 100_000)
        small, small_memory = seconds(spec, 10), megabytes(spec)
        spec = assets(folder, 1_000_000)
        large_memory, large = megabytes(spec), seconds(spec)
        yield Measurement("load 1,000,000 assets", large, small, "s", "10 × 100,000 assets", SLACK)
        yield Measurement("memory for 1,000,000 assets", large_memory, 10 * small_memory, "MB", "10 × 100,000 assets")
        baseline = cpu_seconds(lambda: plain_csv(folder / "assets.csv"))
        yield Measurement("load 1,000,000 assets", large, baseline, "s", "csv.DictReader, unchecked", 0.5)
