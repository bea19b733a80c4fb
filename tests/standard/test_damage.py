import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ringdike as rd
import ringdike_standard as std


def loss_at(level, model, ground=0):
    study = rd.Study(
        hazard=std.EventSet(rate=[1], level=[level]), areas={"a": rd.Area(ground=ground, damage={"d": model})}
    )
    return rd.Engine(study).annual().loss[model.metric][0]


@pytest.mark.parametrize(
    ("ends", "depth", "expected"),
    [
        ({}, 0.5, 20),
        ({"below": "zero"}, 0.5, 0),
        ({"below": "ramp"}, 0.5, 10),
        ({}, 1.5, 30),
        ({}, 4, 40),
        ({"above": "extend"}, 4, 80),
        ({"above": "extend"}, 40, 100),
    ],
)
def test_the_ends_of_a_depth_curve(ends, depth, expected):
    model = std.DepthDamage(value=100, depth=[2, 1], fraction=[0.4, 0.2], **ends)
    assert loss_at(depth, model) == pytest.approx(expected)


@pytest.mark.parametrize(("form", "expected"), [("ramp", [0, 1 / 3, 1]), ("as-printed", [0, 2 / 3, 1])])
def test_a_ramp_and_its_printed_form(form, expected):
    model = std.DepthRamp(value=1, onset=0.25, full=1, form=form)
    assert [loss_at(depth, model) for depth in (0.2, 0.5, 2)] == pytest.approx(expected)


CURVES = {"house": ([0, 1, 3], [0.2, 0.5, 1]), "shed": ([-1, 0.5, 0.5, 2], [0, 0.3, 0.6, 0.7])}


def assets(rows):
    ground, value, curve = zip(*rows, strict=True)
    curves = {name: std.DepthCurve(depth=depth, fraction=fraction) for name, (depth, fraction) in CURVES.items()}
    return std.Assets(ground=ground, value=value, curve=curve, curves=curves)


def one_by_one(rows, level):
    return sum(value * np.interp(level - ground, *CURVES[name]) * (level > ground) for ground, value, name in rows)


@given(
    st.lists(
        st.tuples(st.integers(-4, 8).map(lambda n: n / 2), st.floats(0, 1e6), st.sampled_from(list(CURVES))), min_size=1
    ),
    st.integers(-30, 100).map(lambda n: n / 10 + 0.01),
)
def test_assets_add_up(rows, level):
    assert loss_at(level, assets(rows), ground=-2) == pytest.approx(one_by_one(rows, level), abs=1e-6)


@pytest.mark.parametrize("count", [20, 600])
def test_the_risk_of_many_assets_with_steps(count):
    rng = np.random.default_rng(1)
    rows = list(
        zip(rng.uniform(3, 6, count), rng.lognormal(0, 2, count), ["house", "shed"] * (count // 2), strict=True)
    )
    edges = np.unique([*np.linspace(2.9, 14, 4000), *(row[0] + extra for row in rows for extra in (0, 0.5))])
    exact = one_by_one(rows, (edges[1:] + edges[:-1]) / 2) @ -np.diff(stats.gumbel_r(3, 0.4).sf(edges))
    study = rd.Study(
        hazard=std.Gumbel(location=3, scale=0.4), areas={"a": rd.Area(ground=3, damage={"d": assets(rows)})}
    )
    assert rd.Engine(study).annual().damage[0] == pytest.approx(exact, rel=3e-4)


def test_an_asset_with_an_unknown_curve_is_named():
    with pytest.raises(rd.InputError, match=r'curve\[1\] = "hous".*did you mean "house"'):
        assets([(0, 1, "shed"), (0, 1, "hous")])


def behind_a_dike(damage, **study):
    dike = rd.Element(protects="a", mechanisms={"m": std.FragilityTable(level=[0], probability=[0.25])})
    hazard = std.EventSet(rate=[0.1], level=[2])
    return rd.Study(hazard=hazard, elements={"dike": dike}, areas={"a": rd.Area(ground=0, damage=damage)}, **study)


@pytest.mark.parametrize(("when", "share", "blamed"), [("flooded", 0.25, 1), ("holds", 0.75, 0), ("always", 1, 0.25)])
def test_damage_though_the_defence_holds(when, share, blamed):
    risk = rd.run(behind_a_dike({"seepage": std.LevelDamage(level=[1, 3], damage=[0, 100], when=when)}))["risk"]
    assert risk.figures["expected_annual_damage"] == pytest.approx(0.1 * 50 * share)
    assert risk.tables["elements"]["share_of_risk"] == pytest.approx([blamed])


def test_lives_are_counted_apart_and_only_money_grows():
    damage = {
        "valued": std.Factor(of="people", factor=1e6),
        "people": std.LossOfLife(population=1000, evacuated=0.6, depth=[0, 4], mortality=[0, 0.1]),
    }
    risk = rd.run(behind_a_dike(damage, economics=rd.Economics(horizon=11, growth=0.02)))["risk"]
    assert risk.tables["years"]["expected_annual_lives"] == pytest.approx([0.5] * 11)
    assert risk.tables["years"]["expected_annual_damage"] == pytest.approx(5e5 * 1.02 ** np.arange(11))
    assert risk.tables["fn_curve"]["lives"] == pytest.approx([20])
    assert risk.tables["fn_curve"]["probability"] == pytest.approx([-np.expm1(-0.025)])
    assert risk.unit("expected_annual_lives") == "lives/year"


def test_a_factor_cannot_add_lives_to_money():
    people = std.LossOfLife(population=1, depth=[0], mortality=[0.1])
    with pytest.raises(rd.InputError, match="adds money to lives"):
        rd.run(behind_a_dike({"a": std.Fixed(value=1), "b": people, "c": std.Factor(of=("a", "b"), factor=1)}))
