"""The hazard `level-error`, against closed forms and SciPy's quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats

import ringdike as rd
from ringdike_standard.uncertainty.level_error import LevelError

GUMBEL = {"kind": "gumbel", "location": 2.0, "scale": 0.25}


def wrapped(of, **fields):
    return {"hazard": {"kind": "level-error", "of": of, "drawn": "yearly", **fields}}


def flood_probability(study):
    return rd.Engine(study).annual().flood_probability


@pytest.mark.parametrize(("std", "slope"), [(0.001, 0), (0.03, 0), (0.25, 0.04), (1.5, 0), (0, 0.3), (-0.5, 0.25)])
@pytest.mark.parametrize("ground", [3.0, 6.0])
def test_it_matches_quadrature(meadow, std, slope, ground):
    def floods(level):
        spread = max(std + slope * level, 1e-12)
        return stats.gumbel_r.pdf(level, 2, 0.25) * stats.norm.sf((ground - level) / spread)

    points = [2, ground - 0.1, ground, ground + 0.1]
    exact = integrate.quad(floods, 0.5, 14, points=points, epsabs=0, epsrel=1e-7)[0]
    study = meadow(overrides=wrapped(GUMBEL, std=std, std_per_level=slope) | {"areas.meadow.ground": ground})
    assert flood_probability(study)[0] == pytest.approx(exact, rel=3e-4)


def test_steps_are_exact_for_a_rising_set_of_events_with_sites(meadow):
    events = {"kind": "events", "rate": [0.5, 0.01], "level": [0, 0], "sites": {"meadow": [2.0, 2.9]}, "rise": 0.01}
    levels = np.array([2.0, 2.9]) + 0.01 * np.arange(20)[:, None]
    rate = stats.norm.sf((3 - levels) / (0.1 + 0.05 * levels)) @ [0.5, 0.01]
    annual = rd.Engine(meadow(overrides=wrapped(events, std=0.1, std_per_level=0.05))).annual()
    assert annual.damage == pytest.approx(100 * rate, rel=1e-10)
    assert annual.flood_probability == pytest.approx(-np.expm1(-rate), rel=1e-10)


def test_steps_are_exact_for_a_table_that_is_dry_or_holds_its_level(meadow):
    table = {"kind": "table", "level": [2.6], "exceedance": [0.1], "above": "hold", "below": "dry"}
    annual = rd.Engine(meadow(overrides=wrapped(table, std=0.2))).annual()
    assert annual.flood_probability == pytest.approx(0.1 * stats.norm.sf(2), rel=1e-10)
    assert annual.damage_beyond == pytest.approx(annual.damage)


@pytest.mark.parametrize("deviate", [-2.0, 0.0, 1.5])
def test_a_fixed_error_moves_the_step(meadow, deviate):
    study = meadow(overrides=wrapped(GUMBEL, std=0.1, std_per_level=0.05, deviate=deviate))
    level = (3 - 0.1 * deviate) / (1 + 0.05 * deviate)
    assert flood_probability(study)[0] == pytest.approx(stats.gumbel_r.sf(level, 2, 0.25), rel=1e-10)


def test_no_error_changes_nothing(meadow):
    assert flood_probability(meadow(overrides=wrapped(GUMBEL, std=0))) == pytest.approx(flood_probability(meadow()))


def test_two_errors_add_in_square(meadow):
    twice = wrapped(wrapped(GUMBEL, std=0.3)["hazard"], std=0.4)
    once = flood_probability(meadow(overrides=wrapped(GUMBEL, std=0.5)))
    assert flood_probability(meadow(overrides=twice)) == pytest.approx(once, rel=3e-4)


def test_hydrographs_follow_and_other_loads_stay():
    @rd.part
    class Storms(rd.Hazard):
        kind = "test.storms"

        def events(self, context, grid):
            peak = np.array([[2.0, 3.0]])
            loads = {"level": peak, "wave_height": peak / 2, "hydrograph": np.array([peak - 1, peak])}
            return rd.Events(
                weight=[0.3, 0.1], loads={"": loads | {"time": np.reshape([0.0, 60], (2, 1, 1))}}, basis="poisson"
            )

    hazard = LevelError(of=Storms(), std=0.2, drawn="yearly")
    events = hazard.events(rd.Context(year=[2030], start_year=2030), rd.Grid())
    loads = events.at("")
    assert loads["hydrograph"][1] == pytest.approx(loads["level"])
    assert events.expected(loads["wave_height"]) == pytest.approx(0.3 * 1 + 0.1 * 1.5)
    assert events.expected((loads["level"] - 2 * loads["wave_height"]) ** 2) == pytest.approx(0.4 * 0.04, rel=1e-3)


def test_drawn_once_it_keeps_the_mean_and_becomes_an_unknown(meadow, answer):
    once, yearly = (wrapped(GUMBEL, std=0.15, drawn=drawn) for drawn in ("once", "yearly"))
    exact = flood_probability(meadow(overrides=yearly))[0]
    with pytest.warns(UserWarning, match="overstates"):
        assert flood_probability(meadow(overrides=once))[0] == exact
    bands = answer({"kind": "bands", "samples": 512}, overrides=once).tables["bands"]
    assert abs(bands["mean"][0] - exact) < 4 * bands["mean_error"][0] < 0.05 * exact
    upper = stats.gumbel_r.sf(3 - 0.15 * stats.norm.ppf(0.95), 2, 0.25)
    assert abs(bands["upper"][0] - upper) < 4 * bands["upper_error"][0] < 0.3 * upper
    with pytest.raises(rd.InputError, match="nothing to sample"):
        answer({"kind": "bands"}, overrides=yearly)


def test_risk_says_that_it_overstates_the_chance_of_a_flood_and_bands_gives_it_right(meadow):
    analyses = {"analyses.risk": {"kind": "risk"}, "analyses.bands": {"kind": "bands", "samples": 128}}
    once = meadow(overrides=wrapped(GUMBEL, std=0.4, drawn="once") | analyses | {"economics.horizon": 50})
    deviates, weights = np.polynomial.hermite_e.hermegauss(80)
    exact = weights @ (1 - stats.gumbel_r.cdf(3 - 0.4 * deviates, 2, 0.25) ** 50) / weights.sum()
    risk, bands = rd.run(once, "risk"), rd.run(once, "bands")
    assert risk.analyses["risk"].figures["flood_chance_50_years"] > 1.5 * exact
    assert "overstates the chance of a flood in a number of years" in risk.warnings[0]
    table = bands.analyses["bands"].tables["bands"]
    row = table["figure"].index("flood_chance_50_years")
    assert abs(table["mean"][row] - exact) < 4 * table["mean_error"][row] < 0.1 * exact
    assert not any("overstates" in warning for warning in bands.warnings)
    assert not rd.run(once.changed({"hazard.drawn": "yearly", "analyses.bands": {"kind": "risk"}}), "risk").warnings


def test_an_error_whose_spread_is_uncertain_is_drawn_too(answer):
    uncertain = {"hazard.std": {"kind": "uniform", "lower": 0, "upper": 0.2}}
    indices = answer({"kind": "sobol", "samples": 64}, uncertain, wrapped(GUMBEL, std=0, drawn="once")).tables[
        "indices"
    ]
    assert indices["uncertain"] == ["hazard.deviate", "hazard.std"]


def test_a_negative_spread_is_refused(meadow):
    with pytest.raises(rd.InputError, match="hazard.std = -0.1: is negative"):
        meadow(overrides=wrapped(GUMBEL, std=-0.1))
