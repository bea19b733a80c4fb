"""The exact planner on the Hollandsche IJssel, and on generated trajects of 63 sections."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import ROOT, SHARED, Measurement, Skipped, process_usage

import ringdike as rd
from ringdike_planning import Exact

COMMAND = [sys.executable, "-m", "ringdike"]
DATABASE = SHARED / "data" / "vrtool" / "31-1_base_coastal_case.db"
GAP = 1e-3
BINDING = 1.5e-3  # The cheapest plan without a standard reaches 4e-3 a year.


def traject(study: rd.Study, count: int, seed: int = 0) -> rd.Study:
    """A Dutch study with its sections repeated, each copy with other lengths, subsidence and strengths."""
    rng = np.random.default_rng(seed)

    def shifted(part: rd.Spec) -> rd.Spec:
        if getattr(part, "beta", None) is not None:
            return part.replace(beta=part.beta + rng.normal(0, 0.15))
        tables = {name: table for name in ("blocks", "grass") if (table := getattr(part, name, None))}
        return part.replace(**{name: shifted(table) for name, table in tables.items()})

    originals = list(study.elements.values())
    elements = {}
    for index in range(count):
        section = originals[index % len(originals)]
        elements[f"section-{index}"] = section.replace(
            length=section.length * rng.uniform(0.5, 1.5),
            subsidence=section.subsidence * rng.uniform(0.7, 1.3),
            mechanisms={name: shifted(mechanism) for name, mechanism in section.mechanisms.items()},
        )
    options = {
        name: each.replace(selection={}, offers={key: o for key, o in each.offers.items() if o.sections is None})
        for name, each in study.options.items()
    }
    exact = Exact(meet_standard=False, gap=GAP)
    return study.replace(elements=elements, options=options, measures={}, scenarios={}, analyses={"exact": exact})


def _solved(name: str, study: rd.Study) -> Iterator[Measurement]:
    start = time.process_time()
    gap = rd.run(study).analyses["exact"].figures["gap"]
    yield Measurement(name, time.process_time() - start, 30, "CPU s", "the stated limit")
    yield Measurement(f"{name}: proven gap", max(100 * gap, 1e-6), 100 * GAP, "%", "the stated limit")


def measure() -> Iterator[Measurement]:
    spec = ROOT / "specs" / "hollandsche-ijssel.toml"
    usage = process_usage([*COMMAND, "run", spec, "--analysis", "exact", "--json"])
    figures = json.loads(usage.output)["analyses"]["exact"]["figures"]
    if (figures["states"], figures["gap"]) != (11_664, 0):
        raise AssertionError(f"the Hollandsche IJssel was not solved exactly: {figures}")
    yield Measurement("Hollandsche IJssel, exactly, from start to JSON", usage.cpu, 10, "CPU s", "the stated limit")
    yield from _solved("63 invented sections", traject(rd.load(ROOT / "specs" / "dutch-traject.toml"), 63))
    if not DATABASE.exists():
        raise Skipped(f"{DATABASE.name} is not in ../shared")
    with tempfile.TemporaryDirectory() as folder:
        process_usage([*COMMAND, "import", "vrtool", DATABASE, "--out", Path(folder, "traject")])
        coastal = rd.load(Path(folder, "traject", "study.toml"))
    yield from _solved("63 sections like those of traject 31-1", long := traject(coastal, 63))
    exact = Exact(standard=rd.Standard(failure_probability=BINDING), gap=GAP, time_limit=120)
    yield from _solved("The same, under a standard that binds", long.replace(analyses={"exact": exact}))
