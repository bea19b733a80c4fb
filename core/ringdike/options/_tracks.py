"""A track: the states that some options can bring a part of the system into, and the moves between them."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from ringdike._engine import boundary
from ringdike._errors import InputError, Problem, RingdikeError
from ringdike._feedback import progress
from ringdike._model.economics import Economics
from ringdike._model.fields import Array
from ringdike._model.interfaces import Measure, Payments
from ringdike._model.options import Designs, Option
from ringdike._model.system import System
from ringdike.options._overlays import Overlay, Overlays, Place, applied
from ringdike.options._rows import Indices, SharedRows

Course = tuple[tuple[int, int], ...]
"""What is done on one track, in order: pairs of a year, counted from the study's first, and a move."""
_MOST_DESIGNS = 200_000


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Track:
    """One set of options, or several that depend on each other. No two tracks change the same part.

    State 0 is how things stand. Move m leads from state `source[m]` to the higher state `target[m]`, and
    moves are sorted by source. `cost[m, t]` is its present value if it is made in year t, and infinite
    where it is not allowed; years beyond the last column allow no move. That cost includes `upkeep[m]`,
    the change in yearly maintenance. Both can be negative for a replacement, though no course's total is.
    State s must be left in year `ends[s]` at the latest. `option(m)` gives the move's set by name, and its option.

    On a track of `designs`, state s is the set's option s, chosen by move s - 1 in year 0.
    """

    name: str
    source: Indices
    target: Indices
    cost: Array
    upkeep: Array
    ends: Indices
    option: Callable[[int], tuple[str, Option]]
    designs: Designs | None = None
    _horizon: int
    _overlays: Overlays
    _build: Callable[[], tuple[Sequence[Overlay], Indices]]
    _given: Mapping[str, SharedRows] | None = None  # The probabilities that its designs bring.

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.ends)

    @property
    def element(self) -> str | None:
        """The element that it changes, if it changes that alone, and neither builds nor removes it."""
        if self.designs is not None and self.designs.element is not None:
            return self.designs.element
        if len(self._places) != 1:
            return None
        ((field, name),) = self._places
        parts = [self._overlays.part(number) for overlay in self._variants[0] for _, number in overlay]
        stands = field == "elements" and name in self._overlays.base.elements
        return name if stands and all(each is not None for each in parts) else None

    def moves(self, year: int) -> Indices:
        """The moves that are allowed in a year."""
        return np.flatnonzero(np.isfinite(self.cost[:, year])) if year < self.cost.shape[1] else self.source[:0]

    def states(self, course: Course) -> Indices:
        """The state in each year."""
        states = np.zeros(self._horizon, dtype=np.int64)
        for year, move in course:
            states[year:] = self.target[move]
        return states

    def investment(self, course: Course) -> float:
        """The present value of a course's costs."""
        return float(sum(self.cost[move, year] for year, move in course))

    def allows(self, course: Course) -> bool:
        """Whether each move follows on the last, in an allowed year, and nothing outlives its end."""
        state = last = 0
        for year, move in course:
            if year < last or self.source[move] != state or move not in self.moves(year):
                return False
            state, last = self.target[move], year
        return bool((np.arange(self._horizon) < self.ends[self.states(course)]).all())

    def best_course(self, yearly: Array, price: float = 1.0) -> Course | None:
        """The course with the least `price` × costs + `yearly`[state, year]; None if all are infinite."""
        if self.designs is not None:
            total = yearly.sum(axis=1) + price * np.append(0.0, self.cost[:, 0])
            best = int(total.argmin())
            return None if total[best] == np.inf else ((0, best - 1),) if best else ()
        yearly = np.where(np.arange(self._horizon) < self.ends[:, None], yearly, np.inf)
        value, chosen = np.zeros(self.size), np.full((self._horizon, self.size), -1)
        for year in reversed(range(self._horizon)):
            value = value + yearly[:, year]
            for move in self.moves(year)[::-1]:
                if (moved := price * self.cost[move, year] + value[self.target[move]]) < value[self.source[move]]:
                    value[self.source[move]], chosen[year, self.source[move]] = moved, move
        course, state = [], 0
        for year in range(self._horizon):
            while (move := chosen[year, state]) >= 0:
                course.append((year, int(move)))
                state = self.target[move]
        return None if value[0] == np.inf else tuple(course)

    @functools.cached_property
    def _variants(self) -> tuple[Sequence[Overlay], Indices]:
        """The distinct overlays, and which of them stands per (state, year)."""
        overlays, which = self._build()
        return overlays, np.broadcast_to(which, (self.size, self._horizon))

    @functools.cached_property
    def _places(self) -> frozenset[Place]:
        if self.designs is not None and self.designs.element is not None:
            return frozenset({("elements", self.designs.element)})
        return frozenset(place for overlay in self._variants[0] for place, _ in overlay)


