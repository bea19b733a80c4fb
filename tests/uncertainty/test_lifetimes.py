"""Simulated lifetimes, against exact moments and distributions."""

import numpy as np
import pytest
from scipy import stats

import ringdike as rd
from support import polder

FLOOD = stats.gumbel_r.sf(3, 2, 0.25)
FACTORS = 1.04 ** -np.arange(20)
LIFETIMES = {"kind": "lifetimes", "lifetimes": 200_000}


def agrees(found, name, exact, within=0.03):
    return abs(found[name] - exact) <= 4 * found[f"{name}_error"] + 1e-9 * exact <= within * exact


@pytest.mark.parametrize(("ground", "rise"), [(3.0, 0), (2.0, 0), (2.5, 0.05), (3.0, -0.03)])
def test_annual_maxima_with_a_trend_and_growth(answer, ground, rise):
    overrides = {"areas.meadow.ground": ground, "hazard.rise": rise, "economics.growth": 0.02}
    found = answer(LIFETIMES, overrides=overrides).figures
    chance, loss = stats.gumbel_r.sf(ground - rise * np.arange(20), 2, 0.25), 100 * FACTORS * 1.02 ** np.arange(20)
    assert agrees(found, "mean", chance @ loss)
    assert agrees(found, "std", np.sqrt(chance * (1 - chance) @ loss**2))
    assert agrees(found, "chance_of_loss", 1 - np.prod(1 - chance))


@pytest.mark.parametrize(("ground", "loss"), [(-5, 100 * FACTORS.sum()), (50, 0)])
def test_land_that_floods_always_or_never(answer, ground, loss):
    found = answer({"kind": "lifetimes", "lifetimes": 2000}, overrides={"areas.meadow.ground": ground}).figures
    assert (found["mean"], found["std"]) == pytest.approx((loss, 0), abs=1e-6)


def test_poisson_events_add_up_within_a_year(answer):
    hazard = {"kind": "events", "rate": [5, 1.5], "level": [2, 4]}
    result = answer(LIFETIMES, overrides={"hazard": hazard, "economics.discount_rate": 0})
    assert agrees(result.figures, "mean", 3000)
    assert agrees(result.figures, "std", 100 * 30**0.5)
    table = result.tables["quantiles"]
    assert table["loss"][:-1] == pytest.approx(100 * stats.poisson(30).ppf(table["quantile"][:-1]))


def test_areas_fail_independently_given_the_load(answer):
    chances, values = np.array([0.1, 0.5, 0.3]), np.array([1, 2, 4])
    overrides = {"hazard": {"kind": "events", "rate": [0.2], "level": [2]}}
    for index, (chance, value) in enumerate(zip(chances.tolist(), values.tolist(), strict=True)):
        slide = {"kind": "table", "level": [0, 5], "probability": [chance, chance]}
        overrides[f"elements.dike{index}"] = {"protects": f"land{index}", "mechanisms": {"slide": slide}}
        overrides[f"areas.land{index}"] = {"ground": 0, "damage": {"all": {"kind": "fixed", "value": value}}}
    found = answer(LIFETIMES, overrides=overrides).figures
    square = (chances @ values) ** 2 + chances * (1 - chances) @ values**2
    assert agrees(found, "mean", 0.2 * chances @ values * FACTORS.sum())
    assert agrees(found, "std", np.sqrt(0.2 * square * FACTORS @ FACTORS))
    assert agrees(found, "chance_of_loss", -np.expm1(-20 * 0.2 * (1 - np.prod(1 - chances))))


def test_an_infinite_tail_is_simulated_year_by_year(answer):
    found = answer(LIFETIMES, overrides={"economics.tail": "infinite"}).figures
    assert agrees(found, "mean", 100 * FLOOD / (1 - 1 / 1.04))
    assert agrees(found, "std", 100 * np.sqrt(FLOOD * (1 - FLOOD) / (1 - 1.04**-2)))


def test_measures_count_from_their_year(tmp_path):
    analyses = {"analyses.it": {**LIFETIMES, "measures": "raise"}, "hazard.location": 3.2, "economics.growth": 0.01}
    study = polder(tmp_path, analyses)
    found, outlook = rd.run(study, "it").analyses["it"].figures, rd.Engine(study).outlook(study.measures.values())
    assert agrees(found, "mean", outlook.risk)
    assert found["total_cost"] - found["mean"] == pytest.approx(outlook.cost)


def test_an_error_drawn_once_keeps_the_mean_and_widens_the_spread(answer):
    deviates, weights = np.polynomial.hermite_e.hermegauss(60)
    chance, weights = stats.gumbel_r.sf(3 - 0.2 * deviates, 2, 0.25), weights / weights.sum()
    mean = weights @ chance
    knowledge = weights @ (chance - mean) ** 2 * FACTORS.sum() ** 2
    variances = {
        "yearly": mean * (1 - mean) * FACTORS @ FACTORS,
        "once": weights @ (chance * (1 - chance)) * FACTORS @ FACTORS + knowledge,
    }
    for drawn, variance in variances.items():
        hazard = {"kind": "level-error", "of": {"kind": "gumbel", "location": 2, "scale": 0.25}, "std": 0.2}
        found = answer(LIFETIMES | {"samples": 1024}, overrides={"hazard": hazard | {"drawn": drawn}}).figures
        assert agrees(found, "mean", 100 * mean * FACTORS.sum(), 0.1)
        assert agrees(found, "std", 100 * variance**0.5, 0.15)
    assert agrees(found, "knowledge_share", knowledge / variance, 0.7)


def test_too_many_events_are_refused(answer):
    with pytest.raises(rd.InputError, match="would take over"):
        answer(LIFETIMES, overrides={"hazard": {"kind": "events", "rate": [1e6], "level": [4]}})
