"""What `GradeHistory` reads from a graded log. Grades count from 0, the best; the number of grades means failed."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from typing import NamedTuple


@dataclass
class WearPeriod:
    """A time of undisturbed wear: from work that set the grade, or a first reading, to the next such work or failure.

    Its times count from its start.
    """

    grade: int
    """At its start."""
    fresh: bool
    """Whether the stay in `grade` began with the period, rather than at an unknown earlier time."""
    times: list[float] = field(default_factory=list)
    readings: list[int] = field(default_factory=list)
    """The grade found at each of `times`. They never improve."""
    end: float = 0.0
    failed: bool = False
    ago: float = 0.0
    """From its start to the end of the log."""
    repairs: int = 0
    """Those that the log shows in its life so far, as for the records below."""

    def since(self, time: float) -> "WearPeriod | None":
        """The part from the first known grade at or after this time, if there is one."""
        if time <= 0:
            return self
        first = bisect_left(self.times, time)
        if first == len(self.times) or (start := self.times[first]) >= self.end:
            return None
        return replace(
            self,
            grade=self.readings[first],
            fresh=False,
            times=[each - start for each in self.times[first + 1 :]],
            readings=self.readings[first + 1 :],
            end=self.end - start,
            ago=self.ago - start,
        )

    @property
    def last_grade(self) -> int:
        """The grade last seen."""
        return self.readings[-1] if self.readings else self.grade

    @property
    def last_time(self) -> float:
        """When that was."""
        return self.times[-1] if self.times else 0.0


class InspectionInterval(NamedTuple):
    """The wait from one known grade to what was next seen of the asset."""

    asset: int
    begin: float
    length: float
    grade: int
    time_in_grade: float
    """At `begin`; a lower bound unless `fresh`."""
    fresh: bool
    outcome: int | None
    """The grade then read, the number of grades for a failure, or None."""
    entry_error: float = 0.0
    """By how much `time_in_grade` may be off either way, as the grade was entered between two inspections."""
    repairs: int = 0


@dataclass
class Finding:
    """The grade that an inspection found, and the most thorough work that answered it."""

    grade: int
    work: int
    ago: float
    """Before the end of the log."""
    repairs: int


class RepairResult(NamedTuple):
    """The grade in which an asset was repaired, and that which the next inspection found."""

    before: int
    after: int


class WatchedLife(NamedTuple):
    """The ages, since a renewal, between which an asset was watched."""

    entry: float
    exit: float
    planned: bool
    """Whether a replacement that no finding called for ended it."""
    ago: float
    """From its exit to the end of the log."""


@dataclass(kw_only=True)
class AssetCondition:
    """What is known of one asset after the visits read so far."""

    index: int
    age_known: bool
    watched_from: float
    known_at: float
    """When its grade was last read or set by work."""
    entered_at: float
    """An estimate of when it entered that grade; if not `fresh`, when it was first seen in it."""
    known_since: float = 0.0
    """When it was first known to be in that grade."""
    entry_error: float = 0.0
    repairs: int = 0
    repaired_from: int | None = None
    """The grade in which it was repaired, until the next inspection shows the result."""
    renewed_at: float = 0.0
    grade: int = 0
    grade_known: bool = False
    fresh: bool = False
    finding: Finding | None = None
    """Its last finding, until work sets its grade."""
    period: WearPeriod | None = None
    """The one under way, if its grade is known and it is working."""
    period_began: float = 0.0
