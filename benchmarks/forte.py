"""A hurricane protection system of the size of New Orleans: 150 storms × 10 strata, 135 reaches, 30 subbasins."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tomli_w
from harness import Measurement, process_usage

STORMS, REACHES, SUBBASINS = 150, 135, 30


def generate(folder: Path, per_basin: int) -> Path:
    """A study in which every basin has gates and pumps, and every subbasin curved storage and damage."""
    rng = np.random.default_rng(5)
    strength = np.sort(rng.uniform(0.2, 1.15, STORMS))
    columns = {"rate": 0.02 * np.exp(-4 * strength)}
    elements, areas = {}, {}
    for index in range(SUBBASINS):
        floor, surface = rng.uniform(-12, -2), rng.uniform(2e8, 2e9)
        subbasin = {
            "level": (floor + np.array([0, 2, 5, 10, 30])).tolist(),
            "volume": (surface * np.array([0, 0.5, 2.3, 6.5, 26])).tolist(),
            "pumps": {"capacity": rng.uniform(500, 3000), "duration": 12, "reliability": 0.9},
        }
        if index % per_basin:
            subbasin["sills"] = {f"S{index - back}": rng.uniform(-3, 6) for back in (1, 2) if back <= index % per_basin}
        damage = {"kind": "depth-damage", "value": 3 * surface, "depth": [0, 2, 6, 15], "fraction": [0, 0.3, 0.7, 1]}
        areas[f"S{index}"] = {
            "ground": floor + 1,
            "properties": {"forte.subbasin": subbasin},
            "damage": {"all": damage},
        }
        columns[f"rain.S{index}"] = surface * strength * rng.uniform(0.2, 0.8, STORMS)
    for index in range(REACHES):
        crest = rng.uniform(12, 24)
        reach = {"weir_coefficient": 2.6, "material": str(rng.choice(["H9", "C9", "SB", "W7"]))}
        if index % 3 == 0 or index < SUBBASINS:
            reach["gates"] = {"width": [20, 35], "sill": [4, 8], "open_probability": [0.05, 0.05]}
        probability = [1e-12, 0.005, 0.03, 0.05, 0.1, 0.6, 0.9, 1]
        elements[f"R{index}"] = {
            "protects": f"S{index % SUBBASINS}",
            "crest": crest,
            "length": rng.uniform(2000, 30_000),
            "mechanisms": {
                "breach": {"kind": "forte.eight-point", "design_level": crest - 3, "probability": probability}
            },
            "properties": {"forte.reach": reach},
        }
        columns[f"sites.R{index}"] = crest * strength * rng.uniform(0.7, 1.1, STORMS)
    rows = np.column_stack(list(columns.values()))
    np.savetxt(folder / "storms.csv", rows, "%.6g", ",", header=",".join(columns), comments="")
    spec = {
        "format": 1,
        "units": {"length": "ft", "currency": "USD"},
        "hazard": {"kind": "forte.storms", "file": "storms.csv", "bias": 0.15, "strata": 10},
        "aggregator": {"kind": "forte.event-tree"},
        "elements": elements,
        "areas": areas,
        "analyses": {"risk": {"kind": "risk"}},
    }
    (folder / "study.toml").write_text(tomli_w.dumps(spec), encoding="utf-8")
    return folder / "study.toml"


def measure() -> Iterator[Measurement]:
    for per_basin, layout in ((5, "6 basins of 5"), (30, "one basin of 30"), (1, "30 separate basins")):
        with tempfile.TemporaryDirectory() as folder:
            line = [sys.executable, "-m", "ringdike", "run", generate(Path(folder), per_basin), "--json"]
            usage = min((process_usage(line) for _ in range(3)), key=lambda each: each.cpu)
        if not json.loads(usage.output)["analyses"]["risk"]["figures"]["expected_annual_damage"] > 0:
            raise RuntimeError("the generated system has no risk")
        name = f"1,500 events and 135 reaches, {layout}"
        yield Measurement(f"{name}: time", usage.cpu, 5.0, "CPU s", "the budget")
        yield Measurement(f"{name}: memory", usage.megabytes, 500.0, "MB", "the budget")
