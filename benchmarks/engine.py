"""Start-up, a small study, and how time and memory grow with the job."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from harness import SHARED, Measurement, Skipped, growth, process_usage

COMMAND = [sys.executable, "-m", "ringdike"]
HAZARD = {"kind": "gumbel", "location": 3.0, "scale": 0.3, "rise": 0.005}
CURVE = {"depth": [0, 0.5, 1, 2, 4], "fraction": [0.05, 0.25, 0.4, 0.6, 1]}


def sections(folder: Path, count: int) -> dict[str, Any]:
    """Sections that each have their own crest, curves and subsidence."""
    rng = np.random.default_rng(count)
    elements = {
        f"section-{index}": {
            "protects": "polder",
            "crest": rng.uniform(5.5, 6.5),
            "subsidence": rng.uniform(0, 0.005),
            "mechanisms": {
                "overflow": {"kind": "crest"},
                "piping": {"kind": "lognormal", "median": rng.uniform(7, 8), "log_std": 0.1},
                "slide": {
                    "kind": "table",
                    "level": list(rng.uniform(4, 5) + np.arange(3.0)),
                    "probability": [0, 0.01, 0.1],
                },
            },
        }
        for index in range(count)
    }
    area = {"ground": 2.0, "damage": {"direct": {"kind": "depth-damage", "value": 1e9, **CURVE}}}
    return {"hazard": HAZARD, "elements": elements, "areas": {"polder": area}}


def sections_with_a_site_each(folder: Path, count: int) -> dict[str, Any]:
    study, rng = sections(folder, count), np.random.default_rng(1)
    sites = {name: {"offset": rng.uniform(-0.3, 0.3), "factor": rng.uniform(0.95, 1.05)} for name in study["elements"]}
    return study | {"hazard": HAZARD | {"sites": sites}}


def sections_with_an_area_each(folder: Path, count: int) -> dict[str, Any]:
    study, rng = sections(folder, count), np.random.default_rng(1)
    elements = {name: element | {"protects": name} for name, element in study["elements"].items()}
    areas = {name: study["areas"]["polder"] | {"ground": rng.uniform(1, 3)} for name in elements}
    return study | {"elements": elements, "areas": areas}


def sections_in_a_fault_tree(folder: Path, count: int) -> dict[str, Any]:
    study = sections(folder, count)
    names = list(study["elements"])
    pairs = {f"pair-{index}": {"kind": "and", "of": names[index : index + 2]} for index in range(0, count, 2)}
    gates = pairs | {"any": {"kind": "or", "of": list(pairs)}}
    return study | {"aggregator": {"kind": "fault-tree", "top": "any", "gates": gates}}


def assets(folder: Path, count: int) -> dict[str, Any]:
    rng = np.random.default_rng(count)
    table = np.column_stack([rng.uniform(3, 7, count), rng.lognormal(12, 1, count)])
    np.savetxt(folder / "assets.csv", table, fmt="%.4f", delimiter=",", header="ground,value", comments="")
    damage = {"kind": "assets", "file": "assets.csv", "curves": {"only": CURVE}}
    return {"hazard": HAZARD, "areas": {"city": {"ground": 3.0, "damage": {"assets": damage}}}}


def _command(build: Callable[[Path, int], dict[str, Any]], count: int, root: str) -> list[object]:
    (folder := Path(root, str(count))).mkdir()
    (folder / "study.toml").write_text(tomli_w.dumps(build(folder, count)), encoding="utf-8")
    return [*COMMAND, "run", folder / "study.toml", "--json"]


def measure() -> Iterator[Measurement]:
    quickest = min(process_usage([*COMMAND, "--help"]).wall for _ in range(5))
    yield Measurement("ringdike --help", quickest, 0.3, "s", "the stated limit")
    for build in (sections, sections_with_a_site_each, sections_with_an_area_each, sections_in_a_fault_tree, assets):
        usual = 100_000 if build is assets else 50
        with tempfile.TemporaryDirectory() as root:
            lines = (_command(build, count, root) for count in (2, usual, 10 * usual))
            yield from growth(f"{10 * usual:,} {build.__name__.replace('_', ' ')}", *lines)
    if not (SHARED / "first-study.toml").exists():
        raise Skipped("first-study.toml is not in ../shared")
    quickest = min(process_usage([*COMMAND, "run", SHARED / "first-study.toml", "--json"]).wall for _ in range(3))
    yield Measurement("the first study, from start to JSON", quickest, 1.5, "s", "about a second")
