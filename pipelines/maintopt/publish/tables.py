"""The result tables and their columns. docs/results.md describes each."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from maintopt.choose.figures import Candidate, Recommendation
from maintopt.config.settings import Plan
from maintopt.config.units import DAYS, TimeUnit, day_number
from maintopt.ingest.account import REJECTED_VALUES, Account
from maintopt.planning.records import FleetResult, SystemResult
from maintopt.publish.asset_table import asset_table
from maintopt.publish.budget import budget_rows
from maintopt_core import Policy

FORMAT_VERSION = 2
VERSION_KEY = b"maintopt_format_version"
Row = dict[str, Any]


def _schema(*groups: tuple[pa.DataType, str]) -> pa.Schema:
    return pa.schema([(name, kind) for kind, names in groups for name in names.split()])


_TEXT, _NUMBER, _COUNT, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()
_TIMING = (
    (pa.list_(pa.list_(_NUMBER)), "inspect_at"),
    (pa.list_(_NUMBER), "replace_after"),
    (_NUMBER, "replace_every overhaul_every max_repairs"),
    (pa.list_(_COUNT), "repair_times"),
)
_POLICY = ((pa.list_(_NUMBER), "inspect_every"), (pa.list_(_TEXT), "on_finding"), (_NUMBER, "replace_at_age cost_rate"))
_PER_YEAR = "failures_per_year inspections_per_year work_per_year"
_POLICIES = _schema(
    (_TEXT, "fleet status reason model recommendation"),
    *_POLICY,
    (_NUMBER, "cost_rate_lower cost_rate_upper availability availability_lower availability_upper"),
    (_NUMBER, "current_cost_rate current_availability chance_better near_best_lower near_best_upper"),
    (_NUMBER, "yearly_cost yearly_cost_lower yearly_cost_upper current_yearly_cost"),
    (_NUMBER, f"yearly_saving yearly_saving_lower yearly_saving_upper {_PER_YEAR} trend trend_p_value"),
    (pa.list_(_NUMBER), "current_inspect_every"),
    (_FLAG, "feasible"),
    (_COUNT, "assets"),
    (_TEXT, "unit after_failure"),
    (_NUMBER, "units_per_year"),
    (pa.list_(_TEXT), "grades warnings notes"),
    (_TEXT, "advice confidence rationale"),
    (_NUMBER, "logged_yearly_cost first_year_cost current_first_year_cost payback_years"),
    (_COUNT, "saving_years"),
    (_NUMBER, "mean_life mean_life_lower mean_life_upper b10_life b10_life_lower b10_life_upper"),
    *_TIMING,
    (_NUMBER, "discount_rate"),
    (pa.date32(), "fitted_on"),
    (_TEXT, "follows best_recommendation half_failure_recommendation double_failure_recommendation"),
    (_NUMBER, "extra_yearly_cost half_failure_yearly_cost double_failure_yearly_cost"),
)
_CANDIDATES = _schema(
    (_TEXT, "fleet model status reason"),
    *_POLICY,
    (_NUMBER, f"cost_rate_error availability {_PER_YEAR} model_cost_rate model_availability"),
    (_TEXT, "decision"),
    (pa.list_(_TEXT), "at_bound"),
    (_FLAG, "what_if"),
    (_TEXT, "recommendation"),
    (_NUMBER, "yearly_cost extra_yearly_cost"),
    *_TIMING,
)
_FITS = _schema(
    (_TEXT, "fleet quantity family parameter"),
    (_NUMBER, "estimate lower upper"),
    (_FLAG, "chosen"),
    (_NUMBER, "log_likelihood aicc weight"),
)
_FORECAST = _schema(
    (_TEXT, "fleet scenario"),
    (pa.date32(), "date"),
    (_NUMBER, "time"),
    (pa.list_(_NUMBER), "grade_shares"),
    (_NUMBER, "failures availability"),
)
_SYSTEMS = _schema(
    (_TEXT, "system status reason model recommendation"),
    (_COUNT, "maintenances"),
    (_NUMBER, "threshold operating_life restoration cost_rate yearly_cost availability"),
    (pa.list_(_TEXT), "warnings"),
    (_NUMBER, "logged_threshold restoration_lower restoration_upper operating_life_lower operating_life_upper"),
    (_NUMBER, "cost_rate_lower cost_rate_upper yearly_cost_lower yearly_cost_upper"),
    (_NUMBER, "availability_lower availability_upper"),
)
_REJECTED = _schema((_TEXT, "source"), (_COUNT, "row"), (_TEXT, f"kind reason {' '.join(REJECTED_VALUES)} values"))
_SCHEDULE = _schema(
    (_TEXT, "fleet asset task"),
    (pa.date32(), "due scheduled"),
    (_NUMBER, "due_age"),
    (_FLAG, "overdue"),
    (_TEXT, "reason"),
    (_NUMBER, "failure_chance hours hours_short cost"),
    (pa.date32(), "as_of"),
    (_TEXT, "task_id"),
)
_CHANGES = _schema(
    (_TEXT, "task_id change fleet asset task"),
    (pa.date32(), "old_due new_due old_scheduled new_scheduled"),
    (_TEXT, "reason"),
)
_BUDGET = _schema(
    (_TEXT, "fleet scenario"),
    (_COUNT, "year"),
    (_NUMBER, "cost cost_lower cost_upper failures replacements crew_hours"),
    (_NUMBER, "planned_replacements inspections services repairs routine_cost routine_hours"),
)
_ASSETS = _schema(
    (_TEXT, "fleet component asset"),
    (_NUMBER, "age"),
    (_TEXT, "grade"),
    (_NUMBER, "life_factor replace_at_age expected_failures failure_chance failure_chance_30_days"),
    (_NUMBER, "remaining_life remaining_life_lower remaining_life_upper"),
    (_FLAG, "bad_actor"),
    (_TEXT, "next_task"),
    (pa.date32(), "next_due"),
)
_COMPONENT = pa.field("component", _TEXT)
SCHEMAS = {
    "policies": _POLICIES.append(_COMPONENT),
    "candidates": _CANDIDATES.append(_COMPONENT),
    "fits": _FITS.append(_COMPONENT),
    "schedule": _SCHEDULE.append(_COMPONENT),
    "forecast": _FORECAST.append(_COMPONENT),
    "systems": _SYSTEMS,
    "rejected": _REJECTED,
    "changes": _CHANGES.append(_COMPONENT),
    "assets": _ASSETS,
    "budget": _BUDGET.append(_COMPONENT),
}
"""Results of an earlier format are read with every table and column that is listed here."""
TABLES = tuple(SCHEMAS)


def build_tables(
    fleets: Sequence[FleetResult],
    systems: Sequence[SystemResult],
    schedule: pa.Table,
    account: Account,
    as_of: dt.date,
    plan: Plan,
) -> dict[str, pa.Table]:
    """Every table but that of the changes, marked with the format's version."""
    unit = plan.time_unit
    tables = {
        "policies": table_of([_policy_row(fleet) for fleet in fleets], _POLICIES),
        "candidates": table_of([row for fleet in fleets for row in _candidate_rows(fleet)], _CANDIDATES),
        "fits": table_of([{"fleet": f.name, **vars(e)} for f in fleets for e in f.estimates], _FITS),
        "schedule": schedule,
        "assets": asset_table(fleets, schedule, _ASSETS),
        "forecast": _forecast(fleets, as_of, unit),
        "systems": table_of([_system_row(system, unit) for system in systems], _SYSTEMS),
        "budget": table_of(list(budget_rows(fleets, systems, plan.results.budget_years)), _BUDGET),
        "rejected": table_of(account.rejected_rows, _REJECTED),
    }
    return {name: versioned(table) for name, table in tables.items()}


