"""What a nightly run keeps of a fit: enough to give the tasks and risks on a later night, if no row has come since."""

import datetime as dt
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from maintopt.config.settings import FleetSettings, Plan
from maintopt.fit.fleet import FleetFit
from maintopt.fit.wearfit import AssetsInService
from maintopt.ingest.asset_calendar import AssetCalendar
from maintopt.ingest.histories import FleetLog
from maintopt.planning.asset_outlook import AssetOutlook
from maintopt.planning.asset_risks import AssetRisks, lives_later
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
    Practice,
    ReadingBands,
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
    practice: Practice
    bands: ReadingBands | None
    oldest: float
    now: tuple[float, ...]
    """As in `FleetLog`."""
    states: _Columns
    in_service: _Columns
    remaining_lives: tuple[tuple[float, ...], ...]
    """Their lower bounds, medians and upper bounds. They rest on the belief, which is too large to keep."""

    @classmethod
    def of(cls, log: FleetLog, fit: FleetFit, policy: Policy, outlook: AssetOutlook, rows_key: str) -> "KeptFit":
        """The policy must have no rules of its own, which couldn't be stored."""
        assert fit.fleet.practice is not None
        return cls(
            rows_key=rows_key,
            fitted_on=log.as_of,
            policy=policy,
            wear=fit.fleet.wear,
            costs=fit.fleet.costs,
            durations=fit.fleet.durations,
            goal=fit.fleet.goal,
            practice=fit.fleet.practice,
            bands=fit.fleet.bands,
            oldest=fit.oldest,
            now=log.now[log.in_service].tolist(),
            states=_columns(fit.fleet.assets),
            in_service=_columns(fit.in_service),
            remaining_lives=(outlook.remaining_life_lower, outlook.remaining_life, outlook.remaining_life_upper),
        )

    def basis(self, log: FleetLog, grades: tuple[str, ...], settings: FleetSettings) -> ScheduleBasis:
        """As of tonight's log."""
        states, aged = AssetStates(**_arrays(self.states)), self._aged_by(log)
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
                name=log.name,
                wear=self.wear,
                costs=self.costs,
                durations=self.durations,
                goal=self.goal,
                practice=self.practice,
                bands=self.bands,
                assets=states,
            ),
            clock=log.clock,
            grades=grades,
            in_service=AssetsInService(**in_service),
            oldest=self.oldest,
            calendar=AssetCalendar.of(log, log.in_service),
            settings=settings,
        )

    def outlook(self, last: AssetOutlook, log: FleetLog, basis: ScheduleBasis, plan: Plan) -> AssetOutlook:
        """The last one, with tonight's ages, risks and remaining lives."""
        risks = AssetRisks.of(basis.fleet, basis.in_service.days_per_unit, plan.horizon_days, plan.seed)
        lives = lives_later(
            floats(self.remaining_lives), self._aged_by(log), has_survived=self.wear.failure == "evident"
        )
        lower, median, upper = map(tuple, lives.tolist())
        times = {
            "age": tuple(floats(basis.fleet.assets.age).tolist()),
            "remaining_life_lower": lower,
            "remaining_life": median,
            "remaining_life_upper": upper,
        }
        return last.model_copy(update=times | vars(risks))

    def _aged_by(self, log: FleetLog) -> Floats:
        """How much older each asset is in tonight's log."""
        return floats(log.now[log.in_service] - floats(self.now))


def _columns(by_asset: AssetStates | AssetsInService) -> _Columns:
    given = {name: values for name, values in vars(by_asset).items() if values is not None}
    return {name: values if isinstance(values, tuple) else tuple(values.tolist()) for name, values in given.items()}


def _arrays(columns: _Columns) -> dict[str, Any]:
    return {name: np.array(values) for name, values in columns.items()}
