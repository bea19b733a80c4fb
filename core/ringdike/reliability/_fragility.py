"""The base class that makes any limit state a Fragility."""

import abc
import functools
from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from ringdike._feedback import warn
from ringdike._model.events import Context, Loads
from ringdike._model.fields import field, part
from ringdike._model.interfaces import Fragility
from ringdike._model.parts import Needs
from ringdike._model.system import ElementState
from ringdike.reliability._curve import FragilityCurve, fragility_curve
from ringdike.reliability._state import LimitState

_LARGE_ERROR = 0.15


@part
class LimitStateFragility(Fragility):
    """A fragility whose limit state reads the water `level` and, if it likes, the element's `crest`.

    An element that subsides sinks as a whole: its limit state sees the crest as written, and a level that is
    higher by the settlement.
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

    def needs(self) -> Needs:
        return Needs(loads=("level",), fields=("crest",) if "crest" in self._state.reads else ())

    def failure_probability(self, loads: Loads, element: ElementState, context: Context) -> ArrayLike:
        curve = self.curve(element, context)
        if (curve.error(curve.kinks) > _LARGE_ERROR * curve(curve.kinks) + 1e-9).any():
            warn(f'A "{self.kind}" has a sampling error above {_LARGE_ERROR:.0%} at some levels. Raise its samples.')
        return curve(loads["level"] + element.settlement)

    def parts(self, loads: Loads, element: ElementState, context: Context) -> Mapping[str, ArrayLike]:
        if len(self._state.branches) == 1:
            return {}
        return self.curve(element, context).parts(loads["level"] + element.settlement)

    def steps(self, element: ElementState, context: Context) -> Sequence[ArrayLike]:
        return [self.curve(element, context).steps - element.settlement]

    def kinks(self, element: ElementState, context: Context) -> Sequence[ArrayLike]:
        return [self.curve(element, context).kinks - element.settlement]

    @functools.cached_property
    def _state(self) -> LimitState:
        return self.limit_state()

    @functools.cached_property
    def _curves(self) -> dict[tuple[float | None, int], FragilityCurve]:
        return {}
