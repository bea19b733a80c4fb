"""Fire spread and the risk matrix."""

import itertools
import math

import numpy as np
import pytest

import ringdike as rd
from ringdike_standard import Crest, EventSet
from ringdike_tanks import Event, Farm, Fire
from ringdike_tanks.domino import escalation_probability, time_to_failure

ROW = {
    "first": "a",
    "tank": ["a", "b", "c", "d"],
    "x": [0, 37, 74, 37],
    "y": [0, 0, 0, 45],
    "volume": [1767, 1767, 5000, 900],
}


def run(analysis, study=None):
    return analysis.run(rd.Engine(study or rd.Study()))


def test_the_probits():
    assert time_to_failure(50, 1767) == pytest.approx(228.7, abs=0.05)
    assert escalation_probability(50, 1767, "cozzani-2005") == pytest.approx(0.00633, abs=5e-6)
    assert escalation_probability(50, 1767, "landucci-2009") == pytest.approx(0.962, abs=5e-4)
    assert escalation_probability([208, 119], 1767, "cozzani-2005") == pytest.approx([0.684, 0.247], abs=0.005)
    assert escalation_probability(0, 1767, "cozzani-2005") == 0


def test_the_first_order_follows_the_inverse_square_and_adds_engulfment():
    fire = Fire(**ROW, engulfment=[0, 0.5, 0, 0], heat_flux=50, probit="cozzani-2005", spread="first-order")
    result = run(fire.replace(loss_per_tank=2))
    table = result.tables["tanks"]
    assert table["heat_flux"][:3] == [None, 50, 12.5]
    assert table["probability"][:2] == pytest.approx([1, 0.5 + 0.5 * 0.00633], abs=5e-6)
    assert result.figures["loss_per_fire"] == pytest.approx(2 * sum(table["probability"]))


def exact_domino(flux, probit):
    """Sum over the orders of ignition: a tank that withstood one flux catches fire under the next, or not."""
    places = list(zip(ROW["x"], ROW["y"], strict=True))

    def chance(tank, burning):
        heat = sum(flux * (37 / math.dist(places[tank], places[other])) ** 2 for other in burning)
        return float(escalation_probability(heat, ROW["volume"][tank], probit))

    def follow(burning, before):
        total, sound = np.zeros(4), [tank for tank in range(4) if tank not in burning]
        odds = [(chance(t, burning) - chance(t, before)) / (1 - chance(t, before)) for t in sound]
        for caught in itertools.product([False, True], repeat=len(sound)):
            weight = math.prod(p if hit else 1 - p for p, hit in zip(odds, caught, strict=True))
            after = [*burning, *itertools.compress(sound, caught)]
            total += weight * (follow(after, burning) if any(caught) else np.isin(range(4), burning))
        return total

    return follow([0], [])


@pytest.mark.parametrize(("flux", "probit"), [(25, "landucci-2009"), (45, "cozzani-2005")])
def test_the_domino_matches_enumeration(flux, probit):
    fire = Fire(**ROW, heat_flux=flux, probit=probit, samples=100_000)
    result, exact = run(fire), exact_domino(flux, probit)
    error = result.figures["tanks_burning_error"]
    assert result.figures["tanks_burning"] == pytest.approx(exact.sum(), abs=4 * error)
    assert result.tables["tanks"]["probability"] == pytest.approx(exact, abs=4 * error)
    assert exact.sum() - sum(result.tables["tanks"]["direct_probability"]) > 20 * error
    assert run(fire) == result


def test_floods_start_fires(botlek):
    """Equation 4-1: a chance of 0.15 once the water is a metre deep."""
    farm = Farm(types={"any": Crest(freeboard=9)}, diameter=[15], height=[10], spread_over=100)
    study = botlek.replace(areas={"botlek": botlek.areas["botlek"].replace(properties={Farm.kind: farm})})
    figures = run(botlek.analyses["fire"].replace(ignition=0.15), study).figures
    yearly = 0.15 / 550 / (5.5 / 4.5) ** (1 / 0.0584)
    assert figures["fires_per_year"] == pytest.approx(yearly)
    assert figures["present_value_risk"] == pytest.approx(yearly * 15.9e6 / 100 * 31.599, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x": [0, 37, 37, 37], "y": [0, 0, 0, 45]}, "repeats another tank's position"),
        ({"tank": ["a", "b", "a", "d"]}, "repeats another tank's name"),
        ({"first": "e"}, "is no tank"),
        ({"ignition": 0.1}, "only one of area and ignition"),
    ],
)
def test_a_wrong_layout_is_refused(changes, message):
    with pytest.raises(rd.InputError, match=message):
        Fire(**{**ROW, "heat_flux": 15, "probit": "cozzani-2005", **changes})


