"""Moves on several sections at once. Where the weakest section decides, no single move shows their benefit."""

import collections
from collections.abc import Iterator, Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike import options
from ringdike_vrtool.candidates import combinations_of
from ringdike_vrtool.combinations import Combinations
from ringdike_vrtool.risks import AssembledRisks, Choice, Risks

_MOST_MOVES = 100
_LONGEST_QUEUE = 25  # For options other than the Dutch, which may come in every year.
_ROUNDING = 1e-12
_INTEGRATION = 1e-3  # The accuracy of a probability that the engine integrates, each time on other events.
Mask = NDArray[np.bool_]


@attrs.frozen
class Move:
    """New entries for some tracks, and their benefit/cost ratio."""

    ratio: float = -np.inf
    entries: Mapping[int, int] = attrs.field(factory=dict)
    kind: str = "single"


def extra_cost(cost: rd.Array, held: rd.Array) -> rd.Array:
    """What each entry costs more than the one held; exactly 0 where only rounding differs."""
    return np.where(np.abs(cost - held) > _ROUNDING * held, cost - held, 0.0)


class Bundles:
    """For each mechanism whose weakest section decides, the best joint move."""

    def __init__(self, risks: Risks, quirks: bool) -> None:
        self.risks, self.menu, self.quirks = risks, risks.menu, quirks
        space = self.menu.space
        self._tables = [self.menu.mechanisms(n) if track.element else {} for n, track in enumerate(space.tracks)]
        self._queues: dict[tuple[str, int, int], list[int]] = {}
        counts = collections.Counter(name for tables in self._tables for name in tables)
        aggregator = space.engine.study.system.aggregator
        if isinstance(aggregator, options.AnnualAggregator):
            self.mechanisms = [name for name in counts if aggregator.rule(name) == "maximum"]
        else:
            self.mechanisms = [name for name, count in counts.items() if count > 1]
        self.mechanisms.sort(key=lambda name: name != "overflow")
        self._weights = risks.weights if isinstance(risks, AssembledRisks) else space.economics.risk_factors

    def moves(self, choice: Choice, risk: float) -> Iterator[Move]:
        """The best bundle for each mechanism, from a choice with this risk."""
        for mechanism in self.mechanisms:
            rows, best = self._held(mechanism, choice), Move()
            before, spent = rows.max(axis=0) @ self._weights, np.zeros(len(choice))
            for entries in self._walk(mechanism, choice, rows, spent):
                if isinstance(self.risks, AssembledRisks):
                    benefit = before - rows.max(axis=0) @ self._weights
                else:
                    benefit = risk - self.risks.of([entries.get(n, held) for n, held in enumerate(choice)])[0]
                if (ratio := benefit / spent.sum()) > best.ratio:
                    best = Move(ratio, dict(sorted(entries.items())), f"{mechanism} bundle")
            yield best

    def _held(self, mechanism: str, choice: Choice) -> rd.Array:
        if isinstance(self.risks, AssembledRisks):
            return self.risks.held(f"maximum of {mechanism}", choice)
        pairs = zip(self._tables, choice, strict=True)
        return np.array([own[mechanism][held] if mechanism in own else 0 * self._weights for own, held in pairs])

    def _walk(self, mechanism: str, choice: Choice, rows: rd.Array, spent: rd.Array) -> Iterator[dict[int, int]]:
        """Move the weakest section one place along its queue, again and again; `rows` and `spent` follow."""
        weakness, places, entries = rows @ self._weights, [0] * len(rows), {}
        for _ in range(_MOST_MOVES):
            track = int(weakness.argmax())
            queue = self._queue(mechanism, track, choice[track]) if track < len(choice) else []
            if places[track] == len(queue):
                return
            entry = entries[track] = queue[places[track]]
            places[track] += 1
            rows[track] = self._tables[track][mechanism][entry]
            weakness[track] = rows[track] @ self._weights
            spent[track] = self.menu.cost[track][entry] - self.menu.cost[track][choice[track]]
            yield entries

    def _queue(self, mechanism: str, track: int, held: int) -> list[int]:
        if mechanism not in self._tables[track]:
            return []
        if (mechanism, track, held) not in self._queues:
            dutch, cost = combinations_of(self.menu.space.tracks[track]), self.menu.cost[track]
            extra = extra_cost(cost, cost[held])
            entries = np.flatnonzero(self._eligible(mechanism, track, held, dutch) & (extra > 0))
            entries = entries[np.argsort(extra[entries], kind="stable")]
            if dutch is not None:
                cheapest: dict[object, int] = {}
                for entry in entries.tolist():
                    cheapest.setdefault(dutch.height_variant(entry), entry)
                queue = list(cheapest.values())
            else:
                queue, least = [], np.inf
                for entry, weakness in zip(
                    entries.tolist(), self._tables[track][mechanism][entries] @ self._weights, strict=True
                ):
                    if weakness < least * (1 - _INTEGRATION):
                        queue.append(entry)
                        least = weakness
                queue = queue[:: -(len(queue) // _LONGEST_QUEUE + 1)][::-1]
            self._queues[mechanism, track, held] = queue
        return self._queues[mechanism, track, held]

    def _eligible(self, mechanism: str, track: int, held: int, dutch: Combinations | None) -> Mask:
        tables, noise = self._tables[track], _ROUNDING if dutch and dutch.tabulated else _INTEGRATION

        def no_higher(name: str) -> Mask:
            return np.all(tables[name] <= tables[name][held] * (1 + noise), axis=1)

        def lower(name: str, than: str | None = None) -> Mask:
            below = tables[name] < tables[than or name][held] * (1 - noise)
            return below.all(axis=1) if dutch else below.any(axis=1) & no_higher(name)

        if not held:
            return lower(mechanism)
        quirky = (
            self.quirks
            and dutch
            and mechanism in ("overflow", "revetment")
            and {"overflow", "revetment"} <= set(tables)
        )
        if not quirky:
            return np.all([lower(mechanism), *map(no_higher, tables)], axis=0)
        kept = [no_higher(name) for name in tables if name != "revetment"]
        return np.all(
            [*kept, lower("revetment") if mechanism == "overflow" else lower("overflow", "revetment")], axis=0
        )
