"""The results in a few lines of plain text, and the phrases that the report shares with them."""

import textwrap
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from maintopt.config.printable import printable
from maintopt.config.units import counted, figure
from maintopt.publish.components import labelled
from maintopt.publish.tables import Row

_SHOWN = 20
_WIDTH = 100


def ranked(policies: pa.Table) -> list[Row]:
    """The fleets by yearly saving, and last those without a plan."""
    return sorted(
        labelled(policies).to_pylist(), key=lambda row: (row["status"] != "planned", -(row["yearly_saving"] or 0))
    )


def money(amount: float | None) -> str:
    """To three significant digits, which is more than any fit supports."""
    return "–" if amount is None else figure(float(f"{amount:.3g}") + 0.0)


def percent(share: float | None) -> str:
    """An availability, with the digits that show its shortfall."""
    return "–" if share is None else f"{share * 100:.{2 if share < 0.999 else 3 if share < 0.9999 else 4}f} %"


def chance(share: float | None) -> str:
    """A few hundred draws can't show certainty."""
    return (
        "–"
        if share is None
        else "over 99 %"
        if share > 0.99
        else "under 1 %"
        if share < 0.01
        else f"{share * 100:.0f} %"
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
    """Per fleet: what to do, what it costs a year, and what it saves."""
    fleets, blocks = ranked(tables["policies"]), []
    what_ifs = _what_if_lines(tables["candidates"])
    for row in fleets[:_SHOWN]:
        lines = [*_fleet_lines(row), *what_ifs.get(row["fleet"], ())]
        blocks.append(_block(f"{row['fleet']} ({counted(row['assets'], 'asset')} in service)", lines))
    if len(fleets) > _SHOWN:
        unplanned = sum(row["status"] != "planned" for row in fleets)
        blocks.append(
            f"... and {len(fleets) - _SHOWN:,} more fleets in policies.parquet; of all, {unplanned:,} have no plan."
        )
    for row in tables["systems"].to_pylist()[:_SHOWN]:
        lines = [row["recommendation"] or f"No plan ({row['status']}): {row['reason']}."]
        lines += [f"Costs {money(row['yearly_cost'])} a year."] if row["yearly_cost"] is not None else []
        blocks.append(_block(f"{row['system']} (system)", lines))
    if (changes := run.get("changes")) is not None:
        lines = [
            f'{c["fleet"]}: was "{c["before"] or "absent"}", now "{c["after"] or "absent"}"' for c in changes[:_SHOWN]
        ]
        blocks.append(
            _block(
                f"{counted(len(changes), 'recommendation')} changed since the last run{':' if lines else '.'}", lines
            )
        )
    counts, rows = schedule_counts(tables["schedule"]), run["rows"]
    blocks.append(
        f"Schedule from {run['as_of']}: {counted(counts['tasks'], 'task')}, {counts['overdue']:,} overdue, "
        f"{counts['unplaced']:,} not placed.\n"
        f"Log: {counted(rows['in'], 'row')} = {rows['used']:,} used + {rows['merged']:,} merged + "
        f"{rows['ignored']:,} ignored + {rows['rejected']:,} rejected. Ranges are 95 % bounds."
    )
    return "\n\n".join(blocks)


def _block(title: str, lines: list[str]) -> str:
    wrapped = [textwrap.fill(printable(line), _WIDTH, initial_indent="  ", subsequent_indent="    ") for line in lines]
    return "\n".join([printable(title), *wrapped])


def _fleet_lines(row: Row) -> list[str]:
    if row["status"] != "planned":
        return [f"No plan ({row['status']}): {row['reason']}."]
    confidence = f" Confidence is {row['confidence']}." if row["confidence"] else ""
    lines = [row["recommendation"] + confidence, row["reason"] and f"But {row['reason']}.", row["rationale"]]
    lines += money_lines(row)
    if row["follows"]:
        lines.append(f"The advice would be: {row['best_recommendation']} {_against_the_advice(row)}".strip())
    if row["availability"] is not None:
        lines.append(f"Availability {percent(row['availability'])}; today {percent(row['current_availability'])}.")
    return [line for line in lines if line]


def _what_if_lines(candidates: pa.Table) -> dict[str, list[str]]:
    """By fleet, the plan file's own policies, but for one that is followed."""
    lines: dict[str, list[str]] = {}
    for row in labelled(candidates).filter(candidates["what_if"]).to_pylist():
        if row["status"] == "not-applicable":
            text = f"It doesn't apply, as {row['reason']}."
        else:
            cost = "" if row["yearly_cost"] is None else f"It costs {money(row['yearly_cost'])} a year."
            parts = [row["recommendation"], cost, _against_the_advice(row), row["reason"] and f"But {row['reason']}."]
            text = " ".join(filter(None, parts))
        if row["status"] != "chosen":
            lines.setdefault(row["fleet"], []).append(f'What if "{row["model"]}"? {text}')
    return lines


def _against_the_advice(row: Row) -> str:
    if (extra := row["extra_yearly_cost"]) is None:
        return ""
    return f"This is {money(abs(extra))} a year {'less' if extra < 0 else 'more'} than the advice."


def money_lines(row: Row) -> list[str]:
    """What a planned fleet costs and saves. Only costs of the same period stand side by side."""
    if row["yearly_cost"] is None:
        return []
    cost, today = f"{money(row['yearly_cost'])} a year{_ranged(row, 'yearly_cost')}", row["current_yearly_cost"]
    logged = "" if row["logged_yearly_cost"] is None else f"the log shows {money(row['logged_yearly_cost'])}"
    if row["yearly_saving"] == 0:
        return [f"Costs {cost}{logged and f'; {logged}'}."]
    if row["saving_years"]:
        costs = f"In the long run it costs {cost}. Today's cost changes with age{logged and f'; {logged} a year'}."
    else:
        todays = "" if today is None else f"; today {money(today)}"
        costs = f"In the long run it costs {cost}{todays}{logged and f', and {logged}'}."
    return [line for line in (costs, _saving(row), _first_year(row)) if line]


def _ranged(row: Row, name: str) -> str:
    return f" ({bounds(row, name)})" if bounds(row, name) else ""


def _saving(row: Row) -> str:
    if (saving := row["yearly_saving"]) is None:
        return ""
    when = f"Over the next {row['saving_years']} years it" if row["saving_years"] else "That"
    if saving < 0:
        return f"{when} costs {money(-saving)} a year more than today's practice."
    sure = "" if row["chance_better"] is None else f"; the chance of a gain is {chance(row['chance_better'])}"
    return f"{when} saves {money(saving)} a year{_ranged(row, 'yearly_saving')}{sure}."


def _first_year(row: Row) -> str:
    ours, todays, payback = row["first_year_cost"], row["current_first_year_cost"], row["payback_years"]
    if ours is None or todays is None:
        return ""
    line = f"The first year costs {money(ours)}, against {money(todays)} as things are"
    if ours <= todays or (row["yearly_saving"] or 0) <= 0:
        return f"{line}."
    return f"{line}; it pays back {'only in the long run' if payback is None else f'after {payback:.1f} years'}."
