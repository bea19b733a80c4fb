"""The Nam Dinh figures come from a separate implementation, with 10⁷ samples and quadrature."""

import numpy as np
import pytest
from scipy import optimize, stats

import ringdike as rd
from ringdike import distributions, reliability
from ringdike_seadike import Overtopping, Section, Slope, bishop, van_dantzig
from support import SPECS, problems, write

SPEC, SECTION = SPECS / "nam-dinh.toml", "elements.dike.mechanisms.section"


@pytest.fixture(scope="module")
def study():
    return rd.load(SPEC)


def answer(study, name):
    return rd.run(study, name).analyses[name]


def test_how_safe(study):
    results = rd.run(study, ["how-safe", "risk"])
    found = results.analyses["how-safe"]
    expected = [8e-6, 0.0204, 0.0286, 5.5e-6, 8.2e-3, 2.2e-3, 4.8e-4, 0.124, 2.9e-4, 0.071, 3.1e-4, 0.157, 0.184]
    allowed = [0.1, 0.03, 0.03, 0.25, 0.05, 0.05, 0.1, 0.03, 0.1, 0.03, 0.1, 0.03, 0.03]
    ours = [*found.tables["modes"]["probability"], *found.tables["conditions"]["probability"]]
    ours += [found.figures["section_probability"], found.figures["sum_of_modes"]]
    assert (np.abs(np.divide(ours, expected) - 1) < allowed).all()
    assert found.figures["system_independent"] == pytest.approx(0.994, abs=0.005)
    assert found.figures["system_shared_level"] == pytest.approx(0.953, abs=0.005)
    assert results.analyses["risk"].figures["failure_probability"] == pytest.approx(0.953, abs=0.005)
    assert "weakest mode is toe-structure" in found.answer
    assert "does not meet the standard of 1 in 20 a year" in found.answer
    assert ["range of validity" in warning for warning in results.warnings] == [True]


@pytest.mark.filterwarnings("ignore:.*range of validity")
@pytest.mark.parametrize(
    ("path", "values"),
    [("elements.dike.crest", (5.5, 5.52, 5.54)), (f"{SECTION}.embedment.mean", (2.5, 2.51))],
)
def test_a_slightly_stronger_dike_is_safer(study, path, values):
    chances = [rd.Engine(study.changed({path: value})).annual().failure_probability[0] for value in values]
    assert (np.diff(chances) < 0).all()


def test_the_economic_optimum(study):
    name = "safe-enough-economically"
    optima = answer(study.changed({f"analyses.{name}.damage_factors": []}), name).tables["optima"]
    assert np.add(optima["size"], 5.5) == pytest.approx([7.64, 8.21, 8.48, 8.66], abs=0.05)
    assert optima["return_period"] == pytest.approx([69, 189, 308, 428], rel=0.1)


def test_societal_risk(study):
    tables = answer(study, "safe-enough-for-society").tables
    assert tables["criterion"]["total_risk"] == pytest.approx([1710.7, 2880.4, 4050.1], abs=0.05)
    assert tables["criterion"]["policy_factor"] == pytest.approx([3.1, 5.2, 7.4], abs=0.05)
    assert tables["deaths_above"]["probability"] == pytest.approx([0.13028, 0.0020353], rel=1e-3)
    assert tables["damage_above"]["probability"] == pytest.approx([0.073181, 0.020385], rel=1e-3)


def test_the_crest_for_the_overtopping_budget(study):
    design = study.analyses["best-design"]
    design = design.replace(sizes={"crest": design.sizes["crest"]}, geometries={})
    results = rd.run(study.replace(analyses={"design": design}))
    found = results.analyses["design"]
    assert found.tables["budgets"]["budget"][1] == pytest.approx(7.464e-4, rel=1e-3)
    assert found.tables["sizes"]["crest"] == pytest.approx([7.40], abs=0.05)
    assert "total_cost" not in found.figures  # The other modes are still far too weak.
    assert any("No geometry meets the target" in warning for warning in results.warnings)


SMALL = """
format = 1
economics = { horizon = 2000, discount_rate = 0.02, timing = "end" }
hazard = { kind = "table", level = [4.25, 5.25], exceedance = [0.0038, 0.00028224] }
elements.dike = { protects = "land", crest = 4.25, mechanisms.top = { kind = "crest" } }
areas.land.ground = 0
areas.land.damage.all = { kind = "fixed", value = 2e10 }
areas.land.damage.people = { kind = "fixed", value = 500, metric = "lives" }
measures.raise = { kind = "raise-crest", elements = "dike", by = 1, cost_per_height = 4.2e7 }
"""


def small(folder, analysis, text=SMALL):
    return answer(rd.load(write(folder, f"{text}\n[analyses.it]\n{analysis}")), "it")


