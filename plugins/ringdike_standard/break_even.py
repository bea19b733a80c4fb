"""The analysis `break-even`: how dear a measure may be before it stops paying."""

import math
from collections.abc import Iterator

import numpy as np

import ringdike as rd
from ringdike_standard.appraisal import unknown_measures


@rd.part
class BreakEven(rd.Analysis):
    """The value of one of a measure's prices at which its cost equals its benefit."""

    kind = "break-even"
    measure: str = rd.field("The measure.")
    price: str = rd.field('Its field to solve for, such as "cost" or "surcharge". Cost must be straight in it.')
    multiples: tuple[float, ...] = rd.field(
        "Multiples of the price, at which to list cost and net present value.", default=(0.5, 1.0, 2.0), minimum=0
    )

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from unknown_measures(study, [self.measure], "measure")
        if (measure := study.measures.get(self.measure)) is not None:
            prices = [
                name
                for name, value in vars(measure).items()
                if isinstance(value, float | int) and not isinstance(value, bool) and name != "year"
            ]
            if self.price not in prices:
                yield rd.Problem("price", f'is no number of "{self.measure}"', rd.suggest(self.price, prices))

    def run(self, engine: rd.Engine) -> rd.Result:
        measure = engine.study.measures[self.measure]
        price, unit = engine.study.replace(measures={"it": measure}).value(f"measures.it.{self.price}")
        assert isinstance(price, float | int)

        def at(value: float) -> rd.Outlook:
            try:
                return engine.outlook([measure.replace(**{self.price: value})])
            except rd.InputError as error:
                raise self._no_price() from error

        step = price or 1.0
        free, half, whole = at(0.0), at(step / 2), at(step)
        straight = math.isclose(half.cost, (free.cost + whole.cost) / 2, rel_tol=1e-9)
        if not (straight and whole.cost > free.cost and math.isclose(free.risk, whole.risk, rel_tol=1e-9)):
            raise self._no_price()
        benefit, slope = engine.outlook().risk - whole.risk, (whole.cost - free.cost) / step
        even = (benefit - free.cost) / slope
        if even < 0:
            rd.warn(f'The measure "{self.measure}" does not pay even if its {self.price} is zero.')
        prices = price * np.array(self.multiples)
        costs = free.cost + slope * prices
        unit = unit or "fraction"
        return rd.Result(
            figures={"break_even": even if even >= 0 else None, "benefit": benefit, "cost": free.cost + slope * price},
            tables={"prices": {"price": prices, "cost": costs, "npv": benefit - costs}},
            units={"break_even": unit, "price": unit, **dict.fromkeys(("benefit", "cost", "npv"), "money")},
            labels={
                "break_even": f"Break-even {self.price.replace('_', ' ')}",
                "price": self.price.replace("_", " ").capitalize(),
                "npv": "NPV",
            },
            headline=("break_even", "benefit", "cost"),
        )

    def _no_price(self) -> rd.InputError:
        remedy = "name a field that raises the cost in a straight line from zero, and leaves the benefit alone"
        return rd.InputError(rd.Problem("price", f'is no price of "{self.measure}"', remedy, value=self.price))
