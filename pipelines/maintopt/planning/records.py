"""What is kept of each fleet and system. It is plain data, to travel from workers and be stored for reruns."""

import json
from collections.abc import Iterable
from typing import Literal, TypeAlias

from maintopt.choose.figures import Candidate, Recommendation, YearAhead
from maintopt.config.units import Clock
from maintopt.fit.estimates import Estimate
from maintopt.fit.life.figures import LifeFigures
from maintopt.ingest.logged_work import LoggedWork
from maintopt.planning.asset_outlook import AssetOutlook
from maintopt.planning.kept_fit import KeptFit
from maintopt.schedule.routines import FleetRoutine
from maintopt.schedule.tasks import Tasks, Workload
from maintopt.systems.histories import SystemHistory
from maintopt_core import Chart, Parameters, SystemPlan, Wear

Status: TypeAlias = Literal["planned", "insufficient-data", "failed"]
Scenario: TypeAlias = Literal["do-nothing", "policy"]


class ScenarioForecast(Parameters):
    """A forecast, by column."""

    scenario: Scenario
    days: tuple[float, ...]
    grade_shares: tuple[tuple[float, ...], ...]
    failures: tuple[float, ...]
    availability: tuple[float, ...]


class FleetResult(Parameters):
    """Everything that is published of one fleet."""

    name: str
    key: str = ""
    """Of the rows, settings and code that gave this; empty if it must not be reused."""
    status: Status
    reason: str = ""
    lacks_prices: bool = False
    clock: Clock | None = None
    assets: int = 0
    grades: tuple[str, ...] = ()
    wear: Wear | None = None
    life: LifeFigures | None = None
    logged: LoggedWork = LoggedWork()
    trend: tuple[float, float] | None = None
    estimates: tuple[Estimate, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    recommendation: Recommendation | None = None
    current_inspect_every: tuple[float, ...] = ()
    forecasts: tuple[ScenarioForecast, ...] = ()
    tasks: Tasks = Tasks()
    task_hours: dict[str, float] = {}
    charts: str = "[]"
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    outlook: AssetOutlook = AssetOutlook()
    routines: tuple[FleetRoutine, ...] = ()
    kept: KeptFit | None = None
    """Only under `[nightly]`."""
    component: str | None = None
    """If given, `name` is "fleet/component"."""
    logged_cost_rate: float | None = None
    systems: dict[str, SystemHistory] | None = None
    """If given, this is the history of some systems, and no fleet to plan."""

    def workload(self) -> Workload:
        """For the schedule."""
        return Workload(self.name, self.tasks, self.task_hours, self.wear)


class SystemResult(Parameters):
    """Everything that is published of one system."""

    name: str
    status: Status
    reason: str = ""
    sentence: str = ""
    plan: SystemPlan | None = None
    years: tuple[YearAhead, ...] = ()
    tasks: Tasks = Tasks()
    task_hours: dict[str, float] = {}
    charts: str = "[]"

    def workload(self) -> Workload:
        """For the schedule."""
        return Workload(self.name, self.tasks, self.task_hours)


def charts_json(charts: Iterable[Chart]) -> str:
    """The charts for the report, with five digits to a number, which keeps a report of a thousand fleets small."""

    def numbers(values: tuple[float, ...]) -> str:
        return (
            ("%.5g," * len(values) % values)[:-1].replace("-inf", "null").replace("inf", "null").replace("nan", "null")
        )

    parts = []
    for chart in charts:
        series = ",".join(
            f'{{"name":{json.dumps(s.name)},"style":"{s.style}","x":[{numbers(s.x)}],"y":[{numbers(s.y)}]}}'
            for s in chart.series
        )
        parts.append(f'{chart.model_dump_json(exclude={"series"})[:-1]},"series":[{series}]}}')
    return f"[{','.join(parts)}]"
