"""An event's level that equals a crest, a ground or a row of a table counts the same, however the sums round."""

import numpy as np
import pytest

import ringdike as rd
import ringdike_standard as std

ROUNDINGS = [-1e-14, 0.0, 1e-14]
STEP = {"depth": [0.3, 1.0], "fraction": [0.5, 1.0], "below": "zero"}
HELD = {"depth": [0.0, 1.0], "fraction": [0.5, 1.0]}


def annual(level, **system):
    return rd.Engine(rd.Study(hazard=std.EventSet(rate=[1.0], level=[level]), **system)).annual()


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(
    ("model", "level", "loss"),
    [
        (std.DepthDamage(value=10, **STEP), 2.3, 5),
        (std.Assets(ground=[2.0], value=[10], curves={"c": std.DepthCurve(**STEP)}), 2.3, 5),
        (std.LevelDamage(level=[2.3, 3.0], damage=[5, 10]), 2.3, 5),
        (std.LevelDamage(level=[2.1, 2.3, 2.3], damage=[0, 1, 5]), 2.3, 5),
        (std.DepthDamage(value=10, **HELD), 2.0, 0),
        (std.Assets(ground=[2.3], value=[10], curves={"c": std.DepthCurve(**HELD)}), 2.3, 0),
        (std.Fixed(value=10), 2.0, 0),
    ],
)
def test_water_must_pass_the_ground_and_reach_a_row(model, level, loss, rounding):
    areas = {"a": rd.Area(ground=2.0, damage={"d": model})}
    assert annual(level + rounding, areas=areas).damage[0] == pytest.approx(loss)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(
    ("fragility", "chance"),
    [
        (std.Crest(), 0),
        (std.FragilityTable(level=[5.1, 6], probability=[0.2, 1], below="zero"), 0.2),
        (std.FragilityTable(level=[4, 5.1], probability=[0, 0.2], above="one"), 0.2),
        (std.FragilityTable(level=[5.1, 5.1], probability=[0.1, 0.2]), 0.2),
    ],
)
def test_water_must_pass_the_crest_and_reach_a_row(fragility, chance, rounding):
    elements = {"e": rd.Element(crest=5.1, mechanisms={"m": fragility})}
    assert annual(5.1 + rounding, elements=elements).failure_probability[0] == pytest.approx(-np.expm1(-chance))
