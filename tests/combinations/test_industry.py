"""Tanks and recovery curves in a basin of Forteville, against a calculation with NumPy alone."""

import numpy as np
import pytest

import ringdike as rd
from support import SPECS

FOOT = 0.3048
SF1, SF2 = -4.2, -7.0
# Count, diameter (ft), height (ft), plate (m), elevation (ft), density of the contents.
TANKS = [(10, 120, 48, 0.016, 3, 870), (6, 120, 48, 0.016, 8, 870), (24, 50, 32, 0.010, 3, 830)]
DEPTHS = np.linspace(0, 25, 501)
PER_M3 = 8000 * 1.28 * 0.92


def failing_fill(diameter, height, plate, density, anchors):
    """At each of the depths, the fill below which a tank floats or buckles: by bisection, with the forces summed."""
    depth, base = DEPTHS * FOOT, np.pi * diameter**2 / 4
    steel = 7850 * plate * (np.pi * diameter * height + 2 * base)
    up = (np.arange(200)[:, None] + 0.5) / 200 * depth
    low, high = np.zeros(len(depth)), np.full(len(depth), 0.9)
    for _ in range(20):
        fill = (low + high) / 2
        floats = 9.81 * (1025 * base * depth - steel - density * base * fill * height) > anchors * np.pi * diameter
        pressure = 9.81 * (1025 * (depth - up) - density * np.maximum(fill * height - up, 0))
        critical = 0.5 * 0.92 * 200e9 * diameter / 2 * (2 * plate / diameter) ** 2.5
        fails = floats | (np.maximum(pressure, 0).mean(axis=0) * depth > critical)
        low, high = np.where(fails, fill, low), np.where(fails, high, fill)
    return low


def oil(anchors):
    """The m³ in failed tanks, by the level in SF1. A fill is uniform up to 0.9, so the mean loss is fill²/1.8."""
    groups = []
    for count, diameter, height, plate, elevation, density in TANKS:
        fill = failing_fill(diameter * FOOT, height * FOOT, plate, density, anchors)
        groups.append((SF1 + elevation + DEPTHS, count * np.pi * diameter**2 / 4 * height * FOOT**3 * fill**2 / 1.8))
    return lambda level: sum(np.interp(level, *group) for group in groups)


def refinery(level):
    downtime = np.interp(level - SF1, [3, 5, 12], [0, 60, 300])
    return 5e6 * (14 + downtime * 2 / 3) * (downtime > 0)


def services(level):
    elapsed = (np.arange(1000) + 0.5) / 1000
    return 8e6 * 0.6 * np.interp(level - SF2, [2, 6, 15], [0, 90, 360]) * np.mean(200.0**-elapsed)


@pytest.fixture(scope="module")
def engine():
    return rd.Engine(rd.load(SPECS / "forteville-industry.toml"))


@pytest.mark.parametrize("measure", [None, "south-forteville"])
def test_the_expected_spill_and_interruption(engine, forteville, measure):
    functions = [("SF1", oil(0)), ("SF1", refinery), ("SF2", services)]
    volume, *interruptions = forteville(functions, hardened=("SF1", "SF2") if measure else ())
    losses = engine.outlook([engine.study.measures[measure]] if measure else []).annual.model_loss
    found = [losses[key][0] for key in (("SF1", "oil"), ("SF1", "clean-up"), ("SF1", "refinery"), ("SF2", "services"))]
    assert found == pytest.approx([volume, volume * PER_M3, *interruptions], rel=1e-3)


def test_what_anchors_cost_and_save(engine, forteville):
    loose, anchored = forteville([("SF1", oil(0)), ("SF1", oil(100e3))])
    outlook = engine.outlook([engine.study.measures["anchors"]])
    annuity = (1 - 1.1**-25) / 0.1
    assert engine.outlook().risk - outlook.risk == pytest.approx((loose - anchored) * PER_M3 * annuity, rel=1e-3)
    assert outlook.cost == pytest.approx(40 * 50e3 + 400 * np.pi * (16 * 120 + 24 * 50))
