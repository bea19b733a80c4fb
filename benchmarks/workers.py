"""A long uncertainty run on two workers beside one, by the wall clock. Needs two idle cores and a few minutes."""

import importlib.util
import os
from collections.abc import Iterator

from harness import Measurement, Skipped

from uncertainty import sample_first_study

SAMPLES = 32_768


def measure() -> Iterator[Measurement]:
    if importlib.util.find_spec("distributed") is None:
        raise Skipped("Dask is not installed")
    if (os.cpu_count() or 1) < 2:
        raise Skipped("it takes two cores")
    one, two = (sample_first_study(SAMPLES, "--jobs", jobs) for jobs in (1, 2))
    if one.output != two.output:
        raise AssertionError("two workers give another result than one")
    name = f"{SAMPLES:,} samples of the first study on two workers, whole command"
    yield Measurement(name, two.wall, one.wall, "wall s", "one process, without Dask", 1.6)
