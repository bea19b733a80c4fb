"""Series systems and fault trees against enumeration of every combination of failures."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ringdike as rd
import ringdike_standard as std

AREAS = ("x", "y", "z")
SITES = {"low": 1.0, "mid": 2.0, "high": 3.0}
HAZARD = std.EventSet(rate=[0.5], level=[2.5], sites={name: [level] for name, level in SITES.items()})
chances = st.sampled_from([0, 1e-12, 0.01, 0.3, 0.3, 0.9, 1])


def element(chance, protects="x", site=None):
    return rd.Element(
        protects=protects, site=site, mechanisms={"m": std.FragilityTable(level=[0], probability=[chance])}
    )


def study_of(elements, aggregator):
    damage = {"d": std.DepthDamage(value=10, depth=[0, 10], fraction=[0, 1])}  # The loss is the depth.
    used = sorted({area for each in elements.values() for area in each.protects})
    areas = {name: rd.Area(ground=0, damage=damage) for name in used}
    return rd.Study(hazard=HAZARD, elements=elements, areas=areas, aggregator=aggregator)


def independent(probabilities):
    for failed in itertools.product([False, True], repeat=len(probabilities)):
        yield np.prod([p if fails else 1 - p for p, fails in zip(probabilities, failed, strict=True)]), failed


def together(probabilities):
    for low, high in itertools.pairwise(sorted({0, 1, *probabilities})):
        yield high - low, [p >= high for p in probabilities]


def assert_matches(study, cases):
    """`cases` holds the probability, whether the system fails, and the total loss, for each combination."""
    engine = rd.Engine(study)
    rate = 0.5 * sum(p for p, fails, _ in cases if fails)
    assert engine.annual().failure_probability[0] == pytest.approx(-np.expm1(-rate), rel=1e-9, abs=0)
    assert engine.annual().damage[0] == pytest.approx(0.5 * sum(p * loss for p, _, loss in cases), rel=1e-9, abs=0)
    thresholds = np.arange(9) + 0.25
    exact = [0.5 * sum(p for p, _, loss in cases if loss > threshold) for threshold in thresholds]
    assert rd.loss_distribution(engine.snapshot()).frequency(thresholds) == pytest.approx(exact, rel=1e-9, abs=1e-15)


@given(
    st.lists(
        st.tuples(chances, st.sets(st.sampled_from(AREAS), min_size=1).map(sorted), st.sampled_from(list(SITES))),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([("independent", independent), ("full", together)]),
)
def test_a_series_floods_each_area_to_the_highest_level_that_gets_in(rows, rule):
    def loss(failed):
        broken = list(itertools.compress(rows, failed))
        return sum(max((SITES[site] for _, areas, site in broken if area in areas), default=0) for area in AREAS)

    study = study_of({f"e{n}": element(*row) for n, row in enumerate(rows)}, std.Series(dependence=rule[0]))
    assert_matches(study, [(p, any(failed), loss(failed)) for p, failed in rule[1]([row[0] for row in rows])])


@given(st.lists(chances, min_size=5, max_size=5), st.data())
def test_a_fault_tree_is_exact_with_shared_inputs(probabilities, data):
    leaves, gates = [f"e{n}" for n in range(5)], {}
    for name in ("g1", "g2", "g3"):
        inputs = data.draw(st.lists(st.sampled_from([*leaves, *gates]), min_size=1, max_size=4, unique=True))
        gates[name] = rd.Gate(kind="k-of-n", of=inputs, k=data.draw(st.integers(1, len(inputs))))
    gates |= {"all": rd.Gate(kind="and", of=leaves), "top": rd.Gate(kind="or", of=("g3", "all"))}
    cases = []
    for p, failed in independent(probabilities):
        state = dict(zip(leaves, failed, strict=True))
        for name, gate in gates.items():
            state[name] = sum(state[source] for source in gate.of) >= gate.threshold
        cases.append((p, state["top"] or state["g2"], 2.5 * (state["top"] + state["g2"])))
    elements = {name: element(p, ("x", "y")) for name, p in zip(leaves, probabilities, strict=True)}
    assert_matches(study_of(elements, std.FaultTree(top="top", gates=gates, floods={"y": "g2"})), cases)


def test_a_fault_tree_of_a_thousand_elements():
    elements = {f"e{n}": element(1e-4) for n in range(1000)}
    tree = std.FaultTree(top="top", gates={"top": rd.Gate(kind="k-of-n", k=2, of=list(elements))})
    two_or_more = 1 - (1 - 1e-4) ** 1000 - 0.1 * (1 - 1e-4) ** 999
    assert rd.Engine(study_of(elements, tree)).annual().damage[0] == pytest.approx(0.5 * 2.5 * two_or_more)


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"top": ["a", "loop"], "loop": ["top", "b"]}, "is part of a cycle"),
        ({"top": ["a", "b.n"]}, 'refers to nothing; did you mean "b.m"?|use one of'),
        ({"top": ["a"]}, "leave out b.m"),
        ({"tops": ["a", "b"]}, 'did you mean "tops"'),
        ({"top": ["a", "b"], "a": ["b"]}, "rename the gate"),
    ],
)
def test_a_faulty_tree_is_refused(gates, message):
    tree = std.FaultTree(top="top", gates={name: rd.Gate(kind="or", of=of) for name, of in gates.items()})
    with pytest.raises(rd.InputError, match=message):
        rd.run(study_of({"a": element(0.1), "b": element(0.1)}, tree))


@pytest.mark.parametrize(
    ("aggregator", "expected"),
    [
        (std.Series(), [0.25, 0.75]),
        (std.Series(dependence="full"), [0, 1]),
        (std.FaultTree(top="top", gates={"top": rd.Gate(kind="and", of=("a", "b"))}), [0.5, 0.5]),
    ],
)
def test_shares_follow_the_rule(aggregator, expected):
    table = rd.run(study_of({"a": element(0.1), "b": element(0.3)}, aggregator))["risk"].tables["elements"]
    assert table["share_of_failure"] == pytest.approx(expected, abs=1e-9)
    assert table["share_of_risk"] == pytest.approx(expected, abs=1e-9)


def test_an_area_with_a_site_floods_to_that_level():
    study = study_of({"a": element(1, site="high")}, std.Series()).changed({"areas.x.site": "low"})
    assert rd.Engine(study).annual().damage[0] == pytest.approx(0.5 * SITES["low"])


def test_a_measure_cannot_add_a_mechanism_that_the_fault_tree_leaves_out():
    study = study_of({"a": element(0.1)}, std.FaultTree(top="a.m", gates={}))
    added = rd.Changes({"elements.a.mechanisms.new": {"kind": "normal", "mean": 3, "std": 1}})
    (problem,) = study.replace(measures={"more": std.Change(cost=1, set=added)}).problems()
    assert "leave out a.new" in str(problem)
