"""The integer programme for a shortlist: its variables, its objective and its rows.

Both the objective and the standard are relaxed, so no plan that meets the goal costs less than the programme's least.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import ringdike as rd
from ringdike.options import Course, Plan
from ringdike_planning.goal import ROUNDING
from ringdike_planning.linear import Linear, Variables
from ringdike_planning.pruning import Shortlist, design

Terms = Mapping[str, rd.Array]
"""Each term of the whole system, per year."""
_MOST_RUNGS = 20  # That one track adds to a ladder.
_NEARLY_SURE = 1 - 1e-6


class Relaxation(NamedTuple):
    """The optimum if each track may mix its courses."""

    terms: Terms
    bound: float
    shares: Mapping[int, rd.Array]
    """By track of designs, each one's share in the mix."""
    with_design: Mapping[int, rd.Array]
    """Likewise, a bound on the plans that hold each."""


@attrs.frozen(kw_only=True, eq=False)
class _Columns:
    """A track's variables. `flow` @ x = `supply` makes them one course; `yearly` lays a table out per (year, x)."""

    cost: rd.Array
    upper: rd.Array
    flow: Any
    supply: rd.Array
    yearly: Callable[[rd.Array], Any]
    courses: list[Course]
    """What each of the first variables, the whole ones, adds to the course."""


def _design_columns(shortlist: Shortlist, index: int) -> _Columns:
    ones = np.ones(len(shortlist.kept[index]))
    return _Columns(
        cost=shortlist.cost(index),
        upper=ones,
        flow=ones[None],
        supply=ones[:1],
        yearly=np.transpose,
        courses=[design(state) for state in shortlist.kept[index].tolist()],
    )


def _timed_columns(shortlist: Shortlist, index: int) -> _Columns:
    """A unit of flow through (state, year): a variable per move and year, and one per state and year."""
    from scipy import sparse

    track, horizon = shortlist.tracks[index], len(shortlist.weight)
    year, move = np.nonzero(np.isfinite(track.cost.T))
    nodes, moves = np.arange(track.size * horizon), np.arange(len(move))
    held, later = len(move) + nodes, nodes[nodes % horizon > 0]
    rows = [track.source[move] * horizon + year, nodes, track.target[move] * horizon + year, later]
    signs = np.repeat([1.0, 1.0, -1.0, -1.0], list(map(len, rows)))
    places = np.concatenate(rows), np.concatenate([moves, held, moves, held[later - 1]])
    width = len(move) + len(nodes)
    return _Columns(
        cost=np.append(track.cost[move, year], np.zeros(len(nodes))),
        upper=np.append(np.ones(len(move)), np.arange(horizon) < track.ends[:, None]),
        flow=sparse.csr_array((signs, places), shape=(len(nodes), width)),
        supply=(nodes == 0).astype(float),
        yearly=lambda table: sparse.csr_array((table.ravel(), (nodes % horizon, held)), shape=(horizon, width)),
        courses=[((int(when), int(which)),) for when, which in zip(year, move, strict=True)],
    )


def _plane(shortlist: Shortlist) -> tuple[dict[str, rd.Array], rd.Array]:
    """A plane below the failure probability: each term's slope per (track, year), and the offset per year.

    The last row is for the elements without options. With independent parts x, P ≥ Σx - Σ x_i x_j over the
    pairs, and within the ranges that the shortlist leaves, each product lies below a plane (McCormick's).
    Where the ranges are wide, the shortlist's own slope, the same for all terms, is the better bound.
    """
    annual, tracks = shortlist.annual, range(len(shortlist.tracks))

    def parts(pick: Any) -> dict[str, rd.Array]:
        found = {}
        for name, rule in annual.rules.items():
            own = np.array([*(pick(shortlist.term(k, name), axis=0) for k in tracks), annual.fixed[name][0]])
            found[name] = own if rule == "independent" else (np.max if rule == "maximum" else np.sum)(own, axis=0)[None]
        return found

    lows, highs = parts(np.min), parts(np.max)
    low, high = np.vstack(list(lows.values())), np.vstack(list(highs.values()))
    middle, chord = (low + high).sum(axis=0) / 2, shortlist.slope()
    offset = (low.sum(axis=0) * high.sum(axis=0) - (low * high).sum(axis=0)) / 2
    at_low = offset + (low * (1 - middle + (low + high) / 2)).sum(axis=0)
    better = (high.sum(axis=0) < 0.5) & (at_low >= chord * low.sum(axis=0))
    slopes = {name: np.where(better, 1 - middle + (lows[name] + highs[name]) / 2, chord) for name in lows}
    shape = len(tracks) + 1, len(chord)
    return {name: np.broadcast_to(slope, shape) for name, slope in slopes.items()}, offset * better


