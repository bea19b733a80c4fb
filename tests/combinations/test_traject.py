"""Vietnamese limit states under the Dutch assembly, against quadrature and an enumeration of all plans."""

import functools
import itertools

import numpy as np
import pytest
from scipy.stats import gumbel_r, norm

import ringdike as rd
from support import SPECS

# Crest, bed, length, seepage length, and the costs of the armour and the berm.
STRETCHES = {
    "north": (5.5, 0, 3000, 45, 4e6, 3e6),
    "headland": (5.8, -0.5, 2000, 45, 3e6, 2e6),
    "south": (5.2, 0, 4000, 36, 5e6, 6e6),
}
YEARS = np.arange(50)
BOUNDS = np.linspace(0.6, 9, 841)
LEVEL = (BOUNDS[1:] + BOUNDS[:-1])[:, None] / 2
LEVEL_WEIGHT = -np.diff(gumbel_r.sf(BOUNDS - 0.005 * YEARS[:, None], 1.5518, 0.33527))
EDGES = np.linspace(-6, 6, 601)
U, WEIGHT = (EDGES[1:] + EDGES[:-1]) / 2, np.diff(norm.cdf(EDGES))
SAMPLING = 0.003  # What the engine's 4,096 samples for each level of a curve may be off by, once integrated.


def lognormal(mean, std):
    """The mean and the standard deviation of the logarithm."""
    sigma = np.sqrt(np.log1p((std / mean) ** 2))
    return np.log(mean) - sigma**2 / 2, sigma


def nodes(mean, std):
    mu, sigma = lognormal(mean, std)
    return np.exp(mu + sigma * U)


def waves(bed, period):
    height = nodes(0.5, 0.05) * (LEVEL - bed)
    return height, 0.25 / np.sqrt(2 * np.pi * height / (9.81 * period**2))


def annual(conditional):
    """Per year, from a probability given the level and one more variable."""
    return LEVEL_WEIGHT @ (conditional @ WEIGHT)


@functools.cache
def overtopping(crest, bed):
    height, xi = waves(bed, 6.5)
    freeboard = np.maximum(crest - LEVEL, 0) / (0.9 * height)
    discharge = np.minimum(0.067 / np.sqrt(0.25) * xi * np.exp(-4.75 * freeboard / xi), 0.2 * np.exp(-2.6 * freeboard))
    return annual(norm.cdf(np.log(discharge * np.sqrt(9.81 * height**3)), *lognormal(0.01, 0.005)))


@functools.cache
def armour(size, bed):
    height, xi = waves(bed, 6.5 / 1.1)
    needed = height / (1.585 * size) * np.sqrt(xi) / (0.1**0.18 * (8 / np.sqrt(3000)) ** 0.2)
    return annual(norm.cdf(needed, 6.2, 0.4))


@functools.cache
def piping(seepage, length):
    cover = nodes(3, 0.6)
    needed = np.maximum(LEVEL - 0.3 * cover, 1e-9) / (seepage / 15)
    section = annual((cover * 0.8 < 0.8 * LEVEL) * norm.cdf(np.log(needed), *lognormal(1.5, 0.3)))
    return 1 - (1 - section) ** (0.4 * length / 300)


def plan(taken):
    """The yearly failure probability and the total cost, with these (stretch, option) taken."""
    waves_over, rock, sand, cost = [], [], [], 0.0
    for name, (crest, bed, length, seepage, *prices) in STRETCHES.items():
        raised, armoured, berm = ((name, option) in taken for option in ("raise", "armour", "berm"))
        waves_over.append(overtopping(crest + 1.5 * raised, bed))
        rock.append(armour(0.7 if armoured else 0.5, bed))
        sand.append(piping(60 if berm else seepage, length))
        cost += raised * (1e6 + 1000 * 1.5 * length) + np.dot([armoured, berm], prices)
    probability = 1 - np.prod(1 - np.array([np.max(waves_over, axis=0), np.max(rock, axis=0), *sand]), axis=0)
    return probability, cost + 180e6 * probability @ 1.05**-YEARS


@pytest.fixture(scope="module")
def results():
    return rd.run(rd.load(SPECS / "nam-dinh-traject.toml")).analyses


def test_the_assembled_probability_in_every_year(results):
    probability, risk = plan(())
    assert results["risk"].tables["years"]["failure_probability"] == pytest.approx(probability, rel=SAMPLING)
    assert results["risk"].figures["present_value_risk"] == pytest.approx(risk, rel=SAMPLING)


@pytest.mark.parametrize("planner", ["greedy", "exact"])
def test_the_plan_is_the_best_of_all(results, planner):
    """The greedy search gets there only by bundles, since the weakest stretch decides two of the mechanisms."""
    offered = list(itertools.product(STRETCHES, ("raise", "armour", "berm")))
    plans = [set(itertools.compress(offered, taken)) for taken in np.ndindex((2,) * 9)]
    best = min(plans, key=lambda taken: plan(taken)[1])
    table = results[planner].tables["plan"]
    assert set(zip(table["set"], table["option"], strict=True)) == best
    assert results[planner].figures["total_cost"] == pytest.approx(plan(best)[1], rel=SAMPLING)
