"""What a reinforcement does to each mechanism of a section."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_vrtool.mechanisms import Beta, Mechanism, Stability, role_of, stabilised
from ringdike_vrtool.piping import Piping, with_berm


@attrs.frozen(kw_only=True)
class Effect:
    """A higher crest, a wider berm and a stability screen (m), and divisors of failure probabilities.

    `piping_by_screen` reaches only piping that is computed, not piping that is given as a β.
    """

    rise: float = 0.0
    berm: float = 0.0
    screen: float = 0.0
    piping: float = 1.0
    piping_by_screen: float = 1.0
    stability: float = 1.0

    def on(self, name: str, fragility: rd.Fragility) -> "Effect":
        """The part that one mechanism feels. Variants that agree in it share the calculation."""
        role = role_of(name, fragility)
        for meant in ("piping", "stability"):
            if role != meant and meant in role.casefold():
                rd.warn(
                    f'Berms, screens and walls do not reach the mechanism "{name}". They would if it were "{meant}".'
                )
        rise = self.rise if role == "overflow" or not isinstance(fragility, Mechanism) else 0.0
        if role == "stability":
            return Effect(rise=rise, berm=self.berm, screen=self.screen, stability=self.stability)
        if isinstance(fragility, Piping):
            return Effect(berm=self.berm, piping=self.piping * self.piping_by_screen)
        return Effect(rise=rise, piping=self.piping if role == "piping" else 1.0)


def strengthened(name: str, fragility: rd.Fragility, effect: Effect) -> rd.Fragility:
    """The mechanism after a reinforcement; the same object if only the crest, or nothing, reaches it."""
    felt = effect.on(name, fragility)
    if felt.rise and isinstance(fragility, Beta):
        rd.warn("A higher crest does nothing for overflow that is given as a β. Give it as a table against the crest.")
    if felt.berm and isinstance(fragility, Piping):
        fragility = with_berm(fragility, felt.berm)
    elif (felt.berm or felt.screen) and isinstance(fragility, Beta | Stability):
        fragility = stabilised(fragility, felt.berm, felt.screen)
    elif felt.berm or felt.screen:
        rd.warn(f'A berm or a screen does nothing for stability of the kind "{fragility.kind}".')
    if (divisor := felt.piping * felt.stability) == 1:
        return fragility
    if isinstance(fragility, Mechanism):
        return fragility.replace(reduction=fragility.reduction * divisor)
    return (_ReducedAnnual if fragility.annual else _Reduced)(inner=fragility, divisor=divisor)


@rd.part
class _Reduced(rd.Fragility):
    """Any other plugin's fragility, behind a screen or a wall."""

    kind = "vrtool.reduced"
    inner: rd.Fragility = rd.field("The mechanism without it.")
    divisor: float = rd.field("Divides its probability.", minimum=1)

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        return np.divide(self.inner.failure_probability(loads, element, context), self.divisor)

    def needs(self) -> rd.Needs:
        return self.inner.needs()

    def steps(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        return self.inner.steps(element, context)

    def kinks(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        return self.inner.kinks(element, context)

    def parts(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> Mapping[str, ArrayLike]:
        return self.inner.parts(loads, element, context)


@rd.part
class _ReducedAnnual(_Reduced):
    annual = True
