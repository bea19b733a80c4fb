"""Dotted paths and units."""

import pytest

import ringdike as rd
import ringdike_standard as std
from support import POLDER, polder, problems, write

FOOT = 0.3048


def risk(study):
    return rd.run(study, ["risk"])["risk"]


@pytest.mark.parametrize(
    "values",
    [
        {"elements.sea.crest": "16 ft"},
        {"elements.river.mechanisms.slide.probability[2]": "50%"},
        {"elements": {"sea": {"mechanisms": {"piping": {"median": 5.5}}}}},
        {"elements.sea.mechanisms.piping": {"kind": "normal", "mean": 5, "std": 0.5}},
        {"hazard.kind": "gev", "hazard.shape": 0.1},
        {'areas."new.quay"': {"ground": 3, "damage": {"d": {"kind": "fixed", "value": "2 MEUR"}}}},
        {"hazard.rise": "8 mm/year", "hazard.sites.sea.offset": "20 cm"},
    ],
)
def test_overrides_scenarios_changes_and_measures_are_one_mechanism(tmp_path, values):
    measure = {"kind": "change", "cost": 0, "set": values}
    study = polder(tmp_path, {"scenarios.other": values, "measures.other": measure})
    expected = rd.Engine(polder(tmp_path, values)).outlook().risk
    assert expected != pytest.approx(rd.Engine(study).outlook().risk)
    assert rd.run(study, ["risk"]).scenarios["other"]["risk"].figures["present_value_risk"] == expected
    assert rd.Engine(study.changed(values)).outlook().risk == expected
    assert rd.Engine(study).outlook([study.measures["other"]]).risk == expected


def test_a_path_reaches_into_what_a_measure_sets(tmp_path):
    values = {"elements.sea.crest": 17, "areas.town.ground": 3}
    study = polder(tmp_path, {"units.length": "ft", "measures.m": {"kind": "change", "cost": 0, "set": values}})
    path = 'measures.m.set."elements.sea.crest"'
    assert study.value(path) == (17 * FOOT, "length")
    system = study.changed({path: 6.0}, length="m").measures["m"].apply(study.system)
    assert (system.elements["sea"].crest, system.areas["town"].ground) == (6.0, 3 * FOOT)


def test_a_change_leaves_the_original_and_shares_the_rest(tmp_path):
    study = polder(tmp_path)
    changed = study.changed({"elements.sea.crest": 5})
    assert (study.value("elements.sea.crest"), changed.elements["sea"].crest) == ((4.4, "length"), 5)
    assert changed.elements["river"] is study.elements["river"]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("elements.see.crest", "refers to nothing"),
        ("areas.town.damage.homes.depth[3]", "give an index from [0] to [2]"),
        ("hazard.scale.x", "set the whole value instead"),
        ("hazard..scale", "is not a dotted path"),
        ("economics.horizn", 'did you mean "horizon"?'),
    ],
)
def test_a_path_to_nothing_is_an_error(tmp_path, path, message):
    (problem,) = problems(write(tmp_path, POLDER), {path: 1})
    assert "with --set" in problem
    assert message in problem


