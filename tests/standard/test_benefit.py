"""The distribution of a measure's benefit, against closed forms and simulation."""

import numpy as np
import pytest
from scipy import stats

import ringdike as rd
from support import polder, problems, write

STUDY = """
format = 1
economics = { start_year = 2030, horizon = 40, discount_rate = 0 }
hazard = { kind = "events", rate = [0.5], level = [3] }
elements.dike = { protects = "town", mechanisms.all = { kind = "table", level = [0], probability = [0.3] } }
areas.town.damage.all = { kind = "fixed", value = 100 }
analyses.benefit = { kind = "benefit", ratios = [0.5, 1, 3] }
"""
MEASURE = 'measures.fix = {{ kind = "change", cost = 350, set = {{ {} }} }}'
STRONGER = '"elements.dike.mechanisms.all.probability" = [0.1]'
RATIOS = np.array([0.5, 1, 3])
GUMBEL = {"kind": "gumbel", "location": 2, "scale": 0.3}


@pytest.fixture
def benefit(tmp_path):
    def run(changes=None, effect=STRONGER):
        path = write(tmp_path, STUDY + MEASURE.format(effect))
        return rd.run(rd.load(path, changes)).analyses["benefit"]

    return run


def test_paired_years_count_the_floods_that_are_avoided(benefit):
    result = benefit()
    figures, ratios = result.figures, result.tables["ratios"]
    assert (figures["annual_benefit"], figures["life_benefit"]) == pytest.approx((10, 400))
    assert (figures["annual_benefit_cov"], figures["life_benefit_cov"]) == pytest.approx((10**0.5, 0.5))
    assert ratios["annual_chance"] == pytest.approx([1 - np.exp(-0.1)] * 3)
    assert ratios["life_chance"] == pytest.approx(stats.poisson.sf(3.5 * RATIOS, 4))
    assert result.tables["quantiles"]["life_benefit"][5] == pytest.approx(400, rel=2e-3)


def test_independent_years_subtract_two_counts(benefit):
    result = benefit({"analyses.benefit.years": "independent"})
    assert result.figures["life_benefit"] == pytest.approx(400)
    assert result.figures["life_benefit_cov"] == pytest.approx(8**0.5 / 4)
    assert result.tables["ratios"]["life_chance"] == pytest.approx(stats.skellam.sf(np.floor(3.5 * RATIOS), 6, 2))


@pytest.mark.parametrize("chance", [0.1, 0.3 - 1e-7])
def test_one_event_a_year_gives_a_binomial_count(benefit, chance):
    result = benefit({"hazard": GUMBEL}, STRONGER.replace("0.1", str(chance)))
    assert result.figures["annual_chance_of_paying"] == pytest.approx(0.3 - chance)
    expected = stats.binom.sf(3.5 * RATIOS, 40, 0.3 - chance)
    assert result.tables["ratios"]["life_chance"] == pytest.approx(expected, rel=1e-5, abs=1e-11)


@pytest.mark.parametrize("family", ["normal", "lognormal"])
def test_an_uncertain_cost(benefit, family):
    changes = {
        "measures.fix.cost_cov": 0.4,
        "measures.fix.maintenance": 1,
        "analyses.benefit.cost_distribution": family,
    }
    figures, counts, spread = benefit(changes).figures, np.arange(40), 1 + (140 / 390) ** 2
    cost = stats.norm(390, 140) if family == "normal" else stats.lognorm(np.log(spread) ** 0.5, scale=390 / spread**0.5)
    assert figures["cost_cov"] == pytest.approx(140 / 390)
    assert figures["life_chance_of_paying"] == pytest.approx(
        stats.poisson.pmf(counts, 4) @ cost.cdf(100 * counts), 1e-4
    )


def test_a_late_measure_with_a_short_life(benefit):
    figures = benefit({"measures.fix.year": 2060, "analyses.benefit.life": 20}).figures
    assert (figures["annual_cost"], figures["life_benefit"]) == pytest.approx((17.5, 200))
    assert figures["life_chance_of_paying"] == pytest.approx(stats.poisson.sf(3, 2))


def test_an_infinite_tail(benefit):
    changes = {"economics.discount_rate": 0.05, "economics.growth": 0.01, "economics.tail": "infinite"}
    figures, ratio = benefit({**changes, "economics.horizon": 5}).figures, 1.01 / 1.05
    assert figures["life_benefit"] == pytest.approx(10 / (1 - ratio))
    assert figures["life_benefit_cov"] * figures["life_benefit"] == pytest.approx((1000 / (1 - ratio**2)) ** 0.5, 1e-3)


def test_a_measure_that_changes_the_events(benefit):
    figures = benefit(effect='"hazard.rate" = [0.2]').figures
    assert figures["life_benefit"] == pytest.approx(360)
    assert figures["life_chance_of_paying"] == pytest.approx(stats.poisson.sf(3, 3.6))


def test_a_measure_that_joins_two_groups_of_areas(benefit):
    other = {"protects": "farm", "mechanisms": {"all": {"kind": "table", "level": [0], "probability": [0.2]}}}
    farm = {"elements.other": other, "areas.farm": {"damage": {"all": {"kind": "fixed", "value": 10}}}}
    figures = benefit(farm, '"elements.dike.protects" = ["town", "farm"]').figures
    assert figures["annual_benefit"] == pytest.approx(-0.5 * 10 * 0.3 * 0.8)
    assert figures["life_chance_of_paying"] == 0


def test_a_measure_without_effect(benefit):
    figures = benefit(effect='"areas.town.damage.all.value" = 100').figures
    assert (figures["life_benefit"], figures["life_chance_of_paying"]) == (0, 0)


def test_a_rising_sea_against_simulated_lives(tmp_path):
    changes = {
        "analyses": {"benefit": {"kind": "benefit"}},
        "economics.growth": 0.01,
        "elements.sea.crest": 3.5,
        "elements.sea.mechanisms.piping.median": 50,
        "elements.river.mechanisms.slide.probability": [0, 0, 0],
        "measures.raise.fixed_cost": 1e8,
    }
    results = rd.run(polder(tmp_path, changes)).analyses
    years = np.arange(5, 60)
    level = np.random.default_rng(2).gumbel(2.5, 0.25, (60_000, 55)) + 0.004 * years
    avoided = 2.5e8 * np.interp(level - 1, [0, 2, 5], [0, 0.5, 1]) * ((level > 3.5) & (level <= 4))
    lives, figures = avoided @ (1.01 / 1.04) ** years, results["benefit"].figures
    assert figures["life_benefit"] == pytest.approx(results["appraisal"].tables["measures"]["benefit"][0], rel=1e-4)
    assert figures["life_benefit_cov"] == pytest.approx(lives.std() / lives.mean(), rel=0.01)
    assert figures["life_chance_of_paying"] == pytest.approx(np.mean(lives > 1e8 / 1.04**5), abs=0.006)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"analyses.benefit.measures": ["fox"]}, '"fox" is no measure'),
        ({"measures.other": {"kind": "change", "cost": 1, "set": {"hazard.rise": 0}}}, "list one or more of"),
        ({"measures.fix.year": 2040, "analyses.benefit.year": 2035}, "give a year from 2040 to 2069"),
        ({"analyses.benefit.ratios": []}, "from 1 to 1,000 values"),
    ],
)
def test_bad_input(tmp_path, changes, words):
    assert words in "\n".join(problems(write(tmp_path, STUDY + MEASURE.format(STRONGER)), changes))


def test_a_study_without_measures(tmp_path):
    assert "has nothing to appraise" in problems(write(tmp_path, STUDY))[0]
