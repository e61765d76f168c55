"""report.html: one file that needs no network. Plotly draws each chart when its section is opened."""

import datetime as dt
import importlib.util
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maintopt.config.settings import Plan
from maintopt.config.units import day_number, figure
from maintopt.planning.records import charts_json
from maintopt.publish.components import labelled
from maintopt.publish.summary import bounds, chance, money, money_lines, percent, ranked, schedule_counts
from maintopt.publish.tables import Row
from maintopt.schedule.build import workdays
from maintopt_core import Chart, Series

_FIRST_TASKS = 15
_OPEN_UP_TO = 12
"""With more fleets, their sections start closed."""


def render_report(
    tables: Mapping[str, pa.Table], run: Mapping[str, Any], charts: Mapping[str, str], plan: Plan
) -> bytes:
    """`charts` has the JSON of each fleet's and system's charts, by `fleet:NAME` and `system:NAME`."""
    import jinja2
    from markupsafe import Markup

    tables = {name: labelled(table) for name, table in tables.items()}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("maintopt.publish.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(money=money, percent=percent, chance=chance, figure=figure, quantity=_quantity)
    # Within a script element, only "<" can end the data or start markup.
    environment.filters["data"] = lambda text: Markup(text.replace("<", "\\u003c"))
    fleets, schedule = ranked(tables["policies"].drop_columns("component")), tables["schedule"]
    as_of = dt.date.fromisoformat(run["as_of"])
    fits = tables["fits"].filter(pc.or_(tables["fits"]["chosen"], tables["fits"]["weight"].is_valid()))
    candidates = tables["candidates"].select(
        ["fleet", "model", "status", "reason", "cost_rate", "availability", "failures_per_year", "inspections_per_year"]
    )
    totals = {name: sum(row[name] or 0 for row in fleets) for name in ("yearly_cost", "yearly_saving", "assets")}
    for name in ("work_per_year", "failures_per_year"):
        totals[name] = sum((row[name] or 0) * row["assets"] for row in fleets)
    page = environment.get_template("report.html").render(
        run=run,
        fleets=fleets,
        systems=tables["systems"].to_pylist(),
        candidates=_by_fleet(candidates),
        fits=_by_fleet(fits),
        charts=charts,
        totals=totals,
        counts=schedule_counts(schedule),
        first_tasks=schedule.take(pc.sort_indices(schedule["scheduled"])[:_FIRST_TASKS]).to_pylist(),
        workload=charts_json([_workload(schedule, plan, as_of)] if len(schedule) else []),
        start_open=len(fleets) <= _OPEN_UP_TO,
        bounds=bounds,
        money_lines=money_lines,
        plotly=Markup(_plotly()),
    )
    return page.encode("utf-8", "replace")


def _plotly() -> str:
    """The library's own bundle, found without importing its slow Python side."""
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _quantity(name: str, grades: list[str]) -> str:
    """A quantity of fits.parquet in plain words."""
    kind, _, which = name.partition(":")
    if kind == "stage":
        return f"Time in grade {grades[int(which) - 1]}"
    if kind == "effect":
        return f"Effect of {which} on ln(life)"
    if kind == "belief":
        return f"{_quantity(which, grades)}, as weighed for the decision"
    return {
        "lifetime": "Time to failure",
        "failures": "Failures by age",
        "frailty": "Differences between assets",
        "estimator": "The plugin's own estimate",
        "shock": "Time to a sudden failure",
        "detection": "Chance of seeing the first defect",
        "cost": f"Cost per {which}",
        "duration": f"Downtime per {which}",
    }[kind]


def _by_fleet(table: pa.Table) -> dict[str, list[Row]]:
    rows = defaultdict(list)
    for row in table.to_pylist():
        rows[row["fleet"]].append(row)
    return rows


def _workload(schedule: pa.Table, plan: Plan, as_of: dt.date) -> Chart:
    weeks = int(plan.horizon_days) // 7 + 1
    hours = schedule["hours"].to_numpy()
    timed = not np.isnan(hours).any()
    placed = schedule["scheduled"].is_valid().to_numpy()
    due, day = (
        schedule[name].cast(pa.int32()).fill_null(0).to_numpy() - day_number(as_of) for name in ("due", "scheduled")
    )
    week = np.maximum(np.where(placed, day, due), 0) // 7
    x = np.arange(weeks) + 1

    def total(which: np.ndarray) -> np.ndarray:
        return np.bincount(week[which], hours[which] if timed else None, weeks)[:weeks]

    series = [Series.of("Scheduled", x, total(placed), "bars")]
    if not placed.all():
        series.append(Series.of("Not placed, by due date", x, total(~placed), "bars"))
    if crew := plan.schedule.crew_hours_per_day:
        series.append(
            Series.of(
                "Crew capacity", x, np.bincount(workdays(plan.schedule, as_of, 7 * weeks) // 7, None, weeks) * crew
            )
        )
    return Chart(
        title="Workload by week",
        x_label=f"Week, from {as_of}",
        y_label="Crew hours" if timed else "Tasks",
        series=tuple(series),
    )
