"""Evenly spread samples, the same for every limit state, so that two designs differ by their merits alone."""

import functools

import numpy as np

from ringdike._model.events import random_stream
from ringdike._model.fields import Array
from ringdike.reliability._state import LimitState


@functools.lru_cache(maxsize=64)
def normal_points(dimensions: int, count: int, seed: int, label: str = "") -> Array:
    """Scrambled Sobol points of standard normal space, as (dimension, point). A power of two is most even."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    sobol = qmc.Sobol(max(dimensions, 1), rng=random_stream(seed, f"sobol {label}"))
    shares = sobol.random_base2((count - 1).bit_length())[:count, :dimensions]
    points = np.ascontiguousarray(ndtri(shares.T + 2.0**-31))  # The middle of each cell, which is never 0.
    points.flags.writeable = False
    return points


def sample(state: LimitState, count: int, *, seed: int = 0) -> dict[str, Array]:
    """`count` equally likely values of every variable that the modes read, from scrambled Sobol points.

    They depend only on the seed and on the order in which the modes read the uncertain variables.
    """
    values = state.values(normal_points(len(state.uncertain), count, seed))
    return {name: np.broadcast_to(values[name], count) for name in state.reads if name in values}
