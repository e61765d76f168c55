"""The fleets in order of saving, and what each costs and saves, in sentences."""

import pyarrow as pa

from maintopt.publish.components import labelled
from maintopt.publish.digest.words import chance, money
from maintopt.publish.tables import Row


def by_saving(policies: pa.Table) -> list[Row]:
    """Those without a plan come last."""
    rows = labelled(policies).to_pylist()
    return sorted(rows, key=lambda row: (row["status"] != "planned", -(row["yearly_saving"] or 0)))


def bounds(row: Row, name: str) -> str:
    """A figure's 95 % range; empty if it has none."""
    lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
    return "" if lower is None or lower == upper else f"{money(lower)} to {money(upper)}"


def against_the_advice(extra: float | None, currency: str) -> str:
    """`extra` is the yearly cost over the advice's of a what-if, or of a fleet that follows one. Empty if unknown."""
    if extra is None:
        return ""
    return f"This is {money(abs(extra), currency)} a year {'less' if extra < 0 else 'more'} than the advice."


def money_lines(row: Row, currency: str) -> list[str]:
    """What a planned fleet costs and saves."""
    if row["yearly_cost"] is None:
        return []
    if row["yearly_saving"] == 0:
        logged = "" if row["logged_yearly_cost"] is None else f"; the log shows {money(row['logged_yearly_cost'])}"
        return [f"Costs {_a_year(row, 'yearly_cost', currency)}{logged}."]
    return [line for line in (_long_run(row, currency), _saving(row, currency), _first_year(row, currency)) if line]


def _a_year(row: Row, name: str, currency: str) -> str:
    amount, within = money(row[name], currency), bounds(row, name)
    return f"{amount} a year ({within})" if within else f"{amount} a year"


def _long_run(row: Row, currency: str) -> str:
    """Only costs of the same period stand side by side."""
    today, logged = row["current_yearly_cost"], row["logged_yearly_cost"]
    line = f"In the long run it costs {_a_year(row, 'yearly_cost', currency)}"
    if row["saving_years"]:
        line += ". Today's cost changes with age"
        return f"{line}." if logged is None else f"{line}; the log shows {money(logged)} a year."
    if today is not None:
        line += f"; today {money(today)}"
    return f"{line}." if logged is None else f"{line}, and the log shows {money(logged)}."


def _saving(row: Row, currency: str) -> str:
    if (saving := row["yearly_saving"]) is None:
        return ""
    when = f"Over the next {row['saving_years']} years it" if row["saving_years"] else "That"
    if saving < 0:
        return f"{when} costs {money(-saving, currency)} a year more than today's practice."
    sure = "" if row["chance_better"] is None else f"; the chance of a gain is {chance(row['chance_better'])}"
    return f"{when} saves {_a_year(row, 'yearly_saving', currency)}{sure}."


def _first_year(row: Row, currency: str) -> str:
    ours, todays, payback = row["first_year_cost"], row["current_first_year_cost"], row["payback_years"]
    if ours is None or todays is None:
        return ""
    line = f"The first year costs {money(ours, currency)}, against {money(todays)} as things are"
    if ours <= todays or (row["yearly_saving"] or 0) <= 0:
        return f"{line}."
    return f"{line}; it pays back {'only in the long run' if payback is None else f'after {payback:.1f} years'}."
