"""What the benchmarks share: clocks, memory, and the line that each prints."""

import os
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
Line = Sequence[object]


@dataclass(frozen=True)
class Measurement:
    """Our figure beside a peer's or a stated baseline, where less is better. `wanted` is the least ratio."""

    name: str
    ours: float
    baseline: float
    unit: str
    against: str
    wanted: float = 1.0

    @property
    def ratio(self) -> float:
        return self.baseline / self.ours


class Skipped(Exception):
    """Raised by a benchmark that lacks its data or its peer, with the reason."""


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least CPU time of some runs in this process."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


@dataclass(frozen=True)
class Usage:
    cpu: float
    wall: float
    megabytes: float
    output: str


def process_usage(line: Line) -> Usage:
    """Run a command from start to end, and take its CPU and wall seconds and its peak memory. Needs POSIX."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, line)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    return Usage(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1024, output)


def growth(name: str, start: Line, usual: Line, large: Line) -> Iterator[Measurement]:
    """A command at ten times the usual size, against ten times the usual one's use. `start` is a tiny job."""
    runs = [[process_usage(line) for _ in range(repeats)] for line, repeats in ((start, 3), (usual, 3), (large, 2))]
    for unit, figure in (("CPU s", "cpu"), ("MB", "megabytes")):
        least, small, big = (min(getattr(usage, figure) for usage in own) for own in runs)
        net = f"; less start-up it grows {(big - least) / (small - least):.1f} times" if small > least else ""
        yield Measurement(name, big, 10 * small, unit, f"ten times that of a tenth of the size{net}")
