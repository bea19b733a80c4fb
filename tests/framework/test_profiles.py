import base64
import pickle

import attrs
import pytest

import ringdike as rd
from support import SPECS, problems

RAISE = '\n[measures.up]\nkind = "raise-crest"\nelements = "north"\nby = 1\n'
PNG = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)


def test_later_layers_win_and_the_study_wins_over_all(files, polder):
    files({
        "a.toml": "economics = { discount_rate = 0.01, horizon = 10, growth = 0.01, start_year = 2000 }",
        "b.toml": "economics = { discount_rate = 0.02, horizon = 20, growth = 0.02 }",
        "s.toml": 'extends = ["a.toml", "b.toml"]\neconomics = { discount_rate = 0.03, horizon = 30 }' + polder,
    })  # fmt: skip
    economics = rd.load("s.toml", {"economics.horizon": 40}).economics
    assert (economics.start_year, economics.growth, economics.discount_rate, economics.horizon) == (
        2000,
        0.02,
        0.03,
        40,
    )


def test_a_profile_gives_the_same_results_as_writing_it_out(files, polder):
    rules = '[economics]\ndiscount_rate = 0.0225\ncost_discount_rate = 0.016\ntiming = "start"\n'
    files({"a.toml": 'extends = "netherlands-advised"' + polder, "b.toml": rules + polder})
    assert rd.run(rd.load("a.toml"))["risk"] == rd.run(rd.load("b.toml"))["risk"]


def test_a_shared_base_does_not_undo_the_layer_before(files, polder):
    files({
        "base.toml": "economics.horizon = 10",
        "a.toml": 'extends = "base.toml"\neconomics.horizon = 20',
        "b.toml": 'extends = "base.toml"\neconomics.growth = 0.01',
        "s.toml": 'extends = ["a.toml", "b.toml"]' + polder,
    })  # fmt: skip
    assert rd.load("s.toml").economics.horizon == 20


def test_tables_of_one_kind_merge_and_another_kind_replaces(files, polder):
    files({"s.toml": 'extends = "p.toml"' + polder})
    for profile, rise in [
        ("rise = 0.01", 0.01),
        ('kind = "gumbel"\nrise = 0.01', 0.01),
        ('kind = "gev"\nshape = 1', 0),
    ]:
        files({"p.toml": "[hazard]\n" + profile})
        assert rd.load("s.toml").hazard.rise == rise


def test_a_study_can_extend_a_study(files, polder):
    files({"a.toml": 'name = "A"' + polder, "b.toml": 'extends = "a.toml"\nelements.north.crest = 6'})
    study = rd.load("b.toml")
    assert (study.name, study.elements["north"].crest, study.elements["north"].length) == ("b", 6, 2000)


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ('extends = "s.toml"', 'p.toml, extends = "s.toml": closes a cycle: s.toml → p.toml → s.toml'),
        ('extends = ["netherland"]', 'p.toml, extends[0] = "netherland": is no known profile; did you mean "netherl'),
        ('extends = "gone.toml"', 'p.toml, extends = "gone.toml": names gone.toml, which is no file'),
        ("extends = 3", "p.toml, extends = 3: has the wrong type"),
        ("format = 2", "p.toml, format = 2: is newer"),
        ("economics.discount_rate = 3", "p.toml, economics.discount_rate = 3: is out of range"),
        ("economics.discount = 0.03", "p.toml, economics.discount = 0.03: is an unknown key"),
        ("economics = 3", "p.toml, economics = 3: has the wrong type"),
        ('units.length = "rod"', 'p.toml, units.length = "rod": is not one of the choices'),
        ("[economics", "p.toml: is not valid TOML"),
        ("defaults.mesure.change.cost = 1", 'p.toml, defaults.mesure: is no interface; did you mean "measure"?'),
        ("defaults.measure.chang.cost = 1", "p.toml, defaults.measure.chang: is an unknown kind of measure; did you"),
        ("defaults.measure.change.costs = 1", "p.toml, defaults.measure.change.costs = 1: is an unknown key"),
        ("defaults.measure = 1", "p.toml, defaults.measure = 1: has the wrong type"),
        ('defaults.fragility.normal.std = "2 kg"', 'p.toml, defaults.fragility.normal.std = "2 kg": has the wrong dim'),
        ("defaults.damage.assets.curves.a.fraction = [2]", "p.toml, defaults.damage.assets.curves.a.fraction[0] = 2: "),
        ("defaults.damage.assets.curves.a.dept = [2]", "p.toml, defaults.damage.assets.curves.a.dept = [2]: is an unk"),
        (
            "defaults.fragility.tanks.tank.x = 1",
            "p.toml, defaults.fragility.tanks: is an unknown kind of fragility; wr",
        ),
        (
            "defaults.hazard.gumbel.projection = { year = [2000, 2000], rise = [0, 1] }",
            "p.toml [defaults.hazard.gumbel], hazard.projection.year = [2000, 2000]: holds a year twice",
        ),
        ('rules.lock = "economics.rate"', 'p.toml, rules.lock[0] = "economics.rate": refers to nothing'),
        ('rules.lock = ["economy"]', 'p.toml, rules.lock[0] = "economy": refers to nothing'),
        ('rules.lock = ["hazard.rise"]', 'p.toml, rules.lock[0] = "hazard.rise": has no value to be locked at'),
        ('rules.lock = ["defaults.hazard.gumbel.rice"]', 'p.toml, rules.lock[0] = "defaults.hazard.gumbel.rice": ref'),
        (
            'rules.lock = ["standard.x"]\nstandard.failure_probability = 0.1',
            "p.toml, standard.x: is locked by p.toml, ",
        ),
        ('rules.kinds.hazards = ["gev"]', 'p.toml, rules.kinds.hazards = ["gev"]: is no interface'),
    ],
)
def test_a_fault_in_a_profile_names_the_profile(files, polder, profile, expected):
    files({"p.toml": profile, "s.toml": 'extends = "p.toml"' + polder})
    (problem,) = problems("s.toml")
    assert problem.startswith(expected)


