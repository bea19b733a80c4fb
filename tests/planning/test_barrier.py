import numpy as np
import pytest

import ringdike as rd
from ringdike_planning import Barrier, BuildBarrier, EquivalentAnnualCost, Exact, ImproveBarrier
from ringdike_standard import Crest, EventSet, Gumbel, HazardTable
from support import SPECS, polder

SEA = Gumbel(location=2.5, scale=0.3, sites={"quay": rd.Site(offset=0.4), "beach": rd.Site(factor=1.1)})


def passing(hazard, level, site=None):
    element = rd.Element(crest=level, site=site, mechanisms={"top": Crest()})
    return rd.Engine(rd.Study(hazard=hazard, elements={"e": element})).annual().failure_probability[0]


def test_the_papers_example():
    front = HazardTable(level=[2, 3, 4], exceedance=[0.9, 0.1, 0.001])
    assert passing(Barrier(hazard=front, closure_level=3, non_closure=0.01), 3) == pytest.approx(1e-3, rel=1e-9)


@pytest.mark.parametrize("site", [None, "quay", "beach"])
@pytest.mark.parametrize("level", [2.7, 3.199, 3.2, 4.5])
def test_exceedance_falls_above_the_closure_level_and_only_behind(site, level):
    barrier = Barrier(hazard=SEA, closure_level=3.2, non_closure=0.02, in_front="beach")
    factor = 0.02 if level >= 3.2 and site != "beach" else 1
    assert passing(barrier, level, site) == pytest.approx(factor * passing(SEA, level, site), rel=1e-9)


def test_it_thins_the_rates_of_storms():
    storms = Barrier(hazard=EventSet(rate=[2, 0.5], level=[2, 4]), closure_level=3, non_closure=0.1)
    assert passing(storms, 3.5) == pytest.approx(-np.expm1(-0.05))
    assert passing(storms, 2.5) == pytest.approx(-np.expm1(-0.5))


@rd.part
class Storm(rd.Hazard):
    """One storm with rain, and a triangle of water at the site "in" and wherever no site says otherwise."""

    kind = "test.storm"

    def provides(self):
        return {"": ("level", "hydrograph", "time"), "in": ("level", "hydrograph", "rain"), "out": ("rain",)}

    def events(self, context, grid):
        one, shape = np.ones((1, 1)), np.array([0.0, 1, 0])[:, None, None]
        everywhere = {"level": 4 * one, "hydrograph": 4 * shape, "time": np.array([0.0, 10, 20])[:, None, None]}
        loads = {"in": {"level": 5 * one, "hydrograph": 5 * shape, "rain": one}, "out": {"rain": 2 * one}}
        return rd.Events(weight=[0.1], loads={"": everywhere, **loads}, basis="poisson")


def test_hydrographs_are_cut_off_exactly_and_rain_stays():
    barrier = Barrier(hazard=Storm(), closure_level=2, non_closure=0.25, in_front="out")
    study = rd.Study(hazard=barrier)
    events = rd.Engine(study).events([study.system], [2025], 1)
    assert events.weight.ravel() == pytest.approx([0.025, 0.075])
    for site, areas, peaks in (("in", [50, 32], [5, 2]), ("", [40, 30], [4, 2]), ("out", [40, 40], [4, 4])):
        loads = events.at(site)
        assert np.trapezoid(loads["hydrograph"], loads["time"], axis=0).ravel() == pytest.approx(areas)
        assert loads["level"].ravel() == pytest.approx(peaks)
    assert (events.at("in")["rain"] == 1).all()
    assert (events.at("out")["rain"] == 2).all()


def test_measures_build_improve_and_replace_it(tmp_path):
    bare = polder(tmp_path).system
    built = BuildBarrier(closure_level=3, non_closure=0.1, cost=1).apply(bare)
    improved = ImproveBarrier(non_closure=0.01, cost=1).apply(built).hazard
    assert (improved.closure_level, improved.non_closure) == (3, 0.01)
    assert BuildBarrier(closure_level=2, non_closure=0.5, cost=1).apply(built).hazard.hazard is bare.hazard
    with pytest.raises(rd.InputError, match="finds no barrier"):
        ImproveBarrier(non_closure=0.01, cost=1).apply(bare)
    with pytest.raises(rd.InputError, match='did you mean "beach"'):
        Barrier(hazard=SEA, closure_level=3, non_closure=0.1, in_front="beech")


def test_forteville_behind_a_barrier():
    study = rd.load(SPECS / "forteville.toml").replace(scenarios={}, analyses={})
    build = BuildBarrier(closure_level=2.0, non_closure=0.05, cost=2e9)
    risk = [rd.Engine(study).outlook([build.replace(non_closure=chance)]).annual.damage[0] for chance in (0, 0.05, 1)]
    assert risk[2] == pytest.approx(rd.Engine(study).annual().damage[0], rel=1e-9)
    assert risk[1] == pytest.approx(0.95 * risk[0] + 0.05 * risk[2], rel=1e-9)
    assert risk[0] < risk[2]
    engine = rd.Engine(study.replace(measures={**study.measures, "barrier": build}, options={}))
    exact, eac = (planner.run(engine) for planner in (Exact(), EquivalentAnnualCost()))
    assert "barrier" in exact.tables["plan"]["option"]
    assert exact.figures["total_cost"] <= eac.figures["total_cost"] * (1 + 1e-9)
