"""The pipeline's stages. `plan` runs these same functions, and users may call each alone."""

from typing import Any

from maintopt.choose.contest import Selection, select
from maintopt.choose.standing import Standing
from maintopt.config.planfile import PlanLike, plan_and_table, read_plan
from maintopt.config.plugin_settings import check_plugin_settings
from maintopt.config.plugins import Plugins, as_registry
from maintopt.config.settings import Plan
from maintopt.fit.fleet import FleetFit, fit_histories
from maintopt.fit.pooling.borrowing import borrow
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import Log, read_histories
from maintopt.planning.pools import shares_of, with_pools
from maintopt_core import Registry


def read_log(plan: PlanLike, log: Any = None, *, plugins: Plugins = ()) -> Log:
    """The validated histories of every fleet, and the account of the rows."""
    registry = as_registry(plugins)
    settings, table = plan_and_table(plan, log, laws=registry.laws)
    histories = read_histories(settings, table, registry)
    histories.account.refuse_if_unusable(settings.log.max_rejected)
    return with_pools(histories, borrow(shares_of(histories.fleets.values(), settings)))


def fit_fleet(plan: PlanLike, fleet: FleetLog, *, plugins: Plugins = ()) -> FleetFit:
    """One fleet's wear, costs, durations and practice. Raises `InsufficientData` with what is missing."""
    registry = as_registry(plugins)
    settings = _checked(plan, registry).fleet(fleet.name)
    return fit_histories(fleet, settings, registry.laws, list(registry.estimators.values()))


def choose_policy(plan: PlanLike, fit: FleetFit, *, plugins: Plugins = ()) -> Selection:
    """Every model's proposal for a fitted fleet, and the referee's pick."""
    registry = as_registry(plugins)
    return choose_against(None, _checked(plan, registry), fit, registry)


def choose_against(standing: Standing | None, plan: Plan, fit: FleetFit, registry: Registry) -> Selection:
    """As `choose_policy`, where some advice may be in force already."""
    horizon = plan.horizon_days / fit.clock.days_per_unit
    return select(fit, plan.fleet(fit.fleet.name), registry, plan.seed, horizon, plan.results.budget_years, standing)


def _checked(plan: PlanLike, registry: Registry) -> Plan:
    """A `Plan` has been checked by the run that made it."""
    settings = read_plan(plan, laws=registry.laws)
    if not isinstance(plan, Plan):
        check_plugin_settings(settings, registry)
    return settings
