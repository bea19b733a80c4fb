"""The five interfaces of the calculation, and the analysis that asks it questions."""

import abc
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._model.economics import Economics
from ringdike._model.events import Context, Events, Grid, Loads
from ringdike._model.fields import Array, field, part
from ringdike._model.outcomes import Flood, Outcomes, Probabilities
from ringdike._model.parts import Needs, Part

if TYPE_CHECKING:
    from ringdike._engine.engine import Engine
    from ringdike._model.system import Area, ElementState, System
    from ringdike._results.result import Result


@part
class Hazard(Part):
    """The loads that can occur in a year."""

    interface: ClassVar[str] = "hazard"

    @abc.abstractmethod
    def events(self, context: Context, grid: Grid) -> Events:
        """The weighted load cases of the years in `context`."""

    def provides(self) -> Mapping[str, Collection[str]]:
        """The names of the loads at each site. Those of the site `""` hold everywhere."""
        return {"": ("level",)}


@part
class Fragility(Part):
    """One way in which an element fails.

    Set `annual` if the probability is per year and ignores the loads, like a reliability index.
    """

    interface: ClassVar[str] = "fragility"
    annual: ClassVar[bool] = False

    @abc.abstractmethod
    def failure_probability(self, loads: Loads, element: "ElementState", context: Context) -> ArrayLike:
        """The failure probability per (year, event)."""

    def needs(self) -> Needs:
        """The loads and the element's fields that it reads; checked when the study loads."""
        return Needs() if self.annual else Needs(loads=("level",))

    def steps(self, element: "ElementState", context: Context) -> Sequence[ArrayLike]:
        """Water levels at which the probability jumps. Each is a number, a row, or has a row per year."""
        return ()

    def kinks(self, element: "ElementState", context: Context) -> Sequence[ArrayLike]:
        """Water levels at which it bends or climbs steeply."""
        return ()

    def parts(self, loads: Loads, element: "ElementState", context: Context) -> Mapping[str, ArrayLike]:
        """For mechanisms that are solved together, the probability of each on its own."""
        return {}


@part
class Aggregator(Part):
    """How the failures of elements flood areas."""

    interface: ClassVar[str] = "aggregator"

    @abc.abstractmethod
    def outcomes(self, system: "System", events: Events, probabilities: Probabilities, context: Context) -> Outcomes:
        """The system's failure probability and the water in each area, given each event."""

    def needs(self) -> Needs:
        """The loads and fields that it reads at every element."""
        return Needs()

    def steps(self, element: "ElementState", context: Context) -> Sequence[ArrayLike]:
        """Water levels at an element at which the outcomes jump, beside those of its mechanisms."""
        return ()

    def blame(self, system: "System", events: Events, probabilities: Probabilities, context: Context) -> Probabilities:
        """Weights by which each event's failures are shared out over the mechanisms. Only ratios count."""
        return probabilities


@part
class DamageModel(Part):
    """One kind of loss in an area."""

    interface: ClassVar[str] = "damage"

    metric: str = field('What the loss counts: "money", "lives", or a name of your own.', default="money")

    @abc.abstractmethod
    def loss(self, flood: Flood) -> ArrayLike:
        """The (expected) loss in each case, before economic growth. It is also asked about dry cases."""

    def needs(self) -> Needs:
        """The loads and the area's fields that it reads; checked when the study loads."""
        return Needs(loads=("level",), fields=("ground",))

    def builds_on(self) -> Sequence[str]:
        """The other damage models of the area whose losses it reads."""
        return ()

    def steps(self, area: "Area") -> Sequence[ArrayLike]:
        """Water levels at which the loss jumps. The area's ground is one already."""
        return ()

    def kinks(self, area: "Area") -> Sequence[ArrayLike]:
        """Water levels at which it bends."""
        return ()


@attrs.frozen(kw_only=True, eq=False)
class Payments:
    """Undiscounted costs in each year of the study: `investment` at its start, `yearly` within it."""

    investment: Array
    yearly: Array

    def present_value(self, economics: Economics) -> float:
        """All of it, discounted at the rate for costs."""
        invested = self.investment @ economics.investment_factor(economics.years)
        return float(invested + self.yearly @ economics.cost_factors)


@part
class Measure(Part):
    """A change to the system, at a price."""

    interface: ClassVar[str] = "measure"

    year: int | None = field("It is paid for and works from the start of this year; default start_year.", default=None)
    maintenance: float = field("Yearly cost from then on.", default=0.0, unit="money/year", minimum=0)
    cost_cov: float = field("Standard deviation of the investment, over its mean.", default=0.0, minimum=0, maximum=10)

    @abc.abstractmethod
    def apply(self, system: "System") -> "System":
        """The system with the measure taken. Parts that it leaves alone stay the same objects."""

    @abc.abstractmethod
    def investment(self, system: "System") -> float:
        """What it costs to take the measure in this system, undiscounted."""

    def investment_std(self, system: "System") -> float:
        """The standard deviation of the investment, whose mean is `investment`."""
        return self.cost_cov * self.investment(system)

    def payments(self, system: "System", economics: Economics) -> Payments:
        """What it costs when: by default the investment in its year, and maintenance from then on."""
        year = economics.year_or_start(self.year)
        return Payments(
            investment=np.where(economics.years == year, self.investment(system), 0.0),
            yearly=np.where(economics.years >= year, self.maintenance, 0.0),
        )


@part
class Analysis(Part):
    """A question put to the engine."""

    interface: ClassVar[str] = "analysis"

    scenario: str | None = field("Run it under this one scenario, not on the study as written.", default=None)
    each_scenario: bool = field("Whether it is repeated for each of the study's scenarios.", default=True)

    @abc.abstractmethod
    def run(self, engine: "Engine") -> "Result":
        """The answer, in the units that parts work in. The study is `engine.study`."""


@part
class Properties(Part):
    """A plugin's data on an element or an area, shared by its parts: `properties.KIND` in the spec."""

    interface: ClassVar[str] = "properties"
    _keyed_by_kind: ClassVar[bool] = True
