"""A system of several assets, as the pipeline hands it to a plugin, and the plan that comes back."""

from typing import Any, Literal

from maintopt_core.charts import Chart
from maintopt_core.costs import Costs, Durations
from maintopt_core.goal import Goal
from maintopt_core.parameters import NonNegative, Parameters, Positive
from maintopt_core.wear import Wear


class SystemElement(Parameters):
    """An asset within a system."""

    wear: Wear
    performance: tuple[NonNegative, ...]
    """What it delivers in each working grade, and last when failed."""


class System(Parameters):
    """A `[systems.NAME]` table, joined with what the log shows. Every time is in the same unit."""

    name: str
    kind: Literal["flow", "task"] = "flow"
    structure: Any
    """An element's name, or a nested table such as `{series = [...]}`; the plugin validates it."""
    elements: dict[str, SystemElement]
    demand: Positive
    threshold: Positive | None = None
    """The mean performance at which to maintain. None leaves it to the search."""
    restoration: Any = None
    """The restoration factor as the user gave it. None means estimate it from `cycles`."""
    cycles: tuple[tuple[Positive, ...], ...] = ()
    """For each logged life of such a system, the lengths of its complete operating cycles, in order."""
    maintenances_done: int = 0
    """Since the system was last new."""
    time_in_cycle: NonNegative = 0.0
    costs: Costs = Costs()
    durations: Durations = Durations()
    goal: Goal = Goal()


class SystemTask(Parameters):
    """A job on a whole system."""

    task: Literal["repair", "replacement"]
    due_in: float
    """Time from now; negative if overdue."""
    reason: str


class SystemPlan(Parameters):
    """What to do with a system. Figures that are undefined are None."""

    model: str
    threshold: float
    maintenances: int
    """In each life, before the replacement."""
    operating_life: float
    restoration: float
    """The mean restoration factor used."""
    cost_rate: float | None
    availability: float | None
    tasks: tuple[SystemTask, ...]
    """In order, from now through the horizon, and at least until the next replacement."""
    charts: tuple[Chart, ...] = ()
    warnings: tuple[str, ...] = ()
    logged_threshold: float | None = None
    """The mean performance at which the logged systems were maintained, if the factor was fitted to their cycles."""
    restoration_lower: float | None = None
    """This and the rest are 95 % bounds for what the log leaves uncertain, under this threshold and maintenances."""
    restoration_upper: float | None = None
    operating_life_lower: float | None = None
    operating_life_upper: float | None = None
    cost_rate_lower: float | None = None
    cost_rate_upper: float | None = None
    availability_lower: float | None = None
    availability_upper: float | None = None