def test_too_deep_a_chain_is_refused(files, polder):
    files({f"{n}.toml": f'extends = "{n + 1}.toml"' for n in range(25)} | {"25.toml": ""})
    assert "is more than 20 profiles deep" in problems("0.toml")[0]
    assert rd.load("10.toml").name == "10"


def test_each_file_counts_in_its_own_unit_of_length(files, polder):
    profile = """
        units.currency = "USD"
        defaults.fragility.crest.freeboard = 0.3048
        defaults.measure.raise-crest.cost_per_length = 100
        scenarios.high = { "hazard.location" = 3.048 }
        uncertainty."hazard.scale" = { kind = "uniform", lower = 0.3048, upper = 0.6096 }
    """
    own = 'extends = "p.toml"\nunits.length = "ft"\nscenarios.high = { "hazard.scale" = 2 }'
    files({"p.toml": profile, "s.toml": own + polder + RAISE})
    study = pickle.loads(pickle.dumps(rd.load("s.toml")))
    assert study.elements["north"].mechanisms["overflow"].freeboard == 0.3048
    assert study.elements["north"].crest == pytest.approx(5 * 0.3048)
    assert study.measures["up"].investment(study.system) == pytest.approx(100 * 2000 * 0.3048)
    high = study.scenario("high").hazard
    assert (high.location, high.scale) == pytest.approx((3.048, 0.6096))
    assert study.uncertainty["hazard.scale"].lower == 0.3048


def test_a_number_that_could_be_a_distribution_keeps_its_units_too(files, polder):
    plugin = """
import ringdike as rd
@rd.part
class Either(rd.Properties):
    kind = "test.either"
    level: float | rd.Distribution = rd.field("A level.", unit="length")
@rd.hookimpl
def ringdike_parts(): return [Either]
"""
    files({
        "either.py": plugin,
        "p.toml": 'defaults.properties."test.either".level = 2',
        "s.toml": 'extends = "p.toml"\nunits.length = "ft"' + polder + 'properties."test.either" = {}',
    })  # fmt: skip
    assert rd.load("s.toml", plugins=["either.py"]).areas["polder"].properties["test.either"].level == 2


def test_a_study_under_a_profile_in_feet_must_state_its_own_unit(files, polder):
    files({"p.toml": 'units.length = "ft"\nhazard.offset = 10', "s.toml": 'extends = "p.toml"' + polder})
    assert problems("s.toml")[0].startswith('s.toml, units.length: is missing, while p.toml counts in "ft"')
    files({"s.toml": 'extends = "p.toml"\nunits.length = "m"' + polder})
    assert rd.load("s.toml").hazard.offset == pytest.approx(3.048)


COSTS = 'units = { currency = "EUR", price_year = 2020 }\ndefaults.measure.raise-crest.fixed_cost = 5e6'