def _rate(probability: rd.Array) -> rd.Array:
    """-log(1 - P), which adds up over independent things."""
    return -np.log1p(-np.minimum(probability, 1 - 2**-53))


class Programme:
    """The tracks' variables, and for each maximum and block of years the rise of its weighted mean above its floor.

    Blocks start in the years `firsts`. Money is counted in `_money`, and probabilities in `_unit`.
    """

    def __init__(self, shortlist: Shortlist, firsts: Collection[int]) -> None:
        self.shortlist, self._linear = shortlist, Linear()
        goal, weight, tracks = shortlist.goal, shortlist.weight, range(len(shortlist.tracks))
        self._money = 1e-4 * (shortlist.total if 0 < shortlist.total < np.inf else max(shortlist.bound, 1.0))
        self._unit = min(goal.ceiling.min(), 100 * self._money / max(weight.sum(), 1e-300), 1.0)
        self._blocks = np.cumsum([year in firsts for year in range(len(weight))]) - 1
        self._floors, (slopes, offset) = shortlist.extremes(np.min), _plane(shortlist)
        known = {name: shortlist.annual.fixed[name][0] for name in shortlist.sums}
        known |= {name: self._floors[name] for name in shortlist.maxima}
        self._constant = float(weight @ sum((slopes[name][-1] * known[name] for name in known), offset))
        self._columns = [(_design_columns if k in shortlist.designs else _timed_columns)(shortlist, k) for k in tracks]
        self._courses = [self._add_track(k, {n: weight * slopes[n][k] for n in shortlist.sums}) for k in tracks]
        self._rises = {name: self._add_maximum(name, weight * slopes[name][0]) for name in shortlist.maxima}
        if goal.budget < np.inf:
            costs = ((own.cost[None] / self._money, x) for own, x in zip(self._columns, self._courses, strict=True))
            self._linear.rows(*costs, most=goal.budget * (1 + ROUNDING) / self._money)

    def hold_standard(self, years: Sequence[int], near: Terms) -> None:
        """Require the standard in some years, each a block of its own: exactly where the terms are those `near`.

        The terms' rates add up to the system's. The rate of a sum or a maximum lies above its tangent at `near`.
        """
        shortlist, parts = self.shortlist, []
        room = _rate(shortlist.goal.ceiling * (1 + ROUNDING))
        for name, rule in shortlist.annual.rules.items():
            known = self._floors[name] if rule == "maximum" else shortlist.annual.fixed[name][0]
            at = known if rule == "independent" else np.minimum(near[name], _NEARLY_SURE)
            slope = 1 / (1 - np.minimum(at, _NEARLY_SURE))
            room = room - _rate(at) - (known - at) * slope
            if rule == "maximum":
                parts.append((np.diag(slope[years]), self._rises[name][self._blocks[years]]))
                continue
            for track, (columns, x) in enumerate(zip(self._columns, self._courses, strict=True)):
                own = shortlist.term(track, name)
                rates = _rate(own) if rule == "independent" else own * slope
                parts.append((columns.yearly(rates / self._unit)[years], x))
        self._linear.rows(*parts, most=room[years] / self._unit)

    def exclude(self, plan: Plan) -> None:
        """Add a row that only this plan breaks, if it is still on the shortlist."""
        parts, count = [], 0
        for index, (own, x, course) in enumerate(zip(self._columns, self._courses, plan, strict=True)):
            if index in self.shortlist.designs:
                if course not in own.courses:
                    return
                row = np.array([[each == course for each in own.courses]])
            else:
                row = np.array([[1 if each[0] in course else -1 for each in own.courses]])
            parts.append((row, x))
            count += (row > 0).sum()
        self._linear.rows(*parts, most=count - 1)

    def solve(self, gap: float) -> tuple[Plan | None, float]:
        """The best plan but for those excluded, and a lower bound on all of those others."""
        values, bound = self._linear.solve(gap, self.shortlist.goal.seconds_left)
        bound = bound * self._money + self._constant
        if values is None:
            return None, bound
        chosen = (
            [step for n in np.flatnonzero(values[x[: len(own.courses)]] > 0.5) for step in own.courses[n]]
            for own, x in zip(self._columns, self._courses, strict=True)
        )
        return tuple(map(tuple, chosen)), bound

    def relaxed(self) -> Relaxation | None:
        """None if there is no time for it, or no solution."""
        shortlist, found = self.shortlist, self._linear.relaxed(self.shortlist.goal.seconds_left)
        if found is None:
            return None
        values, bound, added = found[0], found[1] * self._money + self._constant, found[2] * self._money
        terms = {name: self._floors[name] + values[x][self._blocks] * self._unit for name, x in self._rises.items()}
        for name in shortlist.sums:
            own = (
                each.yearly(shortlist.term(k, name)) @ values[self._courses[k]] for k, each in enumerate(self._columns)
            )
            terms[name] = sum(own, start=shortlist.annual.fixed[name][0])
        designs = {track: self._courses[track] for track in shortlist.designs}
        shares, least = ({track: own[x] for track, x in designs.items()} for own in (values, bound + added))
        return Relaxation(terms, bound, shares, least)

    def _add_track(self, track: int, weights: Terms) -> Variables:
        own = self._columns[track]
        cost = sum((weights[name] @ own.yearly(self.shortlist.term(track, name)) for name in weights), start=own.cost)
        x = self._linear.variables(cost / self._money, own.upper, whole=np.arange(len(cost)) < len(own.courses))
        self._linear.rows((own.flow, x), most=own.supply, equal=True)
        return x

    def _add_maximum(self, name: str, weight: rd.Array) -> Variables:
        """Variables for the maximum's rise in each block, none below any track's own."""
        from scipy import sparse

        linear, blocks, weight = self._linear, self._blocks, weight + 1e-300
        totals = np.bincount(blocks, weight)
        mean = sparse.csr_array((weight / totals[blocks] / self._unit, (blocks, np.arange(len(blocks)))))
        rise = linear.variables(totals * self._unit / self._money, upper=np.inf, whole=False)
        classes = []
        for track, (own, x) in enumerate(zip(self._columns, self._courses, strict=True)):
            self.shortlist.goal.tick()
            above = np.maximum(self.shortlist.term(track, name) - self._floors[name], 0)
            if not above.any():
                continue
            rises = mean @ own.yearly(above)
            if track in self.shortlist.designs:  # A variable for each class of designs that have the same rises.
                rises, member = np.unique(rises, axis=1, return_inverse=True)
                designs, x = x, linear.variables(np.zeros(rises.shape[1]))
                members = sparse.coo_array((np.ones(len(designs)), (member.ravel(), np.arange(len(designs)))))
                linear.rows((members, designs), (-sparse.eye_array(len(x)), x), most=0, equal=True)
                classes.append((rises, x))
            linear.rows((rises, x), (-sparse.eye_array(len(rise)), rise), most=0)
        for block in range(len(rise)):
            self._add_ladder(rise[block : block + 1], [(rises[block], x) for rises, x in classes])
        return rise

    def _add_ladder(self, rise: Variables, tracks: Sequence[tuple[rd.Array, Variables]]) -> None:
        """A variable per rung, for whether any track rises that high. They add up to no more than the `rise`.

        Whole plans need no ladder. But without it a mix of a weak and a strong design passes for a middling one,
        and the bound from which HiGHS starts is several percent lower.
        """
        from scipy import sparse

        self.shortlist.goal.tick()
        levels = [np.unique(own[own > 0]) for own, _ in tracks]
        levels = [own[:: len(own) // _MOST_RUNGS + 1] for own in levels]
        heights = np.unique(np.concatenate([[], *levels]))
        if not len(heights):
            return
        linear, count = self._linear, len(heights)
        rungs = linear.variables(np.zeros(count))
        linear.rows((np.diff(heights, prepend=0)[None], rungs), (-np.ones((1, 1)), rise), most=0)
        linear.rows((sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count), rungs), most=0)
        for (own, x), reached in zip(tracks, levels, strict=True):
            own_rungs = rungs[np.searchsorted(heights, reached)]
            linear.rows((own >= reached[:, None], x), (-np.eye(len(reached)), own_rungs), most=0)
