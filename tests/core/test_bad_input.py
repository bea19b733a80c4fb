"""Bad input is refused with its file, place, value and remedy, all at once and never with a crash."""

import contextlib

import pytest
import tomli
import tomli_w

import ringdike as rd
from support import POLDER, command, problems, write

FAULTS = [
    ("scale = 0.25", "scael = 0.25", 'hazard.scael = 0.25: is an unknown key; did you mean "scale"?'),
    ("rise = 0.004", 'rise = "4 kg"', 'hazard.rise = "4 kg": has the wrong dimension'),
    ("horizon = 60", "horizon = 6.5", "economics.horizon = 6.5: has the wrong type; give a whole number"),
    ("rate = 0.04", "rate = 4", "economics.discount_rate = 4: is out of range"),
    ("length = 2000", "length = nan", "elements.sea.length = nan: is not a finite number"),
    (
        '"lognormal"',
        '"lognormel"',
        'piping.kind = "lognormel": is an unknown kind of fragility; did you mean "lognormal"?',
    ),
    ("0.02, 0.3]", "0.4, 0.3]", "slide.probability[2] = 0.3: falls from 0.4 to 0.3"),
    ("0.5, 1]", "1.5, 1]", "homes.fraction[1] = 1.5: is out of range; give a value that is at least 0 and at most 1"),
    ('of = "homes"', 'of = "trade"', "damage.trade: is part of a cycle: trade → trade"),
    ('"town"\nmech', '"twon"\nmech', 'river.protects = "twon": "twon" is no area; did you mean "town"?'),
    ("fixed_cost = 1e6", 'fixed_cost = "1e6 USD"', "is not in the study's currency (EUR)"),
    ("[analyses.risk]", "[scenarios.wet]\nhazard.locaton = 3\n[analyses.risk]", "scenarios.wet: hazard.locaton = 3"),
]
ALONE = [
    ('of = "homes"', 'of = "home"', 'did you mean "homes"?'),
    ("crest = 4.4", "", '"crest" needs the field crest; add crest to elements.sea'),
    ("crest = 4.4", "crest = true", "elements.sea.crest = true: has the wrong type; give a number"),
    ("crest = 4.4", 'crest = "4,4"', "is not a number"),
    ("crest = 4.4", 'crest = "4 furlongz"', 'has the unknown unit "furlongz"'),
    ("crest = 4.4", 'crest = "4 m**9**9**9"', "has the unknown unit"),
    ("crest = 4.4", 'crest = 4.4\nsite = "bay"', "is no site of the hazard"),
    ("ground = 1.0", "", "needs the field ground"),
    ("location = 2.5", "", "hazard.location: is missing"),
    ('kind = "gumbel"', "", "hazard.kind: is missing"),
    ('protects = "town"\nmech', "mech", "would flood nothing"),
    ("level = [3, 4, 5]", "level = [3, 4]", "has 3 values, but level has 2"),
    ("level = [3, 4, 5], probability = [0, 0.02, 0.3]", 'file = "gone.csv"', "gone.csv"),
    ("format = 1", "format = 2", "upgrade ringdike"),
    ("value = 2e8", "value = 200.000", "200.000 may mean 200 or 200000"),
    ("fixed_cost = 1e6", 'fixed_cost = "1.500 kEUR"', "1.500 may mean 1.5 or 1500"),
    ("value = 2e8", "value = 200.000.000", "no thousands separator"),
    ("rate = 0.04", 'rate = "2,5%"', "write it with a decimal point"),
    ("rate = 0.04", 'rate = "1/25"', "write a fraction as one number"),
    ("horizon = 60", 'extends = "netherlands"', "move it to the top of the file"),
    ('kind = "gumbel"', "kind = gumbel", "put text in quotes"),
    ('kind = "gumbel"', 'kind = "river.stage"', "load that with --plugin"),
    ("[elements.river]", "[elements.sea]", "give each table and each key once"),
    ("[elements.river]", "[elements.old river]", "put a name with spaces in quotes"),
    ("level = [3, 4, 5], probability = [0, 0.02, 0.3]", r'file = "data\new.csv"', "write a path with /"),
    ("[units]", "[units", "is not valid TOML"),
]


