"""A storm surge barrier in front of the defences, and the measures that change it."""

from collections.abc import Collection, Iterator, Mapping

import attrs
import numpy as np

import ringdike as rd
from ringdike_planning.cash_flows import SOURCE

_CLOSURE = "It closes at this level, and the water behind it then rises no further."
_NON_CLOSURE = "The probability that it fails to close when it should."
_IN_FRONT = "The hazard's sites that lie in front of it, whose water it does not hold back."


@rd.part
class Barrier(rd.Hazard):
    """Another hazard, behind a barrier: levels above the closure level occur only when it fails to close.

    Hydrographs are cut off at the closure level. Rain, waves and all other loads pass unchanged.
    """

    kind = "plan.barrier"
    source = f"{SOURCE}, eq. 36"
    hazard: rd.Hazard = rd.field("The hazard without the barrier.")
    closure_level: float = rd.field(_CLOSURE, unit="length")
    non_closure: float = rd.field(_NON_CLOSURE, minimum=0, maximum=1)
    in_front: tuple[str, ...] = rd.field(_IN_FRONT, default=())

    def check(self) -> Iterator[rd.Problem]:
        if not isinstance(getattr(self, "hazard", None), rd.Hazard):  # It could not be read, and has been reported.
            return
        sites = self.provides()
        for site in self.in_front:
            if not site or site not in sites:
                yield rd.Problem("in_front", f'"{site}" is no site', rd.suggest(site, filter(None, sites)))
        if not any("level" in loads for loads in sites.values()):
            yield rd.Problem("hazard", "gives no water level to hold back", "use a hazard that does")

    def provides(self) -> Mapping[str, Collection[str]]:
        return self.hazard.provides()

    def events(self, context: rd.Context, grid: rd.Grid) -> rd.Events:
        for site, loads in self.provides().items():
            if "level" in loads and site not in self.in_front:
                grid = grid.adding(site, self.closure_level)
        outside = self.hazard.events(context, grid)
        outside = attrs.evolve(outside, loads={**outside.loads, **{site: outside.at(site) for site in self.in_front}})
        # An infinite cap changes no level, and gives the hydrographs as many instants as the capped ones have.
        fails, closes = outside.capped(np.inf), outside.capped(self.closure_level)
        closes = attrs.evolve(closes, loads={**closes.loads, **{site: fails.loads[site] for site in self.in_front}})
        return rd.Events.mixture([(self.non_closure, fails), (1 - self.non_closure, closes)])


@rd.part
class _BarrierWork(rd.Measure):
    cost: float = rd.field("The investment.", unit="money", minimum=0)

    def investment(self, system: rd.System) -> float:
        return self.cost


@rd.part
class ImproveBarrier(_BarrierWork):
    """Change the closure level or the reliability of the barrier that stands."""

    kind = "plan.improve-barrier"
    closure_level: float | None = rd.field("The new closure level.", default=None, unit="length")
    non_closure: float | None = rd.field("The new probability of not closing.", default=None, minimum=0, maximum=1)

    def check(self) -> Iterator[rd.Problem]:
        if self.closure_level is None and self.non_closure is None:
            yield rd.Problem((), "changes nothing", "give closure_level, non_closure or both")

    def apply(self, system: rd.System) -> rd.System:
        if not isinstance(system.hazard, Barrier):
            remedy = 'give [hazard] the kind "plan.barrier", or let this need an option that builds one'
            raise rd.InputError(rd.Problem((), "finds no barrier to improve", remedy))
        changes = {"closure_level": self.closure_level, "non_closure": self.non_closure}
        return system.replace(hazard=system.hazard.replace(**{k: v for k, v in changes.items() if v is not None}))


@rd.part
class BuildBarrier(_BarrierWork):
    """Build a barrier or a dam, in place of the barrier that stands if there is one."""

    kind = "plan.build-barrier"
    closure_level: float = rd.field(_CLOSURE, unit="length")
    non_closure: float = rd.field(_NON_CLOSURE, minimum=0, maximum=1)
    in_front: tuple[str, ...] | None = rd.field(f"{_IN_FRONT} By default, as before.", default=None)

    def apply(self, system: rd.System) -> rd.System:
        hazard, in_front = system.hazard, self.in_front
        if hazard is None:
            raise rd.InputError(rd.Problem((), "has no water to hold back", "add a [hazard]"))
        if isinstance(hazard, Barrier):
            in_front = hazard.in_front if in_front is None else in_front
            hazard = hazard.hazard
        barrier = Barrier(
            hazard=hazard, closure_level=self.closure_level, non_closure=self.non_closure, in_front=in_front or ()
        )
        return system.replace(hazard=barrier)
