"""The exact plan by an integer programme, where the risk is made of sums and maxima.

The programme minimises a lower bound of the total cost (see `pruning`), so its own bound holds for the true
problem. Each plan that it finds is valued by the aggregator's exact rule.
"""

import contextlib
import math
import os
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

import ringdike as rd
from ringdike.options import AnnualRisks, Course, Plan
from ringdike_planning.goal import ROUNDING, Answer, Goal, OutOfTime, improved, safest
from ringdike_planning.pruning import Shortlist, design

_MOST_ENUMERATED = 1_000_000  # (plan, year) pairs that are simply all computed.
_BLOCKS = (10, 4, 1)  # Years that share a maximum, in successive programmes.
_MOST_CUTS = 30


def columns(goal: Goal) -> int:
    """The number of variables, before any is ruled out."""
    horizon = goal.space.economics.horizon
    return sum(t.size if t.designs else t.size * horizon + int(np.isfinite(t.cost).sum()) for t in goal.space.tracks)


def solve(goal: Goal, annual: AnnualRisks, gap: float) -> Answer:
    shortlist = Shortlist(goal, annual)
    with contextlib.suppress(OutOfTime):
        if shortlist.plan is None:
            shortlist.offer(improved(goal, safest(goal)))
        shortlist.narrow()
        plans = math.prod(map(len, shortlist.kept))
        if len(shortlist.designs) == len(shortlist.tracks) and 0 < plans * len(annual.damage) <= _MOST_ENUMERATED:
            _enumerate(shortlist)
        elif plans:
            _search(shortlist, gap)
    return Answer(shortlist.plan, min(shortlist.bound, shortlist.total))


def _enumerate(shortlist: Shortlist) -> None:
    goal = shortlist.goal
    risk, probability = goal.space.grid([kept[:, None] for kept in shortlist.kept])
    cost, index = np.zeros(1), np.arange(len(risk))
    for track in shortlist.designs:
        cost = np.add.outer(cost, shortlist.cost(track)).ravel()
    allowed = goal.affords(cost) & ~goal.excess(probability).any(axis=1)
    if allowed.any():
        best, plan = index[allowed][np.argmin((cost + risk @ goal.space.economics.risk_factors)[allowed])], []
        for kept in reversed(shortlist.kept):
            best, own = divmod(best, len(kept))
            plan.append(design(kept[own]))
        shortlist.offer(tuple(reversed(plan)))
    shortlist.bound = shortlist.total


def _search(shortlist: Shortlist, gap: float) -> None:
    """Solve ever finer programmes; then exclude each plan found, until the bound on the rest is close enough.

    A coarse programme holds the standard only in its last year, and in years in which earlier plans broke it.
    """
    goal, turn = shortlist.goal, 0
    watched = set(np.flatnonzero(np.isfinite(goal.ceiling))[-1:].tolist())
    seen: list[Plan] = []
    while turn < len(_BLOCKS) + _MOST_CUTS:
        if shortlist.bound >= shortlist.total * (1 - gap - ROUNDING) or shortlist.empty:
            return
        goal.tick()
        programme = _Programme(shortlist, _BLOCKS[min(turn, len(_BLOCKS) - 1)], watched)
        plan, bound = programme.solve(seen, gap)
        known, shortlist.bound = shortlist.bound, max(shortlist.bound, min(bound, shortlist.total))
        if plan is None:
            return
        seen.append(plan)
        excess = goal.excess(goal.space.yearly(plan)[1])
        if excess.any() and (worst := int(excess.argmax())) not in programme.years:
            watched.add(worst)
            shortlist.offer(improved(goal, plan))
            continue
        if goal.total(plan) == np.inf and turn < len(_BLOCKS):  # It lies between the bound and the true probability.
            plan = programme.solve(seen, gap, surely_safe=True)[0] or plan
        before = shortlist.total
        shortlist.offer(improved(goal, plan))
        if shortlist.total < before and shortlist.bound < shortlist.total * (1 - gap):
            shortlist.narrow()
        missing = shortlist.total * (1 - gap) - shortlist.bound
        if turn > len(_BLOCKS) and (shortlist.bound - known) * _MOST_CUTS < missing < np.inf:
            return  # At this pace the bound will not get there.
        turn += 1


