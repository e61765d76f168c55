"""What a nightly run keeps of a fit: enough to list the fleet's tasks on a later night, if no row has come since."""

import datetime as dt
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from maintopt.config.settings import FleetSettings
from maintopt.fit.fleet import FleetFit
from maintopt.fit.wearfit import AssetsInService
from maintopt.ingest.asset_calendar import AssetCalendar
from maintopt.ingest.histories import FleetLog
from maintopt.schedule.basis import ScheduleBasis
from maintopt_core import (
    AssetStates,
    Costs,
    Durations,
    FittedFleet,
    Floats,
    Goal,
    Parameters,
    PerAssetPolicy,
    Policy,
    Wear,
    floats,
)

_Columns: TypeAlias = dict[str, tuple[bool | int | float | str, ...]]


class KeptFit(Parameters):
    """With the assets in service as they stood on the day of the fit."""

    rows_key: str
    """Of the rows, settings and code, whatever the date."""
    fitted_on: dt.date | None
    """None for a log of ages."""
    policy: PerAssetPolicy | Policy
    wear: Wear
    costs: Costs
    durations: Durations
    goal: Goal
    oldest: float
    now: tuple[float, ...]
    """As in `FleetLog`."""
    states: _Columns
    in_service: _Columns

    @classmethod
    def of(cls, log: FleetLog, fit: FleetFit, policy: Policy, rows_key: str) -> "KeptFit":
        """The policy must have no rules of its own, which couldn't be stored."""
        return cls(
            rows_key=rows_key,
            fitted_on=log.as_of,
            policy=policy,
            wear=fit.fleet.wear,
            costs=fit.fleet.costs,
            durations=fit.fleet.durations,
            goal=fit.fleet.goal,
            oldest=fit.oldest,
            now=log.now[log.in_service].tolist(),
            states=_columns(fit.fleet.assets),
            in_service=_columns(fit.in_service),
        )

    def aged_by(self, log: FleetLog) -> Floats:
        """How much older each asset is in tonight's log."""
        return floats(log.now[log.in_service] - floats(self.now))

    def basis(self, log: FleetLog, grades: tuple[str, ...], settings: FleetSettings) -> ScheduleBasis:
        """As of tonight's log."""
        states, aged = AssetStates(**_arrays(self.states)), self.aged_by(log)
        states = replace(
            states,
            age=states.age + aged,
            since_known=states.since_known + aged,
            since_block=None if states.since_block is None else states.since_block + aged,
        )
        in_service = _arrays(self.in_service)
        in_service["names"] = self.in_service["names"]
        return ScheduleBasis(
            fleet=FittedFleet(
                name=log.name, wear=self.wear, costs=self.costs, durations=self.durations, goal=self.goal, assets=states
            ),
            clock=log.clock,
            grades=grades,
            in_service=AssetsInService(**in_service),
            oldest=self.oldest,
            calendar=AssetCalendar.of(log, log.in_service),
            settings=settings,
        )


def _columns(by_asset: AssetStates | AssetsInService) -> _Columns:
    given = {name: values for name, values in vars(by_asset).items() if values is not None}
    return {name: values if isinstance(values, tuple) else tuple(values.tolist()) for name, values in given.items()}


def _arrays(columns: _Columns) -> dict[str, Any]:
    return {name: np.array(values) for name, values in columns.items()}
