"""Business interruption, against closed forms and an independent quadrature of the Botlek."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import ringdike as rd
from ringdike_recovery import DepthFactor, Interruption, RecoveryCurve
from support import problems, write

BOTLEK = """
format = 1
economics.timing = "end"
hazard = { kind = "power-law", level = 4.5, return_period = 550, exponent = 0.0584 }
[areas.botlek]
ground = 4.5
damage.direct = { kind = "depth-ramp", value = 823, onset = 0.25, full = 1, max_fraction = 0.41, form = "as-printed" }
"""
DOWNTIME = {"depth": [0.25, 0.5, 1, 2], "downtime": [0, 30, 180, 365]}
PATH = "areas.botlek.damage.interruption"


def flood(depth, **losses):
    context = rd.Context(year=[2025], start_year=2025)
    level = np.array(depth, dtype=float).reshape(1, 1, -1)
    return rd.Flood(level=level, ground=0.0, failed=level > 0, loads={}, context=context, losses=losses)


def sector(**fields):
    return Interruption(**{"value_added": 0.887, **DOWNTIME, **fields})


@pytest.fixture
def botlek(tmp_path):
    return write(tmp_path, BOTLEK)


def risk_of(botlek, model):
    study = rd.load(botlek)
    area = study.areas["botlek"]
    engine = rd.Engine(study.replace(areas={"botlek": area.replace(damage={**area.damage, "it": model})}))
    return study.economics.present_value(engine.annual().model_loss["botlek", "it"])


@pytest.mark.parametrize(
    ("shape", "loss", "risk"), [("convex", 106.4, 0.740), ("linear", 79.8, 0.555), ("concave", 53.2, 0.370)]
)
def test_the_botlek_figures(botlek, shape, loss, risk):
    assert sector(shape=shape).loss(flood(1.0)).item() == pytest.approx(loss, abs=0.05)
    assert risk_of(botlek, sector(shape=shape)) == pytest.approx(risk, abs=0.0005)


@pytest.mark.parametrize(
    ("fields", "production"),
    [
        ({"shape": "convex"}, lambda u: u**2),
        ({"shape": "linear"}, lambda u: u),
        ({"shape": "concave"}, math.sqrt),
        ({"shape": "power", "exponent": 3.5}, lambda u: u**3.5),
        ({"shape": "exponential"}, lambda u: 1 - 200**-u),
        ({"shape": "exponential", "residual": 0.1}, lambda u: 1 - 0.1**u),
        ({"shape": "cosine"}, lambda u: (1 - math.cos(math.pi * u)) / 2),
        (
            {"shape": "table", "curve": RecoveryCurve(elapsed=[1, 0.5, 0.5, 0], recovered=[1, 0.8, 0, 0])},
            lambda u: 0 if u < 0.5 else 0.6 + 0.4 * u,
        ),
    ],
)
def test_the_loss_is_the_area_above_the_production_curve(fields, production):
    missing = quad(lambda day: 0.6 * (1 - production(day / 105)), 0, 105)[0] + 0.6 * 10
    loss = sector(lost=0.6, standstill=10, **fields).loss(flood(0.75))
    assert loss.item() == pytest.approx(0.887 * missing, rel=1e-7)


def test_a_standstill_is_a_step_that_integration_resolves(botlek):
    def loss(log_period):
        depth = 4.5 * (math.exp(log_period) / 550) ** 0.0584 - 4.5
        return 0.887 * (20 + np.interp(depth, *DOWNTIME.values()) / 2) * math.exp(-log_period)

    edges = [math.log(550) + math.log(1 + depth / 4.5) / 0.0584 for depth in (0.25, 0.5, 1, 2, 30)]
    yearly = quad(loss, edges[0], edges[-1], points=edges[1:-1])[0]
    assert risk_of(botlek, sector(standstill=20)) == pytest.approx(yearly * (1 - 1.03**-100) / 0.03, rel=1e-5)


@given(st.lists(st.floats(-5, 20), min_size=2, max_size=8))
def test_deeper_water_never_costs_less_and_dry_land_nothing(depths):
    depths = np.sort(depths).round(6)  # What only rounding lifts above the ground is dry.
    loss = sector(depth=[0, 1], downtime=[5, 50], standstill=3).loss(flood(depths)).ravel()
    assert np.all(np.diff(loss) >= 0)
    assert np.array_equal(loss > 0, depths > 0)


def test_the_factor_follows_the_depth():
    factor = DepthFactor(of="direct", depth=[0.5, 1], factor=[0.1, 0.3])
    water = flood([-1, 0.2, 0.75, 2], direct=np.full((1, 1, 4), 10.0))
    assert factor.loss(water).ravel() == pytest.approx([0, 1, 2, 3])
    assert factor.replace(above="extend").loss(water).ravel() == pytest.approx([0, 1, 2, 7])


def test_the_fitted_factor_adds_what_the_thesis_found(botlek):
    factor = DepthFactor(of="direct", depth=[0, 1], factor=[0, 0.0046], above="extend")
    assert risk_of(botlek, factor) == pytest.approx(0.015, abs=0.0005)


def test_sectors_share_one_file_and_have_their_own_shares(botlek, tmp_path):
    rows = "sector,depth (cm),downtime (week)\nchemicals,0,0\nchemicals,100,20\nstorage,0,0\nstorage,100,10\n"
    (tmp_path / "downtime.csv").write_text(rows)
    sectors = {
        f"areas.botlek.damage.{name}": {
            "kind": "recovery.interruption",
            "value_added": 1,
            "file": {"path": str(tmp_path / "downtime.csv"), "where": {"sector": name}},
        }
        for name in ("chemicals", "storage")
    }
    study = rd.load(botlek, sectors)
    assert study.areas["botlek"].damage["storage"].loss(flood(1.0)).item() == pytest.approx(35)
    losses = rd.Engine(study).annual().model_loss
    assert losses["botlek", "chemicals"] == pytest.approx(2 * losses["botlek", "storage"])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"shape": "power"}, "exponent: is missing"),
        ({"shape": "table"}, "curve: is missing"),
        ({"exponent": 2}, 'has no effect on "linear"'),
        ({"downtime": [0, 30, 20, 365]}, "falls from 30 to 20"),
        ({"shape": "table", "curve": {"elapsed": [0, 0.5], "recovered": [0, 1]}}, "does not span the downtime"),
    ],
)
def test_a_wrong_sector_is_refused(botlek, fields, message):
    table = {"kind": "recovery.interruption", "value_added": 1, **DOWNTIME, **fields}
    assert message in problems(botlek, {PATH: table})[0]


def test_a_factor_cannot_be_extended_below_zero():
    with pytest.raises(rd.InputError, match="below zero"):
        DepthFactor(of="direct", depth=[0, 1], factor=[2, 1], above="extend")
