"""One fleet, from its histories to its result. Whatever goes wrong here stays with this fleet."""

import hashlib
import logging
from typing import Any

from maintopt.choose.contest import Selection, select
from maintopt.choose.proposals import describe_error
from maintopt.config.settings import FleetSettings, Plan
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.fleet import FleetFit, fit_histories
from maintopt.fit.task_costs import read_jobs
from maintopt.fit.visits import gather
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt.planning.forecasts import forecast
from maintopt.planning.records import FleetResult, charts_json
from maintopt.planning.systems import read_system_histories, task_hours
from maintopt.schedule.tasks import list_tasks
from maintopt_core import InputError, Registry

_log = logging.getLogger("maintopt")


def fleet_key(log: FleetLog, plan: Plan, code: str) -> str:
    """Equal keys give equal results."""
    is_history = any(system.history == log.name for system in plan.systems.values())
    settings = [code, plan.seed, plan.horizon_days, is_history, plan.fleet(log.name).model_dump_json()]
    return hashlib.sha256(f"{log.fingerprint()}{settings}".encode()).hexdigest()


def plan_fleet(log: FleetLog, plan: Plan, registry: Registry, key: str) -> FleetResult:
    """Fit, choose, forecast and list the tasks."""
    settings, notes = plan.fleet(log.name), Notes()
    known: dict[str, Any] = {"name": log.name, "key": key, "clock": log.clock, "assets": int(log.in_service.sum())}
    try:
        if any(system.history == log.name for system in plan.systems.values()):
            return FleetResult(**known, status="planned", systems=read_system_histories(log, plan))
        missing = missing_prices(log, settings)
        known |= {"lacks_prices": True, "key": ""} if missing else {}
        try:
            fit = fit_histories(log, settings, notes)
        except InsufficientData as reason:
            raise InsufficientData(missing or reason) from None
        known |= {
            "grades": fit.grades,
            "wear": fit.fleet.wear,
            "trend": fit.trend,
            "charts": charts_json(fit.charts) if missing else "[]",
        }
        if missing:
            raise InsufficientData(missing)
        selection = select(fit, settings.optimize, registry, plan.seed, plan.horizon_days / fit.clock.days_per_unit)
        return FleetResult(**known | _outcome(fit, selection, plan, registry))
    except InsufficientData as reason:
        found: dict[str, Any] = {"estimates": notes.estimates, "warnings": notes.warnings}
        return FleetResult(**known | found, status="insufficient-data", reason=str(reason))
    except InputError:
        raise
    except Exception as error:
        _log.debug("fleet %s failed", log.name, exc_info=True)
        return FleetResult(**known | {"key": ""}, status="failed", reason=describe_error(error))


def missing_prices(log: FleetLog, settings: FleetSettings) -> str:
    """What the objective needs and neither the plan file nor the log gives."""
    table = "costs" if settings.optimize.objective == "cost" else "durations"
    given = getattr(settings, table)
    if given.failure is not None and given.replacement is not None:
        return ""
    quick = settings.model_copy(update={"fit": settings.fit.model_copy(update={"engine": "newton"})})
    known = getattr(read_jobs(log, gather(log), quick), table)
    finds_failures = bool(settings.failed_grades) and known.has("inspection")
    for job, has in (
        ("failure", known.has("failure")),
        ("replacement", known.has("age_replacement") or known.has("repair") or finds_failures),
    ):
        if not has:
            return f"{table}.{job} is missing and the log doesn't give it; add it to the plan file"
    return ""


def _outcome(fit: FleetFit, selection: Selection, plan: Plan, registry: Registry) -> dict[str, Any]:
    advice, warnings, charts = (
        selection.recommendation,
        [*fit.warnings, *selection.warnings],
        [*fit.charts, *selection.charts],
    )
    outcome: dict[str, Any] = {"estimates": fit.estimates, "candidates": selection.candidates, "recommendation": advice}
    broken = [f"{c.model}: {c.reason}" for c in selection.candidates if c.status == "failed"]
    if broken:  # the fault may pass, so the next run tries again
        outcome["key"] = ""
    if advice is None:
        unsuited = "; ".join(f"{c.model}: {c.reason}" for c in selection.candidates[:-2])
        reason = f"no model gave a policy ({'; '.join(broken) or unsuited or 'optimize.models is empty'})"
        outcome |= {"status": "failed" if broken else "insufficient-data", "reason": reason}
    else:
        assert fit.fleet.practice is not None
        try:
            outcome["forecasts"], more = forecast(fit, advice.policy, registry, plan.horizon_days)
            charts += more
        except (Exception, SystemExit) as error:
            outcome["key"] = ""
            warnings.append(f"the forecast failed and was left out: {describe_error(error)}")
        outcome |= {
            "status": "planned",
            "reason": advice.reason,
            "current_inspect_every": fit.fleet.practice.inspect_every,
            "tasks": list_tasks(fit, advice.policy, plan.horizon_days),
            "task_hours": task_hours(fit.fleet.durations, fit.clock),
        }
    return outcome | {"warnings": warnings, "charts": charts_json(charts)}
