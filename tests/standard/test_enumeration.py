"""Random studies from file to figures, against every combination of failures on a dense grid of levels."""

import itertools

import numpy as np
import pytest
import tomli_w
from scipy import stats

import ringdike as rd
from support import write

RISE, GROWTH, ELAPSED = 0.006, 0.02, 37
EDGES = -np.expm1(-np.exp(-np.linspace(-3.5, 25, 100_001)))
WEIGHT, LEVEL = -np.diff(EDGES), stats.gumbel_r.isf((EDGES[1:] + EDGES[:-1]) / 2, 3, 0.4) + RISE * ELAPSED


def random_spec(seed):
    rng = np.random.default_rng(seed)
    curve = {"kind": "depth-damage", "depth": [0, 0.6, 3], "fraction": [0.1, 0.4, 1]}
    areas = {a: {"ground": rng.uniform(1, 4.8), "damage": {"d": curve | {"value": rng.uniform(1, 99)}}} for a in "abc"}
    elements = {
        name: {
            "protects": rng.choice(list(areas), rng.integers(1, 3), replace=False).tolist(),
            "crest": rng.uniform(4, 6),
            "subsidence": rng.uniform(0, 0.01),
            "mechanisms": {
                "over": {"kind": "crest"},
                "under": {"kind": "normal", "mean": rng.uniform(4.5, 6), "std": rng.uniform(0.01, 0.5)},
            },
        }
        for name in "pqr"
    }
    sites = {name: {"offset": rng.uniform(-0.4, 0.4), "factor": rng.uniform(0.9, 1.1)} for name in elements}
    return {
        "economics": {"start_year": 2000, "horizon": 50, "growth": GROWTH},
        "hazard": {"kind": "gumbel", "location": 3, "scale": 0.4, "rise": RISE, "sites": sites},
        "elements": elements,
        "areas": areas,
        "aggregator": {"kind": "series", "dependence": ("independent", "full")[seed % 2]},
        "analyses": {"risk": {"kind": "risk", "year": 2000 + ELAPSED}},
    }


def combinations(spec):
    """For each set of failed elements: whether there are any, its weight at each level, and each area's depth."""
    elements, full = spec["elements"], spec["aggregator"]["dependence"] == "full"
    outside = {name: site["offset"] + site["factor"] * LEVEL for name, site in spec["hazard"]["sites"].items()}
    fails = {}
    for name, element in elements.items():
        load, under = outside[name] + element["subsidence"] * ELAPSED, element["mechanisms"]["under"]
        fails[name] = np.where(load > element["crest"], 1, stats.norm.cdf(load, under["mean"], under["std"]))
    for count in range(len(elements) + 1):
        for failed in itertools.combinations(elements, count):
            down, up = [fails[name] for name in failed], [fails[name] for name in elements if name not in failed]
            chance = np.prod([*down, *(1 - p for p in up)], axis=0)
            if full:
                chance = np.maximum(np.min(down, axis=0, initial=1) - np.max(up, axis=0, initial=0), 0)
            depths = []
            for name, area in spec["areas"].items():
                defences = [each for each in elements if name in elements[each]["protects"]]
                levels = [outside[each] for each in defences if each in failed] if defences else [LEVEL]
                depths.append(np.max([0 * LEVEL, *levels], axis=0) - area["ground"])
            yield np.full(len(LEVEL), bool(failed)), chance * WEIGHT, np.array(depths)


@pytest.mark.parametrize("seed", range(4))
def test_sites_shared_elements_and_trends_together(tmp_path, seed):
    spec = random_spec(seed)
    failed, weight, depth = map(np.hstack, zip(*combinations(spec), strict=True))
    values = np.array([area["damage"]["d"]["value"] for area in spec["areas"].values()]) * (1 + GROWTH) ** ELAPSED
    loss = values @ np.interp(depth, [0, 0.6, 3], [0.1, 0.4, 1], left=0)
    worst = np.argsort(-loss)
    expected = {
        "failure_probability": weight @ failed,
        "flood_probability": weight @ (depth > 0).any(axis=0),
        "expected_annual_damage": weight @ loss,
        "annual_loss_std": np.sqrt(weight @ loss**2 - (weight @ loss) ** 2),
        "tail_mean": np.diff(np.minimum(np.cumsum(weight[worst]), 0.001), prepend=0) @ loss[worst] / 0.001,
    }
    risk = rd.run(rd.load(write(tmp_path, tomli_w.dumps(spec))))["risk"]
    assert {name: risk.figures[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert risk.tables["areas"]["flood_probability"] == pytest.approx((depth > 0) @ weight, rel=1e-3)
