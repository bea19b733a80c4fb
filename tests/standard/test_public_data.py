"""The Port Pirie record (Coles, 2001) and the JRC depth-damage curves (Huizinga et al., 2017)."""

import csv

import numpy as np
import pytest
from scipy import integrate, stats

import ringdike as rd
import ringdike_standard as std
from support import shared, write


def test_the_port_pirie_fit_is_the_published_one(tmp_path):
    spec = f"""
    [hazard]
    kind = "annual-maxima"
    file = {{ path = '{shared("data/public/port-pirie-annual-maxima.csv")}', columns.level = "sea_level_m" }}
    [areas.quay]
    ground = 4.6884
    """
    study = rd.load(write(tmp_path, spec))
    fit = study.hazard.distribution
    assert (fit.location, fit.scale, fit.shape) == pytest.approx((3.87475, 0.19804, -0.05011), abs=1e-5)
    assert study.hazard.log_likelihood == pytest.approx(4.339058, abs=1e-6)
    risk = rd.run(study)["risk"]
    levels = dict(zip(*(risk.tables["return_periods"][name] for name in ("return_period", "level")), strict=True))
    assert (levels[10], levels[100]) == pytest.approx((4.2962, 4.6884), abs=1e-3)
    assert risk.figures["failure_probability"] == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(("family", "peer"), [("gev", stats.genextreme), ("gumbel", stats.gumbel_r)])
def test_a_fit_is_at_least_as_likely_as_scipys(family, peer):
    record = stats.genextreme(-0.1, 3, 0.3).rvs(80, random_state=4)
    hazard, theirs = std.AnnualMaxima(level=record, family=family), peer.fit(record)
    assert hazard.log_likelihood >= peer.logpdf(record, *theirs).sum() - 1e-9
    assert (hazard.distribution.location, hazard.distribution.scale) == pytest.approx(theirs[-2:], rel=1e-3)


def test_a_record_without_a_fit_is_refused():
    with pytest.raises(rd.InputError, match="too few"):
        std.AnnualMaxima(level=[3.0] * 40)
    with pytest.raises(rd.InputError, match="-999"):
        std.AnnualMaxima(level=[*np.linspace(3, 4, 30), -999])


@pytest.mark.parametrize("region", ["Europe_Mean", "North America_Mean"])
def test_a_study_runs_on_the_jrc_curves(tmp_path, region):
    """North America's curve starts at 0.2, which dry land must not suffer."""
    file = shared("data/public/jrc-depth-damage.csv")
    spec = f"""
    hazard = {{ kind = "gumbel", location = 2, scale = 0.5 }}
    [areas.town]
    ground = 3
    [areas.town.damage.homes]
    kind = "depth-damage"
    value = 1e6
    file.path = '{file}'
    file.columns = {{ depth = "Flood depth [m]", fraction = "{region}" }}
    file.where = {{ Type = "Residential buildings" }}
    """
    with file.open(encoding="utf-8") as lines:
        rows = [row for row in csv.DictReader(lines) if row["Type"] == "Residential buildings"]
    depth, fraction = ([float(row[name]) for row in rows] for name in ("Flood depth [m]", region))
    density = stats.gumbel_r(2 - 3, 0.5).pdf
    exact = 1e6 * integrate.quad(lambda d: np.interp(d, depth, fraction) * density(d), 0, 30, points=depth[1:])[0]
    found = rd.run(rd.load(write(tmp_path, spec)))["risk"].figures
    assert found["expected_annual_damage"] == pytest.approx(exact, rel=1e-5)
