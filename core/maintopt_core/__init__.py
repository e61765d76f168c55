"""What maintenance models share. Plugins import from here, and from `maintopt_core.testing` in their tests."""

from maintopt_core.arrays import Floats
from maintopt_core.charts import Chart, Series
from maintopt_core.costs import Costs, Durations
from maintopt_core.errors import InputError, NotApplicable
from maintopt_core.fleet import AssetStates, FittedFleet
from maintopt_core.forecast import Forecast
from maintopt_core.goal import Goal
from maintopt_core.hooks import hookimpl
from maintopt_core.laws.families import Distribution, Exponential, Fixed, LogLogistic, Lognormal, Weibull
from maintopt_core.model import Effort, Model
from maintopt_core.optimizer.optimize import Optimum, optimize
from maintopt_core.parameters import NonNegative, Parameters, Positive, Probability
from maintopt_core.policy import NEVER, Policy, Practice, Work
from maintopt_core.referee.prices import Prices
from maintopt_core.referee.referee import Referee
from maintopt_core.registry import Registry
from maintopt_core.search import Choice, Decision, Decisions, Integer, Real, SearchSpace, stack
from maintopt_core.systems import System, SystemElement, SystemPlan, SystemTask
from maintopt_core.tally import Outcomes, Tally
from maintopt_core.wear import Wear

__all__ = [
    "NEVER",
    "AssetStates",
    "Chart",
    "Choice",
    "Costs",
    "Decision",
    "Decisions",
    "Distribution",
    "Durations",
    "Effort",
    "Exponential",
    "FittedFleet",
    "Fixed",
    "Floats",
    "Forecast",
    "Goal",
    "InputError",
    "Integer",
    "LogLogistic",
    "Lognormal",
    "Model",
    "NonNegative",
    "NotApplicable",
    "Optimum",
    "Outcomes",
    "Parameters",
    "Policy",
    "Positive",
    "Practice",
    "Prices",
    "Probability",
    "Real",
    "Referee",
    "Registry",
    "SearchSpace",
    "Series",
    "System",
    "SystemElement",
    "SystemPlan",
    "SystemTask",
    "Tally",
    "Wear",
    "Weibull",
    "Work",
    "hookimpl",
    "optimize",
    "stack",
]
