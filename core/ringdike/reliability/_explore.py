"""Find every region in which a limit state fails, and learn a density that covers them all.

Three searches back each other up. Subset simulation follows the margin downhill, and finds small regions.
Widened sampling looks only at failure itself, and finds regions that the margin gives no sign of. FORM, from
the points of both, finds the design points, which in many dimensions no cloud of points would show.
"""

import math

import attrs
import numpy as np

from ringdike._model.fields import Array
from ringdike.reliability._form import Search, distinct, search
from ringdike.reliability._mixture import Bell, Mixture, far_apart
from ringdike.reliability._sampling import Generator, Space, Tally, subset_run

_MOST_BELLS = 300
_WIDTHS = (1.5, 2.0, 3.0, 4.5, 7.0)


@attrs.frozen(eq=False)
class Survey:
    """Clouds of failed points, the design points nearest first, and two rough probabilities by subset simulation."""

    clouds: list[Array]
    design_points: Search
    rough: list[float]

    def shows_more_than(self, tally: Tally) -> bool:
        """Weights cannot show a region that they never sample, but the rough probabilities can."""
        return min(self.rough) > 3 * tally.probability


def survey(space: Space, rng: Generator) -> Survey:
    tallies = [Tally(), Tally()]
    descended = np.hstack([subset_run(space, rng, min(400, 100_000 // space.size), tally) for tally in tallies])
    clouds = [cloud for cloud in (descended, cooled(space, rng)) if cloud.size]
    return Survey(clouds, design_points(space, clouds), [tally.probability for tally in tallies])


def design_points(space: Space, clouds: list[Array]) -> Search:
    """The distinct design points that FORM reaches from the origin and from all over some clouds of points."""
    count = min(16 + 4 * space.size, max(3_000_000 // space.size**2, 1))
    starts = np.hstack([np.zeros((space.size, 1)), *(cloud[:, far_apart(cloud, count)[0]] for cloud in clouds)])
    found = search(space.state, starts, {}, rough=25)
    found = found[np.flatnonzero(found.converged | (np.arange(len(found.gap)) == 0))]
    ends = found.u[:, distinct(found.u, 0.5)]
    found = search(space.state, np.hstack([starts[:, :1], ends]), {})
    found = found[np.flatnonzero(found.converged)]
    return found[np.array(distinct(found.u, 0.5), dtype=int)]


def learn(space: Space, found: Survey, rng: Generator) -> Mixture:
    """A density close to that of the failures, with wider bells beside it for what the fit may have missed."""
    groups = [_around(cloud, count) for cloud in found.clouds for count in (1, 4, 16)[: 3 if space.size < 30 else 1]]
    if len(beta := found.design_points.beta):
        likely = np.exp((beta.min() ** 2 - beta**2) / 2)
        kept = np.flatnonzero(likely > 1e-5)[:_MOST_BELLS]
        bells = [Bell.round(found.design_points.u[:, index]) for index in kept]
        groups += [Mixture(bells, likely[kept] / likely.sum() + 0.5 / len(kept))]
    mixture = Mixture.of(*((1.0, group) for group in groups))
    if len(beta):
        mixture = Mixture.of((1.0, mixture), (0.5, groups[-1]))
    first = mixture
    for _ in range(4):
        source = Mixture.of((0.7, mixture), (0.3, mixture.widened()))
        u = source.draw(rng, min(20_000, 4_000_000 // space.size))
        u = u[:, space.fails(u)]
        if (weights := source.weights(u)).sum() > 0:
            mixture = mixture.fitted(u, weights)
    return Mixture.of((0.65, mixture), (0.25, mixture.widened()), (0.1, first))


def _around(cloud: Array, count: int) -> Mixture:
    """A bell on each of some parts of a cloud."""
    owner = far_apart(cloud, count)[1]
    parts = [cloud[:, owner == index] for index in np.unique(owner)]
    bells = [Bell.round(part.mean(axis=1)).fitted(part, np.ones(part.shape[1])) for part in parts]
    return Mixture(bells, np.array([part.shape[1] / cloud.shape[1] + 0.5 / len(parts) for part in parts]))


def cooled(space: Space, rng: Generator) -> Array:
    """Failed points of widened normal densities, each then led by a chain to the likely part of its own region."""
    points, widths = [], []
    for width in _WIDTHS:
        u = width * rng.standard_normal((space.size, space.block))
        points.append(u[:, np.flatnonzero(space.fails(u))[: min(400, 40_000 // space.size)]])
        widths.append(np.full(points[-1].shape[1], width))
    u, initial = np.hstack(points), np.concatenate(widths)
    stride = np.full(len(initial), 0.5)
    for turn in range(80 if u.size else 0):
        now = initial ** max(1 - turn / 50, 0)
        trial = np.sqrt(1 - stride**2) * u + stride * now * rng.standard_normal(u.shape)
        taken = space.fails(trial)
        u, stride = np.where(taken, trial, u), np.minimum(stride * np.where(taken, 1.3, 0.85), 0.95)
    squares = np.einsum("dn,dn->n", u, u)
    return u[:, squares < np.median(squares) + 20 + 4 * math.sqrt(space.size)] if u.size else u
