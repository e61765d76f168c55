"""What `maintopt check` prints: how the plan file and the log were understood."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from maintopt.config.settings import Plan
from maintopt.config.units import counted
from maintopt.ingest.account import Account
from maintopt.ingest.clean.attributes import all_attribute_names
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import Log
from maintopt.ingest.read.headers import header_key
from maintopt.planning.readiness import missing_prices, missing_task_hours
from maintopt.schedule.routine_starts import fleet_routines
from maintopt_core import InputError

_SHOWN = 50
_EXAMPLES = 3


def describe_log(log: Log, plan: Plan) -> Iterator[str]:
    """The lines to print."""
    yield from _files(log.account, plan)
    for source in plan.log.sources():
        for event, codes in source.events:
            if codes:
                yield f"Codes read as {event}: {', '.join(codes)}"
    yield f"Observation ends {'on' if log.dated else 'at the last row of each asset, taken as'} {log.as_of}"
    yield ""
    for name, fleet in list(log.fleets.items())[:_SHOWN]:
        yield from _fleet(name, fleet, plan)
    if len(log.fleets) > _SHOWN:
        yield f"... and {len(log.fleets) - _SHOWN:,} more fleets"
    yield ""
    yield from _rows(log.account)


def _fleet(name: str, fleet: FleetLog, plan: Plan) -> Iterator[str]:
    assets = f"{counted(len(fleet.assets), 'asset')}, {fleet.in_service.sum():,} in service"
    yield f"Fleet {name}: {assets}, {fleet.age_known.sum():,} of known age; ages in {fleet.clock.unit}"
    yield "  " + (", ".join(f"{event} {count:,}" for event, count in fleet.event_counts().items()) or "no events")
    if fleet.grade is not None:
        counts, labels = Counter(fleet.grade.tolist()), ["/".join(each) for each in plan.fleet(name).grades]
        if counts[len(labels)]:
            labels.append("failed")
        yield "  grades, best first: " + ", ".join(f"{label} ({counts[at]:,})" for at, label in enumerate(labels))


def _files(account: Account, plan: Plan) -> Iterator[str]:
    attributes = {header_key(name) for name in all_attribute_names(plan)}
    for entry in account.inputs[:_SHOWN]:
        form = [entry[key] for key in ("role", "format", "encoding", "separator", "time") if key in entry]
        yield f"{entry['source']}: {counted(entry['rows'], 'row')}; {', '.join(form)}"
        for name, headers in entry["columns"].items():
            yield f"  {name:<9} from {' + '.join(headers)}"
        if described := [header for header in entry["unread"] if header_key(header) in attributes]:
            yield f"  attributes: {', '.join(described)}"
        if unread := [header for header in entry["unread"] if header not in described]:
            yield f"  not read: {', '.join(unread[:40])}"
    if len(account.inputs) > _SHOWN:
        yield f"... and {len(account.inputs) - _SHOWN:,} more files"


def _rows(account: Account) -> Iterator[str]:
    rows = account.counts()
    yield f"{counted(rows['in'], 'row')} = " + " + ".join(f"{rows[fate]:,} {fate}" for fate in list(rows)[1:])
    for fate in ("merged", "ignored"):
        for reason, count in getattr(account, fate).most_common():
            yield f"  {count:,} {fate}: {reason}"
    for kind, count in Counter(row["kind"] for row in account.rejected_rows).most_common():
        yield f"  {count:,} rejected: {kind}"
        for row in _examples(account, kind):
            yield f"    {row['source']} row {row['row']}: {row['reason']}"


def _examples(account: Account, kind: str) -> list[dict[str, Any]]:
    """The first few rows rejected for this kind of fault, each for a different reason."""
    by_reason: dict[str, dict[str, Any]] = {}
    for row in account.rejected_rows:
        if row["kind"] == kind and len(by_reason) < _EXAMPLES:
            by_reason.setdefault(row["reason"], row)
    return list(by_reason.values())


def check_prices(log: Log, plan: Plan) -> Iterator[str]:
    """A warning for each fleet that lacks a cost or duration without which it can't be planned."""
    for name, fleet in log.fleets.items():
        if not plan.is_system_history(name) and (missing := missing_prices(fleet, plan.fleet(name))):
            yield f"{name}: {missing}"


def check_task_hours(log: Log, plan: Plan) -> Iterator[str]:
    """A warning for each task that may lack its hours. Raises an `InputError` for one that a fleet can't do without."""
    for name, fleet in log.fleets.items():
        for routine in fleet_routines(fleet, plan):
            if routine.hours is None and plan.schedule.crew_hours_per_day:
                problem = f'schedule.crew_hours_per_day needs the hours of each {routine.name} of "{name}"'
                raise InputError(f"{problem}; add hours to routines.{routine.name}")
        for missing in () if plan.is_system_history(name) else missing_task_hours(fleet, plan):
            remedy = f"add {missing.task} to schedule.task_hours"
            if missing.is_certain:
                raise InputError(
                    f'schedule.crew_hours_per_day needs the hours of each {missing.task} of "{name}"; {remedy}'
                )
            yield f"{name}: a policy with a {missing.task} will be refused for lack of its hours; {remedy}"
