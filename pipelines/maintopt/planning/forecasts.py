"""A fleet's course over the horizon: if nothing is done, and under the recommended policy."""

from dataclasses import dataclass

import numpy as np

from maintopt.choose.proposals import describe_error
from maintopt.config.units import DAYS
from maintopt.fit.fleet import FleetFit
from maintopt.planning.records import Scenario, ScenarioForecast
from maintopt_core import Chart, Floats, Forecast, Policy, Registry, Series

_STEPS = 12
_TITLES = {"do-nothing": "If nothing is done", "policy": "Recommended"}


@dataclass(frozen=True)
class Forecasts:
    """Empty where there is nothing to forecast, or a plugin has failed."""

    scenarios: tuple[ScenarioForecast, ...] = ()
    charts: tuple[Chart, ...] = ()
    faults: tuple[str, ...] = ()


def forecast_scenarios(fit: FleetFit, policy: Policy, registry: Registry, horizon_days: float) -> Forecasts:
    """A plugin's fault costs the fleet only its forecast."""
    days = np.linspace(0, horizon_days, _STEPS + 1)
    followed: dict[Scenario, Policy] = {"do-nothing": Policy.without_inspection(policy.grades), "policy": policy}
    scenarios = []
    try:
        for scenario, each in followed.items():
            forecast = registry.forecast(fit.fleet, each, days / fit.clock.days_per_unit)
            if forecast is None or not len(fit.fleet.assets.age):
                return Forecasts()
            scenarios.append(_for_the_fleet(forecast, scenario, days, fit))
    except (Exception, SystemExit) as error:
        return Forecasts(faults=(f"the forecast failed and was left out: {describe_error(error)}",))
    return Forecasts(tuple(scenarios), _charts(scenarios, fit, days / DAYS["months"]))


def _for_the_fleet(forecast: Forecast, scenario: Scenario, days: Floats, fit: FleetFit) -> ScenarioForecast:
    table = np.column_stack([forecast.grade_shares, forecast.failures, forecast.availability])
    if table.shape != (len(days), fit.fleet.wear.grades + 3) or not np.isfinite(table[:, :-1]).all():
        raise ValueError("it has the wrong shape, or figures that aren't finite")
    return ScenarioForecast(
        scenario=scenario,
        days=days.tolist(),
        grade_shares=forecast.grade_shares.tolist(),
        failures=(forecast.failures * len(fit.fleet.assets.age)).tolist(),
        availability=forecast.availability.tolist(),
    )


def _charts(scenarios: list[ScenarioForecast], fit: FleetFit, months: Floats) -> tuple[Chart, ...]:
    x_label = "Months from now"
    series = tuple(Series.of(_TITLES[each.scenario], months, each.failures) for each in scenarios)
    charts = [
        Chart(title="Forecast of failures", x_label=x_label, y_label="Failures in the fleet so far", series=series)
    ]
    labels = [f"Grade {name}" for name in fit.grades]
    if fit.fleet.wear.failure == "hidden":
        labels.append("Failed, not yet found")
    for each in scenarios if fit.grades else ():
        shares = np.array(each.grade_shares).T * 100
        series = tuple(Series.of(label, months, share) for label, share in zip(labels, shares, strict=False))
        title = f"Forecast of grades: {_TITLES[each.scenario].lower()}"
        charts.append(Chart(title=title, x_label=x_label, y_label="Share of assets (%)", series=series))
    return tuple(charts)
