"""No sample is dropped or clipped: a distribution that can break the study is refused."""

import pytest

import ringdike as rd

VALUE = "areas.meadow.damage.crops.value"
MORE = """
damage.sheds = { kind = "depth-ramp", value = 10, onset = 0.2, full = 1 }
damage.homes = { kind = "depth-damage", value = 10, depth = [0, 1, 2], fraction = [0, 0.5, 0.8] }

[measures.fill]
kind = "change"
cost = 20
year = 2035
set = { "areas.meadow.damage.sheds.onset" = 0.6 }

[analyses.bands]
kind = "bands"
appraise = "fill"

[analyses.sobol]
kind = "sobol"
"""


def uniform(lower, upper):
    return {"kind": "uniform", "lower": lower, "upper": upper}


@pytest.fixture
def refusal(meadow):
    def only(overrides):
        with pytest.raises(rd.InputError) as error:
            meadow(MORE, overrides)
        (problem,) = error.value.problems
        return str(problem)

    return only


@pytest.mark.parametrize(
    ("uncertainty", "words"),
    [
        ({VALUE: {"kind": "normal", "mean": 100, "std": 20}}, "crops.value is out of range"),
        ({"economics.discount_rate": uniform(2, 4)}, "discount_rate is out of range"),
        ({"areas.meadow.damage.homes.fraction[1]": uniform(0.3, 0.9)}, "falls from 0.9 to 0.8"),
        ({"measures.fill.year": uniform(2030, 2060)}, "year = 2060, where measures.fill.year lies outside the study"),
        ({"areas.meadow.damage.sheds.full": uniform(0.5, 1.5)}, "where measures.fill"),
        (
            {"areas.meadow.damage.sheds.onset": uniform(0, 0.8), "areas.meadow.damage.sheds.full": uniform(0.7, 2)},
            "onset = 0.8, areas.meadow.damage.sheds.full = 0.7, where",
        ),
        ({"economics.start_year": uniform(2020, 2030)}, "cannot be sampled"),
        ({"analyses.bands.band": uniform(0.5, 0.9)}, "cannot be sampled"),
        ({"hazard.lokation": uniform(1, 2)}, 'did you mean "location"'),
    ],
)
def test_it_is_refused_once_at_load_time(refusal, uncertainty, words):
    message = refusal({"uncertainty": uncertainty})
    assert "study.toml with --set, uncertainty." in message
    assert words in message


def test_distributions_that_stay_within_bounds_load(meadow):
    truncated = {"kind": "truncated", "of": {"kind": "normal", "mean": 100, "std": 80}, "lower": 0}
    assert len(meadow(MORE, {"uncertainty": {VALUE: truncated, "hazard.scale": uniform(0, 1)}}).uncertainty) == 2


def test_what_only_a_sample_shows_stops_the_run(meadow):
    uncertainty = {"economics.discount_rate": uniform(0.02, 0.04), "measures.fill.year": uniform(2030, 2045)}
    study = meadow(MORE, {"uncertainty": uncertainty | {"economics.horizon": uniform(8, 20)}})
    with pytest.raises(rd.InputError, match=r"analyses.bands: drew .*lies outside the study.*no sample is dropped"):
        rd.run(study, "bands")


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        ({"kind": "bands", "samples": 10**9}, "is out of range"),
        ({"kind": "bands", "band": 0.9999}, "too few samples outside it"),
        ({"kind": "bands", "appraise": "fil"}, 'did you mean "fill"'),
        ({"kind": "sobol", "figure": "present_value"}, 'did you mean "present_value_risk"'),
        ({"kind": "sobol", "figure": "npv"}, "name them in measures"),
        ({"kind": "one-at-a-time", "groups": {"sea": ["hazard.scale"]}}, "is not uncertain"),
        ({"kind": "assurance"}, "target: is missing"),
        ({"kind": "lifetimes", "lifetimes": 2000, "samples": 4096}, "less than the number of samples"),
    ],
)
def test_bad_settings(refusal, analysis, words):
    assert words in refusal({"analyses.it": analysis, "uncertainty": {VALUE: uniform(1, 2)}})
