"""The measures of the Botlek study, against the thesis and against quadrature."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr

import ringdike as rd
from ringdike_standard import Crest, Lognormal
from ringdike_tanks import Farm
from ringdike_tanks.measures import ring_volume
from support import SPECS

AREA = 23e6
INDIRECT = {"kind": "factor", "of": "direct", "factor": 1}
ANNUITY = (1 - 1.03**-100) / 0.03


def direct_risk(flooded, *steps):
    """The reference risk by quadrature, if water of each depth gets in with the probability `flooded`."""

    def density(depth):
        return (1 + depth / 4.5) ** (-1 / 0.0584) / 550 / 0.0584 / (4.5 + depth)

    def loss(depth):
        return 823 * 0.41 * (depth / 0.75 if depth < 1 else 1) * flooded(depth) * density(depth)

    return ANNUITY * quad(loss, 0.25, 20, points=[1, *steps], limit=200)[0]


def outlook(study, *names, **changes):
    return rd.Engine(study).outlook([study.measures[name].replace(**changes) for name in names])


def test_the_containment_dike(botlek):
    found = outlook(botlek, "containment")
    assert found.risk == pytest.approx(2.693, abs=0.0005)
    assert found.risk == pytest.approx(2.7, rel=0.02)
    assert outlook(botlek, "containment", share=1).risk == pytest.approx(0.3003, abs=0.00005)
    assert ring_volume(34, 2, 0.1, 1) == pytest.approx(448.6, abs=0.05)
    assert found.cost * AREA == pytest.approx(26.77e6, abs=0.005e6)
    assert outlook(botlek, "containment", cost_share=0.25).cost == pytest.approx(found.cost / 4)


def test_a_ring_without_a_diameter_holds_its_tank(botlek):
    holding = math.sqrt(4 * 1767.146 / 2 / math.pi)
    ratio = outlook(botlek, "containment", diameter=None).cost / outlook(botlek, "containment").cost
    assert ratio == pytest.approx(holding / 34)


def test_either_dike_fails_by_any_fragility(botlek):
    inside = outlook(botlek, "containment", retains=None, mechanisms={"slip": Lognormal(median=1.2, log_std=0.3)})
    expected = direct_risk(lambda d: 0.5 + 0.5 * (1 if d > 2 else ndtr(math.log(d / 1.2) / 0.3)), 2)
    assert inside.risk == pytest.approx(expected, rel=1e-4)
    mechanisms = {"slip": Lognormal(median=5.9, log_std=0.05), "overflow": Crest(freeboard=-0.1)}
    expected = direct_risk(lambda d: 1 if d > 1.8 else ndtr(math.log((4.5 + d) / 5.9) / 0.05), 1.8)
    assert outlook(botlek, "ring-dike", mechanisms=mechanisms).risk == pytest.approx(expected, rel=1e-4)


def test_the_dikes_that_overtop_and_shear():
    study = rd.load(SPECS / "botlek-dikes.toml")

    def overtops(height):
        def excess(depth):
            wave = 0.73 * depth
            return math.sqrt(9.81 * wave**3) * 0.12 / 1.3 * math.exp(-4.7 * (height - depth) / (wave * 1.71)) - 1e-5

        return brentq(excess, 0.01, height, xtol=1e-9)

    assert 2 - overtops(2) == pytest.approx(1.41, abs=0.005)
    expected = direct_risk(lambda d: 0.5 + 0.5 * (d > overtops(2)), overtops(2))
    assert outlook(study, "containment-overtopping").risk == pytest.approx(expected, rel=1e-4)
    expected = direct_risk(lambda d: d > overtops(1.7), overtops(1.7))
    assert outlook(study, "ring-dike").risk == pytest.approx(expected, rel=1e-4)

    def shears(depth):
        """The chance of too little cohesion, averaged over the angle of friction."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(20)
        phi = 20 * np.exp(math.sqrt(math.log(1.01)) * nodes - math.log(1.01) / 2)
        needed = (9.81 * depth**2 / 2 - (14 * 4.2 - 9.81 * depth * 2.05) * np.tan(np.radians(phi))) / 4.1
        reduced = (np.log(np.maximum(needed, 1e-9) / 3) + math.log(2.44) / 2) / math.sqrt(math.log(2.44))
        return 1 if depth > 2 else np.average(ndtr(reduced), weights=weights)

    weak = study.changed({"measures.containment-shearing.mechanisms.shearing.variables.cohesion.mean": 3})
    assert outlook(weak, "containment-shearing", share=1).risk == pytest.approx(direct_risk(shears, 2), rel=0.02)
    assert direct_risk(shears, 2) > 1.5 * direct_risk(lambda d: d > 2, 2)


