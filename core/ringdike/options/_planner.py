"""The base of every planner."""

import abc
from collections.abc import Callable, Iterator
from typing import TypeVar

from ringdike._engine.engine import Engine
from ringdike._errors import Problem
from ringdike._model.fields import part
from ringdike._model.interfaces import Analysis
from ringdike._model.study import Standard, Study
from ringdike._results.result import Result
from ringdike.options._result import plan_result
from ringdike.options._space import Plan, Space

T = TypeVar("T")


@part
class Planner(Analysis):
    """An analysis that picks a plan from the study's options, so that it can be compared with others."""

    @abc.abstractmethod
    def plan(self, engine: Engine) -> Plan:
        """Its plan, in `Space.of(engine)`."""

    def standard_in(self, study: Study) -> Standard | None:
        """The standard that its plan must meet, if any."""
        return None

    def check_in(self, study: Study, owner: object) -> Iterator[Problem]:
        if not study.options and not study.measures:
            yield Problem((), "has nothing to plan", "add a table [options.NAME] or [measures.NAME]")

    def run(self, engine: Engine) -> Result:
        return plan_result(Space.of(engine), self.plan(engine), self.standard_in(engine.study))

    def once(self, engine: Engine, search: Callable[[Engine], T]) -> T:
        """What `search` finds. It runs once per engine, though both `plan` and `run` ask."""
        answers = Space.of(engine)._answers
        if self not in answers:
            answers[self] = search(engine)
        return answers[self]
