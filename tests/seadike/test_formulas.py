"""Test points from the Deltares coastal structures toolbox, probabilistic-piping, pyslope, and by hand."""

import numpy as np
import pytest

from ringdike_seadike import Blocks, Piping, RunUp, Section, bishop, van_dantzig
from ringdike_seadike import formulas as f
from ringdike_seadike.section import section_budget, system_probability

ROCK = {"density": 1.58537, "height": 2, "permeability": 0.1, "damage": 2, "waves": 3000}
pytestmark = pytest.mark.filterwarnings("ignore:.*range of validity")


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (lambda: f.breaker_parameter(2, 6, 4), 1.32532),
        (lambda: f.taw_discharge(2, 6, 4, 2.5, 0.9), 0.0108383),
        (lambda: f.eurotop_discharge(2, 6, 4, 2.5, 0.9), 0.0113142),
        (lambda: f.run_up(2, 6, 4, 0.9), 3.93620),
        (lambda: f.taw_discharge(2, 6, 2, 2.5), 0.0686993),
        (lambda: f.eurotop_discharge(2, 6, 2, 2.5), 0.0828557),
        (lambda: f.run_up(2, 6, 2), 6.15734),
        (lambda: f.rock_height(0.687346, period=6, slope=4, **ROCK), 2),
        (lambda: f.rock_height(1.116728, period=9, slope=2, **ROCK), 2),
        (lambda: f.blocks_height(0.439634, 1.34146, 2, 6.6, 4, 2, 0.67), 2),
        (lambda: bishop.Slip(40, 2, 20, 70, 80, 500).safety_factor(100, 20, 20), 2.0756),
        (lambda: bishop.Slip(40, 2, 20, 70, 80, 500).safety_factor(100, 20, 20, 0.25), 1.7592),
        (lambda: f.toe_rock_height(0.234358, 1.58537, 4, 3, 2), 2),
        (lambda: f.wave_number(6.6, 4) * 4, 0.647973),
        (lambda: f.scour_depth(2, 6.6, 4), 0.967571),
        (lambda: f.scour_depth(2, 6.6, 4, None), 1.309242),
        (lambda: f.tolerable_scour(2, 30), 1.038500),
        (lambda: f.sellmeijer_head(45, 15, 1e-4, 2e-4), 4.060208),
        (lambda: f.sellmeijer_head(45, 45, 1e-4, 2e-4) / f.sellmeijer_head(45, 45.0001, 1e-4, 2e-4), 1),
        (lambda: system_probability(0.0492, 30), 0.77987),
        (lambda: section_budget(0.05, 30), 0.0017083),
        (lambda: van_dantzig(0.0038, 2.6, 2e10, 0.02, 4.2e7), (2.10023, 1.61538e-5, 1.043635e8)),
    ],
)
def test_point(found, expected):
    assert found() == pytest.approx(expected, rel=1e-4)


def test_the_modes_pass_their_inputs_on():
    soil = {"polder_level": 0, "cover": 2, "cover_weight": 18, "response": 0.8, "length": 45}
    modes = {
        "bligh": Piping(**soil, creep=15),
        "sand": Piping(**soil, formula="sellmeijer", aquifer=15, conductivity=1e-4, grain=2e-4),
        "run-up": RunUp(reduction=0.9),
        "blocks": Blocks(thickness=0.439634, density=1.34146, quality=2),
    }
    state = Section(modes=modes, bed=0, wave_ratio=0.6, wave_height=2, wave_period=6, slope=4).limit_state()
    found = state.margins({**state.variables, "level": 4.0, "crest": 6.5})
    expected = {
        "bligh.uplift": -1.6,
        "bligh.erosion": -0.4,
        "bligh": -0.4,
        "sand": 0.660208,
        "run-up": -1.4362,
        "blocks": 0,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("slope", "pores", "expected"), [((6, 4), 0.4, 1.851), ((5.5, 2), 0.25, 1.434)])
def test_the_search_finds_the_critical_circle(slope, pores, expected):
    slip = bishop.critical_slip(*slope, 8, 22, 18, pores)
    assert slip.safety_factor(8, 22, 18, pores) == pytest.approx(expected, abs=0.004)
    cohesion = np.linspace(0, 8, 30)
    assert ((slip.margin(cohesion, 12, 18, pores) < 0) == (slip.safety_factor(cohesion, 12, 18, pores) < 1)).all()


def test_the_search_agrees_with_an_infinite_slope_and_with_taylor():
    assert bishop.critical_slip(10, 2, 0, 35, 18).safety_factor(0, 35, 18) == pytest.approx(
        2 * np.tan(np.radians(35)), rel=0.005
    )
    assert bishop.critical_slip(10, 0.57735, 38.2, 0, 20).safety_factor(38.2, 0, 20) == pytest.approx(1, rel=0.01)


def test_a_formula_warns_outside_its_range():
    with pytest.warns(UserWarning, match="TAW overtopping .* cotangent is above 7"):
        f.taw_discharge(2, 8, 9, 2.5)
