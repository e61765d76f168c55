"""The results in a few lines of plain text."""

import datetime as dt
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from maintopt.config.printable import printable
from maintopt.config.units import counted
from maintopt.publish.components import labelled
from maintopt.publish.digest.advice import against_the_advice, by_saving, money_lines
from maintopt.publish.digest.assets import worst_assets
from maintopt.publish.digest.budget_totals import budget_years, total_words
from maintopt.publish.digest.week import Week, schedule_counts
from maintopt.publish.digest.what_ifs import WhatIf, what_ifs_of
from maintopt.publish.digest.words import chance, mean_count, money, percent, whole_spares
from maintopt.publish.tables import Row

_ALL_UP_TO, _SHOWN = 12, 5
"""Of a longer list, only the first few are shown."""
_WORST = 3
_WIDTH = 100
_Item = TypeVar("_Item")


def summary(tables: Mapping[str, pa.Table], run: Mapping[str, Any]) -> str:
    """Per fleet: what to do, what it costs a year, and what it saves. Then the week, the risks and the budget."""
    as_of, currency = dt.date.fromisoformat(run["as_of"]), str(run["plan"].get("currency", ""))
    fleets, what_ifs = by_saving(tables["policies"]), what_ifs_of(tables["candidates"])
    week = Week.of(tables["schedule"], as_of)
    closing = [
        _this_week(week),
        *_risks(worst_assets(tables, _WORST), week),
        *_budget(tables["budget"], fleets, as_of, currency),
        *_totals(tables["schedule"], run),
    ]
    blocks = [
        *_fleets(fleets, what_ifs, currency),
        *_systems(tables["systems"].to_pylist(), currency),
        *_since_the_last_run(run.get("changes"), tables["changes"]),
        *(_block(f'What if "{what_if.name}", in all?', what_if.in_all(currency)) for what_if in what_ifs),
        "\n".join(closing),
    ]
    return "\n\n".join(blocks)


def _first(items: list[_Item]) -> list[_Item]:
    return items if len(items) <= _ALL_UP_TO else items[:_SHOWN]


def _block(title: str, lines: Iterable[str | None] = ()) -> str:
    """The lines that aren't empty, indented below the title."""
    indented = [
        textwrap.fill(printable(line), _WIDTH, initial_indent="  ", subsequent_indent="    ") for line in lines if line
    ]
    return "\n".join([printable(title), *indented])


def _fleets(fleets: list[Row], what_ifs: Sequence[WhatIf], currency: str) -> Iterator[str]:
    shown = _first(fleets)
    not_followed = [row for what_if in what_ifs for row in what_if.applied if row["status"] != "chosen"]
    for row in shown:
        own = [_what_if(each, currency) for each in not_followed if each["fleet"] == row["fleet"]]
        title = f"{row['fleet']} ({counted(row['assets'], 'asset')} in service)"
        yield _block(title, [*_advice(row, currency), *own])
    if len(fleets) > len(shown):
        advice = Counter(row["advice"] for row in fleets)
        saving = sum(row["yearly_saving"] or 0 for row in fleets)
        yield f"... and {len(fleets) - len(shown):,} more in policies.parquet.\n" + printable(
            f"Of all {len(fleets):,}: change {advice['change']:,}, try {advice['trial']:,}, keep {advice['keep']:,}; "
            f"{_unplanned(fleets):,} have no plan. Saving in all: {money(saving, currency)} a year."
        )


def _unplanned(fleets: list[Row]) -> int:
    return sum(row["status"] != "planned" for row in fleets)


def _no_plan(row: Row) -> str:
    return f"No plan ({row['status']}): {row['reason']}."


def _advice(row: Row, currency: str) -> Iterator[str | None]:
    if row["status"] != "planned":
        yield _no_plan(row)
        return
    yield row["recommendation"] + (f" Confidence is {row['confidence']}." if row["confidence"] else "")
    yield row["reason"] and f"But {row['reason']}."
    yield row["rationale"]
    yield from money_lines(row, currency)
    if row["follows"]:
        extra = against_the_advice(row["extra_yearly_cost"], currency)
        yield f"{extra} The advice would be: {row['best_recommendation']}".strip()
    if row["availability"] is not None:
        yield f"Availability {percent(row['availability'])}; today {percent(row['current_availability'])}."


