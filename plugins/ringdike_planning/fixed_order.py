"""When to take measures whose order is fixed, against a risk that grows exponentially."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

import ringdike as rd
from ringdike_planning.cash_flows import SOURCE

Method = Literal["optimum", "consistent", "published"]
_METHODS: tuple[Method, ...] = ("optimum", "consistent", "published")
_LONGEST = 1000.0  # Years, for a lifespan.


def _integral(rate: float, span: rd.Array) -> rd.Array:
    """The integral of exp(rate × t) from 0 to `span`."""
    with np.errstate(over="ignore"):
        return np.expm1(rate * span) / rate if rate else span


def optimal_times(risk: float, growth: float, rate: float, cost: rd.Array, left: rd.Array) -> rd.Array:
    """The times with the least present value (eqs. 28 and 29, with each measure's own cost).

    The risk is `risk` × exp(`growth` × t) × `left`[k] once k measures are taken; `rate` is continuous. A
    measure is due when the risk that it removes equals the interest on its cost. One that would be due
    before the measure ahead of it is taken together with that, and none is taken before time 0.
    """
    groups: list[rd.Array] = []
    for each in np.column_stack([cost, -np.diff(left), np.ones(len(cost))]):
        while groups and groups[-1][0] * each[1] > each[0] * groups[-1][1]:
            each = each + groups.pop()
        groups.append(each)
    costs, removed, counts = np.transpose(groups)
    return np.repeat(np.maximum(np.log(costs * rate / (risk * removed)) / growth, 0), counts.astype(int))


def eac_time(before: float, after: float, growth: float, rate: float, cost: float, published: bool) -> float:
    """The first time at which a measure's least equivalent annual cost falls to the risk (eqs. 30 to 35).

    `before` and `after` are the risks without and with it, at time 0. The `published` equations discount
    the later risk to time 0 but not the cost, and their annuity is one year short of the lifespan.
    """
    from scipy.optimize import brentq, minimize_scalar

    def excess(time: float) -> float:  # In units of the risk at that time.
        outlay = cost / before * np.exp(-growth * time)
        remaining = after / before * np.exp(-rate * time * published)

        def eac(log_span: rd.Array) -> rd.Array:
            span = np.exp(log_span)
            return (outlay + remaining * _integral(growth - rate, span + published)) / _integral(-rate, span)

        if not after:
            return float(outlay * rate - 1)
        spans = np.linspace(np.log(1e-6), np.log(_LONGEST), 200)
        near = spans[np.clip(np.argmin(eac(spans)) + np.array([-1, 1]), 0, len(spans) - 1)]
        return float(minimize_scalar(eac, bounds=near, method="bounded").fun - 1)

    latest = 1.0
    while excess(latest) > 0 and latest < 1e6:
        latest *= 2
    return 0.0 if excess(0) <= 0 else np.inf if excess(latest) > 0 else float(brentq(excess, 0, latest))


@rd.part
class FixedOrder(rd.Analysis):
    """Closed-form times for measures in a fixed order, the last of which removes the risk. It needs no system."""

    kind = "plan.fixed-order"
    source = SOURCE
    risk: float = rd.field("The risk now.", unit="money/year", above=0)
    growth: float = rd.field("Its continuous growth, by economy and hazard together.", minimum=1e-4, maximum=0.5)
    rate: float = rd.field("The continuous discount rate.", minimum=1e-4, below=1)
    cost: tuple[float, ...] = rd.field("Each measure's cost, in order.", unit="money", above=0)
    reduction: tuple[float, ...] = rd.field(
        "For each but the last: it multiplies the risk by exp(-reduction).", default=(), minimum=1e-3, maximum=50
    )

    def check(self) -> Iterator[rd.Problem]:
        if len(self.cost) != len(self.reduction) + 1 or len(self.cost) > 100:
            message = f"has {len(self.reduction)} values for {len(self.cost)} costs"
            yield rd.Problem("reduction", message, "give 1 to 100 costs, and a reduction for each but the last")
        elif sum(self.reduction) > 300:
            yield rd.Problem("reduction", "sums to over 300, which leaves no risk", "give natural logarithms")

    def times(self, method: Method = "optimum") -> rd.Array:
        """Years from now until each measure: the optimum, or by EAC in its consistent or its published form."""
        if method == "optimum":
            return optimal_times(self.risk, self.growth, self.rate, np.array(self.cost), self._left)
        risks = self.risk * self._left
        found = [
            eac_time(before, after, self.growth, self.rate, cost, method == "published")
            for before, after, cost in zip(risks, risks[1:], self.cost, strict=False)
        ]
        return np.maximum.accumulate(found)

    def present_value(self, times: rd.Array) -> float:
        """The present value of the measures and the risk, if they are taken at these times (eqs. 26 and 27)."""
        starts, net = np.append(0.0, times[:-1]), self.growth - self.rate
        risk = self.risk * self._left[:-1] @ (np.exp(net * starts) * _integral(net, times - starts))
        return float(risk + np.array(self.cost) @ np.exp(-self.rate * times))

    @property
    def _left(self) -> rd.Array:
        return np.concatenate([[1.0], np.exp(-np.cumsum(self.reduction)), [0.0]])

    def run(self, engine: rd.Engine) -> rd.Result:
        times: dict[str, rd.Array] = {method: self.times(method) for method in _METHODS}
        totals = ("total_cost", "total_cost_eac", "total_cost_eac_published")
        by_method = dict(zip(totals, map(self.present_value, times.values()), strict=True))
        return rd.Result(
            figures=by_method,
            tables={"times": {"measure": range(1, len(self.cost) + 1), "cost": self.cost, **times}},
            units=dict.fromkeys((*totals, "cost"), "money") | dict.fromkeys(_METHODS, "year"),
            labels={
                "total_cost": "Least total cost",
                "total_cost_eac": "Total cost by EAC",
                "total_cost_eac_published": "Total cost by EAC as published",
                "consistent": "EAC",
                "published": "EAC as published",
            },
            headline=("total_cost", "times"),
            conventions={"time": "continuous, from now and for ever; the study's [economics] plays no part"},
        )