def table_of(rows: Sequence[Row], schema: pa.Schema) -> pa.Table:
    """As `pa.Table.from_pylist`, which loops over the cells in Python. A key that is no column is left out."""
    return pa.Table.from_struct_array(pa.array(rows, pa.struct(schema)))


def versioned(table: pa.Table) -> pa.Table:
    """With the format's version in its metadata."""
    return table.replace_schema_metadata({VERSION_KEY: str(FORMAT_VERSION)})


def migrated(name: str, stored: pa.Table | None) -> pa.Table:
    """A table of an earlier format in today's: a new table is empty, and a new column null."""
    table = SCHEMAS[name].empty_table() if stored is None else stored
    for field in SCHEMAS[name]:
        if field.name not in table.column_names:
            table = table.append_column(field, pa.nulls(len(table), field.type))
    return table


def _fields(policy: Policy) -> Row:
    """Every list has an entry for each grade."""
    return {name: getattr(policy, name) for name in Policy.model_fields} | {
        "inspect_at": [policy.listed_inspections(grade) for grade in range(policy.grades)],
        "repair_times": [policy.repairs_on(grade) for grade in range(policy.grades)],
        "replace_after": [policy.replacement_delay(grade) for grade in range(policy.grades)],
    }


def _priced(priced: Candidate | Recommendation, per_year: float) -> Row:
    policy, figures = priced.policy, priced.figures
    row = (
        {name: value for name, value in _fields(policy).items() if name not in priced.overridden_fields}
        if policy
        else {}
    )
    if figures:
        row |= vars(figures) | {
            f"{k}_per_year": getattr(figures, k) * per_year for k in ("failures", "inspections", "work")
        }
    return row


