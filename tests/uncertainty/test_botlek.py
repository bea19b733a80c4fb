"""De Way (2016), Tables 3-1, 3-2, 3-7 and 3-9: the published figures, and an independent quadrature."""

from pathlib import Path

import pytest

import ringdike as rd

BOTLEK = Path(__file__).with_name("botlek.toml")
DIRECT, INDIRECT = "areas.botlek.damage.direct", "areas.botlek.damage.indirect.factor"


@pytest.fixture(scope="module")
def study():
    return rd.load(BOTLEK)


@pytest.fixture(scope="module")
def ratios(study):
    table = rd.run(study, "ratios").analyses["ratios"].tables["ratios"]
    return {name: row for name, *row in zip(*table.values(), strict=True)}


@pytest.mark.parametrize(
    ("uncertain", "published", "quadrature"),
    [
        ("economics.discount_rate", 1.05, 1.053),  # Table 3-2; the 1.1 of Table 3-1 is a misprint.
        (INDIRECT, 1.12, 1.125),
        (f"{DIRECT}.max_fraction", 1, 1),
        (f"{DIRECT}.onset", 0.97, 0.975),
        (f"{DIRECT}.full", 1.08, 1.084),
        ("damage", 1.05, 1.056),
    ],
)
def test_ratios(ratios, uncertain, published, quadrature):
    ratio, error = ratios[uncertain][2:]
    assert abs(ratio - quadrature) <= 4 * error + 0.0005 < 0.015
    assert abs(ratio - published) <= 4 * error + 0.01


def holds(found, error, published, quadrature):
    own = 4 * error or 0.005 * quadrature
    return (
        abs(found - quadrature) <= own < 0.04 * quadrature and abs(found - (published or found)) <= own + 0.02 * found
    )


def test_table_3_1(ratios):
    level, everything = ratios["hazard.deviate"], ratios["all"]
    assert holds(level[0] / level[2], 0, 10.1, 10.17)
    assert holds(*level[:2], 36.2, 36.40)
    assert holds(*everything[:2], 45.6, 45.90)


@pytest.mark.parametrize(
    ("change", "published", "quadrature"),
    [
        ({}, (5.1, 18.1, 20.2), (5.086, 18.20, 20.40)),
        ({"hazard.of.offset": 0.35}, (18.4, 81.3, 91.6), (18.40, 81.76, 92.02)),
        ({"hazard.of.offset": 0.85}, (140.3, 683.3, 758.1), (139.5, 683.1, 757.3)),
        ({"areas.botlek.ground": 4.25}, (12.6, 48.85, 54.9), (12.61, 49.16, 55.33)),
        ({"areas.botlek.ground": 4.0}, (32.7, 138.7, 155.4), (32.94, 138.3, 155.7)),
        ({"areas.botlek.ground": 3.5}, (269.8, 1020, 1122), (269.4, 1012, 1120)),
        ({f"{DIRECT}.form": "ramp"}, (None, None, None), (2.733, None, 11.74)),
    ],
    ids=str,
)
def test_direct_damage_by_sea_level_and_ground(study, change, published, quadrature):
    direct = study.changed({INDIRECT: 0, **change, "analyses.bands": {"kind": "bands", "samples": 256}})
    direct = direct.replace(uncertainty={path: each for path, each in study.uncertainty.items() if path != INDIRECT})
    assert holds(rd.Engine(direct.changed({"hazard.deviate": 0})).outlook().risk, 0, published[0], quadrature[0])
    assert quadrature[1] is None or holds(rd.Engine(direct).outlook().risk, 0, published[1], quadrature[1])
    found = rd.run(direct, "bands").analyses["bands"].figures
    assert holds(found["present_value_risk"], found["present_value_risk_error"], published[2], quadrature[2])


def test_the_level_error_makes_floods_four_times_as_frequent(study):
    floods = [rd.Engine(each).annual().flood_probability[0] for each in (study, study.changed({"hazard.deviate": 0}))]
    assert floods[0] / floods[1] == pytest.approx(4.017, rel=0.005)
    assert floods[0] / floods[1] == pytest.approx(4.196, rel=0.05)


def test_lifetimes_with_all_unknowns_are_nearly_as_precise_as_independent_ones(study):
    found = rd.run(study, "lifetimes").analyses["lifetimes"].figures
    assert holds(found["mean"], found["mean_error"], 45.6, 45.90)
    assert found["mean_error"] < 1.6 * found["std"] / 2_000_000**0.5


def test_two_million_reference_lifetimes(study):
    reference = study.changed({"hazard.deviate": 0, INDIRECT: 0, "analyses.ratios": {"kind": "risk"}})
    found = rd.run(reference.replace(uncertainty={}), "lifetimes").analyses["lifetimes"].figures
    assert holds(found["mean"], found["mean_error"], 5.1, 5.086)
    assert found["cov"] == pytest.approx(5.1, abs=0.05 + 4 * found["cov_error"])
    assert found["mean_error"] / found["mean"] == pytest.approx(0.0036, rel=0.5)
