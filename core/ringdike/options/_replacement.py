"""What follows when an option replaces what stands: the maintenance of its set's earlier options ends."""

from collections.abc import Sequence

import attrs
import numpy as np

from ringdike._model.economics import Economics
from ringdike._model.fields import field, part
from ringdike._model.interfaces import Measure, Payments
from ringdike._model.options import Option
from ringdike._model.system import System


def renews(option: Option) -> bool:
    return option.replaces or option.end_of_life is not None


def upkeep_of(option: Option) -> float:
    return sum(measure.maintenance for measure in option.measures)


@part
class _Replaced(Measure):
    """A measure that is maintained only until its replacement."""

    kind = "replaced"
    measure: Measure = field("The measure, with its year.")
    until: int = field("The first year without maintenance.")

    def apply(self, system: System) -> System:
        return self.measure.apply(system)

    def investment(self, system: System) -> float:
        return self.measure.investment(system)

    def investment_std(self, system: System) -> float:
        return self.measure.investment_std(system)

    def payments(self, system: System, economics: Economics) -> Payments:
        kept, left = (each.payments(system, economics) for each in (self.measure, self.measure.replace(maintenance=0)))
        return attrs.evolve(kept, yearly=np.where(economics.years < self.until, kept.yearly, left.yearly))


def dated(taken: Sequence[tuple[int, str, Option]], index: int) -> tuple[Measure, ...]:
    """The measures of one of the options `taken`, each of which is given with its calendar year and its set."""
    year, name, option = taken[index]
    until = next((when for when, own, later in taken[index + 1 :] if own == name and renews(later)), None)
    measures = (measure.replace(year=year) for measure in option.measures)
    return tuple(
        _Replaced(measure=each, year=year, until=until) if each.maintenance and until is not None else each
        for each in measures
    )
