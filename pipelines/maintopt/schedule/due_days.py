"""The days on which the visits that a policy calls for fall: by calendar months, a meter's seasons and the limits."""

from dataclasses import dataclass

import numpy as np

from maintopt.config.periods import Period
from maintopt.schedule.basis import ScheduleBasis
from maintopt_core import NEVER, SAME_MOMENT, AssetRecord, Bools, Floats, Ints, Policy, floats
from maintopt_core.policy import Occasion

MONTH_SLACK = 3
"""The most days by which calendar months are longer or shorter than as many average ones."""


@dataclass(frozen=True, kw_only=True)
class DueDay:
    """One kind of visit, with an entry per asset. Days count from now."""

    age: Floats
    day: Floats
    deadline: Floats
    """The last day that the plan file's limit allows."""
    months: Ints
    """The calendar months since the asset's last visit, where it is those that set the day; or else 0."""
    by_calendar: Bools
    """Whether a calendar limit came before the meter's."""

    def where(self, chosen: Bools, other: "DueDay") -> "DueDay":
        """These entries where `chosen`, and the other's elsewhere."""
        return DueDay(**{name: np.where(chosen, own, getattr(other, name)) for name, own in vars(self).items()})


class DueDays:
    """Keeps the days from which each asset's waits count. Methods take `assets`, and those assets' `record`."""

    def __init__(self, basis: ScheduleBasis, policy: Policy, record: AssetRecord) -> None:
        self._basis, self._policy, self._calendar = basis, policy, basis.calendar
        everyone, last = np.arange(len(record.grade)), basis.calendar.last_events
        self.renewed, self.known, self._grade_since = (
            self._calendar.day_of(everyone, record.renewed_at + age)
            for age in (0.0, record.known_at, record.grade_since)
        )
        if basis.clock.metered:  # a meter that stood still can't tell on which of those days the work was done
            renewals = ["replacement", *["failure"] * (basis.fleet.wear.after_failure == "renewed")]
            self.renewed = np.max([self.renewed, *(last[event] for event in renewals)], axis=0)
            self.known = np.max([self.known, self.renewed, last["inspection"], last["repair"]], axis=0)

    def inspection(self, assets: Ints, record: AssetRecord, age: Floats) -> DueDay:
        """Of inspections that the policy wants at this age."""
        start, start_age = self.known[assets], record.known_at
        limit = self._basis.fleet.goal.max_interval if self._basis.is_inspectable else NEVER
        if self._basis.clock.metered:
            return self._on_meter(assets, record, age, start, start_age + limit, self._basis.max_calendar_interval)
        deadline = self._deadline(assets, start, age - start_age, limit)
        for grade, times in enumerate(self._policy.inspect_at):
            listed = (record.grade == grade) & np.isclose((age - record.grade_since)[:, None], times).any(axis=1)
            start = np.where(listed, self._grade_since[assets], start)
            start_age = np.where(listed, record.grade_since, start_age)
        return self._on_calendar(assets, age, start, start_age, deadline, limit)

    def overhaul(self, assets: Ints, record: AssetRecord, age: Floats) -> DueDay:
        """Of overhauls that the policy wants at this age. They count from the last one, or from the renewal."""
        start, never = self._grade_since[assets], np.full(len(assets), NEVER)
        if self._basis.clock.metered:
            return self._on_meter(assets, record, age, start, never, None)
        return self._on_calendar(assets, age, start, record.grade_since, never, NEVER)

    def replacement(self, assets: Ints, record: AssetRecord, age: Floats, occasion: Ints) -> DueDay:
        """Of replacements that the policy wants at this age."""
        start, start_age, limit = self.renewed[assets], np.zeros(len(assets)), self._basis.fleet.goal.max_age
        if self._basis.clock.metered:
            return self._on_meter(assets, record, age, start, start_age + limit, self._basis.max_calendar_age)
        deadline = self._deadline(assets, start, age, limit)
        after_finding = occasion == Occasion.AFTER_FINDING.value
        start[after_finding] = self._grade_since[assets[after_finding]]
        start_age[after_finding] = record.grade_since[after_finding]
        if (block := occasion == Occasion.BLOCK.value).any():  # whole periods from the last block before now
            time, period = (age + record.renewed_at)[block], self._policy.replace_every
            began = time - period * np.where(time < 0, 1, np.ceil(time / period - SAME_MOMENT))
            start[block] = self._calendar.day_of(assets[block], began)
            start_age[block] = began - record.renewed_at[block]
        return self._on_calendar(assets, age, start, start_age, deadline, limit)

    def note_visit(self, assets: Ints, day: Floats, *, restores: Bools, renews: Bools) -> None:
        """A visit that `restores` an asset begins a stay in a better grade."""
        self.known[assets] = day
        self._grade_since[assets[restores]] = day[restores]
        self.renewed[assets[renews]] = day[renews]

    def _deadline(self, assets: Ints, start: Floats, span: Floats, limit: float) -> Floats:
        """A policy that was asked for although it breaks the limit has none."""
        if limit == NEVER:
            return np.full(len(assets), NEVER)
        limits = np.where(span <= limit * (1 + SAME_MOMENT), limit, NEVER)
        return self._calendar.after(assets, start, limits * self._basis.clock.days_per_unit)

    def _on_calendar(
        self, assets: Ints, age: Floats, start: Floats, start_age: Floats, deadline: Floats, limit: float
    ) -> DueDay:
        days_per_unit = self._basis.clock.days_per_unit
        span = (age - start_age) * days_per_unit
        day, months = start + span, self._calendar.months_in(span)
        if months.any():
            day = self._calendar.after(assets, start, span)
            # Long months must not carry a visit past a limit that is given in days.
            limit_is_months = self._calendar.months_in(floats(limit * days_per_unit)) > 0
            months *= ((start + span + MONTH_SLACK <= deadline) | limit_is_months) & (start == self.known[assets])
        day = np.minimum(day, deadline)
        return DueDay(age=age, day=day, deadline=deadline, months=months, by_calendar=np.zeros(len(age), dtype=bool))

    def _on_meter(
        self, assets: Ints, record: AssetRecord, age: Floats, start: Floats, last_age: Floats, period: Period | None
    ) -> DueDay:
        """Whichever comes first: the use, or the period since `start`."""
        calendar, span = self._calendar, np.full(len(assets), period.days if period else NEVER)
        by_meter, by_period = calendar.day_of(assets, age + record.renewed_at), calendar.after(assets, start, span)
        last_age = np.where(age <= last_age * (1 + SAME_MOMENT), last_age, NEVER)
        sooner = by_period < by_meter
        return DueDay(
            age=np.where(sooner, calendar.time_of(assets, by_period) - record.renewed_at, age),
            day=np.minimum(by_meter, by_period),
            deadline=np.minimum(calendar.day_of(assets, last_age + record.renewed_at), by_period),
            months=calendar.months_in(span) * (sooner & (start == self.known[assets])),
            by_calendar=sooner,
        )
