"""Locks and allowed kinds hold by every route that can change a study."""

import pytest

import ringdike as rd
from support import problems

PROFILE = """
units.currency = "EUR"
economics.discount_rate = 0.04
aggregator = { kind = "series", dependence = "full" }
defaults.fragility.crest.freeboard = 0.5
defaults.measure.raise-crest.fixed_cost = 100

[rules]
lock = [
    "economics.discount_rate", "economics.growth", "aggregator",
    "defaults.fragility.crest", "defaults.measure.raise-crest.fixed_cost", "defaults.hazard.gumbel.rise",
]
kinds.fragility = ["crest", "log*"]
"""
FREEBOARD = "elements.north.mechanisms.overflow.freeboard"
NORMAL = '{ kind = "normal", mean = 5, std = 1 }'
BREACHES = [
    ("economics.discount_rate", "0.02", "economics.discount_rate", "is locked at 0.04 by p.toml"),
    ("economics", "{ growth = 0.01 }", "economics.growth", "is locked at its default by p.toml"),
    ("aggregator.dependence", '"independent"', "aggregator.dependence", 'is locked at "full" by p.toml'),
    (FREEBOARD, "0", FREEBOARD, "is locked at 0.5 by p.toml"),
    ("elements.north.mechanisms.overflow", '{ kind = "crest", freeboard = 1 }', FREEBOARD, "is locked at 0.5"),
    ("hazard.rise", "0.01", "hazard.rise", "is locked at its default"),
    ("elements.north.mechanisms.x", NORMAL, "mechanisms.x.kind", 'p.toml does not allow the fragility "normal"'),
]


@pytest.fixture
def study(files, polder):
    def write(before="", after=""):
        files({"p.toml": PROFILE, "s.toml": f'extends = "p.toml"\n{before}\n{polder}\n{after}'})
        return "s.toml"

    return write


@pytest.mark.parametrize(("path", "value", "place", "message"), BREACHES)
@pytest.mark.parametrize("route", ["later layer", "--set", "scenario", "changed"])
def test_every_route_is_refused(study, files, route, path, value, place, message):
    import tomli

    change = {path: tomli.loads(f"x = {value}")["x"]}
    files({"later.toml": f"{path} = {value}", "top.toml": f'extends = ["{study()}", "later.toml"]'})
    with pytest.raises(rd.InputError) as refusal:
        if route == "later layer":
            rd.load("top.toml")
        elif route == "--set":
            rd.load(study(), change)
        elif route == "scenario":
            rd.load(study(after=f'[scenarios.a]\n"{path}" = {value}'))
        else:
            rd.load(study()).changed(change)
    (problem,) = map(str, refusal.value.problems)
    assert place in problem
    assert message in problem
    starts = {"later layer": "later.toml,", "--set": "s.toml with --set,", "scenario": "s.toml, scenarios.a:"}
    assert problem.startswith(starts.get(route, ""))


@pytest.mark.parametrize(("path", "value", "place", "message"), BREACHES[2:])
def test_a_measure_cannot_break_the_rules(study, path, value, place, message):
    (problem,) = problems(study(after=f'[measures.m]\nkind = "change"\ncost = 1\nset = {{ "{path}" = {value} }}'))
    assert problem.startswith("s.toml, measures.m: ")
    assert place in problem
    assert message in problem


def test_the_study_itself_cannot(study):
    assert problems(study("economics.discount_rate = 0.05")) == [
        "s.toml, economics.discount_rate = 0.05: is locked at 0.04 by p.toml; "
        "leave it as that file has it, or ask its keeper to lift the lock"
    ]


def test_nor_its_own_defaults(study):
    assert "is locked at 0.5" in problems(study("defaults.fragility.crest.freeboard = 0.1"))[0]
    assert "is locked at 0.5" in problems(study(), {"defaults.fragility.crest.freeboard": 0.1})[0]


def test_nor_replacing_the_table_round_a_lock(study):
    assert 'aggregator.dependence: is locked at "full"' in problems(study(), {"aggregator": {"kind": "series"}})[0]


def test_nor_the_same_number_in_other_money(study):
    measure = '[measures.m]\nkind = "raise-crest"\nelements = "north"\nby = 1\nfixed_cost = 100'
    assert rd.load(study(after=measure)).measures["m"].fixed_cost == 100
    assert "measures.m.fixed_cost = 100: is locked" in problems(study('units.currency = "USD"', measure))[0]


@pytest.mark.parametrize("path", ["economics.discount_rate", FREEBOARD])
def test_a_locked_value_cannot_be_uncertain(study, path):
    (problem,) = problems(study(after=f'[uncertainty]\n"{path}" = {{ kind = "uniform", lower = 0, upper = 0.1 }}'))
    assert "is locked by p.toml; a locked value cannot vary" in problem


def test_a_study_changed_in_python_is_refused_when_it_runs(study):
    loaded = rd.load(study())
    with pytest.raises(rd.InputError, match="economics.discount_rate: is locked at 0.04"):
        rd.run(loaded.replace(economics=rd.Economics()))


