"""Moves that swap one track's entry for a dearer one."""

from collections.abc import Iterator

import numpy as np

import ringdike as rd
from ringdike_vrtool.ceilings import Ceilings
from ringdike_vrtool.choice import AssembledChoice, Choice, Move

_NOTICEABLE = 1e-9  # The share of the risk that an entry has to remove, if it costs nothing extra.


class Singles:
    """The best single move from a choice. No entry is held twice."""

    def __init__(self, choice: Choice, caution: float, quirks: bool) -> None:
        self.choice, self.caution, self.quirks = choice, caution, quirks
        self._untried = [np.arange(len(cost)) > 0 for cost in choice.menu.cost]
        self._ceilings = Ceilings(choice) if isinstance(choice, AssembledChoice) else None

    def taken(self, track: int, entry: int) -> None:
        """Note that the choice has taken an entry, by any kind of move."""
        self._untried[track][entry] = False
        if self._ceilings is not None:
            self._ceilings.forget(track)

    def best(self, floor: float) -> Move:
        """The move on the track with the highest ratio. It may be any lower one if none reaches `floor`."""
        leader, best, runner_up = -1, -np.inf, -np.inf
        for track, ceiling in self._promising():
            if ceiling < (floor if best < floor else runner_up):
                break
            found = self._ratios(track)
            if ((ratio := float(found[0].max())), -track) > (best, -leader):
                leader, best, runner_up, (ratios, totals) = track, ratio, best, found
            else:
                runner_up = max(runner_up, ratio)
        if leader < 0:
            return Move()
        ample = ratios > self.caution * max(best if self._alone else runner_up, 1)
        entry = np.where(ample, totals, np.inf).argmin() if ample.any() else ratios.argmax()
        return Move(best, {leader: int(entry)})

    @property
    def _alone(self) -> bool:
        """Whether the only track is its own runner-up. A section without options counts as one too."""
        space = self.choice.menu.space
        return len(space.tracks) == 1 and (len(space.engine.study.elements) == 1 or space.tracks[0].element is None)

    def _promising(self) -> Iterator[tuple[int, float]]:
        """The tracks that may have a ratio above 0, each with a ceiling on it, from the highest ceiling down."""
        ceilings = np.full(len(self._untried), np.inf) if self._ceilings is None else self._ceilings.now()
        tracks = np.flatnonzero(ceilings > 0)
        return ((int(track), ceilings[track]) for track in tracks[np.argsort(-ceilings[tracks])])

    def _ratios(self, track: int) -> tuple[rd.Array, rd.Array]:
        """The benefit/cost ratio of each of a track's entries, and its extra cost plus the risk that it leaves."""
        extra, risk = self.choice.extra_cost(track), self.choice.risk_if(track)
        benefit, open_ = self.choice.risk - risk, self._untried[track] & (extra > 0 if self.quirks else extra >= 0)
        ratios = np.divide(benefit, extra, out=np.full(len(extra), -np.inf), where=open_ & (extra > 0))
        ratios[open_ & (extra == 0) & (benefit > _NOTICEABLE * self.choice.risk)] = np.inf
        if self._ceilings is not None:
            self._ceilings.renew(track, open_)
        return ratios, extra + risk
