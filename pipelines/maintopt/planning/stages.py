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
    """Read and validate a maintenance log, which is the first stage of `plan`.

    Parameters
    ----------
    plan : path or dict
        A plan file, or a dict of its keys.
    log : DataFrame, Arrow table or path, optional
        Takes the place of `log.path`.
    plugins : sequence, optional
        Plugins to use beside the installed ones.

    Returns
    -------
    Log
        It has the histories in `fleets`, by name, and the date `as_of`. `account.counts()` and `account.warnings()`
        tell what became of the rows.

    Raises
    ------
    InputError
        If the log can't be read, or too many of its rows are rejected.

    Examples
    --------
    >>> import maintopt
    >>> log = maintopt.read_log("data-samples/valve-seats/plan.toml")
    >>> list(log.fleets), str(log.as_of)
    (['valve-seats'], '2026-01-01')
    """
    registry = as_registry(plugins)
    settings, table = plan_and_table(plan, log, laws=registry.laws)
    histories = read_histories(settings, table, registry)
    histories.account.refuse_if_unusable(settings.log.max_rejected)
    return with_pools(histories, borrow(shares_of(histories.fleets.values(), settings)))


def fit_fleet(plan: PlanLike, fleet: FleetLog, *, plugins: Plugins = ()) -> FleetFit:
    """Fit one fleet's wear, costs, durations and present practice, which is the second stage of `plan`.

    Parameters
    ----------
    plan : path or dict
        A plan file, or a dict of its keys.
    fleet : FleetLog
        One of the `fleets` that `read_log` gives.
    plugins : sequence, optional
        Plugins to use beside the installed ones.

    Returns
    -------
    FleetFit
        It has `fleet`, the `FittedFleet` that models see, and the fit's `estimates` and `warnings`.

    Raises
    ------
    InsufficientData
        If the fleet's records are too few.

    Examples
    --------
    >>> import maintopt
    >>> plan = "data-samples/valve-seats/plan.toml"
    >>> fit = maintopt.fit_fleet(plan, maintopt.read_log(plan).fleets["valve-seats"])
    >>> len(fit.fleet.assets.age), fit.fleet.wear.after_failure
    (41, 'minimal')
    """
    registry = as_registry(plugins)
    settings = _checked(plan, registry).fleet(fleet.name)
    return fit_histories(fleet, settings, registry.laws, list(registry.estimators.values()))


def choose_policy(plan: PlanLike, fit: FleetFit, *, plugins: Plugins = ()) -> Selection:
    """Let every model propose a policy for a fitted fleet and pick one, which is the third stage of `plan`.

    Parameters
    ----------
    plan : path or dict
        A plan file, or a dict of its keys.
    fit : FleetFit
        What `fit_fleet` gives.
    plugins : sequence, optional
        Plugins to use beside the installed ones.

    Returns
    -------
    Selection
        It has `candidates`, `warnings`, and the `recommendation` with its `model`, `policy` and `sentence`. The
        recommendation is None if no model applies.

    Examples
    --------
    >>> import maintopt
    >>> plan = "data-samples/valve-seats/plan.toml"
    >>> fit = maintopt.fit_fleet(plan, maintopt.read_log(plan).fleets["valve-seats"])
    >>> maintopt.choose_policy(plan, fit).recommendation.model
    'periodic-overhaul'
    """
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