@pytest.mark.parametrize(
    ("units", "ours"),
    [
        ('currency = "USD", price_year = 2020', "USD of 2020"),
        ('currency = "EUR", price_year = 2025', "EUR of 2025"),
        ('currency = "EUR"', "EUR with no price_year"),
        ('per = "m²"', "EUR/m² of 2020"),
    ],
)
def test_a_profiles_money_is_never_read_as_other_money(files, polder, units, ours):
    study = f'extends = "p.toml"\nunits = {{ {units} }}' + polder
    files(
        {"p.toml": COSTS, "s.toml": study + RAISE, "unused.toml": study, "own.toml": study + RAISE + "fixed_cost = 7"}
    )
    (problem,) = problems("s.toml")
    assert f"measures.up.fixed_cost = 5000000.0: is in EUR of 2020, but the study is in {ours};" in problem
    assert rd.load("unused.toml").measures == {}
    assert rd.load("own.toml").measures["up"].fixed_cost == 7


def test_a_study_without_a_currency_takes_the_profiles(files, polder):
    files({"p.toml": COSTS, "s.toml": 'extends = "p.toml"' + polder + RAISE})
    study = rd.load("s.toml")
    assert (study.units.currency, study.units.price_year, study.measures["up"].fixed_cost) == ("EUR", 2020, 5e6)


def test_a_change_does_not_bring_back_a_default_that_the_part_overruled(files, polder):
    files({"p.toml": COSTS, "s.toml": 'extends = "p.toml"' + polder + RAISE + "fixed_cost = 0"})
    study = rd.load("s.toml")
    assert study.changed({"measures.up.by": 2}).measures["up"].fixed_cost == 0
    new = {"measures.more": {"kind": "raise-crest", "elements": "north", "by": 2}}
    assert study.changed(new).measures["more"].fixed_cost == 5e6


def test_the_implied_aggregator_and_analysis_take_defaults(files, polder):
    files({
        "p.toml": 'defaults.analysis.risk.confidence = 0.9\ndefaults.aggregator.series.dependence = "full"',
        "s.toml": 'extends = "p.toml"' + polder,
    })  # fmt: skip
    study = rd.load("s.toml")
    assert (study.analyses["risk"].confidence, study.system.aggregator.dependence) == (0.9, "full")


def test_files_are_found_beside_the_spec_that_names_them(files, polder):
    profile = 'report = { title = "Board", logo = "logo.png" }\ndefaults.damage.assets.curves.house.file = "t.csv"'
    files({
        "board/p.toml": profile,
        "board/t.csv": "depth,fraction\n0,0\n2,1\n",
        "board/logo.png": PNG,
        "work/t.csv": "ground,value\n10,100\n",
        "work/s.toml": 'extends = "../board/p.toml"\nunits.length = "ft"'
        + polder
        + 'damage.houses = { kind = "assets", file = "t.csv" }',
    })  # fmt: skip
    study = rd.load("work/s.toml")
    houses = study.areas["polder"].damage["houses"]
    assert (houses.ground[0], houses.curves["house"].depth[1]) == pytest.approx((3.048, 2))
    results = attrs.evolve(rd.run(study), analyses={})  # Charts are slow to draw.
    expected = {"s.toml", "t.csv", "../board/p.toml", "../board/t.csv", "../board/logo.png"}
    assert set(results.provenance["inputs"]) == expected
    page = results.to_html()
    assert f'<img class="logo" src="data:image/png;base64,{base64.b64encode(PNG).decode()}"' in page
    assert "<h1>Board</h1>" in page


def test_money_in_a_profiles_table_file_is_checked_too(files, polder):
    files({
        "p.toml": 'units.currency = "EUR"\ndefaults.damage.level-damage.file = "t.csv"',
        "t.csv": "level,damage\n3,0\n4,10\n",
        "s.toml": 'extends = "p.toml"\nunits.currency = "USD"' + polder + 'damage.x.kind = "level-damage"',
    })  # fmt: skip
    assert "areas.polder.damage.x.damage: is in EUR, but the study is in USD" in problems("s.toml")[0]
    own = {"areas.polder.damage.x.level": [1, 2], "areas.polder.damage.x.damage": [5, 6]}
    assert list(rd.load("s.toml", own).areas["polder"].damage["x"].damage) == [5, 6]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"<svg onload='x()'/>", "is not a PNG or JPEG"),
        (PNG + bytes(10**6), "is larger than"),
        (None, "cannot be read"),
    ],
    ids=["svg", "large", "absent"],
)
def test_a_logo_is_pixels_or_refused(files, polder, content, expected):
    files({"p.toml": 'report.logo = "l.png"', "s.toml": 'extends = "p.toml"' + polder})
    files({"l.png": content} if content else {})
    assert problems("s.toml")[0].startswith(f'p.toml, report.logo = "l.png": {expected}')