def _policy_row(fleet: FleetResult) -> Row:
    trend, trend_p_value = fleet.trend or (None, None)
    row: Row = {
        "fleet": fleet.name,
        "status": fleet.status,
        "reason": fleet.reason or None,
        "assets": fleet.assets,
        "grades": fleet.grades,
        "warnings": fleet.warnings,
        "notes": fleet.notes,
        "after_failure": fleet.wear and fleet.wear.after_failure,
        "fitted_on": fleet.kept and fleet.kept.fitted_on,
        "trend": trend,
        "trend_p_value": trend_p_value,
        "unit": fleet.clock and fleet.clock.unit,
        "units_per_year": fleet.clock and fleet.clock.per_year,
    }
    for name, life in fleet.life or ():
        row |= {name: life.estimate, **_ends(name, (life.lower, life.upper))}
    if (advice := fleet.recommendation) and fleet.clock:
        row |= (
            _priced(advice, fleet.clock.per_year)
            | _advice_columns(advice)
            | _money_columns(advice, fleet, fleet.clock.per_year)
        )
        row |= _what_if_columns(advice, fleet.clock.per_year * fleet.assets)
        row["current_inspect_every"] = fleet.current_inspect_every
    return row


def _advice_columns(advice: Recommendation) -> Row:
    return {
        "model": advice.model,
        "advice": advice.advice,
        "confidence": advice.confidence,
        "recommendation": advice.sentence,
        "rationale": advice.rationale or None,
        "feasible": None if advice.feasible and not advice.checked else advice.feasible,
        "current_cost_rate": advice.current.cost_rate,
        "current_availability": advice.current.availability,
        "discount_rate": advice.discount_rate,
        "chance_better": advice.chance_better,
        "saving_years": advice.saving_years,
        "payback_years": advice.payback_years,
        **_ends("cost_rate", advice.cost_rate_range),
        **_ends("availability", advice.availability_range),
        **_ends("near_best", advice.near_best),
    }


def _money_columns(advice: Recommendation, fleet: FleetResult, per_year: float) -> Row:
    """For the whole fleet and a year."""
    rates = {
        "yearly_cost": advice.figures.cost_rate,
        "current_yearly_cost": advice.current.cost_rate,
        "logged_yearly_cost": fleet.logged_cost_rate,
        "yearly_saving": advice.saving,
        **_ends("yearly_cost", advice.cost_rate_range),
        **_ends("yearly_saving", advice.saving_range),
    }
    columns: Row = {name: rate * per_year * fleet.assets for name, rate in rates.items() if rate is not None}
    if advice.years:
        columns |= {"first_year_cost": advice.years[0].cost, "current_first_year_cost": advice.current_years[0].cost}
    return columns


def _what_if_columns(advice: Recommendation, asset_time: float) -> Row:
    """`asset_time` is that of the whole fleet in a year."""
    row: Row = {}
    if followed := advice.followed:
        row |= {"follows": followed.name, "best_recommendation": followed.advised}
        row["extra_yearly_cost"] = _times(followed.extra_cost_rate, asset_time)
    for name, case in zip(("half", "double"), advice.if_failures_cost or (), strict=False):
        row[f"{name}_failure_recommendation"] = case.sentence
        row[f"{name}_failure_yearly_cost"] = case.cost_rate * asset_time
    return row


def _times(rate: float | None, asset_time: float) -> float | None:
    return None if rate is None else rate * asset_time


def _ends(name: str, bounds: tuple[float, float] | None) -> Row:
    lower, upper = bounds or (None, None)
    return {f"{name}_lower": lower, f"{name}_upper": upper}


def _candidate_rows(fleet: FleetResult) -> Iterator[Row]:
    for candidate in fleet.candidates:
        assert fleet.clock is not None
        own = {"fleet": fleet.name, **vars(candidate), "reason": candidate.reason or None}
        asset_time = fleet.clock.per_year * fleet.assets
        own["recommendation"] = candidate.sentence
        own["yearly_cost"] = _times(candidate.figures.cost_rate if candidate.figures else None, asset_time)
        own["extra_yearly_cost"] = _times(candidate.extra_cost_rate, asset_time)
        yield own | _priced(candidate, fleet.clock.per_year)


def _forecast(fleets: Sequence[FleetResult], as_of: dt.date, unit: TimeUnit) -> pa.Table:
    columns: dict[str, list[Any]] = {name: [] for name in _FORECAST.names}
    today = day_number(as_of)
    for fleet in fleets:
        for course in fleet.forecasts:
            columns["fleet"] += [fleet.name] * len(course.days)
            columns["scenario"] += [course.scenario] * len(course.days)
            columns["date"] += [today + int(day) for day in course.days]
            columns["time"] += [day / DAYS[unit] for day in course.days]
            for name in ("grade_shares", "failures", "availability"):
                columns[name] += getattr(course, name)
    columns["availability"] = pa.array(columns["availability"], _NUMBER, from_pandas=True)  # undefined is null
    return pa.Table.from_pydict(columns, _FORECAST)


def _system_row(system: SystemResult, unit: TimeUnit) -> Row:
    row: Row = {"system": system.name, "status": system.status, "reason": system.reason or None, "warnings": ()}
    if plan := system.plan:
        row |= vars(plan) | {"recommendation": system.sentence}
        for bound in ("", "_lower", "_upper"):
            rate = row[f"cost_rate{bound}"]
            row[f"yearly_cost{bound}"] = None if rate is None else rate * DAYS["years"] / DAYS[unit]
    return row
