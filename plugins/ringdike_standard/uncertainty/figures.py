"""The figures of one sample."""

from collections.abc import Iterator, Sequence

import numpy as np

import ringdike as rd
from ringdike_standard import risk_figures
from ringdike_standard.risk_figures import Figure


def tail_events(study: rd.Study) -> int:
    """Events in a year for the distribution of its loss. Each area doubles the ways in which one can end."""
    return 1000 >> max(len(study.areas) - 2, 0)


def expected(engine: rd.Engine, outlook: rd.Outlook, year: int, periods: tuple[int, ...]) -> Iterator[Figure]:
    """The figures of `risk` that follow from yearly probabilities and losses; the same ones in every sample."""
    yield from risk_figures.over_time(engine, outlook, year, periods)
    if engine.study.standard is not None:
        never = Figure("year_standard_exceeded", np.inf, "", "First year above the safety standard")
        yield next(risk_figures.against_standard(engine.study, outlook.annual), never)


def losses(engine: rd.Engine, outlook: rd.Outlook, year: int, refinement: int) -> rd.LossDistribution:
    system = outlook.system_in(year)
    return rd.loss_distribution(engine.evaluate(system, [year], engine.events([system], [year], refinement)))


def worth(engine: rd.Engine, outlook: rd.Outlook) -> Sequence[Figure]:
    """What the outlook's measures are worth, against doing nothing in the same sample."""
    benefit = float(engine.study.economics.present_value(engine.annual().damage)) - outlook.risk
    return (
        Figure("cost", outlook.cost, "money", "Cost"),
        Figure("benefit", benefit, "money", "Benefit"),
        Figure("npv", benefit - outlook.cost, "money", "Net present value"),
        Figure("bcr", benefit / outlook.cost if outlook.cost else np.nan, "", "Benefit/cost"),
        Figure("total_cost", outlook.total_cost, "money", "Cost plus remaining risk"),
    )
