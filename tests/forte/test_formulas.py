"""Weirs, interflow and the integration over the volume, against closed forms and invariants."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from ringdike_forte import EventTree, Reach
from ringdike_forte.breaches import breach_size
from ringdike_forte.hydrographs import Hydrograph, Trapezoid, head_integral, head_sum, trapezoids
from ringdike_forte.inflow import Opening, Openings, any_of
from ringdike_forte.quadrature import normal_nodes
from ringdike_forte.storage import Sill, Storage, fill_and_spill, pairwise, pools
from ringdike_forte.storms import bias_factors

LEVELS = st.floats(-3, 8).map(lambda level: round(level, 2))


def test_weir_volume_of_a_trapezoid():
    storm = trapezoids(Trapezoid(duration=10, rising=0.5, holding=0.2), 0.0, 4.0)
    assert head_integral(storm, 3.0, np.inf).item() == pytest.approx(36_000 * (0.2 + 0.8 / 4 * 0.4))
    assert head_integral(storm, 4.0, np.inf).item() == 0


@given(st.lists(LEVELS, min_size=2, max_size=6), LEVELS, LEVELS, st.floats(0, 1))
def test_exact_integration_is_the_limit_of_sampling(levels, sill, top, share):
    time = np.cumsum(np.arange(len(levels))).reshape(-1, 1, 1) * 100.0
    storm, start = Hydrograph(time, np.reshape(levels, (-1, 1, 1))), share * time[-1]
    sampled = head_sum(storm.sampled(20_001), sill, top, start)
    assert head_integral(storm.since(start), sill, top) == pytest.approx(sampled, abs=40 * time.max() / 10_000)


def test_the_strata_keep_the_mean_of_the_bias():
    assert bias_factors(0.3, 7).mean() == pytest.approx(np.exp(0.3**2 / 2))
    assert bias_factors(0.3, 7, "median")[3] == 1


@pytest.mark.parametrize(
    ("rules", "depths", "widths"),
    [
        ({}, [18, 18, 0, 0, 9, 9, 18], [4.5, 4.5, 0, 0, 12, 12, 12]),
        ({"band_includes": "lower-end"}, [18, 18, 0, 9, 9, 18, 18], [4.5, 4.5, 0, 12, 12, 12, 12]),
        ({"breach_size": "growing"}, [18] * 7, [4.5, 4.5, 4.5, 4.5, 12, 12, 12]),
        ({"breach_size": "deepest"}, [18] * 7, [4.5, 4.5, 12, 12, 12, 12, 12]),
    ],
)
def test_the_size_of_a_breach_by_the_depth_of_overtopping(rules, depths, widths):
    feet = np.array([-1, 0, 0.1, 2, 2.1, 5, 5.1])
    depth, width = breach_size(EventTree(**rules), Reach(weir_coefficient=1.4, material="H9"), feet * 0.3048)
    assert (depth / 0.3048, width / 304.8) == (pytest.approx(depths), pytest.approx(widths))


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("scale", [1, 1e-12])
def test_the_volume_given_a_breach_against_every_combination(correlated, scale):
    chances, volumes, cov = np.array([0.1, 0.4, 0.02]) * scale, np.array([3.0, 1.0, 20.0]), 0.3
    cases = np.array(list(itertools.product([0, 1], repeat=3)))[1:]
    weights = np.where(cases, chances, 1 - chances).prod(axis=1)
    sums = cases @ volumes
    squares = sums**2 + cov**2 * (sums**2 if correlated else cases @ volumes**2)
    found = Openings(list(map(Opening, chances, volumes)), any_of(chances)).volume(cov, correlated=correlated)
    assert found.mean.item() == pytest.approx(np.average(sums, weights=weights))
    assert (found.variance + found.mean**2).item() == pytest.approx(np.average(squares, weights=weights))


def at_rest(rule, volumes, storages, sills):
    volumes = np.array(volumes, dtype=float)[:, None]
    if rule == "pairwise":
        return pairwise(volumes, storages, sills)[:, 0]
    return fill_and_spill(volumes, storages, pools(storages, sills))[:, 0]


@pytest.mark.parametrize("rule", ["fill-and-spill", "pairwise"])
@pytest.mark.parametrize(("first", "settled"), [(4, (4, 0, 0)), (8, (5, 3, 0)), (30, (12, 12, 6)), (45, (15, 15, 15))])
def test_interflow_in_a_chain(rule, first, settled):
    storages, sills = [Storage.through([0, 1], [0, 1])] * 3, [Sill(5, 0, 1), Sill(12, 1, 2)]
    assert at_rest(rule, [first, 0, 0], storages, sills) == pytest.approx(settled, abs=1e-6)


@pytest.mark.parametrize("rule", ["fill-and-spill", "pairwise"])
def test_water_does_not_cross_a_high_floor_between_low_sills(rule):
    storages = [Storage.through([floor, floor + 1], [0, 1]) for floor in (0, 10, 0)]
    assert at_rest(rule, [8, 0, 0], storages, [Sill(1, 0, 1), Sill(1, 1, 2)]) == pytest.approx([8, 0, 0])


@st.composite
def networks(draw):
    count, sizes = draw(st.integers(2, 7)), st.integers(1, 5)
    storages = [
        Storage.through(draw(LEVELS) + np.array([0, 1, 3]), np.cumsum([0, draw(sizes), draw(sizes)]))
        for _ in range(count)
    ]
    pairs = draw(st.lists(st.sampled_from(list(itertools.combinations(range(count), 2))), min_size=1, unique=True))
    volumes = draw(st.lists(st.sampled_from([0, 0, 0.5, 3, 11, 40]), min_size=count, max_size=count))
    return volumes, storages, [Sill(draw(LEVELS), *pair) for pair in pairs]


@pytest.mark.parametrize("rule", ["fill-and-spill", "pairwise"])
@given(networks())
def test_interflow_conserves_volume_and_comes_to_rest(rule, network):
    volumes, storages, sills = network
    settled = at_rest(rule, *network)
    assert settled.sum() == pytest.approx(sum(volumes), rel=1e-12)
    assert settled.min() >= 0
    levels = [storage.level(volume) for storage, volume in zip(storages, settled, strict=True)]
    for sill, one, other in sills:
        for high, low in ((one, other), (other, one)):
            assert settled[high] < 1e-5 or levels[high] < max(sill, levels[low]) + 1e-5


@given(st.floats(-3.9, 6), st.floats(0, 0.1), st.floats(0.05, 0.6))
def test_nodes_integrate_a_step_and_a_ramp_in_a_lognormal_volume(cut, gap, log_std):
    u, weight = normal_nodes([np.full((1, 1, 1), cut)], [np.full((1, 1, 1), cut + gap)], 4, 1)
    assert weight.sum() == pytest.approx(1)
    assert np.sum(weight * (u > cut)) == pytest.approx(ndtr(-cut), rel=1e-5)
    ramp = np.exp(log_std**2 / 2) * ndtr(log_std - cut) - np.exp(log_std * cut) * ndtr(-cut)
    assert np.sum(weight * np.maximum(np.exp(log_std * u) - np.exp(log_std * cut), 0)) == pytest.approx(ramp, rel=1e-3)


def test_crowded_steps_take_one_node_each_and_stay_exact():
    steps = np.random.default_rng(1).normal(0.5, 0.6, (40, 1, 3))
    u, weight = normal_nodes([steps], [], 4, 1)
    assert len(u) < 1.5 * (len(steps) + 7)
    assert np.sum(weight * (u > steps[:, None]), axis=1) == pytest.approx(ndtr(-steps), rel=1e-9)
    assert np.sum(weight * np.exp(0.3 * u), axis=0) == pytest.approx(np.exp(0.3**2 / 2), rel=1e-4)
