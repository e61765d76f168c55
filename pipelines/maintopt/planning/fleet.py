"""One fleet, from its histories to its result. Whatever goes wrong here stays with this fleet."""

import logging
from dataclasses import replace

from maintopt.choose.contest import Selection
from maintopt.choose.proposals import describe_error
from maintopt.choose.standing import Standing
from maintopt.config.settings import Plan
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.fleet import FleetFit
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.logged_work import logged_work
from maintopt.planning.asset_outlook import asset_outlook
from maintopt.planning.forecasts import forecast_scenarios
from maintopt.planning.kept_fit import KeptFit
from maintopt.planning.keys import fleet_key, rows_key
from maintopt.planning.plausibility import implausible
from maintopt.planning.readiness import missing_prices
from maintopt.planning.records import FleetResult, Status, charts_json
from maintopt.planning.stages import choose_against, fit_fleet
from maintopt.schedule.basis import ScheduleBasis
from maintopt.schedule.routine_starts import fleet_routines
from maintopt.schedule.tasks import list_tasks
from maintopt.systems.histories import read_system_histories
from maintopt_core import InputError, Registry

_log = logging.getLogger("maintopt")


def plan_fleet(
    log: FleetLog, plan: Plan, registry: Registry, code: str, standing: Standing | None = None
) -> FleetResult:
    """The fleet's result. It carries its key unless a fault, which may pass, has marked it."""
    result = _result(log, plan, registry, code, standing)
    routines = fleet_routines(log, plan)
    unpriced = [
        f"routines.{each.name} has no cost, so the budget leaves it out; give one"
        for each in routines
        if each.cost is None
    ]
    update = {"component": log.component, "routines": routines, "warnings": (*result.warnings, *unpriced)}
    return result.model_copy(update=update | ({"logged": logged_work(log)} if routines else {}))


def _result(log: FleetLog, plan: Plan, registry: Registry, code: str, standing: Standing | None) -> FleetResult:
    assets, key = int(log.in_service.sum()), fleet_key(log, plan, code)
    try:
        if plan.is_system_history(log.name):
            systems = read_system_histories(log, plan)
            return FleetResult(
                name=log.name,
                key=key,
                clock=log.clock,
                assets=assets,
                status="planned",
                systems=systems,
                logged=logged_work(log),
            )
        return _through_the_stages(
            log, plan, registry, key, standing, rows_key(log, plan, code) if plan.nightly else ""
        )
    except InsufficientData as reason:
        missing = missing_prices(log, plan.fleet(log.name))
        return FleetResult(
            name=log.name,
            key="" if missing else key,
            clock=log.clock,
            assets=assets,
            status="insufficient-data",
            reason=missing or str(reason),
            lacks_prices=bool(missing),
            estimates=reason.estimates,
            warnings=reason.warnings,
        )
    except InputError:
        raise
    except Exception as error:
        _log.debug("fleet %s failed", log.name, exc_info=True)
        return FleetResult(name=log.name, clock=log.clock, assets=assets, status="failed", reason=describe_error(error))


def _through_the_stages(
    log: FleetLog, plan: Plan, registry: Registry, key: str, standing: Standing | None, rows: str
) -> FleetResult:
    """`rows` is the key under which to keep the fit, if any."""
    fit = fit_fleet(plan, log, plugins=registry)
    if missing := missing_prices(log, plan.fleet(log.name)):
        return _unplanned(fit, Selection(candidates=()), "", missing, lacks_prices=True)
    selection = choose_against(standing, plan, fit, registry)
    if (advice := selection.recommendation) is None:
        return _unplanned(fit, selection, key, f"no model gave a policy ({selection.why_none()})")
    workload = list_tasks(ScheduleBasis.of(fit, plan.fleet(log.name)), advice.policy, plan.horizon_days)
    if absurdity := implausible(log, fit, advice, workload.tasks, plan.horizon_days):
        if not plan.fleet(log.name).optimize.allow_implausible:
            return _withheld(fit, selection, absurdity)
        advice = advice.model_copy(update={"confidence": "low"})
        selection = replace(selection, warnings=(absurdity, *selection.warnings))
    forecasts = forecast_scenarios(fit, advice.policy, registry, plan.horizon_days)
    outlook = asset_outlook(log, fit, advice.policy, plan.horizon_days, plan.seed)
    assert fit.fleet.practice is not None
    return FleetResult(
        name=log.name,
        key="" if selection.faulty or forecasts.faults else key,
        clock=fit.clock,
        assets=len(fit.in_service.names),
        status="planned",
        reason=advice.reason,
        grades=fit.grades,
        wear=fit.fleet.wear,
        life=fit.life,
        trend=fit.trend,
        estimates=fit.estimates,
        candidates=selection.candidates,
        recommendation=advice,
        current_inspect_every=fit.fleet.practice.inspect_every,
        forecasts=forecasts.scenarios,
        logged=fit.logged,
        tasks=workload.tasks,
        task_hours=workload.hours,
        charts=charts_json([*fit.charts, *selection.charts, *forecasts.charts]),
        warnings=(*selection.warnings, *forecasts.faults),
        notes=selection.notes,
        outlook=outlook,
        kept=KeptFit.of(log, fit, advice.policy, outlook, rows)
        if rows and fit.in_service.names and not advice.overridden_fields
        else None,
        logged_cost_rate=fit.logged_cost_rate,
    )


def _withheld(fit: FleetFit, selection: Selection, absurdity: str) -> FleetResult:
    """It fails, so that a nightly job alerts someone."""
    reason = (
        f"its plan is implausible beside its log: {absurdity}. If it is right, set optimize.allow_implausible = true"
    )
    return _unplanned(fit, replace(selection, candidates=()), "", reason).model_copy(update={"status": "failed"})


def _unplanned(
    fit: FleetFit, selection: Selection, key: str, reason: str, *, lacks_prices: bool = False
) -> FleetResult:
    """A fleet that was fitted, and got no policy."""
    status: Status = "failed" if selection.faulty else "insufficient-data"
    return FleetResult(
        name=fit.fleet.name,
        key="" if selection.faulty else key,
        clock=fit.clock,
        assets=len(fit.in_service.names),
        status=status,
        reason=reason,
        lacks_prices=lacks_prices,
        grades=fit.grades,
        wear=fit.fleet.wear,
        life=fit.life,
        trend=fit.trend,
        estimates=fit.estimates,
        candidates=selection.candidates,
        charts=charts_json(fit.charts),
        warnings=selection.warnings or fit.warnings,
    )
