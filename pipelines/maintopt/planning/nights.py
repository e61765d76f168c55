"""How a run with `[nightly]` builds on the last one's fleets."""

import datetime as dt

from maintopt.choose.standing import Standing
from maintopt.config.settings import Plan
from maintopt.config.units import counted, date_of
from maintopt.ingest.histories import FleetLog
from maintopt.planning.keys import fleet_key, rows_key
from maintopt.planning.records import FleetResult
from maintopt.schedule.routine_starts import fleet_routines
from maintopt.schedule.tasks import list_tasks
from maintopt_core import InputError, PerAssetPolicy


def standing_advice(last: FleetResult, plan: Plan) -> Standing | None:
    """None if the last policy was only followed."""
    if not (plan.nightly and last.kept and last.clock and (advice := last.recommendation)) or advice.followed:
        return None
    policy = last.kept.policy
    return Standing(
        model=advice.model,
        policy=policy.rule if isinstance(policy, PerAssetPolicy) else policy,
        unit=last.clock.unit,
        is_todays_practice=advice.advice == "keep",
        min_gain=plan.nightly.min_gain,
    )


def carried_forward(last: FleetResult | None, log: FleetLog, plan: Plan, code: str) -> FleetResult | None:
    """The last result with tonight's tasks, ages and risks, if the fleet has no new rows and its fit is recent."""
    if not (plan.nightly and last and last.key and (kept := last.kept) and kept.fitted_on and log.as_of):
        return None
    is_recent = 0 <= (log.as_of - kept.fitted_on).days < plan.nightly.refit_days
    if not is_recent or kept.rows_key != rows_key(log, plan, code):
        return None
    basis = kept.basis(log, last.grades, plan.fleet(log.name))
    update = {
        "key": fleet_key(log, plan, code),
        "tasks": list_tasks(basis, kept.policy, plan.horizon_days).tasks,
        "routines": fleet_routines(log, plan),
        "outlook": kept.outlook(last.outlook, log, basis, plan),
    }
    return last.model_copy(update=update)


def refuse_if_stale(last_day: float | None, plan: Plan) -> None:
    """`last_day` is that of the log's latest row; None for a log of ages."""
    if plan.nightly is None or (limit := plan.nightly.max_log_age_days) is None:
        return
    if last_day is None:
        raise InputError("nightly.max_log_age_days needs a log of dates, and this one has ages; remove it")
    last, today = plan.log.observed_until or date_of(last_day), plan.schedule.as_of or dt.date.today()
    if (age := (today - last).days) > limit:
        raise InputError(
            f"the log ends on {last}, {counted(age, 'day')} before {today}, and nightly.max_log_age_days is {limit}; "
            "check the export that writes it"
        )
