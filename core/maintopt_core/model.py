"""What a plugin supplies."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from maintopt_core.charts import Chart
from maintopt_core.costs import Costs, Durations
from maintopt_core.errors import NotApplicable
from maintopt_core.fleet import FittedFleet
from maintopt_core.goal import Goal
from maintopt_core.parameters import Parameters
from maintopt_core.plugin_settings import PluginSettings
from maintopt_core.policy import Policy
from maintopt_core.search import Decision, Decisions, SearchSpace, read_decision
from maintopt_core.tally import Outcomes
from maintopt_core.wear import Wear


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How hard the optimizer tries.

    Parameters
    ----------
    population : int
        The decisions in each generation of the genetic algorithm.
    generations : int
        The most generations.
    patience : int
        It stops after this many generations without gain.
    tolerance : float
        The polish stops at steps of this share of each variable's range.
    polished : int
        How many of the best decisions to polish, each with other whole numbers, choices or nevers.

    Examples
    --------
    >>> from maintopt_core import Costs, Effort, Weibull, optimize
    >>> from maintopt_replacement import PeriodicOverhaul
    >>> model = PeriodicOverhaul(lifetime=Weibull(shape=2, scale=100), costs=Costs(failure=100, replacement=400))
    >>> best = optimize(model, effort=Effort(population=8, generations=4), use_exact=False)
    >>> round(best.decision["replace_at_age"])  # 100 √(400 / 100)
    200
    """

    population: int = 48
    generations: int = 60
    patience: int = 12
    tolerance: float = 1e-8
    polished: int = 3


class Model(Parameters):
    """The base class of maintenance models. Its fields are its parameters, which a case file's `[parameters]` sets.

    A subclass has a `name`, and writes `search_space`, `evaluate` and `policy`. With `for_fleet` it competes in plans.

    Parameters
    ----------
    costs : Costs
        Of each job.
    durations : Durations
        Of each job.

    Examples
    --------
    >>> from typing import ClassVar
    >>> import numpy as np
    >>> from maintopt_core import Costs, Distribution, Model, Policy, Real, Tally, Weibull, optimize
    >>> class Overhaul(Model):
    ...     name: ClassVar[str] = "overhaul"
    ...     lifetime: Distribution
    ...     def search_space(self):
    ...         return {"age": Real(self.lifetime.mean() / 10, self.lifetime.mean() * 10)}
    ...     def evaluate(self, decisions):
    ...         age = decisions["age"]
    ...         failures = self.lifetime.cumulative_hazard(age)
    ...         cycle = Tally(uptime=age, failures=failures, age_replacements=np.ones_like(age))
    ...         return cycle.outcomes(self.costs, self.durations)
    ...     def policy(self, decision):
    ...         return Policy.without_inspection(replace_at_age=decision["age"])
    >>> model = Overhaul(lifetime=Weibull(shape=2, scale=100), costs=Costs(failure=100, replacement=400))
    >>> round(optimize(model).decision["age"])  # 100 √(400 / 100)
    200
    """

    name: ClassVar[str]
    settings_class: ClassVar[type[PluginSettings]] = PluginSettings
    """The keys of the plan file's `[models.NAME]`. `for_fleet` finds their values in `fleet.settings`."""
    discounts: ClassVar[bool] = False
    """Whether `evaluate` honours `costs.discount_rate`. If not, only the referee's discounted figures are published."""
    costs: Costs = Costs()
    """Money per inspection, service, repair, replacement, age_replacement and failure; and downtime_rate."""
    durations: Durations = Durations()
    """Time out of service for the same jobs, in the model's time unit."""

    @classmethod
    def is_asked_for(cls, fleet: FittedFleet) -> bool:
        """False keeps a model out of the contest and its results, unless the plan file names it.

        Under `optimize.intervals = "by-age"` it is asked again, once the fleet has its `best_fixed`.
        """
        return True

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        """The model of a fitted fleet. Raises `NotApplicable`, with a sentence on why, if there is none."""
        raise NotApplicable("it works from a case file only")

    @abstractmethod
    def search_space(self) -> SearchSpace:
        """The decision variables, with ranges that follow the model's own time scale."""

    @abstractmethod
    def evaluate(self, decisions: Decisions) -> Outcomes:
        """The cost rate and availability of a whole population of decisions."""

    @abstractmethod
    def policy(self, decision: Decision) -> Policy:
        """What a crew does under this decision."""

    def exact_optimum(self, goal: Goal, space: SearchSpace) -> Decision | None:
        """The best decision within `space`, if the model knows it. None leaves it to the genetic algorithm."""
        return None

    def starts(self, goal: Goal, space: SearchSpace) -> list[Decision]:
        """Good guesses, which join the genetic algorithm's first generation."""
        return []

    def effort(self) -> Effort:
        """How hard to search. A model that is slow or easy may ask for less."""
        return Effort()

    def read_decision(self, values: Mapping[str, Any]) -> Decision:
        """Check a user's decision and fill in the defaults."""
        return read_decision(self.search_space(), values)

    def details(self, decision: Decision) -> dict[str, Any]:
        """Further results for one decision, as numbers, text, lists and dicts."""
        return {}

    def charts(self, decision: Decision) -> list[Chart]:
        """The model's own plots. The objective against each variable is drawn for every model."""
        return []

    def referee_wear(self) -> Wear | None:
        """The wear on which the referee must confirm this model's figures. None if no `Wear` says what it assumes."""
        return None
