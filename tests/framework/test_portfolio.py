import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ringdike as rd
from ringdike_standard.portfolio.knapsack import frontier
from support import problems

P = "analyses.bank"
PORTFOLIO = """
units = { currency = "USD", price_year = 2025 }
economics = { discount_rate = 0.05, horizon = 40, timing = "end" }
standard.failure_probability = 1e-3

[analyses.bank]
kind = "portfolio"
budget = 10e6
exchange_rates = { EUR = 1.25 }
price_indices.EUR = { year = [2015, 2025], index = [100, 120] }
members.coast = { path = "nl/coast.toml" }
members.delta = { path = "delta.toml" }
members.port = { path = "port.toml", extent = 1e5 }
"""


def member(heading, location, scale, crest, damage, measures):
    lines = [
        heading,
        f'hazard = {{ kind = "gumbel", location = {location}, scale = {scale} }}',
        f'elements.dike = {{ protects = "land", crest = {crest}, mechanisms.overflow.kind = "crest" }}',
        f'areas.land.damage.all = {{ kind = "fixed", value = {damage} }}',
    ]
    for name, (path, value, cost) in measures.items():
        lines.append(f'measures.{name} = {{ kind = "change", cost = {cost}, set = {{ "{path}" = {value} }} }}')
    return "\n".join(lines)


CREST, VALUE = "elements.dike.crest", "areas.land.damage.all.value"
# Location, scale, crest and damage, the measures, and what one unit of its money is in the portfolio's.
STUDIES = {
    "coast": (3, 0.3, 4.6, 2e8, {"low": (CREST, 4.9, 2e6), "high": (CREST, 5.6, 5e6), "proof": (VALUE, 1e8, 1e6)}),
    "delta": (10, 1, 14, 5e7, {"wall": (CREST, 17, 4e6), "move": (VALUE, 1e7, 6e6)}),
    "port": (3, 0.3, 4.2, 300, {"quay": (CREST, 5.0, 25)}),
}
FACTORS = {"coast": 1.2 * 1.25, "delta": 1, "port": 1e5 * 1.25}
HEADINGS = {
    "coast": 'extends = "board.toml"\nunits = { currency = "EUR", price_year = 2015 }',
    "delta": 'extends = "united-states"\nunits = { length = "ft", currency = "USD", price_year = 2025 }',
    "port": 'extends = "vietnam"\nunits = { currency = "EUR", price_year = 2025, per = "m²" }',
}


@pytest.fixture
def bank(files):
    files({("nl/" * (name == "coast")) + f"{name}.toml": member(HEADINGS[name], *STUDIES[name]) for name in STUDIES})
    files({"nl/board.toml": 'extends = "netherlands"\nrules.lock = "economics.discount_rate"', "bank.toml": PORTFOLIO})
    return lambda **changes: rd.run(
        rd.load("bank.toml", {f"{P}.{k.replace('__', '.')}": v for k, v in changes.items()})
    )


def by_hand(name, taken=(), rate=0.05, years=range(1, 41)):
    """The cost and the risk in closed form. Later measures overwrite earlier ones."""
    location, scale, crest, damage, measures = STUDIES[name]
    values = {CREST: crest, VALUE: damage} | {measures[each][0]: measures[each][1] for each in taken}
    yearly = -math.expm1(-math.exp((location - values[CREST]) / scale)) * values[VALUE]
    cost = sum(measures[each][2] for each in taken)
    return cost * FACTORS[name], yearly * sum((1 + rate) ** -t for t in years) * FACTORS[name]


def test_risks_under_both_rules(bank):
    studies = bank()["bank"].tables["studies"]
    national = [by_hand("coast", (), 0.03, range(100)), by_hand("delta", (), 0.1, range(1, 26))]
    national.append(by_hand("port", (), 0.03, range(100)))
    assert studies["present_value_risk_national"] == pytest.approx([risk for _, risk in national])
    assert studies["present_value_risk"] == pytest.approx([by_hand(name)[1] for name in STUDIES])
    assert (studies["meets_standard_national"], studies["meets_standard"]) == ([None, None, True], [False] * 3)


def test_all_measures_are_ranked_by_benefit_over_cost(bank):
    ratios = {
        (name, measure): (by_hand(name)[1] - by_hand(name, [measure])[1]) / by_hand(name, [measure])[0]
        for name in STUDIES
        for measure in STUDIES[name][4]
    }
    table = bank()["bank"].tables["measures"]
    assert list(zip(table["study"], table["measure"], strict=True)) == sorted(ratios, key=ratios.get, reverse=True)
    assert table["bcr"] == pytest.approx(sorted(ratios.values(), reverse=True))


