"""Bands, ratios, Sobol indices and assurance, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ringdike as rd
from ringdike.distributions import Uniform
from ringdike_standard.uncertainty import controls, estimates, lifetimes
from ringdike_standard.uncertainty.sobol import Sobol
from support import polder

VALUE, GROUND = "areas.meadow.damage.crops.value", "areas.meadow.ground"
FLOOD = stats.gumbel_r.sf(3, 2, 0.25)
ANNUITY = np.sum(1.04 ** -np.arange(20))
RAISE = """
[measures.fill]
kind = "change"
cost = 20
set = { "areas.meadow.ground" = 3.5 }
"""


def uniform(lower, upper):
    return {"kind": "uniform", "lower": lower, "upper": upper}


def row(table, **keys):
    rows = [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]
    (found,) = [each for each in rows if keys.items() <= each.items()]
    return found


def agrees(found, name, exact, within):
    """Within four standard errors, which are themselves small enough to mean something."""
    return abs(found[name] - exact) <= 4 * found[f"{name}_error"] + 1e-9 * abs(exact) <= within * abs(exact)


@pytest.fixture(scope="module")
def designs():
    """The points of 60 seeds."""
    return np.array([estimates.sobol_points(256, 4, np.random.default_rng(seed)) for seed in range(60)])


@pytest.mark.parametrize("dimensions", [1, 4])
def test_standard_errors_match_the_spread_over_seeds(dimensions):
    lognormal, found = stats.lognorm(0.7), []
    for seed in range(60):
        shares = estimates.sobol_points(256, dimensions, np.random.default_rng(seed))
        values = np.exp(0.7 * stats.norm.ppf(shares).sum(axis=-1) / dimensions**0.5)
        upper = [each[0] for each in estimates.quantiles(values, [0.95])]
        found.append([estimates.mean(values), upper, estimates.chance(values < 1.5)])
    value, error = np.moveaxis(found, -1, 0)
    actual = np.sqrt(np.mean((value - [lognormal.mean(), lognormal.ppf(0.95), lognormal.cdf(1.5)]) ** 2, axis=0))
    assert np.sqrt(np.mean(error**2, axis=0)) / actual == pytest.approx(1, abs=0.35)
    assert actual[0] < 0.6 * lognormal.std() / 256**0.5  # Better than independent draws.


@pytest.mark.parametrize("slopes", [[0.7, 0, 0, 0], [0.7, 0.3, 0, 0], [0.4, 0.4, 0.3, 0.3]])
def test_the_interval_of_a_quantile_holds_the_truth_as_often_as_it_says(slopes, designs):
    """An error that is right on average can still be far too small in many runs."""
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    exact = stats.lognorm(np.linalg.norm(slopes)).ppf(shares)
    value, error = np.swapaxes([estimates.quantiles(np.exp(stats.norm.ppf(u) @ slopes), shares) for u in designs], 0, 1)
    assert np.mean(np.abs(value - exact) < 2.13 * error) > 0.92


def test_a_design_that_just_meets_the_target_is_assured(answer):
    analysis = {"kind": "assurance", "samples": 64}
    for share, assured in ((1 - 1e-12, 1), (0.999, 0)):
        assert answer(analysis | {"target": FLOOD * share}, {VALUE: uniform(50, 150)}).figures["assurance"] == assured


@pytest.mark.parametrize(
    ("function", "exact", "gain"),
    [
        (lambda u: np.prod(0.5 + u, axis=-1), 1, 5),
        (lambda u: 1 / (0.3 + u[..., 0]) * (0.5 + u[..., 1]) * (0.5 + u[..., 2]), np.log(1.3 / 0.3), 3),
        (lambda u: np.exp(0.7 * stats.norm.ppf(u[..., 0])), np.exp(0.245), 0.85),
        (lambda u: 1.0 * (u[..., 0] + u[..., 1] > 1.5), 0.125, 0.99),
    ],
)
def test_control_variates_keep_the_mean_and_its_error_true(function, exact, gain, designs):
    values = function(designs)[..., None]
    plain = values.mean(axis=(1, 2, 3))
    value, error = np.squeeze([estimates.mean(each) for each in map(controls.evened, values, designs)]).T
    actual = np.sqrt(np.mean((value - exact) ** 2))
    assert np.sqrt(np.mean((plain - exact) ** 2)) > gain * actual
    assert np.sqrt(np.mean(error**2)) / actual == pytest.approx(1, abs=0.35)
    assert abs(value.mean() - exact) < 4 * actual / len(designs) ** 0.5


@pytest.mark.parametrize("zeros", [0, 1, 700, 1600])
def test_quantiles_of_lifetimes_match_numpy(zeros):
    rng, shares = np.random.default_rng(0), [0.0001, 0.3, 0.4375, 0.5, 0.9999]
    values = rng.permutation(np.append(np.zeros(zeros), rng.exponential(size=1600 - zeros))).reshape(16, 100)
    assert lifetimes._quantiles(values, shares).value == pytest.approx(np.quantile(values, shares, method="hazen"))


def test_bands_cover_every_figure_of_risk(answer):
    table = {"kind": "table", "level": [2, 4], "return_period": [2, 1000]}
    overrides = {"hazard": table, "standard.failure_probability": 1e-3}
    bands = answer({"kind": "bands", "samples": 64}, {VALUE: uniform(100, 100.001)}, overrides).tables["bands"]
    risk = answer({"kind": "risk"}, overrides=overrides).figures
    assert dict(zip(bands["figure"], bands["mean"], strict=True)) == pytest.approx(risk, rel=1e-4)


def test_bands_of_a_linear_figure(answer):
    result = answer({"kind": "bands", "samples": 200, "band": 0.8}, {VALUE: uniform(50, 250)})
    for figure, scale in (("present_value_risk", FLOOD * ANNUITY), ("value_at_risk", 1)):
        found = row(result.tables["bands"], figure=figure)
        for name, value in (("mean", 150), ("lower", 70), ("median", 150), ("upper", 230)):
            assert agrees(found, name, value * scale, 0.15)
    assert agrees(row(result.tables["damage_by_year"], year=2040), "upper", 230 * FLOOD, 0.1)
    assert agrees(row(result.tables["return_periods"], return_period=100), "lower", 70, 0.15)
    assert "16 independent scrambles of 16" in result.conventions["sampling"]


def test_a_measure_is_valued_within_each_sample(answer):
    uncertain = {VALUE: uniform(50, 150), "measures.fill.cost": uniform(10, 30)}
    result = answer({"kind": "bands", "samples": 256, "appraise": "fill"}, uncertain, text=RAISE)
    saved = (FLOOD - stats.gumbel_r.sf(3.5, 2, 0.25)) * ANNUITY
    assert agrees(row(result.tables["measures"], figure="benefit"), "upper", 145 * saved, 0.1)
    assert agrees(row(result.tables["measures"], figure="npv"), "mean", 100 * saved - 20, 0.1)
    pays = stats.uniform(10, 20).cdf(saved * np.linspace(50, 150, 100_001)).mean()
    assert agrees(row(result.tables["pays"], measure="fill"), "chance", pays, 0.15)


def test_every_measure_gets_a_band_by_default(answer, monkeypatch):
    monkeypatch.setattr("ringdike_standard.uncertainty.bands._WORTH_SAMPLES", 64)
    result = answer({"kind": "bands", "samples": 128}, {VALUE: uniform(50, 150)}, text=RAISE)
    saved = (FLOOD - stats.gumbel_r.sf(3.5, 2, 0.25)) * ANNUITY
    assert agrees(row(result.tables["measures"], measure="fill", figure="benefit"), "mean", 100 * saved, 0.1)
    assert result.conventions["worth of measures"] == "from 64 samples"
    none = answer({"kind": "bands", "samples": 64, "appraise": []}, {VALUE: uniform(50, 150)}, text=RAISE)
    assert "measures" not in none.tables


def test_one_at_a_time(answer):
    uncertain = {VALUE: uniform(100, 200), "areas.meadow.damage.extra.factor": uniform(0, 4)}
    overrides = {"areas.meadow.damage.extra": {"kind": "factor", "of": "crops", "factor": 1}, "units.length": "m"}
    result = answer({"kind": "one-at-a-time", "samples": 64, "figure": "expected_annual_damage"}, uncertain, overrides)
    assert result.figures["reference"] == pytest.approx(200 * FLOOD)
    for name, ratio in zip([*uncertain, "all"], (1.5, 1.5, 2.25), strict=True):
        assert agrees(row(result.tables["ratios"], uncertain=name), "ratio", ratio, 0.1)
    tornado = result.tables["tornado"]
    assert tornado["uncertain"] == list(uncertain)[::-1]
    assert tornado["at_low"] == pytest.approx([120 * FLOOD, 210 * FLOOD])
    assert tornado["at_high"] == pytest.approx([480 * FLOOD, 390 * FLOOD])


def test_lengths_stay_in_the_studys_unit(answer):
    analysis = {"kind": "one-at-a-time", "samples": 64, "figure": "flood_probability"}
    tornado = row(answer(analysis, {GROUND: uniform(2, 4)}, {"units.length": "ft"}).tables["tornado"], unit="ft")
    assert (tornado["low"], tornado["high"]) == pytest.approx((2.1, 3.9))
    assert tornado["at_high"] == pytest.approx(stats.gumbel_r.sf(3.9, 2, 0.25))


@rd.part
class Ishigami(rd.DamageModel):
    kind = "test.ishigami"
    x: rd.Column = rd.field("The three inputs.")

    def loss(self, flood):
        x = self.x
        return (20 + np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2) * flood.wet


def test_sobol_indices_of_the_ishigami_function(meadow):
    paths = [f"areas.meadow.damage.loss.x[{index}]" for index in range(3)]
    study = meadow(overrides={"hazard": {"kind": "events", "rate": [1], "level": [4]}}).replace(
        areas={"meadow": rd.Area(ground=3.0, damage={"loss": Ishigami(x=[0, 0, 0])})},
        uncertainty=dict.fromkeys(paths, Uniform(lower=-np.pi, upper=np.pi)),
        analyses={"it": Sobol(samples=512, groups={"pair": (paths[0], paths[2])})},
    )
    table = rd.run(study).analyses["it"].tables["indices"]
    exact = {paths[0]: (0.3139, 0.5576), paths[1]: (0.4424, 0.4424), paths[2]: (0, 0.2437), "pair": (0.5576, 0.5576)}
    for name, indices in exact.items():
        found = row(table, uncertain=name)
        for column, index in zip(("first_order", "total"), indices, strict=True):
            assert abs(found[column] - index) < 4 * found[f"{column}_error"] < 0.25


def test_a_figure_that_nothing_changes_has_no_indices(meadow):
    analysis = {"kind": "sobol", "samples": 64, "figure": "flood_probability"}
    results = rd.run(meadow(overrides={"analyses.it": analysis, "uncertainty": {VALUE: uniform(50, 150)}}))
    assert results.analyses["it"].tables["indices"]["total"] == [None]
    assert "No unknown changes flood_probability" in results.warnings[0]


def test_assurance(answer):
    overrides = {"hazard.rise": 0.01, "standard": {"failure_probability": 0.02, "from_year": 2035}}
    result = answer(
        {"kind": "assurance", "samples": 256}, {GROUND: {"kind": "normal", "mean": 3.2, "std": 0.2}}, overrides
    )
    needed = stats.gumbel_r.isf(0.02, 2, 0.25)
    assert agrees(result.figures, "assurance", stats.norm.sf(needed + 0.05, 3.2, 0.2), 0.08)
    assert agrees(result.figures, "assurance_throughout", stats.norm.sf(needed + 0.19, 3.2, 0.2), 0.08)


def test_whole_numbers_are_rounded(answer):
    result = answer({"kind": "bands", "samples": 64}, {"economics.horizon": uniform(9.5, 11.5)})
    exact = 100 * FLOOD * (np.sum(1.04 ** -np.arange(10)) + 1.04**-10 / 2)
    assert result.figures["present_value_risk"] == pytest.approx(exact)
    assert len(result.tables["damage_by_year"]["year"]) == 10


def test_a_parameter_of_a_distribution_may_be_uncertain(answer):
    strength = {"kind": "normal", "mean": 3.5, "std": 0.3}
    slide = {"kind": "limit-state", "formula": "strength - level", "variables": {"strength": strength}}
    dike = {"protects": "meadow", "mechanisms": {"slide": slide}}
    path = "elements.dike.mechanisms.slide.variables.strength"
    overrides = {"elements.dike": dike, "economics.horizon": 1}
    uncertain = {f"{path}.mean": uniform(3.3, 3.7)}
    found = answer({"kind": "assurance", "samples": 64, "target": 0.01}, uncertain, overrides).figures
    levels = stats.gumbel_r.ppf((np.arange(20_000) + 0.5) / 20_000, 2, 0.25)
    exact = stats.norm.cdf(levels, np.linspace(3.31, 3.69, 20)[:, None], 0.3).mean()
    assert agrees(found, "failure_probability", exact, 0.1)


def test_a_measure_that_overrides_an_unknown_warns(meadow):
    overrides = {
        "analyses.it": {"kind": "bands", "samples": 64, "appraise": "fill"},
        "uncertainty": {GROUND: uniform(2.9, 3.1)},
    }
    (warning,) = rd.run(meadow(RAISE, overrides)).warnings
    assert f'"fill" sets {GROUND}, which is certain from then on' in warning


def test_a_value_that_samples_replace_warns(meadow):
    overrides = {"analyses.it": {"kind": "bands", "samples": 64}, "uncertainty": {VALUE: uniform(90, 110)}}
    scenarios = f"""
