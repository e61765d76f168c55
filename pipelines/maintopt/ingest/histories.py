"""A fleet's histories: what happened to each asset, by age."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from maintopt.config.pooled import Borrowed
from maintopt.config.units import Clock
from maintopt.ingest import events
from maintopt.ingest.clean.pauses import find_pauses
from maintopt.ingest.meter_curve import MeterCurve
from maintopt_core import Floats
from maintopt_core.showing import html_table


@dataclass(frozen=True, kw_only=True)
class UnwatchedSpans:
    """The ages between which an asset ran and was not watched, in order of asset and age."""

    asset: NDArray[Any]
    begin: Floats
    end: Floats


@dataclass(frozen=True, kw_only=True)
class FleetLog:
    """One fleet's validated histories. Ages are in the clock's unit, from installation where that is known."""

    name: str
    """The fleet's name, or "fleet/component"."""
    fleet: str
    component: str | None
    clock: Clock
    as_of: dt.date | None
    """The day on which its assets have the ages `now`; None for a log of ages, in which no moment is common to all."""
    silent_since: dt.date | None
    """The date of its last event, if the silence since is far longer than any before."""

    assets: tuple[str, ...]
    """The arrays down to `unused` have one entry for each of these."""
    age_known: NDArray[np.bool_]
    start: Floats
    """The age from which the asset was watched."""
    end: Floats
    now: Floats
    in_service: NDArray[np.bool_]
    days_per_unit: Floats
    today: Floats | None
    """`now` as a day number; None in a log of ages."""
    meters: tuple[MeterCurve, ...] | None
    """If it ages by meters."""
    attributes: dict[str, NDArray[Any]]
    """The columns that `log.attributes` and `fit.covariates` name: floats with NaN, or else text with None."""
    unused: dict[str, NDArray[Any]]
    """The same for other columns that tell the assets apart. Where one is missing may itself follow from failures."""

    asset: NDArray[Any]
    """From here on, one entry per row, sorted by asset, age and event."""
    age: Floats
    event: NDArray[np.int8]
    grade: NDArray[Any] | None
    """From 0, and one more for found failed; None if the fleet has no grades."""
    reading: Floats | None
    """What was measured, where grades are bands of a reading."""
    downtime: Floats | None
    cost: Floats | None
    day: Floats | None
    """The date, as a day number; None in a log of ages."""

    borrowed: Borrowed | None = None
    """What the other fleets' histories say of it, if it is in a pool."""

    def event_counts(self) -> dict[str, int]:
        """Rows by event."""
        counts = np.bincount(self.event, minlength=len(events.NAMES)).tolist()
        return {name: count for name, count in zip(events.NAMES, counts, strict=True) if count}

    def unwatched(self) -> UnwatchedSpans:
        """The pauses in which assets aged. They are no evidence that an asset didn't fail."""
        pauses = find_pauses(self.asset, self.event)
        begin, end = self.age[pauses.before], self.age[pauses.after]
        aged = end > begin
        return UnwatchedSpans(asset=self.asset[pauses.after][aged], begin=begin[aged], end=end[aged])

    def date_ago(self, time: float) -> dt.date:
        """The day this long before the records end, at the fleet's usual use."""
        assert self.as_of is not None
        return self.as_of - dt.timedelta(days=(time + float((self.now - self.end).min())) * self.clock.days_per_unit)

    def fingerprint(self, only: Sequence[str] = ()) -> str:
        """Equal for equal histories, or for those in which `only` some fields are."""
        digest = hashlib.sha256()
        for key in only or [field.name for field in fields(self)]:
            value = getattr(self, key)
            if isinstance(value, Clock | Borrowed):  # whose reprs are rounded
                value = to_json(value)
            if isinstance(value, dict):
                value = {name: column.tolist() for name, column in value.items()}
            elif key == "meters" and value:
                value = np.concatenate([points for meter in value for points in (meter.days, meter.use)])
            digest.update(np.ascontiguousarray(value).data if isinstance(value, np.ndarray) else repr(value).encode())
        return digest.hexdigest()

    def __repr__(self) -> str:
        counts = "".join(f", {count:,} {event}" for event, count in self.event_counts().items())
        return f"FleetLog({self.name!r}, {len(self.assets):,} assets, in {self.clock.unit}{counts})"

    def _repr_html_(self) -> str:
        caption = f"{self.name}: {len(self.assets):,} assets, {self.in_service.sum():,} in service"
        return html_table(caption, ("event", "rows"), self.event_counts().items())