def test_a_study_built_in_python_embeds_its_logo(files, polder):
    files({"l.png": PNG, "s.toml": polder})
    results = rd.run(rd.load("s.toml").replace(report=rd.ReportStyle(logo="l.png")))
    assert results.about["logo"].startswith("data:image/png;base64,")


OFFER = """
from pathlib import Path
import ringdike as rd
@rd.hookimpl
def ringdike_profiles(): return {"%s": Path(__file__).with_name("board.toml")}
"""


def test_a_plugin_provides_profiles(files, polder):
    files(
        {"x/offer.py": OFFER % "board", "x/board.toml": "economics.horizon = 7", "s.toml": 'extends = "board"' + polder}
    )
    study = rd.load("s.toml", plugins=["x/offer.py"])
    assert study.economics.horizon == 7
    assert "<offer.py>/board.toml" in rd.run(study).provenance["inputs"]
    assert "is no known profile" in problems("s.toml")[0]


def test_a_plugin_cannot_quietly_replace_a_profile(files, polder):
    files({"rival.py": OFFER % "vietnam", "board.toml": "", "s.toml": 'extends = "vietnam"' + polder})
    with pytest.raises(rd.InputError, match="is offered by ringdike and rival.py"):
        rd.load("s.toml", plugins=["rival.py"])


def test_explain_shows_each_value_with_its_file(files, polder, cli):
    profile = """
        extends = "netherlands"
        rules = { lock = ["economics.discount_rate"], kinds.hazard = ["gumbel"] }
        defaults.fragility.crest.freeboard = 0.3048
    """
    files({"p.toml": profile, "s.toml": 'extends = "p.toml"\nunits.length = "ft"' + polder})
    printed = cli("check", "s.toml", "--explain", "--set", "hazard.scale=0.4")
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert {
        "economics.discount_rate = 0.03 # <ringdike>/netherlands.toml, locked by p.toml",
        "economics.growth = 0 # default",
        "hazard.location = 3 ft # s.toml",
        "hazard.scale = 0.4 ft # s.toml with --set",
        "elements.north.mechanisms.overflow.freeboard = 1 ft # p.toml [defaults.fragility.crest]",
        "p.toml allows as hazard: gumbel",
    } <= set(lines)


@pytest.mark.parametrize(
    ("name", "rates", "standard"),
    [
        ("netherlands", (0.03, None, 100), None),
        ("netherlands-advised", (0.0225, 0.016, 100), None),
        ("united-states", (0.10, None, 25), None),
        ("vietnam", (0.03, None, 100), 1 / 20),
    ],
)
def test_shipped_profiles(name, rates, standard):
    study = rd.load(SPECS / "profiles" / f"{name}.toml")
    assert (study.economics.discount_rate, study.economics.cost_discount_rate, study.economics.horizon) == rates
    assert (study.standard and study.standard.failure_probability) == standard


def test_the_united_states_profile_gives_the_papers_annual_cost():
    economics = rd.load(SPECS / "profiles" / "united-states.toml").economics
    assert economics.equivalent_annual(883e6) == pytest.approx(97_278_408, abs=1)  # Ayyub et al. (2009), equation 4.


def test_an_entry_that_could_not_win_is_refused(files, polder):
    files({"s.toml": 'extends = ["netherlands-advised", "netherlands"]' + polder})
    assert 'extends[1] = "netherlands": lies beneath an earlier entry' in problems("s.toml")[0]
    files({"s.toml": 'extends = ["netherlands", "netherlands-advised"]' + polder})
    assert rd.load("s.toml").economics.discount_rate == 0.0225


@pytest.mark.parametrize("change", ['"units.length" = "ft"', '"units.currency" = "USD"'])
def test_a_scenario_cannot_relabel_the_numbers(files, polder, change):
    files({"s.toml": f"{polder}\n[scenarios.a]\n{change}"})
    assert "scenarios.a: changes the units" in problems("s.toml")[0]
