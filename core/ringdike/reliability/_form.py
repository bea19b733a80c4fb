"""The first- and second-order reliability methods: design points, for many load cases at once."""

from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import RingdikeError
from ringdike._model.fields import Array, Mask
from ringdike.reliability._state import LimitState

_STEP = 1e-6  # Of the forward differences, in standard deviations.
_STRIDE = 8.0  # The longest step of the search.
_FARTHEST = 37.0  # Φ(-37) is the least that a float holds.
_CELLS = 2_000_000


class NotConverged(RingdikeError):
    """A method did not reach its answer. What it had so far is never returned."""


@attrs.frozen(kw_only=True, eq=False)
class DesignPoint:
    """The most likely way to fail. Every value has the shape of the loads that were given.

    `alpha` holds the influence factors, whose squares sum to 1: positive for a variable that drives failure,
    negative for one that resists it. `beta` is within about 1e-6 of the distance to this point.
    """

    beta: Array
    values: Mapping[str, Array]
    alpha: Mapping[str, Array]

    @property
    def probability(self) -> Array:
        """The first-order failure probability, Φ(-β)."""
        from scipy.special import ndtr

        return ndtr(-self.beta)


@attrs.frozen(eq=False)
class Search:
    """Where searches ended, one per column. `gap` is the distance that remained to the limit state."""

    u: Array
    direction: Array
    gap: Array
    converged: Mask

    @property
    def beta(self) -> Array:
        return np.einsum("d...,d...->...", self.direction, self.u)

    def __getitem__(self, columns: ArrayLike) -> "Search":
        index = np.asarray(columns)
        return Search(self.u[:, index], self.direction[:, index], self.gap[index], self.converged[index])

    def design_point(self, state: LimitState) -> DesignPoint:
        alpha = self.direction
        if state._copula is not None:  # On the correlated axes, so that the order of the variables has no say.
            alpha = np.tensordot(np.linalg.inv(state._copula).T, alpha, axes=1)
            alpha = alpha / np.linalg.norm(alpha, axis=0)
        values = state.values(self.u)
        return DesignPoint(
            beta=self.beta,
            values={name: values[name] for name in state.uncertain},
            alpha=dict(zip(state.uncertain, alpha, strict=True)),
        )


def form(state: LimitState, loads: Mapping[str, ArrayLike] | None = None) -> DesignPoint:
    """FORM for all values of the loads at once. Raises NotConverged if it fails for any of them.

    It follows the slope from the medians to one design point, and knows nothing of others; `solve` does.
    """
    if not state.uncertain:
        raise NotConverged("FORM needs a variable with a distribution")
    arrays = np.broadcast_arrays(0.0, *(np.asarray(load, dtype=float) for load in (loads or {}).values()))
    flat = {name: array.ravel() for name, array in zip(loads or {}, arrays[1:], strict=True)}
    found = search(state, np.zeros((len(state.uncertain), arrays[0].size)), flat)
    if not found.converged.all():
        first = int(np.argmin(found.converged))
        where = "".join(f" at {name} = {load[first]:.6g}" for name, load in flat.items())
        raise NotConverged(f'FORM finds no design point{where}; the limit state may have a corner, so use "auto"')
    return found[np.arange(arrays[0].size).reshape(arrays[0].shape)].design_point(state)