def test_a_study_in_feet_gives_the_same_risk_and_its_levels_in_feet(tmp_path):
    metric = polder(tmp_path, {"measures.raise.cost_per_length_and_height": 1000})
    in_feet = {
        "units.length": "ft",
        "hazard": {"location": 2.5 / FOOT, "scale": "25 cm", "rise": 0.004 / FOOT},
        "elements.sea": {"crest": "4.4 m", "length": "2 km", "mechanisms": {"piping": {"median": 5 / FOOT}}},
        "elements.river.mechanisms.slide.level": [3 / FOOT, "4m", 5 / FOOT],
        "areas.town": {"ground": 1 / FOOT, "damage": {"homes": {"depth": [0, 2 / FOOT, 5 / FOOT]}}},
        "measures.raise": {"by": 0.5 / FOOT, "cost_per_length_and_height": 1000 * FOOT**2},
        "uncertainty": {"hazard.location": {"kind": "normal", "mean": 10, "std": "10 cm"}},
        "scenarios.high": {"hazard.offset": 1},
    }
    study = polder(tmp_path, in_feet)
    ours, theirs = rd.run(study), rd.run(metric)
    assert ours["risk"].figures == pytest.approx(theirs["risk"].figures, rel=1e-9)
    assert ours["appraisal"].tables["measures"]["npv"] == pytest.approx(theirs["appraisal"].tables["measures"]["npv"])
    feet, metres = (each["risk"].tables["return_periods"]["level"] for each in (ours, theirs))
    assert feet == pytest.approx([level / FOOT for level in metres])
    assert ours["risk"].unit("level", "return_periods") == ours["risk"].charts[0].y.unit == "ft"
    assert study.uncertainty["hazard.location"].moments() == pytest.approx((10 * FOOT, 0.1))
    assert study.scenario("high").hazard.offset == FOOT


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("17.6 ft", "length", 5.36448),
        ("3", "length^3", 3 * FOOT**3),
        ("2 acre", "length^2", 8093.7128448),
        ("1 m3/s", "length^3/s", 1),
        ("0.9 m per century", "length/year", 0.009),
        ("3 ft^0.5/s", "length^0.5/s", 3 * FOOT**0.5),
        ("12 USD/ft²", "money/length^2", 12 / FOOT**2),
        ("5 M$", "money", 5e6),
        ("2.5%", "", 0.025),
        ("36 hour", "day", 1.5),
        ("0.2 MPa", "kPa", 200),
    ],
)
def test_quantities(text, unit, value):
    assert rd.Units(length="ft", currency="USD").parse(text, unit) == pytest.approx(value, rel=1e-5)


def test_the_same_study_from_objects(tmp_path):
    sea = {"overflow": std.Crest(), "piping": std.Lognormal(median=5, log_std=0.12)}
    slide = std.FragilityTable(level=[5, 3, 4], probability=[0.3, 0, 0.02])
    homes = std.DepthDamage(value=2e8, depth=[0, 2, 5], fraction=[0, 0.5, 1])
    study = rd.Study(
        economics=rd.Economics(start_year=2030, horizon=60, discount_rate=0.04),
        hazard=std.Gumbel(location=2.5, scale=0.25, rise=0.004),
        elements={
            "sea": rd.Element(protects="town", crest=4.4, mechanisms=sea),
            "river": rd.Element(protects="town", mechanisms={"slide": slide}),
        },
        areas={"town": rd.Area(ground=1, damage={"homes": homes, "trade": std.Factor(of="homes", factor=0.25)})},
    )
    assert risk(study).figures == risk(polder(tmp_path)).figures


def test_a_site_that_loads_nothing_gives_a_warning(tmp_path):
    assert "hazard's site see" in rd.run(polder(tmp_path, {"hazard.sites.see.offset": 1})).warnings[0]


@pytest.mark.parametrize("written", ["600 million EUR", "0.6 billion €", "600 MEUR", "600000 kEUR"])
def test_money_may_be_written_in_words(tmp_path, written):
    study = polder(tmp_path, {"areas.town.damage.homes.value": written})
    assert study.areas["town"].damage["homes"].value == pytest.approx(6e8)


def test_an_unknown_unit_of_money_is_quoted_as_written(tmp_path):
    (message,) = problems(write(tmp_path, POLDER), {"areas.town.damage.homes.value": "6 zillion EUR"})
    assert 'unknown unit "zillion EUR"' in message


def test_a_rise_that_is_likely_meant_in_all_gives_a_warning(tmp_path):
    assert "For a rise in all" in rd.run(polder(tmp_path, {"hazard.rise": 0.4}), "risk").warnings[0]
    assert not rd.run(polder(tmp_path, {"hazard.rise": 0.02}), "risk").warnings


def test_a_study_in_feet_does_not_guess_the_unit_of_a_bare_length(tmp_path):
    study, crest = polder(tmp_path, {"units.length": "ft"}), "elements.sea.crest"
    for ambiguous in ({crest: 17}, {"elements.sea": {"crest": 17}}):
        with pytest.raises(rd.InputError, match='may be in ft or in metres; say which, with length="ft"'):
            study.changed(ambiguous)
    settled = study.changed({crest: "17 ft"}), *(study.changed({crest: 17}, length=unit) for unit in ("ft", "m"))
    assert [each.value(crest)[0] for each in settled] == pytest.approx([17 * FOOT, 17 * FOOT, 17])
    assert study.changed({"economics.growth": 0.01}).economics.growth == 0.01