def test_a_sea_dike_section_serves_as_a_containment_dike(botlek):
    """The TAW formula for waves that do not break on the slope."""
    section = {
        "kind": "seadike.section",
        **{"bed": 0, "wave_ratio": 0.3, "wave_period": 2, "slope": 1},
        "modes": {"overtopping": {"kind": "seadike.overtopping", "tolerable": 1e-3}},
    }
    study = botlek.changed({"measures.containment.mechanisms.waves": section})
    holds = brentq(
        lambda d: 0.2 * math.sqrt(9.81 * (0.3 * d) ** 3) * math.exp(-2.6 * (2 - d) / (0.3 * d)) - 1e-3, 0.1, 2
    )
    found = outlook(study, "containment", retains=None, share=1)
    assert found.risk == pytest.approx(direct_risk(lambda d: d > holds, holds), rel=1e-3)


def test_a_containment_dike_needs_its_loads_from_the_hazard(botlek):
    class Waves(Crest):
        def needs(self):
            return rd.Needs(loads=("level", "waves"))

    dike = botlek.measures["containment"].replace(mechanisms={"waves": Waves()})
    (problem,) = dike.check_in(botlek, None)
    assert problem.message == 'needs the load "waves"'


def test_containment_shields_all_tanks_and_lowers_no_loss_twice(botlek):
    study = botlek.scenario("spills").changed({"areas.botlek.damage.indirect": INDIRECT})
    contained = outlook(study, "containment").annual.model_loss
    diked = outlook(study, "ring-dike", crest=5.74).annual.model_loss
    assert contained["botlek", "indirect"] == pytest.approx(contained["botlek", "direct"])
    for name in ("clean-up", "closure"):
        assert contained["botlek", name] == pytest.approx(diked["botlek", name], rel=1e-3)
    with pytest.raises(rd.InputError, match="containment dikes already"):
        outlook(study, "containment", "containment")


def test_the_ring_dike_by_crest(botlek):
    result = rd.run(botlek, "crest").analyses["crest"]
    table = result.tables["crests"]
    assert table["remaining_risk"][:5] == pytest.approx([1.731, 0.761, 0.3385, 0.1623, 0.0802], rel=0.001)
    assert table["remaining_risk"][:5] == pytest.approx([1.79, 0.81, 0.36, 0.17, 0.085], rel=0.08)
    assert np.multiply(table["cost"], AREA / 1e6) == pytest.approx([5.2, 6.4, 7.1, 9.3, 11.4, 13.2, 14.2], rel=1e-5)
    assert result.figures["crest"] == 5.95


def test_the_best_crest_warns_at_the_end_of_its_table_and_where_nothing_pays(botlek):
    assert "highest in its table" in rd.run(botlek.scenario("sea-2100"), "crest").warnings[0]
    assert "doing nothing" in rd.run(botlek.changed({"areas.botlek.damage.direct.value": 1}), "crest").warnings[0]


