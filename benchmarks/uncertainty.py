"""Simulated lifetimes beside plain NumPy that draws every year, and the time for many samples."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import ROOT, SHARED, Measurement, Skipped, Usage, cpu_seconds, process_usage

import ringdike as rd

BOTLEK = ROOT / "tests" / "uncertainty" / "botlek.toml"
LIFETIMES, YEARS, BATCH = 2_000_000, 100, 1000
UNCERTAIN = """
[uncertainty]
"hazard.location" = { kind = "normal", mean = 3, std = 0.1 }
"hazard.rise" = { kind = "uniform", lower = 0.002, upper = 0.01 }
"elements.north.mechanisms.piping.median" = { kind = "lognormal", mean = 5.8, std = 0.2 }
"areas.polder.damage.direct.value" = { kind = "triangular", lower = 300e6, mode = 400e6, upper = 600e6 }
"economics.discount_rate" = { kind = "uniform", lower = 0.02, upper = 0.04 }

[analyses.bands]
kind = "bands"
"""


def every_year() -> rd.Array:
    """The Botlek's lifetimes as the thesis draws them, in batches that fit the processor's cache."""
    rng, years, totals = np.random.default_rng(0), np.arange(1, YEARS + 1), []
    bounds = ((0, 0.5), (0.5, 1.5), (0.32, 0.5), (0.5, 2), (0.015, 0.045))
    for _ in range(LIFETIMES // BATCH):
        onset, full, most, indirect, rate = (rng.uniform(*pair, (BATCH, 1)) for pair in bounds)
        level = 4.5 * (550 * (1 - rng.random((BATCH, YEARS)))) ** -0.0584
        depth = level + (0.25 + 0.04 * level) * rng.standard_normal((BATCH, YEARS)) - 4.5
        fraction = np.where(depth < onset, 0, np.where(depth < full, most * depth / (full - onset), most))
        totals.append((823 * (1 + indirect) * fraction * (1 + rate) ** -years).sum(axis=1))
    return np.concatenate(totals)


def lifetimes() -> Iterator[Measurement]:
    command = [sys.executable, "-m", "ringdike", "run", BOTLEK, "--analysis", "lifetimes", "--json"]
    usage = process_usage(command)
    found = json.loads(usage.output)["analyses"]["lifetimes"]["figures"]
    study, plain = rd.load(BOTLEK), []
    ours = cpu_seconds(lambda: rd.run(study, "lifetimes"), repeats=3)
    baseline = cpu_seconds(lambda: plain.append(every_year()))
    mean, error = plain[0].mean(), plain[0].std() / LIFETIMES**0.5
    if abs(found["mean"] - mean) > 4 * np.hypot(found["mean_error"], error):
        raise AssertionError(f"the two simulations disagree: {found['mean']} and {mean}")
    name = f"2,000,000 lifetimes (mean {found['mean']:.2f} ± {found['mean_error']:.2f})"
    yield Measurement(name, ours, baseline, "CPU s", f"NumPy drawing every year, {mean:.2f} ± {error:.2f}", 10)
    yield Measurement("2,000,000 lifetimes, whole command", usage.megabytes, 500, "MB", "the limit")


def sample_first_study(samples: int, *options: object) -> Usage:
    """Run `bands` with its defaults and five unknowns, from the command line."""
    if not (first := SHARED / "first-study.toml").exists():
        raise Skipped("first-study.toml is not in ../shared")
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "study.toml")
        spec.write_text(first.read_text(encoding="utf-8") + f"{UNCERTAIN}samples = {samples}\n", encoding="utf-8")
        command = [sys.executable, "-m", "ringdike", "run", spec, "--analysis", "bands", "--json"]
        return process_usage([*command, *options])


def measure() -> Iterator[Measurement]:
    yield from lifetimes()
    cpu = sample_first_study(4096).cpu
    yield Measurement("4,096 samples of the first study, whole command", cpu, 10, "CPU s", "the limit")
