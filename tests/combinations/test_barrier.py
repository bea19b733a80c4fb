"""Forteville behind a barrier: its risk, and both planners, against a calculation with NumPy alone."""

import functools
import itertools

import numpy as np
import pytest

import ringdike as rd
from support import SPECS

WEST = ("WF1", "WF2", "WF3", "WF4", "WF5", "T1", "T2")
BEHIND = ("SF1", "SF2", "MF1", "MF2", *WEST)
BARRIERS = ((11, 0.3), (11, 0.02), (8, 0.02))  # As it stands, overhauled, and closing earlier too.
COSTS = {"overhaul": 0.9e9, "close-earlier": 1e9, "strengthen": 883e6, "harden": 1.2e9}
YEARS = np.arange(25)
GROWTH, DISCOUNT = 1.04**YEARS, 1.1 ** -(YEARS + 1.0)


@pytest.fixture(scope="module")
def results():
    return rd.run(rd.load(SPECS / "forteville-barrier.toml"), ["risk", "eac", "exact"]).analyses


@pytest.fixture(scope="module")
def risk(forteville):
    """The expected damage before growth, per (stage of the barrier, west strengthened, north hardened)."""

    @functools.cache
    def under(closure, west, north):
        raised, hardened = dict.fromkeys(WEST * west, 15), WEST * west + ("FN1",) * north
        return forteville(closure=dict.fromkeys(BEHIND, closure), raised=raised, hardened=hardened).sum()

    found = np.empty((3, 2, 2))
    for stage, west, north in np.ndindex(found.shape):
        closure, fails = BARRIERS[stage]
        found[stage, west, north] = fails * under(np.inf, west, north) + (1 - fails) * under(closure, west, north)
    return found


def test_the_independent_calculation_gives_forteville_without_a_barrier(forteville):
    assert forteville().sum() == pytest.approx(807.8e6, rel=1e-3)


def test_the_risk_behind_the_barrier(results, risk):
    figures = results["risk"].figures
    assert figures["expected_annual_damage"] == pytest.approx(risk[0, 0, 0], rel=2e-4)
    assert figures["present_value_risk"] == pytest.approx(risk[0, 0, 0] * GROWTH @ DISCOUNT, rel=2e-4)


@pytest.mark.parametrize("planner", ["exact", "eac"])
def test_the_plan_is_the_best_of_all_timings(results, risk, planner):
    when = np.indices([26] * 4).reshape(4, -1)  # The year of each option; 25 is never.
    when = when[:, when[0] <= when[1]]
    total = np.array(list(COSTS.values())) @ np.where(when < 25, 1.1**-when, 0)
    for year in YEARS:
        overhaul, earlier, west, north = (when <= year).astype(int)
        total += risk[overhaul + earlier, west, north] * GROWTH[year] * DISCOUNT[year]
    best = {option: 2009 + year for option, year in zip(COSTS, when[:, total.argmin()], strict=True) if year < 25}
    plan = results[planner].tables["plan"]
    assert dict(zip(plan["option"], plan["year"], strict=True)) == best
    assert len(set(best.values())) == 3
    assert results[planner].figures["total_cost"] == pytest.approx(total.min(), rel=2e-4)


def test_the_first_decision_comes_when_the_least_eac_falls_below_the_risk(results, risk):
    def least_eac(year):
        discount = DISCOUNT[: 25 - year]
        for stage, west, north in itertools.islice(np.ndindex(risk.shape), 1, None):
            cost = np.dot(list(COSTS.values()), [stage > 0, stage > 1, west, north])
            yield ((cost + np.cumsum(risk[stage, west, north] * GROWTH[year:] * discount)) / np.cumsum(discount)).min()

    year = next(year for year in YEARS if min(least_eac(year)) < risk[0, 0, 0] * GROWTH[year])
    decisions = results["eac"].tables["decisions"]
    assert decisions["year"][0] == 2009 + year
    assert decisions["eac"][0] == pytest.approx(min(least_eac(year)), rel=2e-4)