def test_floodproofing(botlek):
    found = outlook(botlek, "floodproofing")
    assert found.risk == pytest.approx(3.619, abs=0.0005)
    assert found.risk / outlook(botlek).risk == pytest.approx(0.7116, abs=0.00005)
    result = rd.run(botlek, "floodproofing").analyses["floodproofing"]
    costs = np.multiply(result.tables["prices"]["cost"], AREA / 1e6)
    assert costs == pytest.approx([12.26, 61.31, 122.62], abs=0.005)
    assert result.figures["break_even"] == pytest.approx(0.0275, abs=0.00005)
    even = outlook(botlek, "floodproofing", surcharge=result.figures["break_even"])
    assert even.total_cost == pytest.approx(outlook(botlek).risk)


def test_floodproofing_runs_from_its_year_and_through_a_freeze(botlek):
    study = botlek.changed({"economics.freeze_after": 2020, "areas.botlek.damage.indirect": INDIRECT})
    found = outlook(study, "floodproofing", year=2030, duration=4, reduction=0.8, damage=None, maintenance=1)
    share = found.annual.damage / outlook(study).annual.damage
    assert share[13:19] == pytest.approx([1, 0.8, 0.6, 0.4, 0.2, 0.2])
    assert found.payments.yearly[13:19] == pytest.approx([0, *[1 + 1.68715 / 4] * 4, 1])


def test_anchoring_pays_for_the_loose_tanks_only(botlek):
    study = botlek.scenario("spills")
    found = outlook(study, "anchoring", cost_per_length=100)
    assert found.cost * AREA == pytest.approx(360 * (25e3 + 100 * math.pi * 15))
    anchored = study.changed({'areas.botlek.properties."tanks.farm".anchored': [1]})
    assert found.risk == pytest.approx(outlook(anchored).risk) and found.risk < outlook(study).risk
    assert outlook(study, "anchoring", anchored=0.5).total_cost == pytest.approx(outlook(study).risk)


def test_measures_combine_in_any_order(botlek):
    study, names = botlek.scenario("spills"), ["containment", "floodproofing", "anchoring", "ring-dike"]
    assert outlook(study, *names).total_cost == pytest.approx(outlook(study, *names[::-1]).total_cost)
    assert outlook(study, *names).system_in(2016).areas["botlek"].get(Farm).dike.retains == 1.24


def test_break_even_refuses_what_is_no_price(botlek):
    for measure, price in (("containment", "retains"), ("floodproofing", "reduction"), ("containment", "share")):
        analysis = botlek.analyses["floodproofing"].replace(measure=measure, price=price)
        with pytest.raises(rd.InputError, match="is no price"):
            analysis.run(rd.Engine(botlek))


WALL = {"protects": "botlek", "crest": 5, "mechanisms": {"overflow": {"kind": "crest"}}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"measures.ring-dike.crest": 7}, "outside the table of costs"),
        ({"measures.ring-dike.protects": "botleck"}, 'did you mean "botlek"'),
        ({"elements.wall": WALL}, 'lies behind "wall"'),
        ({"measures.ring-dike.cost": 1}, "has one cost only"),
        ({"measures.containment.retains": 5.74}, "is above the height"),
        ({"measures.containment.diameter": 14}, "does not go round"),
        ({"measures.anchoring.types": "crud"}, 'did you mean "crude"'),
        ({"analyses.floodproofing.price": "surcharges"}, 'did you mean "surcharge"'),
        ({"areas.botlek.damage.more": INDIRECT, "measures.floodproofing.damage": ["direct", "more"]}, "twice"),
    ],
)
def test_a_wrong_measure_is_refused(refusal, changes, message):
    assert message in refusal(changes)


@pytest.mark.parametrize("duration", [99, 100, 150])
def test_floodproofing_is_not_paid_for_again_in_an_endless_tail(botlek, duration):
    measure = botlek.measures["floodproofing"].replace(duration=duration, maintenance=0.01)
    economics = botlek.economics.replace(tail="infinite")
    work = 1.68715 / duration * (1 - 1.03 ** -min(duration, 100)) / 0.03
    assert measure.payments(botlek.system, economics).present_value(economics) == pytest.approx(work + 0.01 / 0.03)
