"""What an aggregator can declare about itself, so that planners need not ask the engine about every state."""

import abc
from typing import Literal

from ringdike._model.events import Events
from ringdike._model.fields import part
from ringdike._model.interfaces import Aggregator
from ringdike._model.outcomes import Probabilities
from ringdike._model.system import System

Rule = Literal["independent", "maximum", "sum"]


@part
class AnnualAggregator(Aggregator):
    """An aggregator that joins the elements' annual probabilities by sums and maxima.

    The system's failure probability is 1 - (1 - S)(1 - I) Π(1 - M). Each mechanism with the rule "maximum"
    has its own M, the highest of any element. S, at most 1, is the sum over the elements of the chance that
    one of their "sum" mechanisms fails, and I is the chance that any "independent" mechanism does. An area floods
    with the probability that the same rules give its own defences.
    """

    @abc.abstractmethod
    def rule(self, mechanism: str) -> Rule:
        """How the elements join for the mechanism of this name."""

    @abc.abstractmethod
    def annual(self, system: System, events: Events, probabilities: Probabilities) -> Probabilities:
        """The annual probabilities, (year, 1), of the elements in `probabilities`, each on its own."""


@part
class EventAggregator(Aggregator):
    """An aggregator under which, in each event, an area floods to the highest level at which a defence fails."""

    @property
    @abc.abstractmethod
    def join(self) -> Literal["independent", "maximum"]:
        """How the probabilities of mechanisms and elements join, given the event."""
