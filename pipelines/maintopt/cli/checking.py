"""What `maintopt check` prints: how the plan file and the log were understood."""

from collections import Counter
from collections.abc import Iterator

from maintopt.config.settings import Plan
from maintopt.config.units import counted
from maintopt.ingest.account import Account
from maintopt.ingest.clean.attributes import all_attribute_names
from maintopt.ingest.log import Log
from maintopt.ingest.read.headers import header_key
from maintopt.planning.readiness import missing_prices, missing_task_hours
from maintopt.schedule.routine_starts import fleet_routines
from maintopt_core import InputError

_SHOWN = 50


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
        assets = f"{counted(len(fleet.assets), 'asset')}, {fleet.in_service.sum():,} in service"
        assets += f", {fleet.age_known.sum():,} of known age"
        yield f"Fleet {name}: {assets}; ages in {fleet.clock.unit}"
        yield "  " + (", ".join(f"{event} {count:,}" for event, count in fleet.event_counts().items()) or "no events")
        if fleet.grade is not None:
            labels = ["/".join(each) for each in plan.fleet(name).grades] + ["failed"]
            counts = Counter(fleet.grade[fleet.grade >= 0].tolist())
            yield "  grades, best first: " + ", ".join(
                f"{label} ({counts[g]:,})" for g, label in enumerate(labels) if counts[g] or g + 1 < len(labels)
            )
    if len(log.fleets) > _SHOWN:
        yield f"... and {len(log.fleets) - _SHOWN:,} more fleets"
    yield ""
    yield from _rows(log.account)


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
        for row in [row for row in account.rejected_rows if row["kind"] == kind][:3]:
            yield f"    {row['source']} row {row['row']}: {row['reason']}"


def check_prices(log: Log, plan: Plan) -> Iterator[str]:
    """A warning for each fleet that lacks a cost or duration without which it can't be planned."""
    histories = {system.history for system in plan.systems.values()}
    for name, fleet in log.fleets.items():
        if name not in histories and (missing := missing_prices(fleet, plan.fleet(name))):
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