[scenarios.rich]
"{VALUE}" = 200
[scenarios.right]
"{VALUE}" = 300
'uncertainty."{VALUE}"' = {{ lower = 290, upper = 310 }}
"""
    results = rd.run(meadow(scenarios, overrides))
    first, second = results.warnings
    assert f'The scenario "rich" sets {VALUE}, but samples replace that value' in first
    assert f'"rich": {VALUE} = 200 lies outside its distribution' in second
    assert agrees(results.scenarios["right"]["it"].figures, "expected_annual_damage", 300 * FLOOD, 0.02)


def test_the_value_that_a_measure_sets_may_be_uncertain(answer):
    uncertain = {f'measures.fill.set."{GROUND}"': uniform(3.25, 3.75)}
    result = answer({"kind": "bands", "samples": 64, "measures": "fill"}, uncertain, {"units.length": "ft"}, RAISE)
    exact = stats.gumbel_r.sf(np.linspace(3.25, 3.75, 10_001), 2, 0.25).mean()
    assert agrees(result.figures, "failure_probability", exact, 0.1)


def test_the_seed_alone_decides_the_result(tmp_path):
    analyses = {
        "bands": {"kind": "bands", "samples": 64},
        "lifetimes": {"kind": "lifetimes", "samples": 64, "lifetimes": 5000},
    }
    overrides = {f"analyses.{name}": analysis for name, analysis in analyses.items()}
    study = polder(tmp_path, overrides | {"uncertainty": {"hazard.scale": uniform(0.2, 0.3)}, "economics.horizon": 10})
    first = rd.run(study, analyses).analyses
    assert rd.run(study, "bands", seed=1).analyses["bands"].figures != first["bands"].figures
    assert rd.run(study, analyses).analyses == first


@settings(max_examples=15)
@given(
    st.dictionaries(
        st.sampled_from(["hazard.scale", "economics.growth", "elements.sea.crest", "areas.town.damage.trade.factor"]),
        st.floats(-0.1, 0.3) | st.floats(2, 5),
        min_size=1,
    )
)
def test_a_sample_is_the_study_that_the_same_values_give_as_text(tmp_path, values):
    study = polder(tmp_path, {"economics.horizon": 10})
    rd.Engine(study).variant(study)  # What its parts have cached must not reach the sample.

    def outcome(changes):
        try:
            return rd.Engine(study.changed(changes)).outlook().risk
        except rd.InputError as error:
            return [(problem.path, problem.message) for problem in error.problems]

    values = {path: round(value, 2) for path, value in values.items()}
    assert outcome(values) == outcome({path: str(value) for path, value in values.items()})
