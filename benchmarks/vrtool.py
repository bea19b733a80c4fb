"""The seven-section traject 31-1, from the command's start to its JSON, against VRTOOL 1.1.0's recorded use."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import SHARED, Measurement, Skipped, process_usage

DATABASE = SHARED / "data" / "vrtool" / "31-1_base_coastal_case.db"
VRTOOL_CPU = 44.0  # Seconds for its assessment, measures and both strategies, without start-up.
MOST_MEGABYTES = 200.0


def measure() -> Iterator[Measurement]:
    if not DATABASE.exists():
        raise Skipped(f"{DATABASE.name} is not distributed with ringdike")
    ringdike = [sys.executable, "-m", "ringdike"]
    with tempfile.TemporaryDirectory() as folder:
        process_usage([*ringdike, "import", "vrtool", DATABASE, "--out", folder])
        run = [*ringdike, "run", Path(folder, "study.toml"), "--json"]
        three = [word for name in ("risk", "greedy", "target") for word in ("--analysis", name)]
        for name, line in (("risk, greedy and target", [*run, *three]), ("with the exact optimum too", run)):
            usage = min((process_usage(line) for _ in range(3)), key=lambda each: each.cpu)
            assert round(json.loads(usage.output)["analyses"]["greedy"]["figures"]["total_cost"]) == 79_155_367
            yield Measurement(f"Traject 31-1, {name}", usage.cpu, VRTOOL_CPU, "CPU s", "VRTOOL, recorded", wanted=20)
            yield Measurement(f"Traject 31-1, {name}", usage.megabytes, MOST_MEGABYTES, "MB", "the limit")
