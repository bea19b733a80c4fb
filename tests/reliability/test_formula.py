import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ringdike as rd
from ringdike.reliability import Formula


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2^-x", 0.125),
        ("-2^2*x", -12),
        ("x^3 + x^4", 108),
        ("12/x/2 - 1 - 1", 0),
        ("x - -x + +x", 9),
        ("min(x, 1, 2) + max(1, 2, x)", 4),
        ("abs(-x) * cos(pi) + sqrt(x + 1) + log(exp(x))", 2),
        ("tan(x) - sin(x)/cos(x) + 1.5e1 + .5 + 2.", 17.5),
        ("x/0", math.inf),
        ("9^9^9^9 + x", math.inf),
        ("độ_cao\n\t+ 1", 4),
        pytest.param("+".join(["x"] * 9000), 27000, id="long sum"),
    ],
)
def test_value(text, value):
    assert Formula(text)(3) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "lacks something at its end"),
        ("x +", "lacks something"),
        ("(x", 'or ")"'),
        ("x)", "not open at character 2"),
        ("2x", 'unexpected "x" at character 2'),
        ("x**2", "write a power with ^"),
        ("x < 0", "give only the margin"),
        ("0,5*x", "decimals take a point"),
        ("ln(x)", 'write "log"'),
        ("sqr(x)", 'did you mean "sqrt"'),
        ("atan(x)", "write it in terms of"),
        ("log(x, 10)", "second argument"),
        ("min(x)", "two or more"),
        ("sqrt x", '"(" after sqrt'),
        ("1e999", "too large"),
        ("x\x00", r"\x00"),
        ("\ud800", r"\ud800"),
        ("٣ + x", "unexpected"),
        ("x² - 1", "^ for a power"),
        ("⑦ + x", "is no name"),
        ("x.real", 'unexpected "."'),
        ("__import__('os')", "unknown function"),
        ("[x for x in y]", 'unexpected "["'),
        *(pytest.param(part * 3000 + "x", "nested more than 50", id=part) for part in ("(", "-", "x^", "abs(")),
        pytest.param("x+" * 10_001, "longer than 20,000", id="long"),
    ],
)
def test_refusal(text, said):
    with pytest.raises(rd.InputError) as refusal:
        Formula(text)
    assert said in str(refusal.value)


def test_names_are_checked():
    assert "did you mean" in str(*Formula.problems("strenght - 1", ["strength"], "formula"))
    for name in ("pi", "exp"):
        assert "built in" in str(*Formula.problems(f"{name} - 1", [name], "formula"))


PIECES = [*"xy+-*/^(),. 019e", "min(", "log(", "pi", "1e308", "²", "−", "'"]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_is_refused_or_gives_numbers(text):
    try:
        formula = Formula(text)
    except rd.InputError as error:
        assert len(error.problems) == 1
    else:
        assert formula(*[[-1.0, 0.0, 2.0]] * len(formula.reads)).dtype == np.float64


FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "0", "2", "3", "0.5"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from([*(f"({{}}){sign}({{}})" for sign in "+-*/^"), "min({}, {})", "max({}, {})", "-({})"])
        | st.sampled_from(["sqrt", "exp", "log", "sin", "cos", "tan", "abs"]).map("{}({{}})".format),
        inner,
        inner,
    ),
    max_leaves=6,
)


@given(FORMULAS, st.lists(st.sampled_from([-math.inf, -2, -0.5, 0, 1, 3, math.inf]), min_size=4, max_size=4))
def test_no_value_lies_below_the_proven_bound(text, ends):
    formula, ranges = Formula(text), np.sort(np.reshape(ends, (2, 2)))
    assume((ranges[:, 0] < ranges[:, 1]).all())
    grid = np.meshgrid(*(np.linspace(*each.clip(-5, 5), 22)[1:-1] for each in ranges))
    least = formula._least(*ranges[: len(formula.reads)])
    assert not (formula(*grid[: len(formula.reads)]) + 1e-9 < least - 1e-9 * min(abs(least), 1e300)).any()
