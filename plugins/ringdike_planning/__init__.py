"""The planning plugin: which measures to take and when, and a storm surge barrier."""

import ringdike as rd
from ringdike_planning.barrier import Barrier, BuildBarrier, ImproveBarrier
from ringdike_planning.cash_flows import CashFlows, annuity, equivalent_annual_cost, net_present_value
from ringdike_planning.compare import Compare
from ringdike_planning.counts import count_states, count_strategies
from ringdike_planning.eac import EquivalentAnnualCost
from ringdike_planning.exact import Exact
from ringdike_planning.fixed_order import FixedOrder

__all__ = [
    "Barrier", "BuildBarrier", "CashFlows", "Compare", "EquivalentAnnualCost", "Exact", "FixedOrder", "ImproveBarrier",
    "annuity", "count_states", "count_strategies", "equivalent_annual_cost", "net_present_value",
]  # fmt: skip


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    return [Barrier, BuildBarrier, CashFlows, Compare, EquivalentAnnualCost, Exact, FixedOrder, ImproveBarrier]