def _what_if(row: Row, currency: str) -> str:
    sentences = [
        f'What if "{row["model"]}"?',
        row["recommendation"],
        "" if row["yearly_cost"] is None else f"It costs {money(row['yearly_cost'], currency)} a year.",
        against_the_advice(row["extra_yearly_cost"], currency),
        row["reason"] and f"But {row['reason']}.",
    ]
    return " ".join(filter(None, sentences))


def _systems(systems: list[Row], currency: str) -> Iterator[str]:
    shown = _first(systems)
    for row in shown:
        cost = "" if row["yearly_cost"] is None else f"Costs {money(row['yearly_cost'], currency)} a year."
        yield _block(f"{row['system']} (system)", [row["recommendation"] or _no_plan(row), cost])
    if len(systems) > len(shown):
        yield f"... and {len(systems) - len(shown):,} more in systems.parquet."


def _since_the_last_run(advice: list[Row] | None, tasks: pa.Table) -> Iterator[str]:
    """Nothing after a first run."""
    if advice is None:
        return
    lines = [f'{c["fleet"]}: was "{c["before"] or "absent"}", now "{c["after"] or "absent"}"' for c in _first(advice)]
    if len(lines) < len(advice):
        lines.append("... and the rest in run.json.")
    block = _block(f"{counted(len(advice), 'recommendation')} changed since the last run{':' if lines else '.'}", lines)
    counts = Counter(tasks["change"].to_pylist())
    tally = ", ".join(f"{count:,} {change}" for change, count in sorted(counts.items()))
    yield f"{block}\nTasks since the last run: {tally}." if tally else block


def _this_week(week: Week) -> str:
    total = week.total("hours")
    hours = f", {mean_count(total)} crew hour{'' if total == 1 else 's'}" if total else ""
    left = f"; {count:,} more are due and must wait" if (count := len(week.waiting) + week.unplaced) else ""
    return f"This week, to {week.last}: {counted(week.placed, 'task')}{hours}{left}."


def _risks(worst: list[Row], week: Week) -> Iterator[str]:
    if not worst:
        return
    lines = []
    for row in worst:
        name = "/".join(filter(None, [row["fleet"], row["component"]]))
        lines.append(f"{row['asset']} ({name}): {chance(row['failure_chance_30_days'])}; {_next_task(row)}.")
    if any(row["next_scheduled"] and row["next_due"] <= week.last < row["next_scheduled"] for row in worst):
        lines.append("When crew hours are short, the work that avoids the most cost per hour goes first.")
    yield _block("Most likely to fail within 30 days, if nothing is done:", lines)


def _next_task(asset: Row) -> str:
    if not asset["next_task"]:
        return "its policy calls for no task within the horizon"
    if not asset["next_scheduled"]:
        return f"no day has room for its {asset['next_task']}"
    return f"{asset['next_task']} on {asset['next_scheduled']}"


def _budget(budget: pa.Table, fleets: list[Row], as_of: dt.date, currency: str) -> Iterator[str]:
    first_year = budget.filter(pc.field("year") == 1)
    for year in budget_years(first_year, as_of):
        cost, todays = (total_words(totals["cost"], currency) for totals in (year.plan, year.today))
        line = f"Budget for the first year: {cost}, against {todays} as things are."
        if count := _unplanned(fleets):
            line += f" It leaves out the failures of {counted(count, 'fleet')} without a plan."
        yield printable(line)
    plans = labelled(first_year.filter(pc.field("scenario") == "policy")).sort_by([("replacements", "descending")])
    spares = zip(plans["fleet"].to_pylist(), map(whole_spares, plans["replacements"].to_pylist()), strict=True)
    if needed := [f"{count:,} for {fleet}" for fleet, count in spares if count]:
        shown = _first(needed)
        more = f"; budget.parquet has all {len(needed):,} fleets" if len(needed) > len(shown) else ""
        yield _block("Spares for the first year:", [f"{', '.join(shown)}{more}."])


def _totals(schedule: pa.Table, run: Mapping[str, Any]) -> list[str]:
    counts, rows = schedule_counts(schedule), run["rows"]
    return [
        f"Schedule from {run['as_of']}: {counted(counts['tasks'], 'task')}, {counts['overdue']:,} overdue, "
        f"{counts['unplaced']:,} not placed.",
        f"Log: {counted(rows['in'], 'row')} = {rows['used']:,} used + {rows['merged']:,} merged + "
        f"{rows['ignored']:,} ignored + {rows['rejected']:,} rejected. Ranges are 95 % bounds.",
    ]