@pytest.mark.parametrize("fixed", [0, 1e10])
def test_the_optimum_of_any_study_agrees_with_van_dantzig(tmp_path, fixed):
    text = SMALL.replace("by = 1", f"by = 1, fixed_cost = {fixed}")
    found = small(tmp_path, 'kind = "seadike.optimum"\nmeasure = "raise"\nupper = 4', text)
    exact = van_dantzig(0.0038, 2.6, 2e10, 0.02, 4.2e7, fixed)
    assert [found.figures[name] for name in ("size", "failure_probability", "total_cost")] == pytest.approx(
        exact, rel=2e-3
    )
    assert found.tables["sensitivity"]["size"][-1] == pytest.approx(
        van_dantzig(0.0038, 2.6, 4e10, 0.02, 4.2e7, fixed)[0], abs=2e-3
    )


STORMS = SMALL.replace(
    'kind = "table", level = [4.25, 5.25], exceedance = [0.0038, 0.00028224]',
    'kind = "events", rate = [0.01, 0.0003], level = [4.6, 5.1]',
).replace("2000", "20")


def test_the_optimum_under_a_few_storms_lies_above_one_of_them(tmp_path):
    found = small(tmp_path, 'kind = "seadike.optimum"\nmeasure = "raise"\nupper = 8\ndamage_factors = [0.1]', STORMS)
    assert 5.1 <= 4.25 + found.figures["size"] < 5.103
    assert found.figures["risk"] == 0
    cheaper = {name: column[-1] for name, column in found.tables["sensitivity"].items()}
    assert 4.6 <= 4.25 + cheaper["size"] < 4.603
    assert cheaper["failure_probability"] == pytest.approx(-np.expm1(-0.0003))


@pytest.mark.parametrize("damage", ["damage = 2e10", ""])
def test_under_poisson_events_every_flood_of_every_section_counts(tmp_path, damage):
    analysis = f'kind = "seadike.optimum"\nmeasure = "raise"\nupper = 0.1\nsections = 300\n{damage}'
    annuity = (1 - 1.02**-20) / 0.02
    assert small(tmp_path, analysis, STORMS).figures["risk"] == pytest.approx(300 * 0.0103 * 2e10 * annuity)


def test_still_water_over_the_crest_overtops_however_small_the_waves():
    modes = {"over": Overtopping(tolerable=0.05)}
    state = Section(bed=0, wave_height=0.01, wave_period=1, slope=3, modes=modes).limit_state().given({"crest": 5})
    head = ((0.05 - 0.2 * np.sqrt(9.81 * 0.01**3)) / 1.705) ** (2 / 3)  # A broad-crested weir passes 1.705 h^1.5.
    assert reliability.fragility_curve(state, "level").steps == pytest.approx([5 + head], abs=1e-4)


def test_a_verdict_on_one_section_says_what_it_leaves_out(tmp_path):
    section = '{ kind = "seadike.section", modes.over.kind = "seadike.overflow" }'
    text = STORMS.replace("mechanisms.top", f"mechanisms.own = {section}, mechanisms.top")
    text += """standard.failure_probability = 0.1
    analyses.safety.kind = "seadike.safety"
    analyses.design = { kind = "seadike.design", sizes.crest = { path = "crest", modes = "over", limit = 6, cost = 1 } }
    """
    results = rd.run(rd.load(write(tmp_path, text)))
    assert ["for dike.own alone" in each.answer for each in results.analyses.values()] == [True, True]
    assert ["leaves out dike.top" in warning for warning in results.warnings] == [True, True]


def test_a_mode_that_fails_only_later_has_no_share_of_today(tmp_path):
    section = '{ kind = "seadike.section", modes.over.kind = "seadike.overflow" }'
    text = STORMS.replace('{ kind = "crest" }', section).replace("crest = 4.25", "crest = 5.2, subsidence = 0.02")
    text += """[analyses.design]
    kind = "seadike.design"
    target = 0.001
    sizes.crest = { path = "crest", modes = "over", limit = 6, cost = 1 }"""
    assert "gets no budget" in rd.run(rd.load(write(tmp_path, text))).warnings[0]


def test_risk_aversion_uses_the_spread_of_the_studys_own_damage(tmp_path):
    text = STORMS.replace('kind = "fixed", value = 2e10', 'kind = "level-damage", level = [4.6, 5.1], damage = [1, 3]')
    optima = small(tmp_path, 'kind = "seadike.optimum"\nmeasure = "raise"\nupper = 0.1', text).tables["optima"]
    flood = stats.rv_discrete(values=([1, 3], np.array([0.01, 0.0003]) / 0.0103))
    weighed = 0.0103 * (flood.mean() + np.arange(4) * flood.std())
    assert optima["total_cost"] == pytest.approx(weighed * (1 - 1.02**-20) / 0.02)