def test_overrides_cannot_shed_the_rules(study, files, polder):
    assert "would shed the rules" in problems(study(), {"extends": []})[0]
    assert "rules: is an unknown key" in problems(study(), {"rules.lock": []})[0]
    files({"free.toml": 'extends = "netherlands"' + polder})
    assert rd.load("free.toml", {"extends": "netherlands-advised"}).economics.discount_rate == 0.0225


def test_a_later_layer_can_narrow_the_kinds_but_not_widen_them(study):
    assert "s.toml does not allow" in problems(study('rules.kinds.fragility = ["lognormal"]'))[0]
    wider = study('rules.kinds.fragility = ["*"]')
    assert (
        "p.toml does not allow"
        in problems(wider, {"elements.north.mechanisms.x": {"kind": "normal", "mean": 5, "std": 1}})[0]
    )


def test_the_implied_aggregator_must_be_allowed_too(files, polder):
    files({"p.toml": 'rules.kinds.aggregator = ["fault-tree"]', "s.toml": 'extends = "p.toml"' + polder})
    assert 'does not allow the aggregator "series"' in problems("s.toml")[0]


def test_what_keeps_to_the_rules_passes(study):
    piping = {"elements.north.mechanisms.piping": {"kind": "lognormal", "median": 6, "log_std": 0.1}}
    loaded = rd.load(study('economics = { discount_rate = "4%", horizon = 20 }\nunits.length = "ft"'), piping)
    assert loaded.changed({"elements.north.crest": 7, FREEBOARD: "50 cm"}, length="m").elements["north"].crest == 7
    assert loaded.locks[FREEBOARD] == "p.toml"
    assert rd.run(loaded)["risk"].figures["present_value_risk"] > 0


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        (f'kind = "change", cost = 1, set = {{ "{FREEBOARD}" = 0 }}', "is locked at 0.5"),
        ('kind = "raise-crest", elements = "north", by = 1, fixed_cost = 5', "is locked at 100"),
    ],
)
def test_nor_can_a_planners_option(study, measure, expected):
    found = problems(study(after=f'[options.dike]\nkind = "one-of"\nchoices.a.measure = {{ {measure} }}'))
    assert any(problem.startswith("s.toml, options.dike") and expected in problem for problem in found)


def test_a_planners_own_standard_can_be_locked_out(files, polder):
    planned = """
        [measures.up]
        kind = "raise-crest"
        elements = "north"
        by = 1
        [analyses.best]
        kind = "plan.exact"
    """
    files(
        {
            "p.toml": """rules.lock = ['defaults.analysis."plan.exact".standard']""",
            "s.toml": 'extends = "p.toml"' + polder + planned,
        }
    )
    assert rd.load("s.toml").analyses["best"].standard is None
    assert "is locked at its default" in problems("s.toml", {"analyses.best.standard.failure_probability": 0.1})[0]


@pytest.mark.parametrize(
    ("earlier", "expected"),
    [
        ('extends = "netherlands-advised"', "economics.discount_rate = 0.0225: is locked at 0.03 by board.toml"),
        ("economics.growth = 0.02", "economics.growth = 0.02: is locked at its default by board.toml"),
        ("defaults.hazard.gumbel.rise = 0.01", "hazard.rise = 0.01: is locked at its default by board.toml"),
    ],
)
def test_an_earlier_layer_does_not_decide_what_a_lock_holds(files, polder, earlier, expected):
    locks = '["economics.discount_rate", "economics.growth", "defaults.hazard.gumbel.rise"]'
    files({
        "board.toml": f'extends = "netherlands"\nrules.lock = {locks}',
        "mine.toml": earlier,
        "s.toml": 'extends = ["mine.toml", "board.toml"]' + polder,
    })  # fmt: skip
    (problem,) = problems("s.toml")
    assert expected in problem


@pytest.mark.parametrize("lock", ["standard", "standard.failure_probability"])
def test_a_locked_standard_binds_a_planner_too(files, polder, lock):
    planned = """
        [measures]
        up = { kind = "raise-crest", elements = "north", by = 1 }
        [analyses]
        best = { kind = "plan.eac", standard.failure_probability = 0.001 }
    """
    files({"p.toml": f'standard.failure_probability = 1e-3\nrules.lock = "{lock}"'})
    files({"s.toml": 'extends = "p.toml"' + polder + planned})
    assert rd.load("s.toml").analyses["best"].standard.failure_probability == 0.001
    (problem,) = problems("s.toml", {"analyses.best.standard.failure_probability": 0.1})
    assert "analyses.best.standard.failure_probability = 0.1: is locked at 0.001 by p.toml" in problem


def test_a_misspelt_name_does_not_lock_nothing(files):
    curve = "defaults.damage.assets.curves.home = { depth = [0, 1], fraction = [0, 1] }"
    files({"p.toml": f'{curve}\nrules.lock = "defaults.damage.assets.curves.hom"'})
    assert 'refers to nothing; did you mean "home"?' in problems("p.toml")[0]
