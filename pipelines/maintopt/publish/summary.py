"""The results in a few lines of plain text, and the phrases that the report shares with them."""

import datetime as dt
import textwrap
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from maintopt.config.printable import printable
from maintopt.config.units import counted
from maintopt.publish.components import labelled
from maintopt.publish.digest.assets import by_risk
from maintopt.publish.digest.budget_totals import Total, budget_years
from maintopt.publish.digest.week import Week
from maintopt.publish.digest.words import chance, mean_count, money, percent
from maintopt.publish.tables import Row

_ALL_UP_TO, _SHOWN = 12, 5
"""Of a longer list, only the first few are shown."""
_WIDTH = 100


def ranked(policies: pa.Table) -> list[Row]:
    """The fleets by yearly saving, and last those without a plan."""
    return sorted(
        labelled(policies).to_pylist(), key=lambda row: (row["status"] != "planned", -(row["yearly_saving"] or 0))
    )


def bounds(row: Row, name: str) -> str:
    """A figure's 95 % range; empty if it has none."""
    lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
    return "" if lower is None or lower == upper else f"{money(lower)} to {money(upper)}"


def schedule_counts(schedule: pa.Table) -> dict[str, int]:
    """All tasks, those overdue, and those without a date."""
    overdue = pc.sum(schedule["overdue"]).as_py() or 0
    return {"tasks": len(schedule), "overdue": overdue, "unplaced": schedule["scheduled"].null_count}


def summary(tables: Mapping[str, pa.Table], run: Mapping[str, Any]) -> str:
    """Per fleet: what to do, what it costs a year, and what it saves. Then the week, the risks and the budget."""
    fleets, systems, currency = ranked(tables["policies"]), tables["systems"].to_pylist(), currency_of(run)
    what_ifs, blocks = _what_if_lines(tables["candidates"], currency), []
    for row in _first(fleets):
        lines = [*_fleet_lines(row, currency), *what_ifs.get(row["fleet"], ())]
        blocks.append(_block(f"{row['fleet']} ({counted(row['assets'], 'asset')} in service)", lines))
    if len(fleets) > len(blocks):
        blocks.append(f"... and {len(fleets) - len(blocks):,} more in policies.parquet.\n{_in_all(fleets, currency)}")
    for row in _first(systems):
        lines = [row["recommendation"] or f"No plan ({row['status']}): {row['reason']}."]
        lines += [f"Costs {money(row['yearly_cost'], currency)} a year."] if row["yearly_cost"] is not None else []
        blocks.append(_block(f"{row['system']} (system)", lines))
    if len(systems) > _ALL_UP_TO:
        blocks.append(f"... and {len(systems) - _SHOWN:,} more in systems.parquet.")
    if (changes := run.get("changes")) is not None:
        blocks.append("\n".join([_changes(changes), *_task_changes(tables["changes"])]))
    counts, rows = schedule_counts(tables["schedule"]), run["rows"]
    closing = [
        *_outlook(tables, dt.date.fromisoformat(run["as_of"]), currency),
        f"Schedule from {run['as_of']}: {counted(counts['tasks'], 'task')}, {counts['overdue']:,} overdue, "
        f"{counts['unplaced']:,} not placed.",
        f"Log: {counted(rows['in'], 'row')} = {rows['used']:,} used + {rows['merged']:,} merged + "
        f"{rows['ignored']:,} ignored + {rows['rejected']:,} rejected. Ranges are 95 % bounds.",
    ]
    return "\n\n".join([*blocks, "\n".join(map(printable, closing))])


def currency_of(run: Mapping[str, Any]) -> str:
    """Empty if the plan file names none."""
    return str(run["plan"].get("currency", ""))


def total_words(total: Total, currency: str | None = None) -> str:
    """As money if a currency is given, even an empty one, and otherwise as a count."""
    words = mean_count(total.amount) if currency is None else money(total.amount, currency)
    return f"at least {words}" if total.is_partial else words


def _first(rows: list[Row]) -> list[Row]:
    return rows if len(rows) <= _ALL_UP_TO else rows[:_SHOWN]


def _in_all(fleets: list[Row], currency: str) -> str:
    advice = Counter(row["advice"] for row in fleets)
    unplanned, saving = sum(row["status"] != "planned" for row in fleets), sum(r["yearly_saving"] or 0 for r in fleets)
    return printable(
        f"Of all {len(fleets):,}: change {advice['change']:,}, try {advice['trial']:,}, keep {advice['keep']:,}; "
        f"{unplanned:,} have no plan. Saving in all: {money(saving, currency)} a year."
    )


def _changes(changes: list[Row]) -> str:
    lines = [f'{c["fleet"]}: was "{c["before"] or "absent"}", now "{c["after"] or "absent"}"' for c in _first(changes)]
    lines += ["... and the rest in run.json."] * (len(lines) < len(changes))
    return _block(f"{counted(len(changes), 'recommendation')} changed since the last run{':' if lines else '.'}", lines)


def _task_changes(changes: pa.Table) -> list[str]:
    counts = Counter(changes["change"].to_pylist())
    tally = ", ".join(f"{count:,} {change}" for change, count in sorted(counts.items()))
    return [f"Tasks since the last run: {tally}."] if tally else []


