"""The annuity, and the equivalent annual cost of plain cash flows."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

SOURCE = "Schoemaker, Verlaan, Vos and Kok (2016), on equivalent annual cost in flood risk reduction strategies"


def annuity(years: ArrayLike, rate: float) -> rd.Array:
    """The present value of 1 paid at the end of each of so many years (Schoemaker et al., eq. 9)."""
    span = np.asarray(years, dtype=float)
    return -np.expm1(-span * np.log1p(rate)) / rate if rate else span


def net_present_value(flows: ArrayLike, rate: float) -> float:
    """The present value of cash flows now, after one year, after two, and so on."""
    amounts = np.asarray(flows, dtype=float)
    return float(amounts @ (1.0 + rate) ** -np.arange(len(amounts)))


def equivalent_annual_cost(flows: ArrayLike, rate: float) -> float:
    """The constant flow, at the end of each of their years, that has the same present value (eq. 8)."""
    if (years := np.size(flows) - 1) < 1:
        raise ValueError("cash flows need at least two entries: now, and after one year")
    return net_present_value(flows, rate) / float(annuity(years, rate))


@rd.part
class CashFlows(rd.Analysis):
    """Compares cycles of different lengths by their equivalent annual cost. Outlays are negative."""

    kind = "plan.cash-flows"
    source = SOURCE
    flows: Mapping[str, tuple[float, ...]] = rd.field(
        "Each cycle's cash flows by name: now, after one year, and so on.", unit="money"
    )

    def check(self) -> Iterator[rd.Problem]:
        if not self.flows:
            yield rd.Problem("flows", "is empty", "give a name and its list of cash flows")
        for name, flows in self.flows.items():
            if len(flows) < 2:
                yield rd.Problem(("flows", name), "spans no year", "give the flow now and at least one later")

    def run(self, engine: rd.Engine) -> rd.Result:
        rate = float(1 / engine.study.economics.investment_factor(engine.study.economics.start_year + 1) - 1)
        lengths = [len(flows) - 1 for flows in self.flows.values()]
        yearly = [equivalent_annual_cost(flows, rate) for flows in self.flows.values()]
        table: dict[str, Iterable[object]] = {
            "cycle": list(self.flows),
            "years": lengths,
            "npv": [net_present_value(flows, rate) for flows in self.flows.values()],
            "annuity": annuity(lengths, rate),
            "eac": yearly,
        }
        return rd.Result(
            figures={"best_eac": max(yearly)},
            tables={"cycles": table},
            units={"npv": "money", "eac": "money/year", "best_eac": "money/year"},
            labels={"npv": "NPV", "eac": "EAC", "best_eac": "Equivalent annual flow of the best cycle"},
            headline=("best_eac", "cycles"),
            conventions={"discounting": f"{rate * 100:g}% a year, the study's rate for costs; flows at year ends"},
        )
