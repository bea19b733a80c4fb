"""One tank: against a direct simulation of its forces, closed forms, and the reference table."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ndtr

import ringdike as rd
from ringdike.distributions import Normal, Uniform
from ringdike_standard import Gumbel
from ringdike_tanks import Tank, forces

CONTEXT = rd.Context(year=[2025], start_year=2025)
LARGE = {"diameter": 24, "height": 15, "thickness": 0.012}


def probability(tank, depths, mode=None):
    arguments = {"level": np.atleast_2d(depths)}, rd.Element(mechanisms={"tank": tank}).state(CONTEXT), CONTEXT
    return np.ravel(tank.parts(*arguments)[mode] if mode else tank.failure_probability(*arguments))


@pytest.mark.parametrize(
    ("changes", "mode", "expected"),
    [
        ({}, None, {0.5: 0.032, 1: 0.148, 2: 0.379, 3: 0.610, 4: 0.840, 5: 0.980}),
        ({"anchored": 1}, None, {0.5: 0, 1: 0, 2: 0, 3: 0.040, 4: 0.360, 5: 0.607}),
        ({}, "buckling", {0.5: 0, 1: 0, 2: 0, 3: 0.002, 4: 0.352, 5: 0.603}),
        (LARGE, None, {1: 0.089, 2: 0.243, 3: 0.397, 4: 0.552}),
        ({**LARGE, "anchored": 1}, None, {1: 0, 2: 0.012, 3: 0.139, 4: 0.312}),
        ({"fill": Uniform(lower=0.189, upper=0.711)}, None, {1: 0}),
        ({"density": Uniform(lower=500, upper=1000)}, None, {1: 0.10}),
    ],
)
def test_the_reference_table(tank, changes, mode, expected):
    found = probability(tank.replace(**changes), list(expected), mode)
    assert found == pytest.approx(list(expected.values()), abs=0.005)


@pytest.mark.parametrize("anchored", [0, 1])
def test_against_a_simulation_of_the_forces(tank, anchored):
    """Plain Monte Carlo with the pressure summed in strips, in a current that makes sliding count."""
    draw, count = np.random.default_rng(1).uniform, 60_000
    fill, density, water = draw(0, 9, count), draw(404, 596, count), draw(1021.9, 1027, count)
    area, friction = math.pi * 15**2 / 4, draw(0.3, 0.7, count)
    holding = 9.81 * (draw(7891, 7987, count) * 0.01 * (math.pi * 150 + 2 * area) + density * area * fill)
    holding += anchored * draw(70e3, 140e3, count) * math.pi * 15
    strength = draw(0.5, 0.75, count) * 0.92 * 200e9 * 7.5 * (0.02 / 15) ** 2.5
    swift = tank.replace(flow_speed=3, anchored=anchored)
    for depth in (0.6, 2.4, 3.5, 5):
        net = holding - water * 9.81 * area * depth
        y = (np.arange(24)[:, None] + 0.5) * depth / 24
        pressure = water * (9.81 * (depth - y) + 4.5) - density * 9.81 * np.maximum(fill - y, 0)
        modes = {
            "flotation": net < 0,
            "sliding": 0.6 * water * 9 * 15 * depth > friction * net,
            "buckling": np.maximum(pressure, 0).mean(axis=0) * depth > strength,
        }
        for mode, failed in {**modes, None: np.any(list(modes.values()), axis=0)}.items():
            assert probability(swift, depth, mode) == pytest.approx(
                failed.mean(), abs=4 * failed.std() / count**0.5 + 2e-4
            )


def test_the_error_of_a_curve_is_below_a_thousandth(tank):
    """With fill and density uncertain, flotation is a single integral."""
    plain = tank.replace(water_density=1025, steel_density=7850)
    steel = 7850 * 0.01 * math.pi * 15 * 17.5 / (math.pi * 15**2 / 4)
    depths = np.linspace(0.1, 6, 60)
    exact = [
        quad(lambda rho, d=d: np.clip((1025 * d - steel) / (9 * rho), 0, 1) / 192, 404, 596, epsabs=1e-6)[0]
        for d in depths
    ]
    assert probability(plain, depths, "flotation") == pytest.approx(exact, abs=0.001)


def test_the_tail_of_a_curve_is_resolved():
    """Contents and anchors that are both normal give a normal depth of flotation."""
    fill, anchors = Normal(mean=0.5, std=0.04), Normal(mean=100, std=12)
    tank = Tank(diameter=15, height=10, thickness=0.03, fill=fill, density=800, anchored=1, anchor_capacity=anchors)
    per_anchor = 1e3 * 4 / 15 / 9.81
    mean = (7850 * 0.03 * 17.5 * 4 / 15 + 8000 * 0.5 + per_anchor * 100) / 1025
    std = math.hypot(8000 * 0.04, per_anchor * 12) / 1025
    beta = np.linspace(2, 7, 21)
    assert probability(tank, mean - beta * std) == pytest.approx(ndtr(-beta), rel=0.02, abs=0)


@given(
    critical=st.floats(1e3, 3e6),
    height=st.floats(2, 30),
    fill=st.floats(0, 1),
    density=st.floats(0, 1900),
    dynamic=st.floats(0, 2e4),
)
def test_the_buckling_depth_balances_the_pressure(critical, height, fill, density, dynamic):
    depth = float(forces.buckling_depth(critical, height, fill * height, density, 1025.0, dynamic))
    y = np.linspace(0, min(depth, height), 20_001)
    pressure = 1025 * 9.81 * (depth - y) + dynamic - density * 9.81 * np.maximum(fill * height - y, 0)
    assert np.trapezoid(np.maximum(pressure, 0), y) == pytest.approx(critical, rel=1e-4)


def test_the_shell_and_the_empty_tank(tank):
    assert forces.buckling_load(15, 0.01, 200e9) == pytest.approx(89.6e3, abs=50)
    assert probability(tank.replace(fill=0), [0.35, 0.37]).tolist() == [0, 1]
    assert probability(tank.replace(fill=0, steel_mass=181e3), [0.99, 1.01], "flotation").tolist() == [0, 1]


def test_a_tank_that_is_heavier_than_water_never_floats(tank):
    assert probability(tank.replace(fill=1, density=1200), [50], "flotation") == 0


@given(share=st.floats(0, 1), depths=st.lists(st.floats(-3, 30), min_size=2, max_size=6))
def test_mixed_stock_lies_between_and_deeper_is_never_safer(tank, share, depths):
    depths = np.sort(depths)
    loose, fast, mixed = (probability(tank.replace(anchored=each), depths) for each in (0, 1, share))
    assert mixed == pytest.approx(share * fast + (1 - share) * loose)
    assert np.all(np.diff(mixed) >= 0) and np.all(fast <= loose + 0.001) and not mixed[depths <= 0].any()


def test_a_tank_serves_as_the_mechanism_of_a_sinking_element():
    tank = Tank(diameter=15, height=10, thickness=0.01, floor=3, fill=0.1, density=800)
    floats = (7850 * 0.01 * 17.5 * 4 / 15 + 800) / 1025
    elements = {"tank": rd.Element(subsidence=0.01, mechanisms={"flood": tank})}
    annual = rd.Engine(rd.Study(hazard=Gumbel(location=2, scale=0.3), elements=elements)).annual()
    expected = -np.expm1(-np.exp(-(3 + floats - 0.01 * np.arange(100) - 2) / 0.3))
    assert annual.failure_probability == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"thickness": 10}, "no thin shell"),
        ({"fill": Uniform(lower=0, upper=9)}, "does not stay from 0 to 1"),
        ({"friction": Normal(mean=0.5, std=0.2)}, "does not stay above zero"),
        ({"anchored": 0.5, "anchor_capacity": None}, "needs an anchor_capacity"),
    ],
)
def test_a_senseless_tank_is_refused(tank, changes, message):
    with pytest.raises(rd.InputError, match=message):
        tank.replace(**changes)


def test_an_element_must_give_the_geometry(tank):
    elements = {"tank": rd.Element(mechanisms={"flood": tank.replace(height=None)})}
    with pytest.raises(rd.InputError, match="mechanisms.flood.height: is missing"):
        rd.run(rd.Study(hazard=Gumbel(location=2, scale=0.3), elements=elements))
