import runpy
import tomllib
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ringdike as rd
from ringdike import distributions as d
from ringdike.reliability import Correlation, LimitState, NotConverged, form, sample, solve
from support import shared

PROBLEMS = runpy.run_path(str(Path(__file__).with_name("hard_problems.py")))
HARD, normals, tail = PROBLEMS["HARD"], PROBLEMS["normals"], stats.norm.sf
QUICK = [
    "even odds", "paraboloid in 100", "parallel of 5", "two balls", "plateau",
    "hidden branch in 40", "misleading slope", "six design points", "undefined far away",
]  # fmt: skip
PARABOLA = LimitState("2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)^2", normals(2))


@pytest.mark.parametrize("name", QUICK)
def test_auto_is_not_fooled(name):
    state, exact = HARD[name]
    found = solve(state)
    assert found.error <= 0.02
    assert abs(found.probability / exact - 1) < 4 * found.error


def test_auto_on_the_published_problems():
    kinds = {"gumbel_max": d.Gumbel} | {cls.kind: cls for cls in (d.Normal, d.Lognormal, d.Uniform, d.Exponential)}
    for problem in tomllib.loads(shared("data/reliability/problems.toml").read_text())["problem"]:
        variables = {each.pop("name"): kinds[each.pop("distribution")](**each) for each in problem["variables"]}
        found = solve(LimitState(problem["formula"], variables))
        assert found.probability == pytest.approx(problem["reference_pf"], rel=0.1), problem["name"]


@pytest.mark.parametrize("method", ["monte-carlo", "importance", "subset"])
def test_each_sampler_reaches_its_stated_error(method):
    found = solve(PARABOLA, method, cov=0.03)
    assert (found.method, found.error <= 0.03) == (method, True)
    assert abs(found.probability / 4.2073e-3 - 1) < 4 * found.error


def test_form_and_sorm_carry_their_difference_from_sampling():
    with pytest.warns(UserWarning, match="where sampling gives"):
        first = solve(PARABOLA, "form")
    assert first.beta == pytest.approx(2.5, abs=1e-5)
    assert first.error == pytest.approx(tail(2.5) / 4.2073e-3 - 1, abs=0.1)
    curved = tail(2.5) / np.sqrt(1 + 0.4 * stats.norm.pdf(2.5) / tail(2.5))
    assert solve(PARABOLA, "sorm").probability == pytest.approx(curved, rel=1e-4)


def test_form_solves_many_levels_at_once():
    state = LimitState(lambda r, s, load: r - s - load, {"r": d.Normal(mean=10, std=3), "s": d.Normal(mean=2, std=4)})
    loads = np.array([[-12.0, 0], [8, 18]])
    point = form(state, {"load": loads})
    assert point.beta == pytest.approx((8 - loads) / 5, abs=1e-6)
    assert point.alpha["r"] == pytest.approx(np.full((2, 2), -0.6), abs=1e-6)
    assert point.values["r"] - point.values["s"] == pytest.approx(loads, abs=1e-5)


def test_form_on_overtopping():
    breaker = "(T*sqrt(9.81/(2*pi*a*(h - bed)))/m)"
    state = LimitState(
        f"log(q) - log(0.067*sqrt(m)*{breaker}*sqrt(9.81*(a*(h - bed))^3)) + b*(z - h)/(0.9*{breaker}*a*(h - bed))",
        {
            name: d.Normal(mean=m, std=s)
            for name, m, s in [("z", 5.5, 0.1), ("bed", -0.5, 0.2), ("m", 4, 0.15), ("b", 4.75, 0.5)]
        }
        | {name: d.Lognormal(mean=m, std=s) for name, m, s in [("a", 0.5, 0.05), ("T", 6.5, 0.65), ("q", 0.01, 0.005)]},
    )
    expected = [3.78108, 2.52847, 1.22972, -0.15004, -1.65624, -3.34755]
    assert form(state, {"h": np.arange(1.5, 4.1, 0.5)}).beta == pytest.approx(expected, abs=1e-5)


def test_the_line_search_tames_a_case_in_which_full_steps_cycle():
    variables = {"a": d.Normal(mean=10, std=5), "b": d.Normal(mean=10, std=5)}
    assert form(LimitState("a^4 + 2*b^4 - 20", variables)).beta == pytest.approx(2.3655, abs=1e-3)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: form(LimitState("1 + x1^2", normals(1))),
        lambda: solve(LimitState("1 + x1*x1", normals(1)), "importance"),
        lambda: solve(LimitState("6 - x1", normals(1)), "monte-carlo", samples=1000),
    ],
)
def test_no_answer_without_convergence(attempt):
    with pytest.raises(NotConverged):
        attempt()


@pytest.mark.parametrize("formula", ["2 - a", "1 + x1^2", "max(x1, exp(x1)/(1 + a))"])
def test_bounds_can_prove_that_nothing_fails(formula):
    with pytest.warns(UserWarning, match="cannot fall below zero"):
        found = solve(LimitState(formula, normals(1) | {"a": d.Uniform(lower=0, upper=1)}))
    assert (found.probability, found.method) == (0, "exact")


def test_auto_says_when_its_zero_is_not_proven():
    with pytest.warns(UserWarning, match="not proven: sampling alone shows only that it is below 8e-07"):
        found = solve(LimitState("1 + x1*x1", normals(1)))
    assert (found.probability, found.method, found.error) == (0, "search", np.inf)


def test_a_likely_region_without_a_value_is_refused():
    with pytest.raises(rd.RingdikeError, match="has no value with a probability of 0.02"):
        solve(LimitState("sqrt(x1 + 2) - 0.5", normals(1)))


def test_correlation():
    pairs = [Correlation(between=("x2", "x1"), coefficient=0.6)]
    state = LimitState("6 - x1 - x2", normals(2), correlations=pairs)
    point = form(state)
    assert point.beta == pytest.approx(6 / np.sqrt(3.2))
    assert point.alpha["x1"] == pytest.approx(point.alpha["x2"], abs=1e-6)
    assert np.corrcoef(*sample(state, 4096).values())[0, 1] == pytest.approx(0.6, abs=0.01)
    triangle = [Correlation(between=(f"x{i}", f"x{i % 3 + 1}"), coefficient=-0.9) for i in (1, 2, 3)]
    with pytest.raises(rd.InputError, match="contradict"):
        LimitState("x1", normals(3), correlations=triangle)


def test_gates():
    modes = {name: f"1 - {name}" for name in normals(3)}
    state = LimitState(modes, normals(3), gates={"two": rd.Gate(kind="k-of-n", k=2, of=tuple(modes))})
    assert solve(state, cov=0.005).probability == pytest.approx(stats.binom.sf(1, 3, tail(1)), rel=0.02)


def test_crude_sampling_keeps_little_in_memory_and_repeats_itself():
    tracemalloc.start()
    found = solve(PARABOLA, "monte-carlo", samples=2_000_000, seed=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6
    assert found.probability == solve(PARABOLA, "monte-carlo", samples=2_000_000, seed=3).probability
