import pickle

import numpy as np
import pytest
from scipy import stats

import ringdike as rd
from ringdike import distributions as d
from ringdike.reliability import LimitState, fragility_curve
from support import POLDER, problems, write

X = {name: d.Normal(mean=0, std=1) for name in "xyz"}
LEVELS, PHI = np.linspace(0.01, 9, 200), stats.norm.cdf
BEAM = """
format = 1
[analyses.beam]
kind = "reliability"
formula = "r - s - dead"
variables.r = { kind = "normal", mean = 20, std = 3 }
variables.s = { kind = "normal", mean = 4, std = 4 }
variables.dead = 1
"""
SLIDE = 'mechanisms.slide = { kind = "table", level = [3, 4, 5], probability = [0, 0.02, 0.3] }'


def both_share_x(level):
    x, weights = np.polynomial.hermite_e.hermegauss(120)
    each = PHI((level[:, None] - 6 - 0.8 * x) / 0.6)
    return (2 * each - each**2) @ weights / weights.sum()


@pytest.mark.parametrize(
    ("modes", "exact"),
    [
        ("6 + (x + y)/2 - level", PHI((LEVELS - 6) * 2**0.5)),
        ("7 - abs(x) - level", np.minimum(2 * PHI(LEVELS - 7), 1)),
        ("x + (level - 4)^2/3 + 1", PHI(-((LEVELS - 4) ** 2) / 3 - 1)),
        ({"step": "4.3 - level", "slide": "6 + x - level"}, np.where(LEVELS > 4.3, 1, PHI(LEVELS - 6))),
        ({"a": "6 + 0.8*x + 0.6*y - level", "b": "6 + 0.8*x + 0.6*z - level"}, both_share_x(LEVELS)),
    ],
)
def test_a_curve_holds_far_into_the_tail(modes, exact):
    curve = fragility_curve(LimitState(modes, X), "level")
    assert curve(LEVELS) == pytest.approx(exact, rel=0.02, abs=1e-11)
    assert curve(-np.inf) == 0
    assert (pickle.loads(pickle.dumps(curve))(LEVELS) == curve(LEVELS)).all()


def normals(count):
    return {f"x{i}": d.Normal(mean=0, std=1) for i in range(count)}


def squares(count):
    return " + ".join(f"{name}^2" for name in normals(count))


@pytest.mark.parametrize(
    ("formula", "count", "exact"),
    [
        (f"min({', '.join(normals(10))}) + 5", 10, 10 * PHI(-5)),
        (f"82 - ({squares(20)})", 20, stats.chi2.sf(82, 20)),  # Its design points lie beyond β = 9.
        (f"5 - x5 - 0.08*({squares(5)})", 6, stats.chi2(5).expect(lambda s: PHI(0.08 * s - 5))),
    ],
    ids=["series", "sphere", "bowl"],
)
def test_a_curve_misses_none_of_many_design_points(formula, count, exact):
    curve = fragility_curve(LimitState(formula, normals(count)), "level", samples=1024, seed=1)
    assert curve(0.0) == pytest.approx(exact, rel=0.03)
    assert abs(curve(0.0) - exact) < 3 * curve.error(0.0)


def test_levels_that_share_their_samples_keep_their_stated_error():
    state = LimitState("max(x0, x1, x2, x3) + 6 - level", normals(4))
    curve, levels = fragility_curve(state, "level", samples=1024), np.linspace(3.5, 8, 100)
    assert (np.abs(curve(levels) - PHI(levels - 6) ** 4) < 3 * curve.error(levels)).all()
    assert (curve.error(levels) < 0.13 * curve(levels)).all()


def test_a_curve_refuses_only_where_it_has_no_value():
    curve = fragility_curve(LimitState("2 + x/4 - sqrt(level - 1)", X), "level")
    assert curve(5.0) == pytest.approx(0.5, abs=0.005)
    with pytest.raises(rd.RingdikeError, match="has no value.* at level = 0.5"):
        curve([0.5, 5])


def test_the_analysis_needs_no_hazard(tmp_path):
    result = rd.run(rd.load(write(tmp_path, BEAM))).analyses["beam"]
    assert result.figures["failure_probability"] == pytest.approx(PHI(-3), rel=0.08)
    assert result.figures["error"] <= 0.02
    assert result.conventions["method"] == "monte-carlo"
    assert result.tables["design_point"]["influence"] == pytest.approx([0.36, 0.64], abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("- dead", "- daed", 'did you mean "dead"'),
        ('"normal", mean = 20', '"lognormal", mean = 1e-300', "out of all proportion"),
        ('"normal", mean = 20, std = 3', '"weibull", scale = 20, shape = 0.001', "out of range"),
        ("r - s", "r ** s", "write a power with ^"),
        ("variables.dead = 1", "variables.dead = 1\nsamples = 1000", "means nothing"),
        ('formula = "r - s - dead"', "", "either formula or modes"),
    ],
)
def test_bad_input_is_refused_on_loading(tmp_path, old, new, said):
    (message,) = problems(write(tmp_path, BEAM.replace(old, new)))
    assert "study.toml, analyses.beam" in message
    assert said in message


def study(folder, mechanism, more=""):
    text = POLDER.replace(SLIDE, f"crest = 4.2\nsubsidence = 0.005\nmechanisms.slide = {mechanism}")
    return write(folder, text.replace('elements = "sea"', 'elements = "river"').replace("[units]", f"[units]\n{more}"))


FORMULA = (
    '{ kind = "limit-state", formula = "crest - r - level", variables.r = { kind = "normal", mean = 0.3, std = 0.25 } }'
)
CURVE = '{ kind = "normal", relative_to = "crest", mean = -0.3, std = 0.25 }'


@pytest.mark.parametrize("unit", ["m", "ft"])
def test_a_formula_sinks_and_is_raised_like_the_same_curve(tmp_path, unit):
    texts = FORMULA.replace("formula =", f'length = "{unit}", formula ='), CURVE
    ours, curve = (rd.run(rd.load(study(tmp_path, text, f'length = "{unit}"'))) for text in texts)
    assert not ours.warnings
    for name, figure in (("risk", "failure_probability"), ("risk", "present_value_risk"), ("appraisal", "best_npv")):
        assert ours.analyses[name].figures[figure] == pytest.approx(curve.analyses[name].figures[figure], rel=0.01)


def test_a_study_in_feet_must_say_what_the_formula_sees(tmp_path):
    assert 'set length = "ft"' in problems(study(tmp_path, FORMULA, 'length = "ft"'))[0]
