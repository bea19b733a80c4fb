"""Time and money: the years of a study, growth and discounting."""

import functools
from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ringdike._errors import Problem
from ringdike._model.fields import Array, field, part
from ringdike._model.parts import Spec

_DELAY = {"start": 0.0, "middle": 0.5, "end": 1.0}


@part
class Economics(Spec):
    """The years of the study, and how their losses and costs become a present value."""

    start_year: int = field("The first year, and the date of present values.", default=2025, minimum=0, maximum=9999)
    horizon: int = field("Number of years counted.", default=100, minimum=1, maximum=2000)
    discount_rate: float = field("Real discount rate per year.", default=0.03, minimum=-0.1, below=1)
    cost_discount_rate: float | None = field(
        "A separate rate for the cost of measures; discount_rate if absent.", default=None, minimum=-0.1, below=1
    )
    timing: Literal["start", "middle", "end"] = field(
        "When in its year a loss or a yearly cost falls. Investments fall at the start.", default="start"
    )
    compounding: Literal["annual", "continuous"] = field(
        "Whether a rate r over t years gives (1 + r)^t or exp(r t), for discounting and growth.", default="annual"
    )
    growth: float = field("Real growth per year of all losses in money.", default=0.0, minimum=-0.5, maximum=0.25)
    freeze_after: int | None = field(
        "After this year, loads and strengths stay as they are in it. Growth goes on.", default=None, maximum=9999
    )
    tail: Literal["none", "infinite"] = field(
        'With "infinite", the last year\'s probabilities and yearly costs go on for ever.', default="none"
    )

    def check(self) -> Iterator[Problem]:
        if self.freeze_after is not None and self.freeze_after < self.start_year:
            yield Problem("freeze_after", "lies before start_year", "give a calendar year of the study")
        if self.tail == "infinite" and (self.discount_rate <= max(self.growth, 0) or self._cost_rate <= 0):
            message = "has no finite value at these rates"
            yield Problem("tail", message, "use discount rates above zero and above growth, or no tail")

    @property
    def years(self) -> NDArray[np.int64]:
        """The calendar years of the study."""
        return np.arange(self.start_year, self.start_year + self.horizon)

    def year_or_start(self, year: int | None) -> int:
        """The year, or `start_year` if none is given."""
        return self.start_year if year is None else year

    def year_problems(self, year: int | None, key: str = "year") -> Iterator[Problem]:
        """A problem at `key` if a year is given and is not one of the study's."""
        first, last = self.start_year, self.start_year + self.horizon - 1
        if year is not None and not first <= year <= last:
            yield Problem(key, "lies outside the study", f"give a year from {first} to {last}", value=year)

    def growth_factor(self, year: ArrayLike) -> Array:
        """What a loss of 1 in the start year has grown to."""
        return self._compound(self.growth, np.asarray(year) - self.start_year)

    def investment_factor(self, year: ArrayLike) -> Array:
        """Present value of 1 invested at the start of a year."""
        return self._compound(self._cost_rate, self.start_year - np.asarray(year))

    @functools.cached_property
    def risk_factors(self) -> Array:
        """Present value of a loss of 1 in each year. The last one includes the tail, if any."""
        return self._factors(self.discount_rate, self.growth)

    @functools.cached_property
    def cost_factors(self) -> Array:
        """Present value of a yearly cost of 1 in each year. The last one includes the tail, if any."""
        return self._factors(self._cost_rate, 0.0)

    def present_value(self, losses: ArrayLike) -> Array:
        """Present value of expected losses, given per year along the last axis with their growth."""
        return np.asarray(losses) @ self.risk_factors

    def equivalent_annual(self, present_value: ArrayLike) -> Array:
        """The constant yearly loss that has this present value."""
        factors = self._factors(self.discount_rate, 0.0) if self.growth else self.risk_factors
        return np.asarray(present_value) / factors.sum()

    def internal_rate(self, benefits: Array, investment: Array, yearly_costs: Array) -> float | None:
        """The discount rate at which flows given per year break even; None unless exactly one does."""
        active = np.flatnonzero((benefits != 0) | (investment != 0) | (yearly_costs != 0))
        if not active.size:
            return None
        first, infinite = active[0], self.tail == "infinite"
        years, growth = np.arange(self.horizon - first), np.log(self._compound(self.growth, 1))

        def worth(force: Array) -> Array:  # At a force of interest, ln(1 + rate), in the first year with a flow.
            factors = np.exp(-np.outer(force, years))
            flows = factors @ (benefits - yearly_costs)[first:]
            if infinite:
                flows += factors[:, -1] * (benefits[-1] / np.expm1(force - growth) - yearly_costs[-1] / np.expm1(force))
            return flows * np.exp(-force * _DELAY[self.timing]) - factors @ investment[first:]

        lowest = max(float(growth), 0) + 1e-9 if infinite else -min(2.0, 500 / len(years))
        force = np.sinh(np.linspace(np.arcsinh(lowest * 20), np.arcsinh(400), 400)) / 20
        for _ in range(5):
            changes = np.flatnonzero(np.diff(worth(force) > 0))
            if len(changes) != 1:
                return None
            force = np.linspace(force[changes[0]], force[changes[0] + 1], 100)
        return float(force.mean() if self.compounding == "continuous" else np.expm1(force.mean()))

    def conventions(self) -> Mapping[str, str]:
        """These settings in words."""
        rates = f"{self.discount_rate * 100:g}% a year"
        if self._cost_rate != self.discount_rate:
            rates += f" for risk and {self._cost_rate * 100:g}% for costs"
        years = f"{self.start_year} to {self.years[-1]}"
        frozen = "" if self.freeze_after is None else f"; loads and strengths are frozen after {self.freeze_after}"
        return {
            "years": years + (", and as the last year for ever after" if self.tail == "infinite" else "") + frozen,
            "discounting": f"{rates}, {self.compounding} compounding, to the start of {self.start_year}",
            "timing": f"losses and yearly costs fall at the {self.timing} of their year, investments at its start",
            "growth": f"losses in money grow {self.growth * 100:g}% a year",
        }

    @property
    def _cost_rate(self) -> float:
        return self.discount_rate if self.cost_discount_rate is None else self.cost_discount_rate

    def _compound(self, rate: float, years: ArrayLike) -> Array:
        force = rate if self.compounding == "continuous" else np.log1p(rate)
        return np.exp(force * np.asarray(years))

    def _factors(self, rate: float, growth: float) -> Array:
        factors = self._compound(rate, -(np.arange(self.horizon) + _DELAY[self.timing]))
        if self.tail == "infinite":
            factors[-1] /= 1 - self._compound(growth, 1) / self._compound(rate, 1)
        factors.flags.writeable = False
        return factors
