"""The names that `import ringdike` offers. Each is a promise: it keeps working in every later release."""

from ringdike._engine.annual import Annual
from ringdike._engine.benefit import BenefitDistribution, benefit_distribution
from ringdike._engine.engine import Engine
from ringdike._engine.evaluation import Evaluation, Losses, either
from ringdike._engine.exceedance import Exceedance, LossDistribution
from ringdike._engine.outlook import Outlook
from ringdike._engine.shares import Share, shares
from ringdike._engine.totals import loss_distribution
from ringdike._errors import InputError, Problem, RingdikeError, suggest
from ringdike._feedback import concerning, progress, warn
from ringdike._model.curves import Curve, rising_problems
from ringdike._model.distribution import Distribution
from ringdike._model.economics import Economics
from ringdike._model.events import Context, Events, Grid, Loads
from ringdike._model.fields import Array, Column, Labels, field, part
from ringdike._model.gates import Gate, gate_problems
from ringdike._model.interfaces import (
    Aggregator,
    Analysis,
    DamageModel,
    Fragility,
    Hazard,
    Measure,
    Payments,
    Properties,
)
from ringdike._model.levels import LevelHazard, Projection, RisingHazard, Site
from ringdike._model.outcomes import SAME_LEVEL, Cases, Flood, Outcomes, Probabilities
from ringdike._model.parts import Needs, Part, Spec
from ringdike._model.study import ReportStyle, Standard, Study, StudyFile
from ringdike._model.system import Area, Element, ElementState, System
from ringdike._model.units import Units
from ringdike._plugins import hookimpl
from ringdike._results.charts import Axis, BarChart, Bars, Branch, Chart, LineChart, MatrixChart, Series, TreeChart
from ringdike._results.result import Result
from ringdike._results.results import Results, read_results
from ringdike._run import run
from ringdike._spec.changes import Changes
from ringdike._spec.load import load

__all__ = [
    "SAME_LEVEL",
    "Aggregator",
    "Analysis",
    "Annual",
    "Area",
    "Array",
    "Axis",
    "BarChart",
    "Bars",
    "BenefitDistribution",
    "Branch",
    "Cases",
    "Changes",
    "Chart",
    "Column",
    "Context",
    "Curve",
    "DamageModel",
    "Distribution",
    "Economics",
    "Element",
    "ElementState",
    "Engine",
    "Evaluation",
    "Events",
    "Exceedance",
    "Flood",
    "Fragility",
    "Gate",
    "Grid",
    "Hazard",
    "InputError",
    "Labels",
    "LevelHazard",
    "LineChart",
    "Loads",
    "LossDistribution",
    "Losses",
    "MatrixChart",
    "Measure",
    "Needs",
    "Outcomes",
    "Outlook",
    "Part",
    "Payments",
    "Probabilities",
    "Problem",
    "Projection",
    "Properties",
    "ReportStyle",
    "Result",
    "Results",
    "RingdikeError",
    "RisingHazard",
    "Series",
    "Share",
    "Site",
    "Spec",
    "Standard",
    "Study",
    "StudyFile",
    "System",
    "TreeChart",
    "Units",
    "benefit_distribution",
    "concerning",
    "either",
    "field",
    "gate_problems",
    "hookimpl",
    "load",
    "loss_distribution",
    "part",
    "progress",
    "read_results",
    "rising_problems",
    "run",
    "shares",
    "suggest",
    "warn",
]
