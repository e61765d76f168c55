"""Walks each asset's graded visits, and cuts its history into periods of undisturbed wear."""

from dataclasses import dataclass, field

import numpy as np

from maintopt.fit.visits import NO_WORK, Visits
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog


@dataclass
class WearPeriod:
    """From work that set the grade, or a first reading, to the next such work or failure. Times are from its start."""

    grade: int
    fresh: bool
    """Whether the stay in `grade` began with the period, rather than at an unknown earlier time."""
    times: list[float] = field(default_factory=list)
    readings: list[int] = field(default_factory=list)
    end: float = 0.0
    failed: bool = False

    @property
    def last_grade(self) -> int:
        """The grade last seen."""
        return self.readings[-1] if self.readings else self.grade

    @property
    def last_time(self) -> float:
        """When that was."""
        return self.times[-1] if self.times else 0.0


@dataclass
class InspectionInterval:
    """The wait from one known grade to what was next seen of the asset."""

    asset: int
    begin: float
    length: float
    grade: int
    time_in_grade: float
    fresh: bool
    outcome: int | None
    """The grade then read, the number of grades for a failure, or None."""


@dataclass
class AssetCondition:
    """What is known of one asset at the point that the history has reached."""

    index: int
    renewed_at: float
    age_known: bool
    known_at: float
    """When its grade was last read or set by work."""
    entered_at: float
    """An estimate of when it entered that grade; if not `fresh`, when it was first seen in it."""
    grade: int = 0
    grade_known: bool = False
    fresh: bool = False
    finding: int | None = None
    """Its last finding's place in `GradeHistory.findings`, while no work has answered that."""
    period: WearPeriod | None = None
    period_began: float = 0.0
    watched_from: float = 0.0


class GradeHistory:
    """All that a graded log shows: periods for the wear, findings and lives for today's practice, present states."""

    def __init__(self, log: FleetLog, visits: Visits, grades: int, *, hidden: bool) -> None:
        self.grades, self.hidden = grades, hidden
        self.periods: list[WearPeriod] = []
        self.gaps: list[InspectionInterval] = []
        self.findings: list[list[int]] = []
        """The grade found, and the work that answered it."""
        self.lives: list[tuple[float, float, bool]] = []
        """Entry and exit ages since renewal, and whether a replacement that no finding called for ended it."""
        self.assets: list[AssetCondition] = []
        self.improvements = 0
        waits = np.diff(visits.age)[(np.diff(visits.asset) == 0) & (visits.reading[1:] >= 0)]
        self._prompt = float(np.median(waits)) / 2 if len(waits) else 0.0
        edges = np.searchsorted(visits.asset, np.arange(len(log.assets) + 1)).tolist()
        rows = list(
            zip(
                *(column.tolist() for column in (visits.age, visits.failures, visits.reading, visits.work)), strict=True
            )
        )
        for index, (start, end, known) in enumerate(
            zip(log.start.tolist(), log.end.tolist(), log.age_known.tolist(), strict=True)
        ):
            asset = AssetCondition(index, 0.0, known, known_at=start, entered_at=start, watched_from=start)
            if known and start == 0:
                self._begin(asset, 0.0, 0, fresh=True)
            for visit in rows[edges[index] : edges[index + 1]]:
                self._visit(asset, *visit)
            self._close(asset, end)
            self._end_life(asset, end, planned=False)
            self.assets.append(asset)

    def _visit(self, asset: AssetCondition, age: float, failures: int, reading: int, work: int) -> None:
        if failures or reading == self.grades or (asset.grade == self.grades and work >= events.REPAIR and reading < 0):
            self._close(asset, age, failed=True)
            if failures or work >= events.REPAIR:
                self._renew(asset, age, planned=False)
            else:
                asset.grade, asset.grade_known, asset.known_at, asset.finding = self.grades, True, age, None
            return
        if reading >= 0:
            self._read(asset, age, reading)
        if work == NO_WORK or (work == events.SERVICE and age > asset.known_at + self._prompt):
            return
        # Work soon after a finding answers it; so does any repair, which only a finding can call for.
        soon = age <= asset.known_at + self._prompt and (asset.grade > 0 or work == events.SERVICE)
        answers = asset.finding is not None and (soon or work == events.REPAIR)
        if answers and asset.finding is not None:
            self.findings[asset.finding][1] = max(self.findings[asset.finding][1], work)
        if work == events.REPLACEMENT:
            self._close(asset, age)
            self._renew(asset, age, planned=not answers)
        elif work == events.REPAIR and (asset.grade > 0 or reading < 0):
            self._close(asset, age)
            if asset.grade > 0:
                self._begin(asset, age, asset.grade - 1, fresh=True)

    def _read(self, asset: AssetCondition, age: float, reading: int) -> None:
        period = asset.period
        if asset.grade_known and reading < asset.grade:
            self.improvements += 1  # unlogged work: the gap is no evidence of wear
        if period is None or reading < asset.grade or (reading > asset.grade and age == asset.known_at):
            self._close(asset, asset.known_at)
            self._begin(asset, age, reading, fresh=False)
        elif age > asset.known_at:
            self._gap(asset, age, reading)
            period.times.append(age - asset.period_began)
            period.readings.append(reading)
            if reading > asset.grade:
                asset.entered_at, asset.fresh = age - (age - asset.known_at) / (reading - asset.grade + 1), True
            asset.grade, asset.known_at = reading, age
        asset.finding = len(self.findings)
        self.findings.append([reading, NO_WORK])

    def _gap(self, asset: AssetCondition, age: float, outcome: int | None) -> None:
        spent = asset.known_at - asset.entered_at
        self.gaps.append(
            InspectionInterval(
                asset.index, asset.known_at, age - asset.known_at, asset.grade, spent, asset.fresh, outcome
            )
        )

    def _begin(self, asset: AssetCondition, age: float, grade: int, *, fresh: bool) -> None:
        asset.period, asset.period_began = WearPeriod(grade, fresh), age
        asset.grade, asset.grade_known, asset.fresh, asset.finding = grade, True, fresh, None
        asset.known_at = asset.entered_at = age

    def _close(self, asset: AssetCondition, age: float, *, failed: bool = False) -> None:
        period, asset.period = asset.period, None
        if period is None:
            return
        # Where failure is hidden, the time since the last reading tells nothing until the next.
        age = age if failed or not self.hidden else asset.known_at
        if age > asset.known_at:
            self._gap(asset, age, self.grades if failed else None)
        period.end, period.failed = age - asset.period_began, failed and age > asset.known_at
        if period.end > 0:
            self.periods.append(period)

    def _renew(self, asset: AssetCondition, age: float, *, planned: bool) -> None:
        self._end_life(asset, age, planned=planned)
        asset.renewed_at, asset.watched_from, asset.age_known = age, age, True
        self._begin(asset, age, 0, fresh=True)

    def _end_life(self, asset: AssetCondition, age: float, *, planned: bool) -> None:
        if asset.age_known:
            self.lives.append((asset.watched_from - asset.renewed_at, age - asset.renewed_at, planned))
