"""The loads on a district: recorded storms, a rising sea, and other plugins' hazards and aggregators."""

import numpy as np
import pytest

import ringdike as rd
from districts import FOOT, OPENING, SEA, damage, flow
from ringdike_standard import Gumbel, Series
from support import write

pytestmark = pytest.mark.filterwarnings("ignore:With breach_size")


def test_a_series_from_a_file_equals_the_trapezoid_through_its_points(district, tmp_path):
    lines = ["storm,time,sites.sea"]
    for storm, peak in ((3, 5.8), (1, 2.0), (2, 4.2)):
        points = [(0, 0), (4, peak), (6, peak), (10, 0), *[(8, peak / 2)] * (storm == 2)]
        lines += [f"{storm},{hour + 100 * storm},{level}" for hour, level in points]
    write(tmp_path, "\n".join(lines), "surge.csv")
    series = {"hazard.sites": {"lake": [1.0, 2.0, 3.0]}, "hazard.series": {"file": "surge.csv"}}
    for integration in ("exact", "sampled"):
        both = {"hazard.bias": 0.15, "aggregator.integration": integration}
        assert damage(district({**both, **series})) == pytest.approx(damage(district(both)), rel=1e-9)


def test_sea_level_rise_and_subsidence_year_by_year(district):
    rising = rd.Engine(district({"hazard.rise": 0.02})).annual().damage
    assert rising[0] == pytest.approx(damage(district()))
    assert rising[10] == pytest.approx(damage(district({"hazard.offset": 0.2})))
    assert rising[10] > 1.05 * rising[0]
    sunk = {
        "elements.sea.crest": 4.8,
        "elements.sea.mechanisms.breach.design_level": 3.8,
        "elements.sea.mechanisms.breach.low_level": -0.2,
        f"{SEA}.gates.sill": [1.3, 2.8],
    }
    sinking = rd.Engine(district({"elements.sea.subsidence": 0.02})).annual().damage
    assert sinking[10] == pytest.approx(damage(district(sunk)))


def test_nothing_has_a_year_axis_unless_it_changes(district):
    study = district()
    assert rd.Engine(study).evaluate(study.system, [2030, 2040])._expectations.loss["town", "homes"].shape == (1, 3)


@rd.part
class Capped(rd.Hazard):
    kind = "test.capped"
    outside: rd.Hazard = rd.field("The storms.")

    def provides(self):
        return self.outside.provides()

    def events(self, context, grid):
        return self.outside.events(context, grid).capped(3.5)


@pytest.mark.parametrize("integration", ["exact", "sampled"])
def test_a_hazard_round_the_storms_caps_their_hydrographs(district, answer, rows, integration):
    study = district({"aggregator.integration": integration, "aggregator.samples": 1000})
    sea = rows(answer(study.replace(hazard=Capped(outside=study.hazard)), "trace").tables["reaches"], "element")["sea"]
    held = 2 + 8 * 0.7 / 4.2
    assert sea["peak"] == 3.5
    assert sea["gates_mean"] == pytest.approx(
        OPENING * (5 * flow(2, 4.2, 8, held) + 10 * flow(0.5, 4.2, 8, held)), 1e-4
    )


def test_the_trace_behind_a_barrier_shows_its_most_likely_variant_first(traced):
    barrier = {"measures.dam": {"kind": "plan.build-barrier", "cost": 1, "closure_level": 3, "non_closure": 0.01}}
    barrier["analyses.trace.measures"] = ["dam"]
    peaks = [traced("reaches", {**barrier, "analyses.trace.variant": n})["sea"]["peak"] for n in (1, 2)]
    assert peaks == pytest.approx([3, 4.2])


def test_a_hazard_of_levels_alone_gets_the_stated_storm(district):
    peaks = {"sea": [2.0, 4.2, 5.8], "lake": [1.0, 2.0, 3.0]}
    levels = {"hazard": {"kind": "events", "rate": [0.5, 0.05, 0.01], "sites": peaks}, "analyses": {}}
    shape = {"aggregator.shape": {"duration": 10, "rising": 0.4, "holding": 0.2}}
    assert damage(district({**levels, **shape})) == pytest.approx(damage(district({"hazard.rain": {}})))


def test_a_continuous_hazard_against_many_discrete_storms(district):
    study = district({"analyses": {}, "hazard": {"kind": "gumbel", "location": 2.5, "scale": 0.4}})
    edges = np.linspace(0, 14, 2801)
    rates = -np.diff(Gumbel(location=2.5, scale=0.4).exceedance_of(edges))
    storms = {"kind": "forte.storms", "rate": rates.tolist(), "level": (edges[1:] - 0.0025).tolist()}
    assert damage(study) == pytest.approx(damage(district({"analyses": {}, "hazard": storms})), rel=1e-3)


def test_the_storms_and_the_curve_work_in_a_series_system(district):
    study = district().replace(aggregator=Series())
    sea = np.array([1e-7, 0.01 * 10**0.2, 0.4 * 1.5 ** (0.8 / FOOT - 2)])
    expected = np.dot([0.5, 0.05, 0.01], sea * 5e8 * np.array([0.8, 1, 1]))
    assert rd.Engine(study).annual().model_loss["town", "homes"][0] == pytest.approx(expected)
