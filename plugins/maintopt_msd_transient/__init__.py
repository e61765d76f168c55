"""Levels and flows: any state diagram over time, and the forecast of a fleet without grades."""

from maintopt_core import FittedFleet, Floats, Forecast, Model, Policy, hookimpl
from maintopt_msd_transient.forecast import forecast_from_ages
from maintopt_msd_transient.model import MsdTransient

__all__ = ["MsdTransient"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [MsdTransient]


@hookimpl
def maintopt_forecast(fleet: FittedFleet, policy: Policy, times: Floats) -> Forecast | None:
    return forecast_from_ages(fleet, policy, times)
