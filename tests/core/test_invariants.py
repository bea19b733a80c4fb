"""What must hold for any study."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ringdike as rd
import ringdike_standard as std

levels = st.floats(3, 7)
shares = st.lists(st.floats(0, 1), min_size=3, max_size=3).map(sorted)
hazards = st.one_of(
    st.builds(std.GEV, location=st.floats(2, 4), scale=st.floats(0.1, 0.6), shape=st.floats(-0.2, 0.2)),
    st.builds(
        std.PowerLaw, level=levels, return_period=st.just(100), exponent=st.floats(0.03, 0.2), rise=st.just(0.01)
    ),
    st.builds(std.EventSet, rate=st.just([1, 0.1, 0.01]), level=st.lists(levels, min_size=3, max_size=3)),
    st.builds(std.HazardTable, level=st.just([3, 4, 5.5]), return_period=st.just([2, 50, 1000])),
)
GATES = {"top": rd.Gate(kind="k-of-n", k=2, of=("a.overflow", "a.piping", "b"))}
aggregators = st.sampled_from([std.Series(), std.Series(dependence="full"), std.FaultTree(top="top", gates=GATES)])


@st.composite
def studies(draw):
    first = {"overflow": std.Crest(), "piping": std.Lognormal(median=draw(levels), log_std=draw(st.floats(0.01, 0.3)))}
    second = {"slide": std.FragilityTable(level=[-2, -1, 0], probability=draw(shares), relative_to="crest")}
    homes = std.DepthDamage(value=1e6, depth=[0, 1, 3], fraction=draw(shares))
    return rd.Study(
        economics=rd.Economics(horizon=3, growth=0.01),
        hazard=draw(hazards),
        aggregator=draw(aggregators),
        elements={
            "a": rd.Element(protects="town", crest=draw(levels), mechanisms=first),
            "b": rd.Element(protects="town", crest=draw(levels), mechanisms=second),
        },
        areas={"town": rd.Area(ground=draw(st.floats(0, 5)), damage={"homes": homes})},
    )


def annual(study):
    return rd.Engine(study).annual()


@given(
    studies(),
    st.sampled_from(
        ["elements.a.crest", "elements.b.crest", "elements.a.mechanisms.piping.median", "areas.town.ground"]
    ),
    st.floats(0, 2),
)
def test_a_stronger_defence_never_raises_the_risk(study, path, gain):
    before, after = annual(study), annual(study.changed({path: study.value(path)[0] + gain}))
    assert (after.failure_probability <= before.failure_probability * (1 + 2e-4) + 1e-15).all()
    assert (after.damage <= before.damage * (1 + 2e-4) + 1e-9).all()


@given(studies(), st.floats(0, 1))
def test_a_higher_sea_never_lowers_the_risk(study, rise):
    assert (annual(study.changed({"hazard.offset": rise})).damage >= annual(study).damage * (1 - 2e-4) - 1e-9).all()


@given(st.floats(0.01, 1), st.floats(-3, 0), st.sampled_from(["hold", "zero", "ramp"]))
def test_dry_land_has_no_damage_though_a_curve_starts_above_zero(start, depth, below):
    curve = {"depth": [0, 2], "fraction": [start, 1], "below": below}
    models = {
        "homes": std.DepthDamage(value=1, **curve),
        "assets": std.Assets(ground=[0, 1], value=[1, 1], curves={"only": std.DepthCurve(**curve)}),
        "people": std.LossOfLife(population=10, depth=[0], mortality=[start]),
        "fixed": std.Fixed(value=1),
        "ramp": std.DepthRamp(value=1, onset=0, full=1, form="as-printed"),
        "table": std.LevelDamage(level=[-5, 5], damage=[start, 1]),
    }
    study = rd.Study(hazard=std.EventSet(rate=[1], level=[depth]), areas={"town": rd.Area(ground=0, damage=models)})
    assert not any(loss.any() for loss in annual(study).model_loss.values())
    assert all(loss.all() for loss in annual(study.changed({"hazard.level": [0.01]})).model_loss.values())


@given(studies())
def test_the_parts_of_a_result_agree_with_each_other(study):
    risk = rd.run(study)["risk"]
    figures, mechanisms = risk.figures, risk.tables["mechanisms"]
    assert 0 <= figures["flood_probability"] <= figures["failure_probability"] * (1 + 1e-9) <= 1 + 1e-9
    assert figures["value_at_risk"] <= figures["tail_mean"]
    if figures["expected_annual_damage"] > 1e-6:
        assert sum(mechanisms["share_of_failure"]) == pytest.approx(1)
        assert sum(mechanisms["share_of_risk"]) == pytest.approx(1)
        assert (np.diff(risk.tables["loss_exceedance"]["probability"]) <= 0).all()
        mean = rd.loss_distribution(rd.Engine(study).snapshot()).mean
        assert mean == pytest.approx(figures["expected_annual_damage"], rel=3e-4)


@given(studies())
def test_the_order_of_the_elements_does_not_matter(study):
    turned = study.replace(elements=dict(reversed(study.elements.items())))
    assert annual(turned).damage == pytest.approx(annual(study).damage, rel=1e-9)
