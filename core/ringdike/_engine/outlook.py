"""What follows from taking some measures."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from ringdike._engine import boundary
from ringdike._engine.annual import Annual
from ringdike._errors import InputError
from ringdike._model.economics import Economics
from ringdike._model.interfaces import Measure, Payments
from ringdike._model.system import System
from ringdike._spec.checks import not_together

_PATH = ("measures",)


@attrs.frozen(kw_only=True, eq=False)
class Outlook:
    """What follows from taking some measures: the figures year by year, and present values.

    `systems` holds each state of the system by the year from which it stands.
    """

    systems: Mapping[int, System]
    annual: Annual
    payments: Payments
    cost: float
    risk: float

    @property
    def total_cost(self) -> float:
        """The present value of the measures and of the risk that remains."""
        return self.cost + self.risk

    def system_in(self, year: int) -> System:
        """The system as it stands in a year."""
        return self.systems[max(first for first in self.systems if first <= year)]


def take(measures: Iterable[Measure], system: System, economics: Economics) -> tuple[dict[int, System], Payments]:
    """The system's states by their first year, and what is paid when. Within a year, the order given holds."""
    first, states, shape = system, {economics.start_year: system}, (economics.horizon,)
    investment, yearly = np.zeros(shape), np.zeros(shape)
    for measure in sorted(measures, key=lambda each: economics.year_or_start(each.year)):
        for problem in economics.year_problems(measure.year):
            raise InputError(problem)
        paid = boundary.ask(Payments, measure, _PATH, measure.payments, system, economics)
        investment += boundary.loss(paid.investment, shape, measure, _PATH)
        yearly += boundary.loss(paid.yearly, shape, measure, _PATH)
        year = economics.year_or_start(measure.year)
        try:
            system = states[year] = boundary.ask(System, measure, _PATH, measure.apply, system)
        except InputError as error:
            if system is first:
                raise
            raise not_together(year, error.problems) from error
    return states, Payments(investment=investment, yearly=yearly)
