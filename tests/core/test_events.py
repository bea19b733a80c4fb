"""What hazards that wrap another rely on."""

import numpy as np
import pytest

import ringdike as rd

TIME = np.array([0.0, 10, 20]).reshape(3, 1, 1)
STORMS = rd.Events(
    weight=[0.2, 0.1],
    loads={
        "": {"time": TIME, "rain": np.ones((1, 1))},
        "bay": {"level": np.array([[2.0, 4.0]]), "hydrograph": np.array([[[0.0, 0]], [[2, 4]], [[0, 0]]])},
    },
    basis="poisson",
)


def test_capping_a_hydrograph_is_exact():
    loads = STORMS.capped(3.0).at("bay")
    assert loads["level"].tolist() == [[2, 3]]
    assert np.trapezoid(loads["hydrograph"], loads["time"], axis=0)[0] == pytest.approx([20, 40 - 2.5])


def test_a_mixture_weighs_its_variants_and_leaves_other_loads_alone():
    mixed = rd.Events.mixture([(0.75, STORMS), (0.25, STORMS.map_levels(lambda level: level + np.array([[0], [1]])))])
    assert mixed.expected(mixed.at("bay")["level"]) == pytest.approx([0.8, 0.8 + 0.25 * 0.3])
    assert mixed.at("bay")["hydrograph"].shape == (3, 2, 4)
    assert (mixed.at("bay")["rain"] == 1).all()
