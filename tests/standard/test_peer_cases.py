"""Cases from the unit tests of HEC-FDA (US Army Corps of Engineers) and Delft-FIAT (Deltares), both MIT."""

import numpy as np
import pytest

import ringdike as rd
import ringdike_standard as std


def figures(**study):
    return rd.run(rd.Study(**study))["risk"].figures


def uniform(top, **more):
    return std.HazardTable(level=[0, top], exceedance=[1, 0], interpolation="linear", **more)


@pytest.mark.parametrize(("crest", "expected"), [(None, 150_000), (10, 250_000 / 3), (400_000, 0)])
def test_hec_fda_expected_annual_damage(crest, expected):
    levee = {"levee": rd.Element(protects="town", crest=crest, mechanisms={"top": std.Crest()})} if crest else {}
    town = rd.Area(ground=0, damage={"all": std.LevelDamage(level=[0, 15, 30], damage=[0, 3e5, 3e5])})
    found = figures(hazard=uniform(15), elements=levee, areas={"town": town})
    assert found["expected_annual_damage"] == pytest.approx(expected, rel=1e-6)


STAGES = [0.5, 0.8, 0.9, 0.96, 0.98, 0.99, 0.996, 0.998]
FAILS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.996]


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (std.FragilityTable(level=[0, *STAGES], probability=[0, *FAILS]), 0.025988),
        (std.FragilityTable(level=STAGES, probability=FAILS), 0.028488),
        (std.FragilityTable(level=STAGES, probability=FAILS, below="zero", above="one"), 0.023496),
    ],
)
def test_hec_fda_failure_probability(curve, expected):
    found = figures(hazard=uniform(1), elements={"levee": rd.Element(mechanisms={"curve": curve})})
    assert found["failure_probability"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("first", "future_year", "then", "rate", "expected"),
    [
        (35_000, 2072, 50_000, 0.07, 38_835.3),
        (35_000, 2047, 50_000, 0.07, 41_893.12),
        (0, 2072, 1_000, 0.07, 255.68),
        (35_000, 2072, 35_000, 0.07, 35_000),
        (150_000, 2072, 300_000, 0.0275, 208_213.8061),
    ],
)
def test_hec_fda_equivalent_annual_damage(first, future_year, then, rate, expected):
    """One flood a year, whose damage equals its level, which moves as the case's expected damage does."""
    trend = rd.Projection(year=[2023, future_year], rise=[first, then], beyond="hold")
    found = figures(
        economics=rd.Economics(start_year=2023, horizon=50, discount_rate=rate, timing="end"),
        hazard=std.EventSet(rate=[1], level=[0], projection=trend),
        areas={"town": rd.Area(ground=0, damage={"all": std.LevelDamage(level=[0, 1e6], damage=[0, 1e6])})},
    )
    assert found["equivalent_annual_damage"] == pytest.approx(expected, abs=0.01)


PERIODS, DAMAGES = np.array([1, 2, 5, 25, 50, 100]), np.array([5, 10, 50, 300, 1200, 3000])


@pytest.mark.parametrize(
    ("periods", "damages", "expected"),
    [
        (PERIODS, DAMAGES, 98.493436),
        (PERIODS[[4, 1, 5, 3, 0, 2]], DAMAGES[[4, 1, 5, 3, 0, 2]], 98.493436),
        ([10], [5], 0.5),
    ],
)
def test_delft_fiat_damage_at_return_periods(periods, damages, expected):
    hazard = std.HazardTable(level=damages, return_period=periods, above="hold", below="dry")
    town = rd.Area(ground=0, damage={"all": std.DepthDamage(value=3000, depth=[0, 3000], fraction=[0, 1])})
    assert figures(hazard=hazard, areas={"town": town})["expected_annual_damage"] == pytest.approx(expected, rel=1e-6)
