"""The engine's integrals against closed forms and adaptive quadrature. The promise is 0.1%."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import ringdike as rd
import ringdike_standard as std
from support import polder

PROMISE = 1e-3


def failure(hazard, fragility, years=(2025,), **element):
    dike = rd.Element(mechanisms={"only": fragility}, **element)
    return rd.Engine(rd.Study(hazard=hazard, elements={"dike": dike})).annual(years=years).failure_probability


@given(st.floats(-10, -0.1), st.floats(-0.3, 0.4))
def test_a_step_at_the_crest_is_exact(log_probability, shape):
    crest = stats.genextreme(-shape, 3, 0.3).isf(10**log_probability)
    found = failure(std.GEV(location=3, scale=0.3, shape=shape), std.Crest(), crest=crest)
    assert found == pytest.approx(10**log_probability, rel=1e-6)


@given(st.floats(3, 10), st.floats(-3, -0.3), st.floats(0.05, 0.5))
def test_a_lognormal_curve_however_steep_or_rare(median, log_log_std, scale):
    spread, load = 10**log_log_std, stats.gumbel_r(3, scale)
    exact = integrate.quad(
        lambda z: stats.norm.pdf(z) * load.sf(median * np.exp(spread * z)), -12, 12, points=range(-11, 12), epsabs=0
    )[0]
    found = failure(std.Gumbel(location=3, scale=scale), std.Lognormal(median=median, log_std=spread))
    assert found == pytest.approx(exact, rel=PROMISE / 5, abs=1e-15)


@pytest.mark.parametrize("std_", [0.01, 0.3, 1.0])
def test_a_normal_strength_under_an_exponential_load_near_1e_minus_8(std_):
    hazard = std.HazardTable(level=[-20, -20 + 0.5 * np.log(10)], exceedance=[1, 0.1])
    mean = -20 + 0.5 * np.log(1e8) + std_**2
    assert failure(hazard, std.Normal(mean=mean, std=std_)) == pytest.approx(1e-8, rel=1e-4)


def test_sea_level_rise_subsidence_and_a_site_move_the_step():
    hazard = std.Gumbel(
        location=3,
        scale=0.3,
        rise=0.003,
        offset=0.1,
        projection=rd.Projection(year=[2025, 2075], rise=[0, 0.2]),
        sites={"bay": rd.Site(offset=0.4, factor=1.1)},
    )
    elapsed = np.arange(100)
    exact = stats.gumbel_r(3, 0.3).sf((6 - 0.01 * elapsed - 0.4) / 1.1 - 0.1 - 0.007 * elapsed)
    found = failure(hazard, std.Crest(), 2025 + elapsed, crest=6, subsidence=0.01, site="bay")
    assert found == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(
    "curve",
    [
        std.Lognormal(median=5, log_std=0.1),
        std.Normal(mean=-0.5, std=0.3, relative_to="crest"),
        std.FragilityTable(level=[4, 5, 6], probability=[1e-4, 0.1, 0.9], interpolation="probit", above="extend"),
    ],
)
def test_to_a_curve_subsidence_is_the_same_as_a_rising_sea(curve):
    years = [2025, 2060, 2124]
    sinking = failure(std.Gumbel(location=3, scale=0.3), curve, years, crest=5.5, subsidence=0.006)
    rising = failure(std.Gumbel(location=3, scale=0.3, rise=0.006), curve, years, crest=5.5)
    assert sinking == pytest.approx(rising, rel=1e-6)
    assert sinking[2] > 2 * sinking[0]


@rd.part
class Secretive(rd.Fragility):
    kind = "test.secretive"
    at: float = rd.field("A step that it does not declare.")

    def failure_probability(self, loads, element, context):
        return loads["level"] > self.at


@pytest.mark.parametrize("at", [4.123, 5.456, 7.89])
def test_an_undeclared_step_is_caught_by_refinement(at):
    found = failure(std.Gumbel(location=3, scale=0.3, rise=0.001), Secretive(at=at), np.arange(2025, 2045))
    assert found == pytest.approx(stats.gumbel_r(3, 0.3).sf(at - 0.001 * np.arange(20)), rel=PROMISE)


@rd.part
class Noisy(rd.Fragility):
    kind = "test.noisy"

    def failure_probability(self, loads, element, context):
        return np.random.default_rng(loads["level"].size).random()


def test_an_integral_that_does_not_settle_gives_a_warning():
    with pytest.warns(UserWarning, match="has not converged"):
        failure(std.Gumbel(location=3, scale=0.3), Noisy())


def test_many_sections_keep_the_accuracy_though_their_kinks_are_thinned():
    medians = np.linspace(6, 7, 150)
    elements = {f"s{m}": rd.Element(mechanisms={"piping": std.Lognormal(median=m, log_std=0.05)}) for m in medians}
    found = rd.Engine(rd.Study(hazard=std.Gumbel(location=3, scale=0.2), elements=elements)).annual()
    level = np.linspace(2, 10, 8001)
    fails = -np.expm1(stats.norm.logsf(np.log(level[:, None] / medians) / 0.05).sum(axis=1))
    exact = integrate.simpson(fails * stats.gumbel_r(3, 0.2).pdf(level), x=level)
    assert found.failure_probability == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {"hazard.location": 2.7, "elements.sea.subsidence": 0.01},
        {"hazard.projection": {"year": [2030, 2060, 2089], "rise": [0, 0.01, 0.5]}},
        {"economics.freeze_after": 2070, "economics.growth": 0.02},
        {"hazard.rise": 0},
    ],
)
def test_a_variant_fills_in_years_only_where_that_is_right(tmp_path, change):
    study = polder(tmp_path)
    changed = study.changed(change)
    quick, full = rd.Engine(study).variant(changed).annual(), rd.Engine(changed).annual()
    assert quick.damage == pytest.approx(full.damage, rel=2e-5)
    assert quick.failure_probability == pytest.approx(full.failure_probability, rel=2e-5)


@rd.part
class Yearly(rd.Fragility):
    kind = "test.yearly"
    annual = True

    def failure_probability(self, loads, element, context):
        return 0.01 + 0.001 * context.elapsed


@pytest.mark.parametrize("hazard", [None, std.Gumbel(location=3, scale=1), std.EventSet(rate=[2, 1], level=[1, 2])])
def test_an_annual_probability_stays_itself_under_any_hazard(hazard):
    assert failure(hazard, Yearly(), [2025, 2035]) == pytest.approx([0.01, 0.02], rel=1e-12)


def test_an_annual_probability_beyond_what_the_events_allow_is_an_error():
    with pytest.raises(rd.RingdikeError, match="exceeds the chance that any event"):
        failure(std.EventSet(rate=[1e-3], level=[1]), Yearly())


def test_a_part_whose_kinks_are_no_sequence_is_named():
    @rd.part
    class Slip(std.Crest):
        def kinks(self, element, context):
            return 4.0

    elements = {"dike": rd.Element(crest=5, mechanisms={"odd": Slip()})}
    with pytest.raises(rd.RingdikeError, match=r"elements\.dike\.mechanisms\.odd"):
        rd.Engine(rd.Study(hazard=std.Gumbel(location=3, scale=0.3), elements=elements)).annual()
