"""Levels and flows: any state diagram over time, and the forecast of a fleet under a policy."""

from maintopt_core import FittedFleet, Floats, Forecast, Model, Policy, hookimpl
from maintopt_msd_transient.forecast import fleet_forecast
from maintopt_msd_transient.model import MsdTransient

__all__ = ["MsdTransient"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [MsdTransient]


@hookimpl
def maintopt_forecast(fleet: FittedFleet, policy: Policy, times: Floats) -> Forecast | None:
    return fleet_forecast(fleet, policy, times)
