"""Ceilings on the benefit/cost ratios of each track, so that a round of the search can pass over most tracks.

A track lowers a maximum only where it is the weakest. Any other track's swap gains at most the fall in its own
share of the other terms. It loses at least its rise in any one term, times the chance that all holds. That loss
only grows as the other tracks improve, so the ceiling stands until some term is higher than it was.
"""

import numpy as np

import ringdike as rd
from ringdike_vrtool.choice import AssembledChoice, Mask

_MARGIN = 1 + 1e-6  # For rounding.


class Ceilings:
    """Per track, the most that its entries can gain and what they cost extra, but for those that another beats."""

    def __init__(self, choice: AssembledChoice) -> None:
        self.choice = choice
        tracks = len(choice.entries)
        self._gain, self._extra = np.zeros((tracks, 1)), np.ones((tracks, 1))
        self._known = np.zeros(tracks, dtype=bool)
        self._last = self._terms()
        self._terms_then = np.zeros((tracks, len(self._last)))

    def forget(self, track: int) -> None:
        """Drop the ceiling of a track that holds another entry now."""
        self._known[track] = False

    def renew(self, track: int, open_: Mask) -> None:
        """Work out a track's ceiling, for the entries that it may take."""
        gain, extra = self._most_gained(track), self.choice.extra_cost(track)
        entries = np.flatnonzero(open_ & (gain > 0))
        entries = entries[np.argsort(extra[entries])]
        entries = entries[np.diff(np.maximum.accumulate(gain[entries]), prepend=0) > 0]
        if (lacking := len(entries) - self._gain.shape[1]) > 0:
            self._gain = np.pad(self._gain, ((0, 0), (0, lacking)))
            self._extra = np.pad(self._extra, ((0, 0), (0, lacking)), constant_values=1)
        self._gain[track], self._extra[track] = 0, 1
        self._gain[track, : len(entries)], self._extra[track, : len(entries)] = gain[entries], extra[entries]
        self._known[track], self._terms_then[track] = True, self._terms()

    def now(self) -> rd.Array:
        """For each track, a number that none of its ratios above 0 passes; infinite where that is not known."""
        choice, terms = self.choice, self._terms()
        if (risen := terms > self._last).any():
            self._known &= (terms[risen] <= self._terms_then[:, risen]).all(axis=1)
        self._last = terms
        if choice.added:  # Every swap is then charged what adding the terms overstates.
            overstated = sum(choice.weights @ tree.whole for tree in choice.held.values()) - choice.risk
        elif choice.probability.max() > 1:
            return np.full(len(self._known), np.inf)
        else:
            overstated = 0.0
        with np.errstate(divide="ignore"):
            ceilings = np.where(self._known, ((_MARGIN * self._gain - overstated) / self._extra).max(axis=1), np.inf)
        for term, tree in choice.held.items():
            if choice.rules[term] == "maximum":
                weakest = tree.rows.argmax(axis=0)
                ceilings[weakest[weakest < len(ceilings)]] = np.inf
        return ceilings

    def _terms(self) -> rd.Array:
        return np.concatenate([tree.whole for tree in self.choice.held.values()])

    def _most_gained(self, track: int) -> rd.Array:
        choice, gains, losses = self.choice, [], []
        holding = choice.weights * np.maximum(1 - choice.probability, 0)
        for term, tree in choice.held.items():
            table, maximum = choice.tables[track][term], choice.rules[term] == "maximum"
            rise = table.distinct - (tree.whole if maximum else tree.rows[track])
            losses.append((np.clip(rise, 0, 1) @ holding)[table.index])
            if not maximum:
                gains.append((np.maximum(-rise, 0) @ choice.weights)[table.index])
        return sum(gains) - np.max(losses, axis=0)