@pytest.mark.parametrize("rivals", [(), ("low", "proof")])
@pytest.mark.parametrize("budget", [0, 1.5e6, 4.5e6, 7e6, 8.5e6, 12e6, 1e9])
def test_the_budget_is_spent_as_brute_force_would(bank, budget, rivals):
    def subsets(names):
        found = (each for size in range(len(names) + 1) for each in itertools.combinations(names, size))
        return [each for each in found if not rivals or not set(rivals) <= set(each)]

    choices = [[by_hand(name, taken) for taken in subsets(STUDIES[name][4])] for name in STUDIES]
    totals = [np.sum(plan, axis=0) for plan in itertools.product(*choices)]
    cost, risk = min((total for total in totals if total[0] <= budget), key=sum)
    result = bank(budget=budget, members__coast__exclusive=[list(rivals)])["bank"]
    assert (result.figures["investment"], result.figures["risk"]) == pytest.approx((cost, risk))
    assert sum(result.tables["plan"]["npv"]) == pytest.approx(result.figures["npv"])


@given(
    st.lists(st.lists(st.tuples(st.integers(0, 30), st.integers(-10, 30)), max_size=4), min_size=1, max_size=5),
    st.integers(0, 80),
)
def test_the_knapsack_equals_brute_force(groups, budget):
    groups = [[(0, 0), *group] for group in groups]
    totals = [np.sum(plan, axis=0) for plan in itertools.product(*groups)]
    found = frontier([tuple(zip(*group, strict=True)) for group in groups])
    row = found.best_within(budget)
    cost, gain = np.sum([group[pick] for group, pick in zip(groups, found.picks[row], strict=True)], axis=0)
    assert (-gain, cost) == min((-total[1], total[0]) for total in totals if total[0] <= budget)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("EUR = 1.25", "GBP = 1.25", 'exchange_rates: has no rate for EUR, the currency of "coast"'),
        ("EUR = 1.25", "EUR = 1.25, USD = 2", "exchange_rates.USD = 2: is the portfolio's own currency"),
        ("EUR = 1.25", "EUR = 0", "exchange_rates.EUR = 0: is out of range"),
        ("[2015, 2025]", "[2014, 2025]", 'price_indices: has no index of EUR for 2015, which "coast" needs'),
        ("price_indices.EUR", "price_indices.USD", "has no index of EUR for 2015 and 2025"),
        ('currency = "USD", ', "", "needs the money to compare in"),
        (", price_year = 2025", "", "needs the money to compare in"),
        (", extent = 1e5", "", "members.port.extent: is missing, while the study's money is per m²"),
        ('"delta.toml"', '"delta.toml", extent = 2', "would multiply money that is a total already"),
        ('"delta.toml"', '"delta.toml", set = { "units.currency" = "" }', "states no currency"),
        ('"delta.toml"', '"undated.toml"', "states no price_year"),
        ('"delta.toml"', '"gone.toml"', "members.delta: gone.toml: cannot be read"),
        ('"delta.toml"', '"bank.toml"', "is included by a study that is itself included"),
        ('"delta.toml"', '"nl/board.toml"', "has nothing at risk"),
        ('"delta.toml"', '"delta.toml", measures = ["wal"]', 'did you mean "wall"?'),
        ('"delta.toml"', '"delta.toml", exclusive = ["wall", "move"]', "has a group of one"),
        ('"delta.toml"', '"delta.toml", exclusive = [["wall", "mov"]]', 'did you mean "move"?'),
        ('"delta.toml"', '"delta.toml", scenario = "wet"', "is no scenario of that study"),
        ('"delta.toml"', '"delta.toml", plans = "exact"', '"exact" is no analysis of that study'),
        (
            '"delta.toml"',
            '"delta.toml", set = { "hazard.scale" = -1 }',
            "delta.toml with set, hazard.scale = -1: is out",
        ),
        (
            'coast.toml"',
            'coast.toml", set = { "economics.discount_rate" = 0.05 }',
            "is locked at 0.03 by nl/board.toml",
        ),
        ('coast.toml"', 'coast.toml", set = { "measures.low.year" = 2070 }', "under the common rule, its measures.low"),
        ("horizon = 40", "horizon = 40, growth = 0.01", "each member keeps its own"),
        *(
            (
                'coast.toml"',
                f'coast.toml", {limit}, plans = "e", set."analyses.e.kind" = "plan.exact"',
                "would choose from all of the study's measures",
            )
            for limit in ('exclusive = [["low", "high"]]', 'measures = "low"')
        ),
        ('"delta.toml"', '"many.toml"', "has measures that combine in more than 4,096 ways"),
    ],
)
def test_what_is_missing_is_an_error_on_loading(bank, files, old, new, expected):
    many = {f"m{n}": (CREST, 15, 1) for n in range(40)}
    files({
        "bank.toml": PORTFOLIO.replace(old, new, 1),
        "undated.toml": member('units.currency = "USD"', *STUDIES["delta"]),
        "many.toml": member(HEADINGS["delta"], *STUDIES["delta"][:4], many),
    })  # fmt: skip
    assert expected in problems("bank.toml")[0]


