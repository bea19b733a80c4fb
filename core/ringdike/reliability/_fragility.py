"""The base class that makes any limit state a Fragility."""

import abc
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import Problem
from ringdike._feedback import warn
from ringdike._model.events import Context, Grid, Loads
from ringdike._model.fields import Array, field, part
from ringdike._model.interfaces import Fragility
from ringdike._model.parts import Needs
from ringdike._model.system import Area, Element, ElementState
from ringdike.reliability._curve import FragilityCurve, fragility_curve
from ringdike.reliability._state import LimitState

if TYPE_CHECKING:
    from ringdike._model.study import Study

_LARGE_ERROR = 0.1


@part
class LimitStateFragility(Fragility):
    """A fragility whose limit state reads the water `level` and, if it likes, the element's `crest`.

    An element that subsides sinks as a whole: its limit state sees the crest as written, and a level that is
    higher by the settlement. A branch that does not read the level has a probability per year, not per event.
    """

    samples: int = field("Samples at each level of its curve.", default=4096, minimum=1024, maximum=2**18)

    @abc.abstractmethod
    def limit_state(self) -> LimitState:
        """Its modes and variables, with lengths in metres."""

    def curve(self, element: ElementState, context: Context) -> FragilityCurve:
        """The probability against the level plus the element's settlement."""
        crest = element.spec.crest if "crest" in self._state.reads else None
        if (curve := self._curves.get((crest, context.seed))) is None:
            state = self._state if crest is None else self._state.given({"crest": crest})
            curve = fragility_curve(state, "level", varying=("crest",), samples=self.samples, seed=context.seed)
            if len(self._curves) > 256:
                self._curves.clear()
            self._curves[crest, context.seed] = curve
        return curve

    @property
    def annual(self) -> bool:  # type: ignore[override]
        return "level" not in self._state.reads

    def check_in(self, study: "Study", owner: Element | Area | None) -> Iterator[Problem]:
        yearly = [name for name in self._state.branches if "level" not in self._state.only(name).reads]
        if yearly and not self.annual and abs((count := _events_a_year(study, owner)) - 1) > 0.02:
            yield Problem(
                (),
                f'would count the yearly probability of "{yearly[0]}", which ignores the water level, once in each '
                f"of the hazard's {count:.3g} events a year",
                f"move {', '.join(yearly[:10])} to a second mechanism of this kind, which then counts once a year",
            )

    def needs(self) -> Needs:
        return Needs(loads=() if self.annual else ("level",), fields=("crest",) if "crest" in self._state.reads else ())

    def failure_probability(self, loads: Loads, element: ElementState, context: Context) -> ArrayLike:
        curve = self.curve(element, context)
        if curve._largest_error > _LARGE_ERROR:
            warn(f'A "{self.kind}" has a sampling error above {_LARGE_ERROR:.0%} at some levels. Raise its samples.')
        return curve(self._level(loads, element))

    def parts(self, loads: Loads, element: ElementState, context: Context) -> Mapping[str, ArrayLike]:
        if len(self._state.branches) == 1:
            return {}
        return self.curve(element, context).parts(self._level(loads, element))

    def steps(self, element: ElementState, context: Context) -> Sequence[ArrayLike]:
        return [self.curve(element, context).steps - element.settlement]

    def kinks(self, element: ElementState, context: Context) -> Sequence[ArrayLike]:
        return [self.curve(element, context).kinks - element.settlement]

    def _level(self, loads: Loads, element: ElementState) -> Array:
        return np.zeros((1, 1)) if self.annual else loads["level"] + element.settlement

    @functools.cached_property
    def _state(self) -> LimitState:
        return self.limit_state()

    @functools.cached_property
    def _curves(self) -> dict[tuple[float | None, int], FragilityCurve]:
        return {}


def _events_a_year(study: "Study", owner: Element | Area | None) -> float:
    """The expected number of events that bring water to an element. It is 1 where another check will object."""
    system, year = study.system, study.economics.start_year
    sites = [system.element_site(name) for name, element in system.elements.items() if element is owner]
    if system.hazard is None or any(system.hazard.check_in(study, None)):
        return 1.0
    events = system.hazard.events(Context(year=year, start_year=year, seed=study.seed), Grid())
    level = events.at(sites[0] if sites else getattr(owner, "site", None) or "").get("level")
    return 1.0 if level is None else float(events.expected(level > -np.inf)[0])
