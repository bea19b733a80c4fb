"""Weighted samples of all that fails at one level of a load, which also serve the levels at which less fails."""

import functools
import math

import attrs
import numpy as np

from ringdike._model.events import random_stream
from ringdike._model.fields import Array
from ringdike.reliability._centres import probes
from ringdike.reliability._explore import learn, survey
from ringdike.reliability._points import normal_points
from ringdike.reliability._sampling import FEWEST_WEIGHTED, Space, Tally, weighted
from ringdike.reliability._state import LimitState, Values

_MOST_NUMBERS = 8_000_000


@attrs.frozen(eq=False)
class Pool:
    """Of `count` samples, those that it keeps: the values of their variables, and their weights.

    `outside` holds points of standard normal space that it left out, both close to those that it keeps and far away.
    """

    state: LimitState
    count: int
    values: Values
    weights: Array
    outside: Array

    def tally(self, loads: Values) -> Tally:
        """The probability under these loads. The tally is empty if a point fails that the pool left out."""
        if not (self.state._at(self.outside, loads) >= 0).all():
            return Tally()
        margins = np.broadcast_to(self.state.margin({**self.values, **loads}), self.weights.shape)
        tally = Tally(undefined=float(self.weights[np.isnan(margins)].sum()))
        tally.add(self.count, self.weights[~(margins >= 0)])
        return tally


def plain_pool(state: LimitState, count: int, seed: int) -> Pool:
    """Equally likely points, for the levels at which failure is common."""
    size = len(state.uncertain)
    u = normal_points(size, min(count, _MOST_NUMBERS // size), seed, "pool")
    return Pool(state, u.shape[1], state.values(u), np.ones(u.shape[1]), u[:, :0])


def weighted_pool(state: LimitState, loads: Values, cov: float, most: int, seed: int) -> Pool | None:
    """Search as `auto` does, and sample to `cov` or `most` samples. None where its weights cannot be trusted."""
    space, rng = Space(state.given(loads)), random_stream(seed, "reliability")
    found, far = survey(space, rng), probes(space.size, seed)
    if not found.clouds:
        return Pool(state, 1, state.values(far[:, :0]), np.empty(0), far[:, :0])
    mixture, points, weights = learn(space, found, rng), [], []

    def kept(failed: Array) -> Array:
        points.append(failed)
        weights.append(mixture.weights(failed))
        return weights[-1]

    blocks = math.ceil(min(max(most, FEWEST_WEIGHTED), _MOST_NUMBERS // space.size) / space.block)
    tally = weighted(space, functools.partial(mixture.draw, rng), kept, cov, blocks * space.block)
    if found.shows_more_than(tally):
        return None
    u = np.hstack([mixture.draw(rng, space.block), far])
    return Pool(state, tally.count, state.values(np.hstack(points)), np.concatenate(weights), u[:, ~space.fails(u)])
