"""FoRTE's measures, in a study of our own."""

import pytest

import ringdike as rd
from districts import SEA, TOWN, damage

pytestmark = pytest.mark.filterwarnings("ignore:With breach_size")


@pytest.mark.parametrize(
    ("measure", "by_hand", "cost", "std"),
    [
        (
            {"kind": "forte.strengthen", "elements": "sea", "to": 6, "cost_per_length_and_height": 400}
            | {"raising_cost_cov": 0.1, "fixed_cost": 3e5, "fixed_cost_cov": 0.1},
            {"elements.sea.crest": 6, "elements.sea.mechanisms.breach.design_level": 4.8},
            7e5,
            5e4,
        ),
        (
            {"kind": "forte.strengthen", "elements": "sea", "harden_to": "1 ft", "hardened_probability": 0.001},
            {"elements.sea.mechanisms.breach.probability": [1e-12, *[0.001] * 4, 0.4, 0.6, 1]},
            0,
            0,
        ),
        (
            {
                "kind": "forte.closures",
                "elements": "sea",
                "open_probability": 0.07,
                "cost_per_gate": 9,
                "cost_cov": 0.5,
            },
            {f"{SEA}.gates.open_probability": [0.07, 0.05]},
            9,
            4.5,
        ),
        (
            {"kind": "forte.pumps", "area": "town", "capacity": 5, "cost_per_capacity": 100, "cost_cov": 0.2},
            {f"{TOWN}.pumps.capacity": 15},
            500,
            100,
        ),
    ],
)
def test_measures(district, measure, by_hand, cost, std):
    study = district({"measures.it": measure})
    taken = study.measures["it"]
    after = rd.Engine(study).outlook([taken]).annual.damage[0]
    assert after == pytest.approx(damage(district(by_hand)))
    assert after < damage(study)
    assert (taken.investment(study.system), taken.investment_std(study.system)) == pytest.approx((cost, std))


@pytest.mark.parametrize(
    "measure",
    [
        {"kind": "forte.strengthen", "to": 6, "fixed_cost_cov": 0.1},
        {"kind": "forte.strengthen", "harden_to": 0, "cost_cov": 0.1},
        {"kind": "forte.closures", "open_probability": 0.01},
    ],
)
def test_a_measure_that_finds_its_work_done_costs_nothing(district, measure):
    study = district({"measures.it": measure | {"elements": "sea", "fixed_cost": 100}})
    taken = study.measures["it"]
    done = taken.apply(study.system)
    assert (taken.investment(study.system), taken.investment(done), taken.investment_std(done)) == (100, 0, 0)
