"""The pipeline's stages, each callable alone."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from maintopt.api.plan import plan_and_table
from maintopt.choose.contest import Selection, select
from maintopt.config.planfile import PlanLike, read_plan
from maintopt.config.plugins import Plugin, load_registry
from maintopt.fit.fleet import FleetFit, fit_histories
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import Log, read_histories
from maintopt.planning.systems import task_hours
from maintopt.schedule.build import Workload, build_schedule
from maintopt.schedule.tasks import list_tasks
from maintopt_core import Policy

if TYPE_CHECKING:
    from pandas import DataFrame


def read_log(plan: PlanLike, log: Any = None) -> Log:
    """The validated histories of every fleet, and the account of the rows."""
    settings, table = plan_and_table(plan, log)
    histories = read_histories(settings, table)
    histories.account.refuse_if_unusable(settings.log.max_rejected)
    return histories


def fit_fleet(plan: PlanLike, fleet: FleetLog) -> FleetFit:
    """One fleet's wear, costs, durations and practice. Raises `InsufficientData` with what is missing."""
    return fit_histories(fleet, read_plan(plan).fleet(fleet.name))


def choose_policy(plan: PlanLike, fit: FleetFit, *, plugins: Sequence[Plugin] = ()) -> Selection:
    """Every model's proposal for a fitted fleet, and the referee's pick."""
    settings = read_plan(plan)
    horizon = settings.horizon_days / fit.clock.days_per_unit
    return select(fit, settings.fleet(fit.fleet.name).optimize, load_registry(plugins), settings.seed, horizon)


def make_schedule(plan: PlanLike, policies: Iterable[tuple[FleetFit, Policy]], as_of: dt.date) -> "DataFrame":
    """The schedule of these fleets under these policies. `as_of` is that of the `Log` that they were fitted to."""
    settings = read_plan(plan)
    workloads = [
        Workload(
            fit.fleet.name,
            list_tasks(fit, policy, settings.horizon_days),
            task_hours(fit.fleet.durations, fit.clock),
            fit.fleet.wear,
        )
        for fit, policy in policies
    ]
    return build_schedule(workloads, settings, as_of).to_pandas()