@pytest.mark.parametrize(("good", "bad", "message"), FAULTS + ALONE)
def test_one_fault_gives_its_error(tmp_path, good, bad, message):
    assert POLDER.count(good) == 1
    path = write(tmp_path, POLDER.replace(good, bad))
    first, *others = problems(path)
    assert first.startswith(str(path))
    assert message in first
    assert len(others) == (bad == "" and good == "crest = 4.4")  # The measure misses the crest too.


@pytest.mark.parametrize("verb", ["check", "run"])
def test_the_command_lists_every_error_and_exits_with_2(tmp_path, verb):
    text = POLDER
    for good, bad, _ in FAULTS:
        text = text.replace(good, bad)
    done = command(verb, write(tmp_path, text), "--set", "areas.twon.ground=2")
    assert (done.returncode, done.stdout) == (2, "")
    assert all(line.startswith("error: ") for line in done.stderr.splitlines())
    assert [message for _, _, message in FAULTS if message not in done.stderr] == []
    assert 'with --set, areas.twon: refers to nothing; did you mean "town"?' in done.stderr


def test_a_study_without_a_hazard_says_what_needs_one(tmp_path):
    path = write(tmp_path, '[elements.a]\ncrest = 1\nmechanisms.top.kind = "crest"')
    assert problems(path) == [
        f'{path}, elements.a.mechanisms.top: "crest" needs the load "level"; add a [hazard] that gives it'
    ]


def _places(table, path=()):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from _places(value, (*path, key))


@pytest.mark.parametrize("junk", [-1, 1e300, "x", [], [[1]], {"kind": 3}, [{"a": 1}], None])
def test_junk_in_any_place_is_refused_or_runs(tmp_path, junk):
    base = (
        POLDER
        + '[scenarios.s]\n"hazard.rise" = 0\n[uncertainty]\n"hazard.scale" = {kind="uniform", lower=0.2, upper=0.3}'
    )
    refused = 0
    for path in _places(tomli.loads(base)):
        spec = holder = tomli.loads(base)
        for key in path[:-1]:
            holder = holder[key]
        if junk is None:
            del holder[path[-1]]
        else:
            holder[path[-1]] = junk
        refused += 1
        with contextlib.suppress(rd.InputError):
            rd.load(write(tmp_path, tomli_w.dumps(spec)))
            refused -= 1
    assert refused > 30


def test_objects_built_in_python_are_checked_too():
    with pytest.raises(rd.InputError, match="horizon = 0: is out of range"):
        rd.Economics(horizon=0)
    with pytest.raises(rd.InputError, match="give a Fragility"):
        rd.Element(mechanisms={"top": "crest"})


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("areas.town.damage.trade.metric", "Money", 'would not count as "money"'),
        ("areas.town.damage.trade.metric", "damage", "means something else in the results"),
        ("areas.town.damage.homes.value", 1e200, "is too large"),
        ("elements.river.mechanisms.slide.level", [3, 4, 1e200], "level[2] = 1e+200: is too large"),
        ("hazard.rise", 4, 'millimetres are written "4 mm/year"'),
        ("elements.sea.subsidence", 3, "is out of range"),
        ("economics.freeze_after", 10**30, "is out of range"),
        ("elements", {}, "an empty table, which changes nothing"),
        ("format", "1", "write it without quotes"),
    ],
)
def test_a_slip_that_would_give_a_wrong_answer_is_refused(tmp_path, path, value, words):
    (message,) = problems(write(tmp_path, POLDER), {path: value})
    assert words in message


def test_a_name_with_a_dot_needs_quotes(tmp_path):
    found = problems(write(tmp_path, POLDER.replace("[elements.river]", "[elements.km1.2]")))
    assert found[0].endswith('put a name with a dot in quotes: elements."km1.2"')
