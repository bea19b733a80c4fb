"""The shipped Botlek study: its scenarios, and its measures under uncertainty."""

import pytest

import ringdike as rd
from ringdike.testing import check_study
from ringdike_tanks import Anchoring, ContainmentDike, Spill


def test_the_scenarios(botlek):
    found = {name: rd.Engine(botlek.scenario(name)).outlook().risk for name in botlek.scenarios}
    expected = {
        "ramp": 2.733,
        "sea-2015": 5.086,
        "sea-2050": 18.40,
        "sea-2100": 139.5,
        "level-error": 18.20,
        "all-unknowns": 36.40,
        "recovery": 5.086 + 0.740,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=5e-4)


def test_spills_add_clean_up_and_closure(botlek):
    """By hand: 360 loose tanks, whose chance of failure rises by 0.231 a metre from a depth of 0.36 m."""
    losses = rd.Engine(botlek.scenario("spills")).annual().model_loss

    def passed(depth):
        return (1 + depth / 4.5) ** (-1 / 0.0584) / 550

    failing = 360 * 0.231 * passed(0.36) * 4.86 / (1 / 0.0584 - 1)
    assert losses["botlek", "clean-up"][0] == pytest.approx(failing * 1767e3 / 2 * 11.13 / 23e6, rel=0.01)
    first_failure = 0.36 + 1 / (360 * 0.231)
    assert losses["botlek", "closure"][0] == pytest.approx(passed(first_failure) * 9.212 * 20.4 / 23, rel=0.01)


def test_the_measures_with_the_level_error(botlek):
    study = botlek.scenario("level-error")
    engine = rd.Engine(study)
    assert engine.outlook([study.measures["floodproofing"]]).risk == pytest.approx(12.95, abs=0.005)
    assert engine.outlook([study.measures["containment"]]).risk == pytest.approx(9.6, rel=0.02)
    with pytest.warns(UserWarning, match="highest in its table"):
        assert study.analyses["crest"].run(engine).figures["crest"] == 6.7


def test_the_measures_with_all_uncertainties(botlek, shipped):
    ring, containment = botlek.measures["ring-dike"], botlek.measures["containment"]
    cases = [
        (containment, 10.65),
        (containment.replace(share=1), 0.904),
        (botlek.measures["floodproofing"].replace(surcharge=0), 14.18),
        *zip((ring.replace(crest=crest) for crest in (5.2, 5.45, 5.7, 5.95)), (5.49, 2.36, 1.03, 0.463), strict=True),
    ]
    measures = {str(number): measure for number, (measure, _) in enumerate(cases)}
    study = botlek.scenario("level-error").replace(
        measures=measures,
        analyses={"bands": shipped.analyses["bands"].replace(appraise=list(measures), scenario=None)},
    )
    table = rd.run(study)["bands"].tables["measures"]
    rows = {
        (name, figure): row for row, (name, figure) in enumerate(zip(table["measure"], table["figure"], strict=True))
    }
    for number, (_, expected) in enumerate(cases):
        total, cost = rows[str(number), "total_cost"], rows[str(number), "cost"]
        error = table["mean_error"][total]
        assert table["mean"][total] - table["mean"][cost] == pytest.approx(expected, abs=4 * error, rel=0.005)
        assert error < 0.01 * expected


def test_the_parts_keep_their_contracts(botlek):
    assert {Anchoring, ContainmentDike, Spill} <= check_study(botlek.scenario("spills"))