def test_societal_risk_from_a_study_and_from_a_record(tmp_path):
    own = small(tmp_path, 'kind = "seadike.societal-risk"\nmultiplication_factor = 100\npolicy_factor = 0.5')
    assert own.figures["std_deaths"] == pytest.approx(500 * stats.bernoulli(0.0038).std(), rel=1e-4)
    assert own.tables["fn_curve"]["probability"] == pytest.approx([0.0038], rel=1e-4)
    assert own.tables["criterion"]["met"] == [True, False, False]
    past = small(
        tmp_path, 'kind = "seadike.societal-risk"\nrecord = { year = [2003, 2000, 2003], deaths = [10, 20, 30] }'
    )
    assert past.figures == pytest.approx({"expected_deaths": 15, "std_deaths": np.std([20, 0, 0, 40], ddof=1)})
    assert past.tables["deaths_record"] == {"deaths": [20, 40], "probability": [0.4, 0.2]}


def test_the_cheapest_feasible_geometry_wins(tmp_path):
    section = '{ kind = "seadike.section", sections = 10, modes.over = { kind = "seadike.overflow" } }'
    design = """kind = "seadike.design"
    target = 0.001
    repair_cost = 1e6
    sizes.crest = { path = "crest", modes = "over", limit = 6, cost = 1e6 }
    geometries.low = { set.crest_error = -1 }
    geometries.plain = { cost = 1 }
    geometries.dear = { set.crest_error = 0.5, cost = 9e5 }"""
    found = small(tmp_path, design, SMALL.replace('{ kind = "crest" }', section))
    height = np.log(0.0038 / (1 - 0.999**0.1)) / 2.6
    assert found.tables["design"]["value"] == pytest.approx([4.25 + height], abs=2e-3)
    assert found.tables["geometries"]["feasible"] == [False, True, True]
    assert found.answer.startswith('The best design is "plain", with crest 5.65 m.')
    assert found.conventions["chosen geometry"] == "plain"
    assert found.figures["total_cost"] == pytest.approx(1e6 * height + 1e3 / 0.02, rel=2e-3)


@pytest.mark.parametrize(
    "cohesion", [distributions.Lognormal(mean=4, std=2), distributions.Uniform(lower=0.5, upper=9)]
)
def test_a_slope_slides_on_another_circle_than_that_of_the_mean_soil(cohesion):
    least = optimize.brentq(lambda c: bishop.critical_slip(5.5, 2, c, 22, 18).safety_factor(c, 22, 18) - 1, 0.3, 4)
    slope = Slope(height=5.5, slope=2, friction=22, cohesion=cohesion)
    curve = reliability.fragility_curve(Section(modes={"inner": slope}).limit_state(), "level")
    assert curve(0.0) == pytest.approx(cohesion.cdf(least), rel=0.05)


@pytest.mark.parametrize(
    "hazard",
    [
        'kind = "events", rate = [5, 0.01], level = [2, 6]',
        'kind = "table", level = [4, 5], exceedance = [0.01, 0.001], below = "dry"',
    ],
)
def test_a_slope_counts_once_a_year_however_many_events_there_are(tmp_path, hazard):
    text = """format = 1
    hazard = { HAZARD }
    analyses = { safety.kind = "seadike.safety", risk.kind = "risk" }
    [elements.dike]
    crest = 5.5
    [elements.dike.mechanisms.section]
    kind = "seadike.section"
    [elements.dike.mechanisms.section.modes]
    inner = { kind = "seadike.slope", height = 5.5, slope = 2, friction = 22, pore_ratio = 0.25, cohesion = C }
    """.replace("= C", '= { kind = "lognormal", mean = 8, std = 2.4 }')
    plain, odd = (
        rd.run(rd.load(write(tmp_path, text.replace("HAZARD", each)))).analyses
        for each in ('kind = "gumbel", location = 2, scale = 0.3', hazard)
    )
    yearly = plain["safety"].figures["section_probability"]
    assert yearly > 1e-4
    assert odd["safety"].figures["section_probability"] == pytest.approx(yearly)
    assert odd["risk"].figures["failure_probability"] == pytest.approx(yearly)
    (message,) = problems(write(tmp_path, text.replace("HAZARD", hazard) + 'top.kind = "seadike.overflow"'))
    assert "move inner to a second mechanism" in message


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        (f"{SECTION}.toe_angle", 14, "above 26.7"),
        (f"{SECTION}.slope.mean", -4, "has a median that is out of range"),
        (f"{SECTION}.modes.piping.formula", "sellmeijer", "aquifer: is missing"),
        (f"{SECTION}.modes.inner-slope.circle", {"x": 0, "y": 50, "radius": 3}, "cuts no sliding mass"),
        ("measures.heighten.elements", "dyke", '"dyke" is no element'),
        ("analyses.safe-enough-economically.set", {"measures.heighten.elements": "dyke"}, '"dyke" is no element'),
        ("analyses.best-design.shares.piping", 0.2, "sum to 110"),
        ("analyses.best-design.sizes.armour.path", "modes.armour.size", 'end it with ".mean"'),
        ("analyses.safe-enough-economically.size", "fixed_cost", "is not a length"),
    ],
)
def test_bad_input_is_refused_on_loading(path, value, said):
    assert said in "\n".join(problems(SPEC, {path: value}))
