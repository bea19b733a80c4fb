"""What all planners share: sets of options, their costs, the risk of a state, and the result.

space = options.Space.of(engine)
menu = options.Menu(space)
result = options.plan_result(space, menu.plan(choice))
"""

from ringdike._model.options import Designs, Option, Options, OptionSet
from ringdike.options._aggregators import AnnualAggregator, EventAggregator, Rule
from ringdike.options._annual import AnnualRisks
from ringdike.options._checks import set_problems
from ringdike.options._menu import Menu
from ringdike.options._planner import Planner
from ringdike.options._result import plan_result
from ringdike.options._rows import SharedRows
from ringdike.options._space import Plan, Space, Step
from ringdike.options._tracks import Course, Track

__all__ = [
    "AnnualAggregator",
    "AnnualRisks",
    "Course",
    "Designs",
    "EventAggregator",
    "Menu",
    "Option",
    "OptionSet",
    "Options",
    "Plan",
    "Planner",
    "Rule",
    "SharedRows",
    "Space",
    "Step",
    "Track",
    "plan_result",
    "set_problems",
]