def test_the_common_rule_says_which_locks_it_sets_aside(bank):
    assert bank().warnings == (
        'Member "coast": for the comparison only, the common rule sets aside '
        "economics.discount_rate (locked by nl/board.toml).",
    )


def test_a_members_warnings_and_errors_carry_its_name(bank, files):
    plugin = """
import ringdike as rd
@rd.part
class Wary(rd.Fragility):
    kind = "test.wary"
    value: float = rd.field("Its answer.")
    def failure_probability(self, *given):
        rd.warn("Out of range.")
        return self.value
@rd.hookimpl
def ringdike_parts(): return [Wary]
"""
    files({"wary.py": plugin})

    def run(value):
        change = {"elements.dike.mechanisms.x": {"kind": "test.wary", "value": value}}
        return rd.run(rd.load("bank.toml", {f"{P}.members.port.set": change}, plugins=["wary.py"]))

    assert 'Member "port": Out of range.' in run(0).warnings
    with pytest.raises(rd.RingdikeError, match='Member "port": .* returned the probability 2'):
        run(2)


def test_scenarios_of_the_portfolio_vary_its_rates(bank, files):
    files({"bank.toml": PORTFOLIO + f'[scenarios.strong]\n"{P}.exchange_rates.EUR" = 2.5'})
    results = bank()
    before, after = (
        each["bank"].tables["studies"]["present_value_risk"] for each in (results, results.scenarios["strong"])
    )
    assert np.divide(after, before) == pytest.approx([2, 1, 2])


def test_a_member_that_a_profile_names_is_found_from_there(bank, files):
    files({"far/top.toml": 'extends = "../bank.toml"'})
    study = rd.load("far/top.toml").changed({f"{P}.members.port.extent": 1e5})
    assert rd.run(study)["bank"].figures == bank()["bank"].figures


def test_the_command_gives_one_report_and_every_file_in_the_provenance(bank, tmp_path, cli):
    printed = cli("run", "bank.toml", "--out", "out", "--json")
    assert set(json.loads(printed)["provenance"]["inputs"]) == {
        "bank.toml", "delta.toml", "port.toml", "nl/coast.toml", "nl/board.toml",
        "<ringdike>/netherlands.toml", "<ringdike>/united-states.toml", "<ringdike>/vietnam.toml",
    }  # fmt: skip
    assert printed == bank().to_json()
    assert "What a budget buys" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("budget", [1.5e6, 4.5e6, 7e6, 8.5e6, 12e6, 1e9])
def test_planners_share_a_budget_as_well_as_listing_every_package_does(bank, budget):
    """The planners get the same measures as options, for the first year only, so the optimum is the same."""
    planned = {}
    for name in ("coast", "delta"):
        options = {}
        for measure, (path, value, cost) in STUDIES[name][4].items():
            choice = {"measure": {"kind": "change", "cost": cost, "set": {path: value}}, "years": [2025]}
            options.setdefault(path.split(".")[0], {"kind": "any-of", "choices": {}})["choices"][measure] = choice
        change = {f"options.{key}": table for key, table in options.items()}
        change["analyses.exact"] = {"kind": "plan.exact", "meet_standard": False}
        planned |= {
            f"members__{name}__set": change,
            f"members__{name}__plans": "exact",
            f"members__{name}__measures": [],
        }
    listed, found = bank(budget=budget)["bank"], bank(budget=budget, **planned)["bank"]
    assert found.figures == pytest.approx(listed.figures)
    taken = [each for each in listed.tables["plan"]["measures"][:2] if each != "nothing"]
    assert sorted(found.tables["steps"]["option"]) == sorted(" + ".join(taken).split(" + "))


