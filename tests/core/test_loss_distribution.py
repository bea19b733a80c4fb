"""The sum over independent groups and over a year's events, against closed forms and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ringdike as rd
import ringdike_standard as std
from ringdike._engine.sums import Term, lattice_sum
from ringdike_standard import EventSet, Fixed, FragilityTable


def test_exceedance_as_rates_and_as_probabilities():
    levels = rd.Exceedance([3, 1, 2, -np.inf], [0.01, 1.0, 0.1, 5.0], "poisson")
    assert levels.frequency([0, 1, 2.5, 3]) == pytest.approx([1.11, 0.11, 0.01, 0])
    assert levels.probability(1) == pytest.approx(1 - np.exp(-0.11))
    assert levels.at_return_period([0.5, 10, 100], otherwise=-1) == pytest.approx([-1, 2, 3])


@pytest.mark.parametrize("rate", [1e-6, 0.3, 4, 300])
def test_equal_losses_sum_to_a_poisson_count(rate):
    year, count = rd.LossDistribution([7.0], [rate], "poisson"), stats.poisson(rate)
    counts = np.unique(count.ppf([0.01, 0.5, 0.99, 1 - 1e-8]))
    assert (year.mean, year.std) == pytest.approx((7 * rate, 7 * rate**0.5))
    assert year.annual_exceedance(7 * (counts + 0.5)) == pytest.approx(count.sf(counts), rel=0.01, abs=1e-12)
    assert year.value_at_risk(0.999) == pytest.approx(7 * count.ppf(0.999), rel=2e-3)


def test_exponential_losses_sum_to_a_mixture_of_gammas():
    edges = np.linspace(0, 40, 40_001)
    year = rd.LossDistribution(edges[1:] - 0.0005, -2 * np.diff(np.exp(-edges)), "poisson")
    n, losses = np.arange(1, 80)[:, None], np.array([0.1, 1, 5, 20])
    assert year.annual_exceedance(losses) == pytest.approx(
        (stats.poisson.pmf(n, 2) * stats.gamma.sf(losses, n)).sum(axis=0), rel=1e-3
    )
    value = year.value_at_risk(0.99)
    assert np.sum(stats.poisson.pmf(n, 2) * stats.gamma.sf(value, n)) == pytest.approx(0.01, rel=1e-3)
    tail = np.sum(stats.poisson.pmf(n, 2) * n * stats.gamma.sf(value, n + 1)) / 0.01
    assert year.tail_mean(0.99) == pytest.approx(tail, rel=1e-3)


def test_with_one_event_a_year_nothing_is_summed():
    year = rd.LossDistribution([0, 10, 100], [0.89, 0.1, 0.01], "annual-maximum")
    assert (year.mean, year.std) == pytest.approx((2, 106**0.5))
    assert year.annual_exceedance([0, 10, 100]) == pytest.approx([0.11, 0.01, 0])
    assert (year.value_at_risk(0.95), year.tail_mean(0.95)) == pytest.approx((10, 28))


def polders(values, chances):
    """One storm a year on average, and polders that fail independently in it."""
    elements = {
        f"dike {i}": rd.Element(protects=(f"p{i}",), mechanisms={"all": FragilityTable(level=[0], probability=[p])})
        for i, p in enumerate(chances)
    }
    areas = {f"p{i}": rd.Area(damage={"all": Fixed(value=value)}) for i, value in enumerate(values)}
    return rd.Engine(rd.Study(hazard=EventSet(rate=[1], level=[1]), elements=elements, areas=areas)).snapshot()


@pytest.mark.parametrize(("count", "chance"), [(6, 0.1), (40, 0.1), (300, 0.002)])  # Listed, convolved, and in stages.
def test_equal_polders_sum_to_a_binomial(count, chance):
    losses, flooded = rd.loss_distribution(polders([5.0] * count, [chance] * count)), np.arange(6)
    assert losses.frequency(5 * (flooded + 0.5)) == pytest.approx(stats.binom.sf(flooded, count, chance), rel=1e-3)
    assert losses.mean == pytest.approx(5 * chance * count)


def test_some_areas_alone():
    assert rd.loss_distribution(polders([1.0, 10.0], [0.1, 0.2]), areas=["p1"]).mean == pytest.approx(2)


def test_small_frequent_losses_beside_large_rare_ones_against_simulation():
    rng, values, chances = np.random.default_rng(1), np.geomspace(1, 1e4, 30), np.geomspace(0.3, 1e-3, 30)
    losses = rd.loss_distribution(polders(values, chances))
    storms = (rng.random((200_000, 30)) < chances) @ values
    years = np.bincount(rng.integers(0, len(storms), len(storms)), storms, len(storms))
    amounts = np.array([0.5, 12, 100, 1000])
    assert losses.frequency(amounts) == pytest.approx((storms[:, None] > amounts).mean(axis=0), rel=0.03)
    assert losses.annual_exceedance(amounts) == pytest.approx((years[:, None] > amounts).mean(axis=0), rel=0.03)
    assert losses.mean == pytest.approx(values @ chances)
    assert losses.std**2 == pytest.approx(values**2 @ (chances * (1 - chances)) + losses.mean**2, rel=1e-3)


@given(st.lists(st.tuples(st.floats(1e-4, 1), st.integers(-(10**6), 10**6)), min_size=1, max_size=50), st.booleans())
def test_a_lattice_keeps_probability_mean_and_variance(cases, poisson):
    p, v = np.array(cases).T
    terms = [Term(np.array([[weight]]), np.array([[value]])) for weight, value in zip(p, v, strict=True)]
    weight, value = lattice_sum(terms, 4096, 3, poisson=poisson)
    scale = np.abs(v).max()
    assert weight.sum() == pytest.approx(1)
    assert np.sum(weight * value) == pytest.approx(p @ v, abs=1e-8 * scale)
    variance = (p if poisson else p * (1 - p)) @ v**2
    assert np.sum(weight * (value - p @ v) ** 2) == pytest.approx(variance, rel=0.01, abs=0.01 * scale**2)


@pytest.mark.parametrize("gradual", [False, True])
def test_a_snapshot_is_of_its_own_year_whatever_was_computed_before(gradual):
    study = rd.Study(
        economics=rd.Economics(horizon=11, growth=0.1),
        hazard=std.EventSet(rate=[0.5], level=[2]),
        areas={"town": rd.Area(ground=0, damage={"all": std.Fixed(value=100)})},
    )
    if gradual:  # Only the damage changes with time.
        proofing = std.Floodproofing(area="town", damage="all", replacement_value=1, surcharge=0.1, duration=20)
        study = study.with_system(proofing.apply(study.system))
    engine = rd.Engine(study)
    damage = engine.annual().damage
    for index in (0, 10):
        snapshot = engine.snapshot(year=2025 + index)
        assert snapshot.expected_loss().shape == snapshot.context.year.shape == (1, 1)
        assert rd.loss_distribution(snapshot).mean == pytest.approx(damage[index])
    assert (damage[10] / damage[0] == pytest.approx(1.1**10)) != gradual
