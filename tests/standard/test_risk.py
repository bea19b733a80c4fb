import numpy as np
import pytest
from scipy import integrate, stats

import ringdike as rd
import ringdike_standard as std
from support import SPECS, polder

DEPTH = {"depth": std.DepthDamage(value=100, depth=[0, 100], fraction=[0, 1])}  # The loss is the depth.


def open_land(hazard, ground, **study):
    return rd.Study(hazard=hazard, areas={"land": rd.Area(ground=ground, damage=DEPTH)}, **study)


def test_the_botlek_reference_figures():
    results = rd.run(rd.load(SPECS / "botlek.toml"), ["risk"])
    assert results["risk"].figures["present_value_risk"] == pytest.approx(5.086, abs=5e-4)
    assert results.scenarios["ramp"]["risk"].figures["present_value_risk"] == pytest.approx(2.733, abs=5e-4)
    assert results["risk"].unit("present_value_risk") == "EUR/m²"


def test_quantiles_of_a_gumbel_loss():
    level = stats.gumbel_r(3, 0.5)
    risk = rd.run(open_land(std.Gumbel(location=3, scale=0.5), 4.5, analyses={"r": std.Risk(confidence=0.99)}))["r"]
    table, worst = risk.tables["return_periods"], level.isf(0.01)
    assert table["loss"] == pytest.approx(
        np.maximum(level.isf(1 / np.array(table["return_period"])) - 4.5, 0), rel=1e-3
    )
    assert risk.figures["value_at_risk"] == pytest.approx(worst - 4.5, rel=1e-3)
    assert risk.figures["tail_mean"] == pytest.approx(
        worst - 4.5 + integrate.quad(level.sf, worst, 40)[0] / 0.01, rel=1e-4
    )
    curve = risk.tables["loss_exceedance"]
    assert curve["probability"] == pytest.approx(level.sf(np.add(curve["loss"], 4.5)), rel=1e-3)


def test_the_chance_of_a_flood_follows_the_rising_sea_past_the_horizon():
    study = open_land(std.Gumbel(location=3, scale=0.5, rise=0.01), 6, economics=rd.Economics(horizon=20))
    figures, dry = rd.run(study)["risk"].figures, np.cumprod(stats.gumbel_r(3, 0.5).cdf(6 - 0.01 * np.arange(50)))
    assert [figures[f"flood_chance_{n}_years"] for n in (10, 30, 50)] == pytest.approx(1 - dry[[9, 29, 49]])


def test_an_event_set_gives_rates_and_probabilities():
    risk = rd.run(open_land(std.EventSet(rate=[0.09, 0.01, 2], level=[1, 5, -1]), 0))["risk"]
    assert risk.figures["failure_probability"] == pytest.approx(1 - np.exp(-0.1))
    assert risk.figures["expected_annual_damage"] == pytest.approx(0.14)
    assert risk.tables["loss_exceedance"]["rate"] == pytest.approx([0.1, 0.01])
    assert risk.tables["return_periods"]["loss"][:3] == pytest.approx([1, 1, 5])
    assert risk.figures["annual_loss_std"] == pytest.approx(np.sqrt(0.09 + 0.25))


@pytest.mark.parametrize(("top", "warned"), [(100, True), (1e6, False)])
def test_the_share_from_beyond_the_table(top, warned):
    """Above the ground, the depth is exponential; the share of its mean from beyond x scales is (1 + x) e^-x."""
    results = rd.run(open_land(std.HazardTable(level=np.log([2, top]), return_period=[2, top]), np.log(10)))
    beyond = np.log(top / 10)
    assert results["risk"].figures["risk_share_beyond_table"] == pytest.approx((1 + beyond) * np.exp(-beyond), rel=1e-4)
    assert results["risk"].figures["failure_share_beyond_table"] == pytest.approx(10 / top)
    assert any("beyond the hazard table" in warning for warning in results.warnings) == warned


def test_a_crest_above_a_held_table_is_not_quietly_safe():
    results = rd.run(open_land(std.HazardTable(level=[1, 2], exceedance=[0.1, 0.01], above="hold"), 2))
    assert results["risk"].figures["failure_probability"] == 0
    assert "No load of the hazard fails the system" in results.warnings[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"exceedance": [0.01, 0.1]}, "higher level more frequent"),
        ({"exceedance": [0.1, 0]}, "has no logarithm"),
        ({"exceedance": [0.1, 0.1]}, "cannot extend"),
        ({"exceedance": [0.1, 0.01], "return_period": [10, 100]}, "exactly one"),
        ({"return_period": [10]}, "has 1 values, but level has 2"),
    ],
)
def test_a_faulty_hazard_table_is_refused(table, message):
    with pytest.raises(rd.InputError, match=message):
        std.HazardTable(level=[1, 2], **table)


def test_shares_of_areas_and_damage_models(tmp_path):
    tables = rd.run(polder(tmp_path))["risk"].tables
    assert tables["damage_models"]["share_of_risk"] == pytest.approx([0.8, 0.2])
    assert tables["areas"]["share_of_risk"] == pytest.approx([1])
    assert tables["mechanisms"]["probability"][0] == pytest.approx(stats.gumbel_r(2.5, 0.25).sf(4.4))


def test_risk_with_measures_in_a_later_year_against_a_standard(tmp_path):
    settings = {"analyses.risk.measures": "raise", "analyses.risk.year": 2050, "standard.failure_probability": 2e-3}
    results = rd.run(polder(tmp_path, settings))
    risk, years = results["risk"], results["risk"].tables["years"]
    assert risk.figures["present_value_risk"] == results["appraisal"].tables["measures"]["remaining_risk"][0]
    assert risk.figures["failure_probability"] == years["failure_probability"][20]
    assert risk.tables["mechanisms"]["probability"][0] == pytest.approx(stats.gumbel_r(2.58, 0.25).sf(4.9))
    first = years["year"].index(risk.figures["year_standard_exceeded"])
    assert max(years["failure_probability"][:first]) <= 2e-3 < years["failure_probability"][first]


ENDLESS = {"kind": "level-damage", "level": [1, 2], "damage": [0, 1e6], "above": "extend"}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"hazard.projection": {"year": [2050, 2100], "rise": [0.1, 1.1]}}, "adds -0.300 m in 2030"),
        ({"areas.town.damage.trade.metric": "EUR"}, "not part of the risk"),
        ({"standard": {"failure_probability": 1e-4, "from_year": 2100}}, "is not checked"),
        ({"hazard.kind": "gev", "hazard.shape": 0.9, "areas.town.damage.homes": ENDLESS}, "grow without bound"),
    ],
)
def test_input_that_is_allowed_but_misleads_gives_a_warning(tmp_path, overrides, words):
    (warning,) = rd.run(polder(tmp_path, overrides), ["risk"]).warnings
    assert words in warning


def test_the_chance_of_a_flood_follows_an_infinite_tail(tmp_path):
    study = polder(tmp_path, {"economics.horizon": 10, "economics.tail": "infinite"})
    result = rd.run(study, ["risk"])["risk"]
    dry = 1 - np.array(result.tables["years"]["flood_probability"])
    assert result.figures["flood_chance_50_years"] == pytest.approx(1 - dry.prod() * dry[-1] ** 40)