def price(measure: Measure, system: System, economics: Economics) -> float:
    """The present value of taking a measure in this system."""
    cost = boundary.ask(Payments, measure, ("options",), measure.payments, system, economics).present_value(economics)
    if not 0 <= cost < np.inf:
        raise boundary.fault(measure, ("options",), "returned a cost that is not finite and 0 or more")
    return cost


def taken(measures: Iterable[Measure], system: System, economics: Economics) -> tuple[System, float]:
    """The system after these measures, and the present value of their costs."""
    cost = 0.0
    for measure in measures:
        cost += price(measure, system, economics)
        system = applied(measure, system)
    return system, cost


def design_track(designs: Designs, overlays: Overlays, economics: Economics) -> Track:
    count, years = len(designs.options), economics.years
    if count > _MOST_DESIGNS:
        message = f'the set "{designs.name}" has {count:,} options, and at most {_MOST_DESIGNS:,} can be planned'
        raise InputError(Problem((), message, "offer fewer sizes or years"))
    for what in _faults(designs, overlays.base):
        raise _fault(designs, what)

    def year_of(measure: Measure) -> int:
        return economics.year_or_start(measure.year)

    @functools.cache
    def built() -> tuple[Sequence[Overlay], Indices, Array]:
        numbers: dict[Overlay, int] = {(): 0}
        which, cost = np.zeros((count, len(years)), dtype=np.int64), np.zeros(count)
        for index in progress(range(1, count), f"Options of {designs.name}"):
            system = overlays.base
            for year, measures in itertools.groupby(sorted(designs.options[index].measures, key=year_of), year_of):
                system, paid = taken(measures, system, economics)
                which[index, years >= year] = numbers.setdefault(overlays.of(system), len(numbers))
                cost[index] += paid
        return list(numbers), which, cost

    return Track(
        name=designs.name,
        source=np.zeros(count - 1, dtype=np.int64),
        target=np.arange(1, count),
        cost=np.asarray(built()[2] if designs.cost is None else designs.cost, dtype=float)[1:, None],
        upkeep=np.zeros(count - 1),
        ends=np.full(count, len(years)),
        option=lambda move: (designs.name, designs.options[move + 1]),
        designs=designs,
        horizon=len(years),
        overlays=overlays,
        build=lambda: built()[:2],
        given=None if designs.probabilities is None else _given(designs, designs.probabilities, len(years)),
    )


def _fault(designs: Designs, what: str) -> RingdikeError:
    return RingdikeError(f'the set of options "{designs.name}" {what}')


def _faults(designs: Designs, system: System) -> Iterator[str]:
    count = len(designs.options)
    if not count or designs.options[0].measures:
        yield "must start with an option without measures"
    if designs.element not in system.elements and (designs.element or designs.probabilities is not None):
        yield "must name the element that it changes"
    if (cost := designs.cost) is not None and not (
        np.shape(cost) == (count,) and cost[0] == 0 and np.min(cost) >= 0 and np.max(cost) < np.inf
    ):
        yield "must give each option a finite cost of 0 or more, and the first 0"


def _given(designs: Designs, tables: Mapping[str, Array], horizon: int) -> dict[str, SharedRows]:
    """Each table is read once and not kept, so that a set may compute it on demand."""
    shape, given = (len(designs.options), horizon), {}
    for name, table in tables.items():
        if table.shape not in (shape, (1, horizon)) or not (table.min() >= 0 and table.max() <= 1):
            raise _fault(designs, f'must give "{name}" a probability from 0 to 1 per option and year')
        given[name] = SharedRows.of(np.broadcast_to(table, shape))
    return given
