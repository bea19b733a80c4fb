"""Hundreds of sections, sites or areas: the short cuts that they take keep the accuracy, and limits hold."""

import numpy as np
import pytest
from scipy import integrate, stats

import ringdike as rd
import ringdike_standard as std
from support import POLDER, problems, write

ONE_YEAR = rd.Economics(horizon=1)
DAMAGE = {"d": std.DepthDamage(value=6, depth=[0, 6], fraction=[0, 1])}  # The loss is the depth.


def test_narrow_panels_take_fewer_events_and_keep_every_step():
    crests = np.random.default_rng(1).uniform(4.0, 5.5, 300)
    chance = 0.002
    step = std.FragilityTable(level=[0], probability=[chance], below="zero", relative_to="crest")
    elements = {f"e{i}": rd.Element(crest=crest, mechanisms={"m": step}) for i, crest in enumerate(crests)}
    elements["soft"] = rd.Element(mechanisms={"m": std.Normal(mean=5.0, std=0.2)})
    engine = rd.Engine(rd.Study(hazard=std.Gumbel(location=3, scale=0.3), elements=elements, economics=ONE_YEAR))
    level = np.linspace([2.0, *sorted(crests)], [*sorted(crests), 12.0], 801)
    fails = 1 - (1 - chance) ** np.arange(301) * stats.norm.sf(level, 5.0, 0.2)
    exact = integrate.simpson(fails * stats.gumbel_r.pdf(level, 3, 0.3), x=level, axis=0).sum()
    assert engine.annual().failure_probability[0] == pytest.approx(exact, rel=2e-5)
    assert engine.events([engine.study.system], [2025]).size < 2 * len(crests)


def test_kinks_are_thinned_over_all_sites_together():
    sites = {f"e{i}": rd.Site(offset=i / 1000) for i in range(300)}
    elements = {name: rd.Element(mechanisms={"m": std.Normal(mean=5.0, std=0.2)}) for name in sites}
    grids = []

    @rd.part
    class Watched(std.Gumbel):
        def events(self, context, grid):
            grids.append(grid)
            return super().events(context, grid)

    study = rd.Study(hazard=Watched(location=3, scale=0.3, sites=sites), elements=elements)
    rd.Engine(study).events([study.system], [2025], refinement=1)
    breaks = np.hstack(list(grids[0].breaks.values()))
    assert breaks.size < len(sites)
    assert set(breaks.ravel()) == {4.0, 4.5, 5.0, 5.5, 6.0}


def test_areas_that_hardly_count_in_the_total_keep_their_own_accuracy():
    means, stds = np.append(3.2, np.linspace(7, 12, 120)), np.append(0.5, np.full(120, 0.005))
    elements = {
        f"a{i}": rd.Element(protects=f"a{i}", mechanisms={"m": std.Normal(mean=mean, std=spread)})
        for i, (mean, spread) in enumerate(zip(means, stds, strict=True))
    }
    areas = dict.fromkeys(elements, rd.Area(ground=0))
    study = rd.Study(hazard=std.Gumbel(location=3, scale=0.3), elements=elements, areas=areas, economics=ONE_YEAR)
    found = np.ravel(list(rd.Engine(study).annual().area_flood_probability.values()))
    exact = np.exp(-(means - 3) / 0.3 + (stds / 0.3) ** 2 / 2)  # In its tail the load is exponential.
    assert found[1:] == pytest.approx(exact[1:], rel=1e-3)


def test_losses_at_return_periods_hold_for_many_areas():
    grounds, periods = np.linspace(2.5, 3.2, 24), np.array([10, 50, 100, 500, 1e3, 1e4])
    areas = {f"a{i}": rd.Area(ground=ground, damage=DAMAGE) for i, ground in enumerate(grounds)}
    elements = {
        name: rd.Element(protects=name, crest=area.ground + 0.1, mechanisms={"m": std.Crest()})
        for name, area in areas.items()
    }
    engine = rd.Engine(rd.Study(hazard=std.Gumbel(location=3, scale=0.3), elements=elements, areas=areas))
    exact = (stats.gumbel_r.isf(1 / periods, 3, 0.3)[:, None] - grounds).sum(axis=1)
    assert rd.loss_distribution(engine.snapshot()).at_return_period(periods) == pytest.approx(exact, rel=1e-3)


def like_areas(count, **study):
    element = rd.Element(mechanisms={"m": std.FragilityTable(level=[0], probability=[0.1])})
    return rd.Study(
        hazard=std.EventSet(rate=[1.0], level=[1.0]),
        elements={f"e{i}": element.replace(protects=f"a{i}") for i in range(count)},
        areas={f"a{i}": rd.Area(ground=0, damage=DAMAGE) for i in range(count)},
        **study,
    )


def test_a_fault_tree_takes_many_areas_that_share_no_input():
    gates = {"any": rd.Gate(kind="or", of=tuple(f"e{i}" for i in range(40)))}
    tree = std.FaultTree(top="any", gates=gates, floods={f"a{i}": f"e{i}" for i in range(40)})
    study = like_areas(40, aggregator=tree)
    assert not study.problems()
    losses, counts = rd.loss_distribution(rd.Engine(study).snapshot()), np.arange(15)
    assert losses.frequency(counts + 0.5) == pytest.approx(stats.binom.sf(counts, 40, 0.1), rel=1e-6)


def test_full_dependence_refuses_more_areas_than_it_can_join():
    (problem,) = like_areas(101, aggregator=std.Series(dependence="full")).problems()
    assert "101 stretches and 101 areas" in str(problem)


@pytest.mark.parametrize("table", ["elements", "areas", "measures", "scenarios"])
def test_too_many_names_are_one_error(tmp_path, table):
    text = POLDER + "".join(f"[{table}.n{i}]\n" for i in range(5001))
    (message,) = problems(write(tmp_path, text))
    assert f"{table}: has 5,00" in message
    assert "the limit is 5,000" in message


def test_too_many_events_for_the_system_are_refused_before_the_work():
    study = like_areas(100).replace(hazard=std.EventSet(rate=np.full(10**6, 1e-6), level=np.ones(10**6)))
    with pytest.raises(rd.InputError, match="1,000,000 events times 304 mechanisms"):
        rd.run(study)