def _tangent(shortlist: Shortlist) -> tuple[dict[str, rd.Array], rd.Array]:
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


@attrs.frozen(kw_only=True, eq=False)
class _Columns:
    """A track's variables. `flow` @ x = `supply` makes them one course, and `term` gives (year, variable)."""

    cost: rd.Array
    whole: Any
    upper: rd.Array
    flow: Any
    supply: rd.Array
    term: Callable[[rd.Array], Any]
    courses: list[Course]
    """What each of the first variables, the whole ones, adds to the course."""


def _design_columns(shortlist: Shortlist, index: int) -> _Columns:
    from scipy import sparse

    ones = np.ones(len(shortlist.kept[index]))
    return _Columns(
        cost=shortlist.cost(index),
        whole=ones,
        upper=ones,
        flow=sparse.csr_array(ones[None]),
        supply=ones[:1],
        term=lambda table: sparse.csr_array(table.T),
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
        whole=np.arange(width) < len(move),
        upper=np.append(np.ones(len(move)), np.arange(horizon) < track.ends[:, None]),
        flow=sparse.csr_array((signs, places), shape=(len(nodes), width)),
        supply=(nodes == 0).astype(float),
        term=lambda table: sparse.csr_array((table.ravel(), (nodes % horizon, held)), shape=(horizon, width)),
        courses=[((int(when), int(which)),) for when, which in zip(year, move, strict=True)],
    )


