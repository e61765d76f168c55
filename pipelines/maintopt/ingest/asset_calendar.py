"""Turns the times of a fleet's assets, which are in its own unit, into days on the calendar, and back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maintopt.config.periods import add_months, whole_months
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.meter_curve import MeterCurve
from maintopt.ingest.rows import firsts
from maintopt_core import Bools, Floats, Ints, floats


@dataclass(frozen=True, kw_only=True)
class AssetCalendar:
    """One entry per asset. Times and days count from now, and methods take `assets`, the positions concerned."""

    today: Floats | None
    """As a day number; None in a log of ages, which has no months."""
    installed: Floats
    """Or first seen, if its age isn't known."""
    days_per_unit: Floats
    meters: tuple[MeterCurve, ...] | None
    last_events: dict[str, Floats]
    """The day of the latest of each kind, or -inf."""

    @classmethod
    def of(cls, log: FleetLog, chosen: Bools) -> "AssetCalendar":
        """Of some of a fleet's assets."""
        everyone = cls(
            today=log.today, installed=log.now, days_per_unit=log.days_per_unit, meters=log.meters, last_events={}
        )
        if log.day is not None and log.today is not None:
            row_days = log.day - log.today[log.asset]
        else:
            row_days = everyone.day_of(log.asset, log.age - log.now[log.asset])
        last_events = {}
        for event in range(events.FAILURE, events.REPLACEMENT + 1):
            latest, rows = np.full(len(log.assets), -np.inf), log.event == event
            np.fmax.at(latest, log.asset[rows], row_days[rows])
            last_events[events.NAMES[event]] = latest[chosen]
        installed = floats([meter.days[0] for meter in log.meters]) if log.meters else -log.now * log.days_per_unit
        np.fmin.at(installed, log.asset, row_days)  # its age leaves out its pauses
        return cls(
            today=None if log.today is None else log.today[chosen],
            installed=installed[chosen],
            days_per_unit=log.days_per_unit[chosen],
            meters=log.meters and tuple(log.meters[asset] for asset in np.flatnonzero(chosen).tolist()),
            last_events=last_events,
        )

    def day_of(self, assets: Ints, times: Floats) -> Floats:
        """When each asset has, or had, been used so much more than now."""
        return self._by_meter(MeterCurve.day_of, assets, times) if self.meters else times * self.days_per_unit[assets]

    def time_of(self, assets: Ints, days: Floats) -> Floats:
        """The inverse of `day_of`."""
        return self._by_meter(MeterCurve.use_by, assets, days) if self.meters else days / self.days_per_unit[assets]

    def months_in(self, spans: Floats) -> Ints:
        """The calendar months that each span of days stands for; 0 if it is to be taken as so many days."""
        if self.today is None or not np.isfinite(spans).any():
            return np.zeros(np.shape(spans), dtype=np.int64)
        return whole_months(spans)

    def after(self, assets: Ints, start: Floats, spans: Floats) -> Floats:
        """The day on which each span of days ends. Whole months are calendar months."""
        days, months = start + spans, self.months_in(spans)
        if self.today is not None and len(at := np.flatnonzero(months)):
            today = self.today[assets[at]]
            days[at] = add_months(today + start[at], months[at]) - today
        return days

    def _by_meter(self, convert: Callable[[MeterCurve, Floats], Floats], assets: Ints, values: Floats) -> Floats:
        assert self.meters is not None
        converted, finite = floats(values).copy(), np.flatnonzero(np.isfinite(values))
        for at in np.split(finite, np.flatnonzero(firsts(assets[finite]))[1:]) if len(finite) else ():
            converted[at] = convert(self.meters[assets[at[0]]], values[at])
        return converted
