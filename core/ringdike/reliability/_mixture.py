"""Mixtures of normal densities to sample from, and their fit to weighted points."""

import functools
import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from ringdike._model.fields import Array

_NARROWEST = 1e-6
_CELLS = 60_000  # Bells times points: few enough to stay in the processor's cache.


@attrs.frozen(eq=False)
class Bell:
    """A normal density with the standard deviations `along` on some orthonormal `axes`, and `across` elsewhere."""

    mean: Array
    axes: Array
    along: Array
    across: float

    @classmethod
    def round(cls, mean: Array, std: float = 1.0) -> "Bell":
        return cls(mean, np.empty((len(mean), 0)), np.empty(0), std)

    def from_normal(self, z: Array) -> Array:
        stretch = (self.axes * (self.along - self.across)) @ (self.axes.T @ z) if len(self.along) else 0.0
        return self.mean[:, None] + self.across * z + stretch

    def round_terms(self) -> Array:
        """The factors of (u, 1, |u|²) in its log density, but for its axes and the constant that all bells share."""
        log_volume = np.log(self.along).sum() + (len(self.mean) - len(self.along)) * math.log(self.across)
        terms = np.append(self.mean, [-(self.mean @ self.mean) / 2, -0.5]) / self.across**2
        terms[-2] -= log_volume
        return terms

    def axis_terms(self) -> Array:
        """The factors of (u, 1, |u|²) in the distance from its mean along each axis."""
        return np.column_stack([self.axes.T, -self.mean @ self.axes, np.zeros(len(self.along))])

    def widened(self) -> "Bell":
        """Nowhere narrower than the standard normal density, which keeps the weights' variance finite."""
        wider = 1 + 1 / max(len(self.mean), 3)
        return Bell(self.mean, self.axes, wider * np.maximum(self.along, 1), wider * max(self.across, 1))

    def fitted(self, u: Array, weights: Array) -> "Bell":
        """The bell moved to weighted points, as far as their number can tell its shape from noise."""
        size = len(self.mean)
        if not weights.max(initial=0) > 0:
            return self
        kept = weights > 1e-4 * weights.max()
        u, weights = u[:, kept], weights[kept] / weights[kept].sum()
        noise = size * np.square(weights).sum()  # Dimensions per effective point.
        centre = u @ weights
        spread = (u - centre[:, None]) * np.sqrt(weights)
        if noise > 0.1:
            mean = self.mean + (centre - self.mean) / (1 + 4 * noise * max(noise, 1))
            if size < 20 or noise > size / 10:
                return attrs.evolve(self, mean=mean)
            return Bell.round(mean, math.sqrt(np.square(spread).sum() / (size - noise)))
        variances, axes = np.linalg.eigh(spread @ spread.T)
        variances = np.maximum(variances, _NARROWEST**2)
        # Sampling alone scatters equal variances this far (Marchenko and Pastur).
        plain = np.abs(np.sqrt(variances / variances[size // 2]) - 1) <= 1.5 * math.sqrt(noise)
        return Bell(centre, axes[:, ~plain], 1.15 * np.sqrt(variances[~plain]), math.sqrt(variances[plain].mean()))


def _summing_to_one(shares: Array) -> Array:
    return shares / shares.sum()


@attrs.frozen(eq=False, slots=False)
class Mixture:
    """Bells, each with its share of the samples."""

    bells: Sequence[Bell]
    shares: Array = attrs.field(converter=_summing_to_one)

    @classmethod
    def of(cls, *mixtures: tuple[float, "Mixture"]) -> "Mixture":
        bells = [bell for _, each in mixtures for bell in each.bells]
        return cls(bells, np.concatenate([share * each.shares for share, each in mixtures]))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        counts = zip(self.bells, rng.multinomial(count, self.shares), strict=True)
        return np.hstack([bell.from_normal(rng.standard_normal((len(bell.mean), n))) for bell, n in counts])

    def weights(self, u: Array) -> Array:
        """The standard normal density over the mixture's."""
        return np.concatenate([self._weighed(some)[0] for some in self._blocks(u)])

    def widened(self) -> "Mixture":
        return Mixture([bell.widened() for bell in self.bells], self.shares)

    def fitted(self, u: Array, weights: Array) -> "Mixture":
        """One step of weighted expectation-maximisation (Cappé et al., 2008). Idle bells are dropped."""
        parts = [self._weighed(some)[1] for some in self._blocks(u)]
        claims = np.hstack([each / each.sum(axis=0) for each in parts]) * weights
        shares = claims.sum(axis=1) / claims.sum()
        kept = np.flatnonzero(shares > 1e-5)
        bells = [self.bells[index].fitted(u, claims[index]) for index in kept.tolist()]
        return Mixture(bells, shares[kept] + 0.1 / len(kept))

    def _blocks(self, u: Array) -> list[Array]:
        return np.array_split(u, u.shape[1] * len(self.bells) // _CELLS + 1, axis=1)

    def _weighed(self, u: Array) -> tuple[Array, Array]:
        """The points' weights, and numbers in proportion to each bell's part in the density at each."""
        squares = np.einsum("dn,dn->n", u, u)
        logs = self._log_densities(np.vstack([u, np.ones(len(squares)), squares]))
        top = logs.max(axis=0)
        parts = np.exp(np.maximum(logs - top, -200))
        return np.exp(np.minimum(-squares / 2 - top, 300)) / parts.sum(axis=0), parts

    @functools.cached_property
    def _log_densities(self) -> Callable[[Array], Array]:
        """Of all bells at once and with their shares, from the rows (u, 1, |u|²)."""
        from scipy.sparse import block_diag, coo_array

        rounded = np.array([bell.round_terms() for bell in self.bells])
        rounded[:, -2] += np.log(self.shares)
        axes = np.vstack([bell.axis_terms() for bell in self.bells])
        blocks = [coo_array((bell.across**-2 - bell.along[None] ** -2) / 2) for bell in self.bells]
        bends = block_diag(blocks, format="csr")
        return lambda rows: rounded @ rows + bends @ np.square(axes @ rows)


def far_apart(u: Array, count: int) -> tuple[list[int], Array]:
    """Points that cover a cloud, from the one nearest the origin on, and for every point which is closest."""
    squares = np.einsum("dn,dn->n", u, u)
    chosen, nearest, owner = [int(squares.argmin())], np.full(len(squares), np.inf), np.zeros(len(squares))
    for turn in range(count):
        distance = squares - 2 * (u[:, chosen[-1]] @ u) + squares[chosen[-1]]
        owner[distance < nearest] = turn
        nearest = np.minimum(nearest, distance)
        if turn + 1 == count or nearest.max() < 1e-12:
            break
        chosen.append(int(nearest.argmax()))
    return chosen, owner
