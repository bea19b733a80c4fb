"""Forteville, calculated from its printed inputs with NumPy alone. Feet and seconds throughout."""

import csv
import tomllib

import numpy as np
import pytest
from scipy.stats import norm

from support import SPECS

SPEC = tomllib.loads((SPECS / "forteville.toml").read_text("utf-8"))
ROWS = list(csv.DictReader((SPECS / "forteville" / "storms.csv").read_text("utf-8").splitlines()))
STORMS = {name: np.repeat([float(row[name]) for row in ROWS], 10) for name in ROWS[0]}
BIAS = np.tile(np.exp(0.15 * norm.ppf(np.arange(0.05, 1, 0.1))), len(ROWS))
BASINS = [("SF1", "SF2"), ("MF1",), ("MF2",), ("WF1",), ("FN1",)]
# Table 10: the depth and width of a breach without overtopping, and with it.
BREACHES = {
    "H9": (18, 4500, 18, 12_000),
    "HB": (18, 7500, 18, 20_000),
    "C9": (13, 3000, 13, 3000),
    "CB": (13, 5000, 13, 5000),
    "SB": (17, 6250, 17, 15_000),
    "W7": (17, 750, 17, 1000),
    "WB": (17, 3750, 17, 5000),
    "D": (0, 0, 5.5, 65),
    "P": (0, 0, 5, 100),
}
SHARE = np.linspace(0, 1, 21)[:, None]
EDGES = np.linspace(-6, 7, 1301)
U, WEIGHT = (EDGES[1:] + EDGES[:-1])[:, None] / 2, np.diff(norm.cdf(EDGES))


def weir(coefficient, width, sill, water):
    return coefficient * width * 12_960 * (np.maximum(water - sill, 0) ** 1.5).sum(axis=0)


def reach(name, closure, raised, hardened):
    """Per storm and stratum: what passes over, through and past a reach, and the cap that it sets."""
    given = SPEC["elements"][name]
    curve, data = given["mechanisms"]["breach"], given["properties"]["forte.reach"]
    crest = max(given["crest"], raised.get(name, 0))
    design = curve["design_level"] * crest / given["crest"]
    points = [1e-12] * 5 + curve["probability"][5:] if name in hardened else curve["probability"]
    outside = STORMS["sites." + given.get("site", name)] * BIAS
    peak = np.minimum(outside, closure.get(name, np.inf))
    water = np.minimum(outside * np.interp(SHARE, [0, 0.5, 0.65, 1], [0, 1, 1, 0]), peak)
    chance = np.exp(np.interp(peak, [0, design, *(crest + np.array([0, 0.5, 1, 2, 3, 6]))], np.log(points)))
    held, (depth, width, deepest, widest) = np.minimum(water, crest), BREACHES[data["material"]]
    opened = 0.5 * peak / outside <= SHARE + 0.05 + 1e-9
    breach = np.where(
        peak > crest,
        weir(2, widest, max(crest - deepest, 0), held),
        weir(2, width, max(crest - depth, 0), held * opened),
    )
    gates = data.get("gates", {"width": [], "sill": [], "open_probability": [0]})
    return {
        "over": weir(data["weir_coefficient"], given["length"], crest, water),
        "chance": chance,
        "breach": breach,
        "gates": sum(weir(2, *gate, held) for gate in zip(gates["width"], gates["sill"], strict=True)),
        "open": max(gates["open_probability"]),
        "cap": np.minimum(peak, crest),
    }


def common_level(volume, floors, surfaces):
    """The level of a volume in flat subbasins that share it: the lowest of those in the first few to be wet."""
    order = np.argsort(floors)
    base, surface = np.cumsum((floors * surfaces)[order]), np.cumsum(surfaces[order])
    return ((volume + base[:, None]) / surface[:, None]).min(axis=0)


def branches(names, reaches):
    """Each branch of a basin: its probability per event, and each subbasin's level per (u, event)."""
    areas = [SPEC["areas"][name] for name in names]
    floors = np.array([area["ground"] for area in areas], dtype=float)
    surfaces = np.array([area["properties"]["forte.subbasin"]["surface"] for area in areas])
    rain = [STORMS["rain." + area.get("site", name)] for name, area in zip(names, areas, strict=True)]
    own = [[each for key, each in reaches.items() if SPEC["elements"][key]["protects"] == name] for name in names]
    any_breach = -np.expm1(sum(np.log1p(-each["chance"].clip(max=1 - 1e-16)) for mine in own for each in mine))
    any_open = 1 - np.prod([1 - each["open"] for mine in own for each in mine])
    for breach, gates in ((0, 0), (0, 1), (1, 0), (1, 1)):
        means, covs, caps = [], [], []
        for fallen, mine in zip(rain, own, strict=True):
            first = sum(r["chance"] * r["breach"] for r in mine)
            second = sum(r["chance"] * r["breach"] ** 2 * (1.09 - r["chance"]) for r in mine) + first**2
            mean = fallen + sum(r["over"] + gates * r["gates"] for r in mine) + breach * first / any_breach
            variance = (0.25 * fallen) ** 2 + 0.04 * sum(r["over"] ** 2 + gates * r["gates"] ** 2 for r in mine)
            variance += breach * np.maximum(second / any_breach - (first / any_breach) ** 2, 0)
            largest = np.argmax([r["over"] + r["chance"] * r["breach"] for r in mine], axis=0)
            means.append(mean)
            covs.append(np.sqrt(variance) / mean)
            caps.append(np.choose(largest, [r["cap"] for r in mine]))
        settled, rain_level = (common_level(sum(volumes), floors, surfaces) for volumes in (means, rain))
        levels = {}
        for name, floor, cov, cap in zip(names, floors, covs, caps, strict=True):
            sigma = np.sqrt(np.log1p(cov**2))
            depth = np.maximum(settled - floor, 0) * np.exp(sigma * U - sigma**2 / 2)
            levels[name] = np.minimum(floor + depth, np.maximum(cap, np.maximum(rain_level, floor)))
        yield (any_breach if breach else 1 - any_breach) * (any_open if gates else 1 - any_open), levels


@pytest.fixture(scope="session")
def forteville():
    """The expected annual value of some functions of the level, each given with its subbasin.

    By default they are Forteville's own damages. `closure` caps the water at each reach, and `raised` sets crests.
    """
    lines = {name: area["damage"]["property"] for name, area in SPEC["areas"].items()}
    damages = [(name, lambda z, line=line: np.interp(z, line["level"], line["damage"])) for name, line in lines.items()]

    def expected(functions=damages, closure=None, raised=None, hardened=()):
        reaches = {name: reach(name, closure or {}, raised or {}, hardened) for name in SPEC["elements"]}
        found = np.zeros(len(functions))
        for names in BASINS:
            for chance, levels in branches(names, reaches) if any(name in names for name, _ in functions) else ():
                for index, (name, function) in enumerate(functions):
                    if name in names:
                        found[index] += WEIGHT @ function(levels[name]) @ (chance * STORMS["rate"] / 10)
        return found

    return expected