class _Programme:
    """The tracks' variables, and then one per maximum and block of years: its weighted mean, in `unit`s.

    Each `watched` year is a block of its own, and the standard holds in the `years` that are.
    """

    def __init__(self, shortlist: Shortlist, block: int, watched: set[int]) -> None:
        from scipy import sparse

        self.shortlist, goal, tracks = shortlist, shortlist.goal, range(len(shortlist.tracks))
        self.own = [(_design_columns if k in shortlist.designs else _timed_columns)(shortlist, k) for k in tracks]
        weight, floors, (slopes, offset) = shortlist.weight, shortlist.extremes(np.min), _tangent(shortlist)
        firsts = [year % block == 0 or year in watched or year - 1 in watched for year in range(len(weight))]
        blocks = np.cumsum(firsts) - 1
        self.money = 1e-4 * (shortlist.total if 0 < shortlist.total < np.inf else max(shortlist.bound, 1.0))
        unit = min(goal.ceiling.min(), 100 * self.money / max(weight.sum(), 1e-300), 1.0)
        count, maxima = blocks[-1] + 1, len(shortlist.maxima)
        weights = {name: slopes[name][0] * weight + 1e-300 for name in shortlist.maxima}
        means = {
            name: sparse.csr_array((own / np.bincount(blocks, own)[blocks] / unit, (blocks, np.arange(len(own)))))
            for name, own in weights.items()
        }
        self.starts = np.cumsum([0, *(len(each.cost) for each in self.own)])
        self.width = self.starts[-1] + maxima * count

        def placed(matrix: Any, first: int) -> Any:
            entries = sparse.coo_array(matrix)
            return sparse.csr_array((entries.data, (entries.row, entries.col + first)), (matrix.shape[0], self.width))

        summed = placed(sparse.hstack([self.own[k].term(shortlist.summed(k)) for k in tracks]), 0)
        fixed = sum((shortlist.annual.fixed[name][0] for name in shortlist.sums), start=np.zeros(len(weight)))
        cost = np.concatenate([*(each.cost for each in self.own), np.zeros(maxima * count)])
        self.constant = float(
            weight @ sum((slopes[n][-1] * shortlist.annual.fixed[n][0] for n in shortlist.sums), offset)
        )
        risks = [
            sum((weight * slopes[n][k]) @ self.own[k].term(shortlist.term(k, n)) for n in shortlist.sums) + 0 * own.cost
            for k, own in enumerate(self.own)
        ]
        self.objective = cost + np.concatenate([*risks, *(np.bincount(blocks, own) * unit for own in weights.values())])
        self.lower = np.concatenate([np.zeros(self.starts[-1]), *(means[name] @ floors[name] for name in means)])
        self.upper = np.concatenate([*(each.upper for each in self.own), np.full(maxima * count, np.inf)])
        self.whole = np.concatenate([*(each.whole for each in self.own), np.zeros(maxima * count)])
        supply = np.concatenate([each.supply for each in self.own])
        self.rows = [(placed(sparse.block_diag([each.flow for each in self.own]), 0), supply, supply)]
        highest = [placed(sparse.eye_array(count), self.starts[-1] + n * count) for n in range(maxima)]
        for name, variables in zip(shortlist.maxima, highest, strict=True):
            for k in tracks:
                table = np.maximum(shortlist.term(k, name), floors[name])
                matters = np.flatnonzero(np.bincount(blocks, (table > floors[name]).any(axis=0)))
                rows = (variables - placed(means[name] @ self.own[k].term(table), self.starts[k]))[matters]
                self.rows.append((rows, np.zeros(len(matters)), np.full(len(matters), np.inf)))
        if goal.budget < np.inf:
            limit = np.array([goal.budget * (1 + ROUNDING) / self.money])
            self.rows.append((sparse.csr_array(cost[None] / self.money), np.full(1, -np.inf), limit))
        self.years = np.flatnonzero(np.isfinite(goal.ceiling) & (np.bincount(blocks)[blocks] == 1))
        self.unit, self.fixed = unit, fixed[self.years]
        yearly = (variables[blocks[self.years]] for variables in highest)
        self.linear = sum(yearly, start=summed[self.years] / unit) if len(self.years) else None

    def solve(self, excluded: list[Plan], gap: float, surely_safe: bool = False) -> tuple[Plan | None, float]:
        """The best plan but for those excluded, and a lower bound on all of those others."""
        from scipy import optimize, sparse

        goal, rows = self.shortlist.goal, [*self.rows, *filter(None, map(self._exclusion, excluded))]
        if self.linear is not None:
            ceiling = goal.ceiling[self.years]
            limit = ceiling * (1 - 1e-6) if surely_safe else -np.log1p(-ceiling * (1 + ROUNDING))
            rows.append((self.linear, np.full(len(limit), -np.inf), (limit - self.fixed) / self.unit))
        matrices, lower, upper = zip(*rows, strict=True)
        settings = {"mip_rel_gap": 0.6 * gap, "time_limit": min(max(goal.seconds_left, 0.01), 1e9)}
        with _quiet():
            found = optimize.milp(
                self.objective / self.money,
                integrality=self.whole,
                bounds=optimize.Bounds(self.lower, self.upper),
                constraints=optimize.LinearConstraint(sparse.vstack(matrices), np.hstack(lower), np.hstack(upper)),
                options=settings,
            )
        if found.status == 2:
            return None, np.inf
        if found.status not in (0, 1):
            raise rd.RingdikeError(f"the integer programme failed: {found.message}")
        proven = found.fun if found.status == 0 and found.mip_dual_bound is None else found.mip_dual_bound
        bound = 0.0 if proven is None else proven * self.money + self.constant
        if found.x is None:
            return None, bound
        chosen = [
            found.x[start : start + len(own.courses)] > 0.5 for start, own in zip(self.starts, self.own, strict=False)
        ]
        pairs = zip(self.own, map(np.flatnonzero, chosen), strict=True)
        return tuple(tuple(step for n in which for step in own.courses[n]) for own, which in pairs), bound

    def _exclusion(self, plan: Plan) -> tuple[Any, rd.Array, rd.Array] | None:
        """A row that only this plan breaks; None if it is no longer on the shortlist."""
        from scipy import sparse

        row = np.zeros(self.width)
        for index, (start, own, course) in enumerate(zip(self.starts, self.own, plan, strict=False)):
            if index not in self.shortlist.designs:
                row[start : start + len(own.courses)] = [1 if each[0] in course else -1 for each in own.courses]
            elif course in own.courses:
                row[start + own.courses.index(course)] = 1
            else:
                return None
        return sparse.csr_array(row[None]), np.full(1, -np.inf), np.full(1, (row > 0).sum() - 1.0)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Keep the lines that some versions of HiGHS print off standard output, where the JSON goes."""
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