def test_a_planner_that_must_meet_the_standard_gets_enough_or_nothing(bank):
    def spent(budget):
        exact = {"analyses.exact": {"kind": "plan.exact"}}
        only = {"members__delta__measures": [], "members__port__measures": [], "members__coast__measures": []}
        plan = bank(budget=budget, members__coast__set=exact, members__coast__plans="exact", **only)["bank"].tables[
            "plan"
        ]
        return plan["cost"][0], plan["meets_standard"][0]

    assert (spent(7e6), spent(8e6)) == ((0, False), (pytest.approx(7.5e6), True))


def test_a_start_year_that_members_do_not_take_is_warned_of(bank):
    moved = {"economics.start_year": 2030, f"{P}.members.port.set": {"economics.start_year": 2030}}
    warned = [text.split('"')[1] for text in rd.run(rd.load("bank.toml", moved)).warnings if "start year" in text]
    assert warned == ["coast", "delta"]


def test_a_members_misnamed_site_is_warned_of(bank):
    warnings = bank(members__port__set={"hazard.sites.dyke.offset": 1}).warnings
    assert "Nothing is loaded by the hazard's site dyke in port.toml; set `site` on an element or area." in warnings


@pytest.mark.parametrize("budget", [1e6, 2.6e6, 3.5e6, 6e6, 1e9])
def test_a_members_options_and_profile_come_through_in_feet_and_older_dollars(files, budget):
    files({
        "us/rules.toml": """
            extends = "united-states"
            units = { currency = "USD", price_year = 2010 }
            defaults.measure.raise-crest.cost_per_length_and_height = 1600
        """,
        "us/levee.toml": """
            extends = "rules.toml"
            units.length = "ft"
            hazard = { kind = "gumbel", location = 9, scale = 1.2, rise = 0.03 }
            elements.levee = { protects = "town", crest = 14, length = 10000, mechanisms.over.kind = "crest" }
            areas.town.damage.all = { kind = "fixed", value = 6e7 }
            analyses.exact.kind = "plan.exact"
            [options.levee]
            kind = "stages"
            years = [2025, 2035]
            choices.one.measure = { kind = "raise-crest", elements = "levee", by = 1.5 }
            choices.two.measure = { kind = "raise-crest", elements = "levee", by = 2 }
        """,
        "bank.toml": f"""
            units = {{ currency = "GBP", price_year = 2024 }}
            economics = {{ discount_rate = 0.04, cost_discount_rate = 0.03, horizon = 60, timing = "middle" }}
            [analyses.bank]
            kind = "portfolio"
            budget = {budget}
            exchange_rates.USD = 0.78
            price_indices.USD = {{ year = [2024, 2010], index = [116, 80] }}
            members.levee = {{ path = "us/levee.toml", plans = "exact" }}
        """,
    })  # fmt: skip

    def in_pounds(when, rate=0.04, horizon=60, delay=0.5):
        t, stages = np.arange(horizon), list(zip((1.5, 2), when, strict=False))
        crest = 14 + sum(height * (t >= year) for height, year in stages)
        risk = 6e7 * -np.expm1(-np.exp((9 + 0.03 * t - crest) / 1.2)) @ (1 + rate) ** -(t + delay)
        cost = sum(1600 * 0.3048**2 * 10000 * height / 1.03**year for height, year in stages)
        return np.array([cost, risk]) * 116 / 80 * 0.78

    plans = map(in_pounds, [(), (0,), (10,), (0, 0), (0, 10), (10, 10)])
    figures = rd.run(rd.load("bank.toml"))["bank"].figures
    assert [figures["investment"], figures["risk"]] == pytest.approx(min((p for p in plans if p[0] <= budget), key=sum))
    assert figures["present_value_risk_national"] == pytest.approx(in_pounds((), 0.1, 25, 1)[1])


def test_a_second_stage_is_not_bought_without_the_first(bank, files):
    stages = 'options.dike = { kind = "stages", choices = { one.measures = "wall", two.measures = "move" } }'
    files({"delta.toml": f"{member(HEADINGS['delta'], *STUDIES['delta'])}\n{stages}"})
    with pytest.raises(rd.InputError, match='members.delta.measures: is missing, so "wall" would be on offer'):
        bank()
    table = bank(members__delta__measures=["wall"])["bank"].tables["measures"]
    assert "wall" in table["measure"] and "move" not in table["measure"]
