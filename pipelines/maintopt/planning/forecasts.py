"""A fleet's course over the horizon, from whichever plugin forecasts."""

import numpy as np

from maintopt.config.units import DAYS
from maintopt.fit.fleet import FleetFit
from maintopt.planning.records import ScenarioForecast
from maintopt_core import Chart, Policy, Registry, Series

_STEPS = 12
_NAMES = {"do-nothing": "If nothing is done", "policy": "Recommended"}


def forecast(
    fit: FleetFit, policy: Policy, registry: Registry, horizon_days: float
) -> tuple[list[ScenarioForecast], list[Chart]]:
    """If nothing is done, and under the policy."""
    fleet, days = fit.fleet, np.linspace(0, horizon_days, _STEPS + 1)
    assets, courses = len(fleet.assets.age), []
    for scenario, followed in zip(_NAMES, (Policy.without_inspection(policy.grades), policy), strict=True):
        if not assets or (given := registry.forecast(fleet, followed, days / fit.clock.days_per_unit)) is None:
            return [], []
        table = np.column_stack([given.grade_shares, given.failures, given.availability])
        if table.shape != (len(days), policy.grades + 3) or not np.isfinite(table[:, :-1]).all():
            raise ValueError("it has the wrong shape, or figures that aren't finite")
        columns = {
            "grade_shares": given.grade_shares,
            "failures": given.failures * assets,
            "availability": given.availability,
        }
        courses.append(
            ScenarioForecast.model_validate(
                {"scenario": scenario, "days": days.tolist()} | {k: v.tolist() for k, v in columns.items()}
            )
        )
    months, x_label = days / DAYS["months"], "Months from now"
    series = tuple(Series.of(_NAMES[course.scenario], months, course.failures) for course in courses)
    charts = [
        Chart(title="Forecast of failures", x_label=x_label, y_label="Failures in the fleet so far", series=series)
    ]
    labels = [f"Grade {name}" for name in fit.grades] + ["Failed, not yet found"] * (fleet.wear.failure == "hidden")
    for course in courses if fit.grades else ():
        shares = np.array(course.grade_shares).T * 100
        series = tuple(Series.of(label, months, share) for label, share in zip(labels, shares, strict=False))
        title = f"Forecast of grades: {_NAMES[course.scenario].lower()}"
        charts.append(Chart(title=title, x_label=x_label, y_label="Share of assets (%)", series=series))
    return courses, charts
