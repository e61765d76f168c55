"""intervals.csv: each asset's own intervals in one flat row, for loading into a CMMS."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maintopt.config.settings import OptimizeSettings, Plan
from maintopt.planning.records import FleetResult
from maintopt.publish.asset_table import attribute_header
from maintopt.publish.components import labelled
from maintopt.publish.digest.assets import attribute_columns, of_fleet
from maintopt.publish.tables import Row
from maintopt_core import SAME_MOMENT, Floats, Policy

_TIMES = ("inspect_every", "replace_at_age", "replace_after", "replace_every", "overhaul_every")
_DECIMALS = 4


def intervals_table(tables: Mapping[str, pa.Table], fleets: Sequence[FleetResult], plan: Plan) -> pa.Table:
    """A row for each of the assets table. Every time stands in the fleet's unit, and in days at the asset's own use."""
    assets = tables["assets"]
    rules, days_per_unit = _rules_by_asset(assets, fleets, plan)
    columns = {name: assets[name] for name in ("fleet", "component", "asset", "grade")}
    columns |= {name: of_fleet(assets, tables["policies"], name) for name in ("advice", "unit")}
    most_days = {"inspect_every": rules["longest_wait_days"], "replace_at_age": rules["oldest_age_days"]}
    columns |= _both_ways("age", assets["age"], days_per_unit)
    for name in _TIMES:
        columns |= _both_ways(name, rules[name], days_per_unit, most_days.get(name))
    columns["inspect_at"] = _spelled_out(rules["inspect_at"], np.ones(len(assets)))
    columns["inspect_at_days"] = _spelled_out(rules["inspect_at"], days_per_unit)
    columns |= {name: rules[name] for name in ("max_repairs", "own_rule")}
    columns |= {"next_task": assets["next_task"], "next_due": assets["next_due"]}
    for name in rules.column_names:
        if name.startswith("inspect_every_grade_"):
            columns |= _both_ways(name, rules[name], days_per_unit, rules["longest_wait_days"])
        elif name.startswith(("on_finding_grade_", "repair_times_grade_")):
            columns[name] = rules[name]
    table = pa.table(columns)
    for name in attribute_columns("assets", assets):
        table = table.append_column(attribute_header(name, table), assets[name])
    return table


def _rules_by_asset(assets: pa.Table, fleets: Sequence[FleetResult], plan: Plan) -> tuple[pa.Table, Floats]:
    """In the order of `assets`: the rule of each, and its days per unit. Like assets share a row until the end."""
    rows: list[Row] = []
    row_of: list[int] = []
    for fleet in fleets:
        rules, settings, seen = fleet.outlook.rules, plan.fleet(fleet.name).optimize, {}
        for case in zip(rules.policy, rules.resting_grade, strict=True):
            if case not in seen:
                seen[case] = len(rows)
                policy = rules.policies[case[0]]
                rows.append(_rule(fleet, policy, case[1]) | _calendar_limits(fleet, policy, settings))
            row_of.append(seen[case])
    keys = pa.array([f"{fleet.name}\0{asset}" for fleet in fleets for asset in fleet.outlook.asset], pa.string())
    order = pc.index_in(pc.binary_join_element_wise(labelled(assets)["fleet"], assets["asset"], "\0"), keys).to_numpy()
    days_per_unit = np.fromiter(chain.from_iterable(fleet.outlook.rules.days_per_unit for fleet in fleets), float)
    table = pa.Table.from_pylist(rows, _schema(max((len(row["on_finding"]) for row in rows), default=0)))
    return table.take(np.array(row_of, dtype=np.int64)[order]), days_per_unit[order]


def _schema(grades: int) -> pa.Schema:
    fields = [(name, pa.float64()) for name in (*_TIMES, "max_repairs", "longest_wait_days", "oldest_age_days")]
    fields += [("inspect_at", pa.list_(pa.float64())), ("own_rule", pa.string())]
    for number in range(1, grades + 1):
        fields += [(f"inspect_every_grade_{number}", pa.float64()), (f"on_finding_grade_{number}", pa.string())]
        fields += [(f"repair_times_grade_{number}", pa.int64())]
    return pa.schema(fields)


def _rule(fleet: FleetResult, policy: Policy, grade: int) -> Row:
    """What applies in this grade, and then the inspections in every grade."""
    overridden = fleet.outlook.rules.overridden_fields
    inspects = "inspect_every" not in overridden and _inspects(policy, overridden)
    row: Row = {
        "inspect_every": policy.inspect_every[grade] if inspects else None,
        "inspect_at": policy.listed_inspections(grade) if inspects else (),
        "on_finding": policy.on_finding if inspects else (),
        "replace_at_age": policy.replace_at_age,
        "replace_after": policy.replacement_delay(grade),
        "replace_every": policy.replace_every,
        "overhaul_every": policy.overhaul_every,
        "max_repairs": policy.max_repairs if policy.max_repairs < math.inf else None,
    }
    row |= dict.fromkeys(overridden.intersection([*_TIMES, "max_repairs"]))
    if overridden and fleet.recommendation:
        row["own_rule"] = fleet.recommendation.sentence
    if inspects:
        known = "on_finding" not in overridden
        waited_in = policy.resting_grades(fleet.wear.repair_gains) if known and fleet.wear else range(policy.grades)
        row |= {f"inspect_every_grade_{each + 1}": policy.inspect_every[each] for each in waited_in}
        for each, work in enumerate(policy.on_finding if known else ()):
            row[f"on_finding_grade_{each + 1}"] = work
            row[f"repair_times_grade_{each + 1}"] = policy.repairs_on(each) if work == "repair" else None
    return row


def _calendar_limits(fleet: FleetResult, policy: Policy, settings: OptimizeSettings) -> Row:
    """On a meter, work is due by the calendar if that comes first; but not under a followed policy that breaks it."""
    if not (fleet.clock and fleet.clock.metered):
        return {}
    goal, limits = settings.goal(fleet.clock), {}
    if (wait := settings.max_calendar_interval) and policy.longest_wait() <= goal.max_interval * (1 + SAME_MOMENT):
        limits["longest_wait_days"] = wait.days
    if (age := settings.max_calendar_age) and policy.replace_at_age <= goal.max_age * (1 + SAME_MOMENT):
        limits["oldest_age_days"] = age.days
    return limits


def _inspects(policy: Policy, overridden: frozenset[str]) -> bool:
    """A plugin's own rule of replacement is not stored, so it can't be asked whether it comes first."""
    return min(policy.inspect_every) < math.inf if overridden else policy.inspects


def _both_ways(
    name: str, times: pa.ChunkedArray, days_per_unit: Floats, most_days: pa.ChunkedArray | None = None
) -> dict[str, pa.ChunkedArray]:
    """Never is left empty, which is how a CMMS has it."""
    times = pc.if_else(pc.equal(times, math.inf), None, times)
    days = pc.multiply(times, days_per_unit)
    if most_days is not None:
        days = pc.min_element_wise(days, most_days.fill_null(math.inf), skip_nulls=False)
    return {name: pc.round(times, _DECIMALS), f"{name}_days": pc.round(days, _DECIMALS)}


def _spelled_out(lists: pa.ChunkedArray, scales: Floats) -> pa.Array:
    texts = [
        "; ".join(f"{round(time * scale, _DECIMALS):.12g}" for time in times) if times else None
        for times, scale in zip(lists.to_pylist(), scales.tolist(), strict=True)
    ]
    return pa.array(texts, pa.string())
