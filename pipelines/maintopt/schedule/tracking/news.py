"""What tonight's log and advice say of each asset, and so why its tasks have changed."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from maintopt.config.units import date_of
from maintopt.ingest.logged_work import LoggedWork
from maintopt.schedule.tracking.records import Seen, TrackedTask
from maintopt_core import Wear

_NEVER = (-math.inf, 0)
_WORDS = {
    "failure": "It failed",
    "inspection": "It was inspected",
    "service": "It was serviced",
    "repair": "It was repaired",
    "replacement": "It was replaced",
}


@dataclass(frozen=True, kw_only=True)
class FleetNews:
    """Of one fleet or system."""

    logged: LoggedWork
    failure_renews: bool = False
    advice_changed: bool = False
    why_unplanned: str = ""
    routines: Mapping[str, str | None] = field(default_factory=dict)
    """By name, the event that shows each done, if any does."""

    @classmethod
    def of(cls, logged: LoggedWork, wear: Wear | None) -> "FleetNews":
        """Of a fleet that wears in this way."""
        return cls(logged=logged, failure_renews=wear is not None and wear.after_failure == "renewed")

    @cached_property
    def _events(self) -> dict[str, dict[str, tuple[float, int]]]:
        """The latest time and the count, by asset and event."""
        logged, found = self.logged, defaultdict[str, dict[str, tuple[float, int]]](dict)
        for asset, event, latest, count in zip(logged.asset, logged.event, logged.latest, logged.count, strict=True):
            found[asset][event] = latest, count
        return found

    @cached_property
    def _last_event(self) -> dict[str, float]:
        """The time of each asset's latest event."""
        return {asset: latest for latest, asset in sorted(zip(self.logged.latest, self.logged.asset, strict=True))}

    @cached_property
    def _out_of_service(self) -> frozenset[str]:
        return frozenset(self.logged.out_of_service)

    def event_of(self, task: str) -> str:
        """What the log calls a task's work."""
        return self.routines.get(task) or task

    def has_news(self, task: TrackedTask) -> bool:
        """Whether the log shows a later event of its asset than it did when the task was listed."""
        return self._last_event.get(task.asset, -math.inf) > task.seen.last_event

    def has_lapsed(self, task: TrackedTask, today: int) -> bool:
        """Whether it is a routine's that the log can't show done, and its date has passed."""
        return task.task in self.routines and not self.routines[task.task] and task.due < today

    def is_needless_once_renewed(self, task: str) -> bool:
        """True of a policy's services, repairs and replacements."""
        return task != "inspection" and task not in self.routines

    def seen(self, asset: str, task: str) -> Seen:
        """What the log now shows."""
        events = self._events[asset]
        last_done, times_done = events.get(self.event_of(task), _NEVER)
        renewed = events.get("replacement", _NEVER)
        if self.failure_renews and (failed := events.get("failure", _NEVER)) > renewed:
            renewed = failed
        return Seen(last_done, times_done, renewed[0], self._last_event.get(asset, -math.inf))

    def in_words(self, asset: str, event: str) -> str:
        """The asset's latest event of this kind, as a sentence."""
        when = f"on {date_of(self._events[asset][event][0])}" if self.logged.dated else "since the last run"
        return f"{_WORDS[event]} {when}."

    def why_superseded(self, asset: str) -> str:
        """For work that a renewal has made needless."""
        renewals = ("replacement", "failure") if self.failure_renews else ("replacement",)
        event = max(renewals, key=lambda event: self._events[asset].get(event, _NEVER)[0])
        return f"{self.in_words(asset, event)[:-1]}, which renewed it."

    def why_added(self, new: TrackedTask, before: Seen | None) -> str:
        """`before` is from any task that the asset had in the last run."""
        return self._cause(new.asset, before) or "It has come within the horizon."

    def why_dropped(self, old: TrackedTask) -> str:
        """For a task that has gone without being done."""
        if old.asset in self._out_of_service:
            return "The asset is no longer in service."
        fallback = "It is no longer due within the horizon."
        return self.why_unplanned or self._cause(old.asset, old.seen) or fallback

    def why_moved(self, old: TrackedTask, new: TrackedTask, today: int, *, follows_a_move: bool) -> str:
        """The first of the causes that applies, from the asset's own news to the crew's."""
        if cause := self._cause(new.asset, old.seen):
            return cause
        if old.scheduled is not None and old.scheduled < today:
            return f"It was scheduled for {date_of(old.scheduled)}, and is not logged as done."
        if follows_a_move:
            return "The asset's task before it has moved."
        if old.due != new.due:
            return "Its due date has changed with the fit, or with the asset's age or use."
        return "No workday has room for it now." if new.scheduled is None else "The crew's days were shared out anew."

    def _cause(self, asset: str, before: Seen | None) -> str:
        if before and self._last_event.get(asset, -math.inf) > before.last_event:
            events = self._events[asset]
            event = max(reversed(events), key=lambda event: events[event][0])  # on one day, the greater work
            return self.in_words(asset, event)
        return "The fleet's advice has changed." if self.advice_changed else ""
