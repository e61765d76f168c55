"""What maintenance models share. Plugins import from here, and from `maintopt_core.testing` in their tests."""

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.belief import Belief, WearDraws
from maintopt_core.charts import Chart, Series, Tick
from maintopt_core.convolution import RenewalTransform
from maintopt_core.costs import Costs, Durations, Job
from maintopt_core.covariance import Covariance
from maintopt_core.errors import InputError, NotApplicable, suggestion
from maintopt_core.estimating.bands import ReadingBands
from maintopt_core.estimating.estimator import EstimatedParameter, Estimator, WearEstimate
from maintopt_core.estimating.histories import AssetHistory, FleetHistories, WearPath
from maintopt_core.estimating.passages import stays_between
from maintopt_core.fleet import AssetStates, FittedFleet
from maintopt_core.forecast import Forecast
from maintopt_core.goal import Goal
from maintopt_core.hooks import hookimpl
from maintopt_core.imperfect import ImperfectWork
from maintopt_core.laws.distribution import Distribution
from maintopt_core.laws.families import Exponential, Fixed, LogLogistic, Lognormal, Weibull
from maintopt_core.laws.law import Law
from maintopt_core.laws.tail import HazardTail, hazard_tail
from maintopt_core.laws.two_modes import CompetingWeibulls, WeibullMixture
from maintopt_core.markov import stationary_distribution, transient_distribution
from maintopt_core.model import Effort, Model
from maintopt_core.optimizer.optimize import Optimum, optimize
from maintopt_core.parameters import NonNegative, Parameters, Positive, PositiveOrNever, Probability
from maintopt_core.plugin_settings import PluginSettings
from maintopt_core.policy import NEVER, SAME_MOMENT, WORKS, AssetRecord, PerAssetPolicy, Policy, Practice, Work
from maintopt_core.referee.discounting import discounted_life
from maintopt_core.referee.prices import Prices
from maintopt_core.referee.referee import Referee
from maintopt_core.registry import Registry
from maintopt_core.search import (
    Choice,
    Decision,
    Decisions,
    Integer,
    Real,
    SearchSpace,
    Variable,
    read_decision,
    stack,
    variable_entries,
)
from maintopt_core.simulator.events import simulate
from maintopt_core.simulator.simulation import Simulation
from maintopt_core.sources import DataSource, SourceRequest, SourceTable
from maintopt_core.systems import System, SystemElement, SystemPlan, SystemTask
from maintopt_core.tally import Outcomes, Tally
from maintopt_core.wear import MAX_GRADES, Wear

__all__ = [
    "MAX_GRADES",
    "NEVER",
    "SAME_MOMENT",
    "WORKS",
    "AssetHistory",
    "AssetRecord",
    "AssetStates",
    "Belief",
    "Bools",
    "Chart",
    "Choice",
    "CompetingWeibulls",
    "Costs",
    "Covariance",
    "DataSource",
    "Decision",
    "Decisions",
    "Distribution",
    "Durations",
    "Effort",
    "EstimatedParameter",
    "Estimator",
    "Exponential",
    "FittedFleet",
    "Fixed",
    "FleetHistories",
    "Floats",
    "Forecast",
    "Goal",
    "HazardTail",
    "ImperfectWork",
    "InputError",
    "Integer",
    "Ints",
    "Job",
    "Law",
    "LogLogistic",
    "Lognormal",
    "Model",
    "NonNegative",
    "NotApplicable",
    "Optimum",
    "Outcomes",
    "Parameters",
    "PerAssetPolicy",
    "PluginSettings",
    "Policy",
    "Positive",
    "PositiveOrNever",
    "Practice",
    "Prices",
    "Probability",
    "ReadingBands",
    "Real",
    "Referee",
    "Registry",
    "RenewalTransform",
    "SearchSpace",
    "Series",
    "Simulation",
    "SourceRequest",
    "SourceTable",
    "System",
    "SystemElement",
    "SystemPlan",
    "SystemTask",
    "Tally",
    "Tick",
    "Variable",
    "Wear",
    "WearDraws",
    "WearEstimate",
    "WearPath",
    "Weibull",
    "WeibullMixture",
    "Work",
    "discounted_life",
    "floats",
    "hazard_tail",
    "hookimpl",
    "optimize",
    "read_decision",
    "simulate",
    "stack",
    "stationary_distribution",
    "stays_between",
    "suggestion",
    "transient_distribution",
    "variable_entries",
]
