"""A system of several assets, as the pipeline hands it to a plugin, and the plan that comes back."""

from typing import Any, Literal

from maintopt_core.charts import Chart
from maintopt_core.costs import Costs, Durations
from maintopt_core.goal import Goal
from maintopt_core.parameters import NonNegative, Parameters, Positive
from maintopt_core.wear import Wear


class SystemElement(Parameters):
    """An asset within a `System`.

    Parameters
    ----------
    wear : Wear
        How it ages.
    performance : tuple of float
        What it delivers in each working grade, and last when failed.

    Examples
    --------
    >>> from maintopt_core import Exponential, SystemElement, Wear
    >>> wear = Wear(stages=[Exponential(scale=400), Exponential(scale=100)])
    >>> SystemElement(wear=wear, performance=[100, 60, 0]).performance
    (100.0, 60.0, 0.0)
    """

    wear: Wear
    performance: tuple[NonNegative, ...]


class System(Parameters):
    """A `[systems.NAME]` table of the plan file, joined with what the log shows. Every time is in the same unit.

    Parameters
    ----------
    name : str
        The system's name.
    kind : {"flow", "task"}
        Whether elements in series deliver the least of their flows, or add up their times for a task.
    structure : str or dict
        An element's name, or a nested table such as `{"series": [...]}`. The plugin validates it.
    elements : dict of SystemElement
        By name.
    demand : float
        The performance needed.
    threshold : float, optional
        The mean performance at which to maintain. By default it is searched for.
    restoration : object, optional
        The restoration factor as the user gave it. By default it is estimated from `cycles`.
    cycles : tuple of tuple of float
        For each logged life of such a system, the lengths of its complete operating cycles, in order.
    maintenances_done : int
        The number since the system was last new.
    time_in_cycle : float
        The time since its last maintenance or replacement.
    costs : Costs
        `repair` is one maintenance.
    durations : Durations
        Likewise.
    goal : Goal
        The objective and its limits.

    Examples
    --------
    >>> from maintopt_core import Exponential, System, SystemElement, Wear
    >>> pump = SystemElement(wear=Wear(stages=[Exponential(scale=1000)]), performance=[100, 0])
    >>> bank = System(name="bank", structure={"parallel": ["a", "b"]}, elements={"a": pump, "b": pump}, demand=100)
    >>> bank.kind, list(bank.elements)
    ('flow', ['a', 'b'])
    """

    name: str
    kind: Literal["flow", "task"] = "flow"
    structure: Any
    elements: dict[str, SystemElement]
    demand: Positive
    threshold: Positive | None = None
    restoration: Any = None
    cycles: tuple[tuple[Positive, ...], ...] = ()
    maintenances_done: int = 0
    time_in_cycle: NonNegative = 0.0
    costs: Costs = Costs()
    durations: Durations = Durations()
    goal: Goal = Goal()


class SystemTask(Parameters):
    """A job on a whole system, in a `SystemPlan`.

    Parameters
    ----------
    task : {"repair", "replacement"}
        A maintenance, or the replacement.
    due_in : float
        The time from now; negative if overdue.
    reason : str
        A sentence for the schedule.

    Examples
    --------
    >>> from maintopt_core import SystemTask
    >>> SystemTask(task="repair", due_in=90, reason="The mean flow falls to 150.")
    SystemTask(task='repair', due_in=90, reason='The mean flow falls to 150.')
    """

    task: Literal["repair", "replacement"]
    due_in: float
    reason: str


class SystemPlan(Parameters):
    """What a plugin advises for a `System`. Figures that are undefined are None.

    Parameters
    ----------
    model : str
        The name of the model that made it.
    threshold : float
        The mean performance at which to maintain.
    maintenances : int
        The number in each life, before the replacement.
    operating_life : float
        The running time from new to the replacement.
    restoration : float
        The mean restoration factor used.
    cost_rate, availability : float or None
        The long-run figures.
    tasks : tuple of SystemTask
        In order, from now through the horizon, and at least until the next replacement.
    charts : tuple of Chart
        For the report.
    warnings : tuple of str
        For the system's warnings.
    logged_threshold : float, optional
        The mean performance at which the logged systems were maintained, if the factor was fitted to their cycles.
    restoration_lower, restoration_upper, operating_life_lower, operating_life_upper : float, optional
        95 % bounds for what the log leaves uncertain, under this threshold and number of maintenances.
    cost_rate_lower, cost_rate_upper, availability_lower, availability_upper : float, optional
        Likewise.

    Examples
    --------
    >>> from maintopt_core import Costs, Exponential, Registry, System, SystemElement, Wear
    >>> pump = SystemElement(wear=Wear(stages=[Exponential(scale=1000)]), performance=[100, 0])
    >>> system = System(
    ...     name="pump", structure="a", elements={"a": pump}, demand=50, threshold=50, restoration=0.9,
    ...     costs=Costs(replacement=1000),
    ... )
    >>> plan = Registry.installed().plan_system(system, horizon=365, seed=0)
    >>> plan.tasks[0].task, round(plan.tasks[0].due_in)  # the mean flow halves after 1000 ln 2
    ('replacement', 693)
    """

    model: str
    threshold: float
    maintenances: int
    operating_life: float
    restoration: float
    cost_rate: float | None
    availability: float | None
    tasks: tuple[SystemTask, ...]
    charts: tuple[Chart, ...] = ()
    warnings: tuple[str, ...] = ()
    logged_threshold: float | None = None
    restoration_lower: float | None = None
    restoration_upper: float | None = None
    operating_life_lower: float | None = None
    operating_life_upper: float | None = None
    cost_rate_lower: float | None = None
    cost_rate_upper: float | None = None
    availability_lower: float | None = None
    availability_upper: float | None = None
