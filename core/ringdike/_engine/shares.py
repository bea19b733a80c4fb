"""Who is responsible: each mechanism's share of the failures and of the risk."""

from collections.abc import Mapping

import attrs
import numpy as np

from ringdike._engine import boundary
from ringdike._engine.evaluation import Evaluation
from ringdike._model.fields import Array


@attrs.frozen(kw_only=True)
class Share:
    """A mechanism in one year: its annual probability on its own, and its shares of the system's.

    `parts` holds the annual probability of each part of a mechanism that is a group. The shares of risk
    sum to less than 1 where losses occur without a failure.
    """

    element: str
    mechanism: str
    probability: float
    failure: float
    risk: float
    parts: Mapping[str, float]


def shares(evaluation: Evaluation) -> list[Share]:
    """The share of every mechanism, in the evaluation's first year, by the aggregator's `blame`."""
    system, events, context = evaluation.system, evaluation.events, evaluation.context
    if not system.elements:
        return []
    aggregator = system.aggregator
    arguments = system, events, evaluation.probabilities, context
    blame = boundary.call(aggregator, ("aggregator",), aggregator.blame, *arguments)

    def per_blame(value: Array, elements: tuple[str, ...]) -> Array:
        total = sum((weight for name in elements for weight in blame.get(name, {}).values()), start=np.zeros((1, 1)))
        return value / np.where(total > 1e-280, total, np.inf)

    def fraction(value: Array, whole: float) -> float:
        return float(events.expected(value)[0] / whole) if whole > 0 else 0.0

    on_failure = evaluation._loss_on_failure
    failures = events.expected(evaluation.failure)[0]
    risk = events.expected(evaluation.expected_loss())[0] / evaluation.growth[0, 0]
    failure_per_blame = per_blame(evaluation.failure, tuple(system.elements))
    risk_per_blame = {area: per_blame(loss, system.defences(area)) for area, loss in on_failure.items()}
    found = []
    for name, element in system.elements.items():
        at_stake = sum((risk_per_blame[area] for area in dict.fromkeys(element.protects)), start=np.zeros((1, 1)))
        for mechanism, fragility in element.mechanisms.items():
            path, weight = ("elements", name, "mechanisms", mechanism), blame.get(name, {}).get(mechanism, 0.0)
            loads = events.at(system.element_site(name))
            parts = boundary.call(fragility, path, fragility.parts, loads, element.state(context), context)
            annual = np.ravel if fragility.annual else events.annual_probability
            share = Share(
                element=name,
                mechanism=mechanism,
                probability=float(events.annual_probability(evaluation.probabilities[name][mechanism])[0]),
                failure=fraction(failure_per_blame * weight, failures),
                risk=fraction(at_stake * weight, risk),
                parts={part: float(annual(value)[0]) for part, value in parts.items()},
            )
            found.append(share)
    return found
