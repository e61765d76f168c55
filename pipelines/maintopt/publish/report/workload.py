"""The chart of the scheduled work by week, against the crew's capacity."""

import datetime as dt

import numpy as np
import pyarrow as pa

from maintopt.config.settings import Plan
from maintopt.config.units import day_number
from maintopt.publish.digest.words import date_words
from maintopt.schedule.build import workdays
from maintopt_core import Chart, Series


def workload_chart(schedule: pa.Table, plan: Plan, as_of: dt.date) -> Chart:
    """In hours if every task has them, and otherwise in tasks."""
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
        x_label=f"Week, from {date_words(as_of)}",
        y_label="Crew hours" if timed else "Tasks",
        series=tuple(series),
    )
