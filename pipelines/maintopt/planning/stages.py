"""The pipeline's stages. `plan` runs these same functions, and users may call each alone."""

import datetime as dt
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from maintopt.choose.contest import Selection, select
from maintopt.config.planfile import PlanLike, plan_and_table, read_plan
from maintopt.config.plugins import Plugins, as_registry
from maintopt.fit.fleet import FleetFit, fit_histories
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import Log, read_histories
from maintopt.schedule.build import build_schedule
from maintopt.schedule.tasks import list_tasks
from maintopt.schedule.tracking.matching import track_tasks
from maintopt.schedule.tracking.news import FleetNews
from maintopt_core import Policy

if TYPE_CHECKING:
    from pandas import DataFrame


def read_log(plan: PlanLike, log: Any = None, *, plugins: Plugins = ()) -> Log:
    """The validated histories of every fleet, and the account of the rows."""
    registry = as_registry(plugins)
    settings, table = plan_and_table(plan, log, laws=registry.laws)
    histories = read_histories(settings, table, registry)
    histories.account.refuse_if_unusable(settings.log.max_rejected)
    return histories


def fit_fleet(plan: PlanLike, fleet: FleetLog, *, plugins: Plugins = ()) -> FleetFit:
    """One fleet's wear, costs, durations and practice. Raises `InsufficientData` with what is missing."""
    laws = as_registry(plugins).laws
    return fit_histories(fleet, read_plan(plan, laws=laws).fleet(fleet.name), laws)


def choose_policy(plan: PlanLike, fit: FleetFit, *, plugins: Plugins = ()) -> Selection:
    """Every model's proposal for a fitted fleet, and the referee's pick."""
    registry = as_registry(plugins)
    settings = read_plan(plan, laws=registry.laws)
    horizon = settings.horizon_days / fit.clock.days_per_unit
    return select(fit, settings.fleet(fit.fleet.name), registry, settings.seed, horizon, settings.results.budget_years)


def make_schedule(
    plan: PlanLike, policies: Iterable[tuple[FleetFit, Policy]], as_of: dt.date, *, plugins: Plugins = ()
) -> "DataFrame":
    """The schedule of these fleets under these policies. `as_of` is that of the `Log` that they were fitted to."""
    settings = read_plan(plan, laws=as_registry(plugins).laws)
    policies = list(policies)
    workloads = [list_tasks(fit, policy, settings.horizon_days) for fit, policy in policies]
    news = {fit.fleet.name: FleetNews.of(fit.logged, fit.fleet.wear) for fit, _ in policies}
    return track_tasks(build_schedule(workloads, settings, as_of), news, as_of).schedule.to_pandas()