def _outlook(tables: Mapping[str, pa.Table], as_of: dt.date, currency: str) -> list[str]:
    week = Week.of(tables["schedule"], as_of)
    hours = f", {mean_count(total)} crew hours" if (total := week.total("hours")) else ""
    left = f"; {count:,} more are due and must wait" if (count := len(week.waiting) + week.unplaced) else ""
    lines = [f"This week, to {week.last}: {counted(week.placed, 'task')}{hours}{left}."]
    if worst := labelled(by_risk(tables["assets"])[:3]).to_pylist():
        lines.append(f"Most likely to fail within 30 days: {', '.join(map(_asset_at_risk, worst))}.")
    for year in budget_years(tables["budget"].filter(pc.field("year") == 1), as_of):
        cost, todays = (total_words(totals["cost"], currency) for totals in (year.plan, year.today))
        spares = total_words(year.plan["replacements"])
        lines.append(f"Budget for the first year: {cost}, against {todays} as things are; spares: {spares}.")
    return lines


def _asset_at_risk(row: Row) -> str:
    return f"{row['asset']} ({row['fleet']}, {chance(row['failure_chance_30_days'])})"


def _block(title: str, lines: list[str]) -> str:
    wrapped = [textwrap.fill(printable(line), _WIDTH, initial_indent="  ", subsequent_indent="    ") for line in lines]
    return "\n".join([printable(title), *wrapped])


def _fleet_lines(row: Row, currency: str) -> list[str]:
    if row["status"] != "planned":
        return [f"No plan ({row['status']}): {row['reason']}."]
    confidence = f" Confidence is {row['confidence']}." if row["confidence"] else ""
    lines = [row["recommendation"] + confidence, row["reason"] and f"But {row['reason']}.", row["rationale"]]
    lines += money_lines(row, currency)
    if row["follows"]:
        lines.append(f"{against_the_advice(row, currency)} The advice would be: {row['best_recommendation']}".strip())
    if row["availability"] is not None:
        lines.append(f"Availability {percent(row['availability'])}; today {percent(row['current_availability'])}.")
    return [line for line in lines if line]


def _what_if_lines(candidates: pa.Table, currency: str) -> dict[str, list[str]]:
    """By fleet, the plan file's own policies, but for one that is followed."""
    lines: dict[str, list[str]] = {}
    for row in labelled(candidates).filter(candidates["what_if"]).to_pylist():
        if row["status"] == "not-applicable":
            text = f"It doesn't apply, as {row['reason']}."
        else:
            cost = "" if row["yearly_cost"] is None else f"It costs {money(row['yearly_cost'], currency)} a year."
            caveat = row["reason"] and f"But {row['reason']}."
            parts = [row["recommendation"], cost, against_the_advice(row, currency), caveat]
            text = " ".join(filter(None, parts))
        if row["status"] != "chosen":
            lines.setdefault(row["fleet"], []).append(f'What if "{row["model"]}"? {text}')
    return lines


def against_the_advice(row: Row, currency: str) -> str:
    """Of a what-if, or a fleet that follows one; empty if either cost is unknown."""
    if (extra := row["extra_yearly_cost"]) is None:
        return ""
    return f"This is {money(abs(extra), currency)} a year {'less' if extra < 0 else 'more'} than the advice."


def money_lines(row: Row, currency: str) -> list[str]:
    """What a planned fleet costs and saves. Only costs of the same period stand side by side."""
    if row["yearly_cost"] is None:
        return []
    cost, today = (
        f"{money(row['yearly_cost'], currency)} a year{_ranged(row, 'yearly_cost')}",
        row["current_yearly_cost"],
    )
    logged = "" if row["logged_yearly_cost"] is None else f"the log shows {money(row['logged_yearly_cost'])}"
    if row["yearly_saving"] == 0:
        return [f"Costs {cost}{logged and f'; {logged}'}."]
    if row["saving_years"]:
        costs = f"In the long run it costs {cost}. Today's cost changes with age{logged and f'; {logged} a year'}."
    else:
        todays = "" if today is None else f"; today {money(today)}"
        costs = f"In the long run it costs {cost}{todays}{logged and f', and {logged}'}."
    return [line for line in (costs, _saving(row, currency), _first_year(row, currency)) if line]


def _ranged(row: Row, name: str) -> str:
    return f" ({bounds(row, name)})" if bounds(row, name) else ""


def _saving(row: Row, currency: str) -> str:
    if (saving := row["yearly_saving"]) is None:
        return ""
    when = f"Over the next {row['saving_years']} years it" if row["saving_years"] else "That"
    if saving < 0:
        return f"{when} costs {money(-saving, currency)} a year more than today's practice."
    sure = "" if row["chance_better"] is None else f"; the chance of a gain is {chance(row['chance_better'])}"
    return f"{when} saves {money(saving, currency)} a year{_ranged(row, 'yearly_saving')}{sure}."


def _first_year(row: Row, currency: str) -> str:
    ours, todays, payback = row["first_year_cost"], row["current_first_year_cost"], row["payback_years"]
    if ours is None or todays is None:
        return ""
    line = f"The first year costs {money(ours, currency)}, against {money(todays)} as things are"
    if ours <= todays or (row["yearly_saving"] or 0) <= 0:
        return f"{line}."
    return f"{line}; it pays back {'only in the long run' if payback is None else f'after {payback:.1f} years'}."