def cells(matrix, study):
    table = run(matrix, study).tables["events"]
    return [row + column for row, column in zip(table["severity"], table["likelihood"], strict=True)], table


def test_the_matrix_places_the_thesis_scenarios_and_the_computed_fire(botlek):
    found, table = cells(botlek.analyses["matrix"], botlek)
    assert found == ["B2", "B3", "C1", "E5"]
    assert table["probability"][3] == pytest.approx(run(botlek.analyses["fire"], botlek).figures["fires_per_year"])


def test_the_matrix_takes_the_chance_of_a_fire_and_not_their_rate(botlek):
    study = botlek.replace(hazard=EventSet(rate=[2.0], level=[9.0]))
    rate = run(study.analyses["fire"], study).figures["fires_per_year"]
    assert rate > 1
    assert cells(study.analyses["matrix"], study)[1]["probability"][3] == pytest.approx(1 - np.exp(-rate))


def test_the_matrix_does_not_take_a_fire_out_of_its_scenario(botlek):
    (problem,) = botlek.changed({"analyses.fire.scenario": "sea-2100"}).problems()[:1]
    assert problem.remedy == 'give this analysis scenario = "sea-2100" too'


def test_the_worst_criterion_decides_and_a_bound_belongs_to_its_class(botlek):
    events = {
        "hurts": Event(probability=1e-6, consequences={"damage": 2e9, "injuries": 25}),
        "costs": Event(probability=0.99e-6, consequences={"damage": 100e9, "injuries": 25}, severity="D"),
        "rare": Event(probability=1e-12, consequences={"damage": 0}, severity="D"),
        "common": Event(probability=0.5, consequences={"damage": 5}),
    }
    found, table = cells(botlek.analyses["matrix"].replace(events=events), botlek)
    assert found == ["B4", "A3", "D1", "E6"]
    assert table["decided_by"] == ["injuries", "damage", "judgement", "damage"]
    assert table["verdict"] == ["refuse", "refuse", "accept", "review"]


def test_the_matrix_is_drawn_from_rare_to_common_whatever_the_order_of_its_columns(botlek):
    matrix = botlek.analyses["matrix"]
    matrix = matrix.replace(events={"leak": Event(probability=2e-8, severity="B")})
    columns = matrix.likelihood.replace(
        name=matrix.likelihood.name[::-1], probability=matrix.likelihood.probability[::-1]
    )
    mirrored = matrix.replace(likelihood=columns, verdicts={row: each[::-1] for row, each in matrix.verdicts.items()})
    result = run(mirrored, botlek)
    (chart,) = result.charts
    assert (chart,) == run(matrix, botlek).charts
    assert chart.grades == ("accept", "review", "refuse")
    assert (chart.text[1][1], chart.grade[1][1]) == ("leak", "review")
    assert "leak" in [text.get_text() for text in result.plot().axes[0].texts]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"severity.criteria.damage": [4, 3]}, "has 2 values for 5 classes"),
        ({"verdicts.A": ["refuse"]}, "give 6 verdicts"),
        ({"severity.criteria.damage": [0, 1, 2, 3, 4]}, "put the worst first"),
        ({"events.new": {"probability": 0.1, "consequences": {"injury": 1}}}, "is no criterion"),
        ({"events.new": {"fire": "risk", "severity": "A"}}, "is no analysis of fire"),
    ],
)
def test_a_wrong_matrix_is_refused(refusal, changes, message):
    assert message in refusal({f"analyses.matrix.{path}": value for path, value in changes.items()})