def search(state: LimitState, start: Array, loads: Mapping[str, Array], *, rough: int = 0) -> Search:
    """The improved Hasofer-Lind-Rackwitz-Fiessler iteration (Zhang and Der Kiureghian, 1995) from each start.

    With `rough`, it takes that many steps at most, to a loose tolerance.
    """
    size, count = start.shape
    u, direction = start.copy(), np.zeros_like(start)
    gap, converged = np.full(count, np.inf), np.zeros(count, dtype=bool)
    on_surface, on_axis, rounds = (1e-2, 5e-2, rough) if rough else (1e-6, 5e-4, 300)
    nudges = np.hstack([np.zeros((size, 1)), _STEP * np.eye(size)])[:, :, None]
    aside = 0.3 * np.cos(1 + 2.4 * np.arange(size))[:, None]
    with np.errstate(all="ignore"):
        for active in np.array_split(np.arange(count), -(-count * size**2 // _CELLS) or 1):
            for turn in range(rounds):
                if not len(active):
                    break
                here, given = u[:, active], {name: load[active] for name, load in loads.items()}
                margins = state._at(here[:, None] + nudges, given)
                gradient = (margins[1:] - margins[0]) / _STEP
                slope = np.linalg.norm(gradient, axis=0)
                flat = ~((slope > 0) & np.isfinite(slope))
                toward, ahead = -gradient / slope, margins[0] / slope
                along = (toward * here).sum(axis=0)
                off_axis = np.linalg.norm(here - along * toward, axis=0)
                direction[:, active], gap[active] = toward, np.where(flat, np.inf, np.abs(ahead))
                done = (gap[active] < on_surface) & (off_axis < on_axis)
                step = np.where(done | flat, 0.0, (along + ahead) * toward - here)
                moved, u[:, active] = _line_search(state, here, step, np.abs(margins[0]), slope, given)
                # Rounding can stall a search that is as good as there.
                done |= ~moved & (gap[active] < 10 * on_surface) & (off_axis < 10 * on_axis)
                restart = ~done & ~moved & (turn == 0)  # The start may be a saddle or lie on a ridge.
                u[:, active[restart]] += aside
                converged[active] = done
                active = active[restart | (moved & ~done & (np.linalg.norm(u[:, active], axis=0) < _FARTHEST))]
        found = Search(u, direction, gap, converged)
        # The far side of a failure region meets the same conditions as a design point.
        facing = found.beta * np.sign(state._at(np.zeros((size, 1)), loads)) >= -on_surface
    return attrs.evolve(found, converged=converged & facing)


def _line_search(
    state: LimitState, u: Array, step: Array, margin: Array, slope: Array, loads: Mapping[str, Array]
) -> tuple[Mask, Array]:
    """Halve each step until ½|u|² + c·|Z| falls enough (Armijo's rule)."""
    length = np.linalg.norm(step, axis=0)
    share = np.minimum(1.0, _STRIDE / length)
    weight = 2 * np.maximum(np.linalg.norm(u, axis=0), np.linalg.norm(u + step, axis=0)) / slope
    merit = (u * u).sum(axis=0) / 2 + weight * margin
    descent = (u * step).sum(axis=0) - weight * margin
    result, moved, waiting = u.copy(), np.zeros(len(margin), dtype=bool), np.flatnonzero(length > 0)
    for halvings in (np.arange(1), np.arange(1, 4), np.arange(4, 16)):
        if not len(waiting):
            break
        shares = share[waiting] * 0.5 ** halvings[:, None]
        trial = u[:, None, waiting] + shares * step[:, None, waiting]
        margins = state._at(trial, {name: load[waiting] for name, load in loads.items()})
        reached = (trial * trial).sum(axis=0) / 2 + weight[waiting] * np.abs(margins)
        better = reached <= merit[waiting] + 0.1 * shares * descent[waiting]
        found = better.any(axis=0)
        result[:, waiting[found]] = trial[:, better.argmax(axis=0)[found], np.flatnonzero(found)]
        moved[waiting[found]], waiting = True, waiting[~found]
    return moved, result


def distinct(points: Array, apart: float) -> list[int]:
    """The columns, nearest to the origin first, that lie at least `apart` from every earlier one."""
    kept: list[int] = []
    for column in np.argsort((points * points).sum(axis=0), kind="stable"):
        if (np.linalg.norm(points[:, kept] - points[:, [column]], axis=0) >= apart).all():
            kept.append(int(column))
    return kept


def second_order(state: LimitState, u: Array, direction: Array) -> float:
    """The failure probability of the paraboloid at a design point (Hohenbichler and Rackwitz, 1988)."""
    from scipy.special import log_ndtr

    beta, step = float(direction @ u), 1e-3
    tangents = step * np.linalg.svd(direction[None])[2][1:].T

    def bend(offsets: Array) -> Array:
        return state._at(u[:, None] + offsets) + state._at(u[:, None] - offsets)

    slope = (state._at(u[:, None] - step * direction[:, None]) - state._at(u[:, None] + step * direction[:, None])) / 2
    rows = [(bend(tangents + each[:, None]) - bend(tangents - each[:, None])) / 4 for each in tangents.T]
    hessian = np.reshape(rows, (len(rows), len(rows))) / (step * slope)
    tail = log_ndtr(-abs(beta))
    ratio = np.copysign(np.exp(-(beta**2) / 2 - tail) / np.sqrt(2 * np.pi), beta)
    factors = 1 + ratio * np.linalg.eigvalsh(hessian) if np.isfinite(hessian).all() else np.zeros(1)
    if not (factors > 0).all() or (far_side := np.exp(tail - np.log(factors).sum() / 2)) > 1:
        raise NotConverged('SORM does not apply: the limit state curves too much towards the origin, so use "auto"')
    return float(far_side if beta >= 0 else 1 - far_side)
