"""Reads each asset's graded visits in order, and cuts its history into periods of undisturbed wear."""

import numpy as np

from maintopt.fit.grades.records import (
    AssetCondition,
    Finding,
    InspectionInterval,
    RepairResult,
    WatchedLife,
    WearPeriod,
)
from maintopt.fit.visits import NO_WORK, Visits
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt_core import Floats, floats


class GradeHistory:
    """All that a graded log shows: periods for the wear, findings and lives for today's practice, present states."""

    def __init__(
        self, log: FleetLog, visits: Visits, grades: int, *, hidden: bool, gains: tuple[int, ...] = ()
    ) -> None:
        """`gains` are as in `Wear.repair_gains`."""
        self.gains = gains
        self.grades, self.hidden, self.dated = grades, hidden, log.as_of is not None
        self._log_ends: list[float] = (log.now - (log.now - log.end).min()).tolist()
        """The age that each asset had, or would have had, when the log ended."""
        self.periods: list[WearPeriod] = []
        self.intervals: list[InspectionInterval] = []
        self.findings: list[Finding] = []
        self.lives: list[WatchedLife] = []
        self.assets: list[AssetCondition] = []
        self.repair_results: list[RepairResult] = []
        self.repairs_per_life: list[int] = []
        """Of the lives that had any."""
        self.improvements = 0
        """How often a grade improved with no work logged."""
        self._soon = _usual_wait(visits) / 2
        """Work that comes within this time of a finding answers it."""

        first_visit = np.searchsorted(visits.asset, np.arange(len(log.assets) + 1)).tolist()
        columns = (visits.age, visits.failures, visits.reading, visits.work)
        rows = list(zip(*(column.tolist() for column in columns), strict=True))
        unwatched_from = _unwatched_from(log) if not hidden else {}  # a hidden failure would still be found
        for index, (start, end) in enumerate(zip(log.start.tolist(), log.end.tolist(), strict=True)):
            asset = self._first_seen(index, start, age_known=bool(log.age_known[index]))
            stops = unwatched_from.get(index, [])
            for age, failures, reading, work in rows[first_visit[index] : first_visit[index + 1]]:
                while stops and stops[0] < age:
                    self._end_period(asset, stops.pop(0))
                self._visit(asset, age, failures, reading, work)
            self._end_period(asset, stops[0] if stops else end)
            self._end_life(asset, end, planned=False)
            self.assets.append(asset)

    def intervals_ago(self) -> Floats:
        """How long before the end of the log each of the `intervals` ended."""
        return floats([self._log_ends[each.asset] - each.begin - each.length for each in self.intervals])

    def recent_periods(self, window: float) -> list[WearPeriod]:
        """The parts of the `periods` within this time of the end of the log."""
        return [part for period in self.periods if (part := period.since(period.ago - window))]

    def _first_seen(self, index: int, age: float, *, age_known: bool) -> AssetCondition:
        """Only a new asset has a known grade before its first inspection."""
        asset = AssetCondition(index=index, age_known=age_known, watched_from=age, known_at=age, entered_at=age)
        asset.known_since = 0.0 if age_known else age  # if it is found in the best grade, it has been so from new
        if age_known and age == 0:
            self._begin_period(asset, 0.0, 0, fresh=True)
        return asset

    def _visit(self, asset: AssetCondition, age: float, failures: int, reading: int, work: int) -> None:
        inspected, restores = reading >= 0, work >= events.REPAIR
        mends_earlier_failure = asset.grade == self.grades and restores and not inspected
        if failures or reading == self.grades or mends_earlier_failure:
            self._fail(asset, age, mended=bool(failures) or restores)
            return
        if inspected:
            self._inspect(asset, age, reading)
        if work != NO_WORK:
            self._work(asset, age, work, inspected=inspected)

    def _fail(self, asset: AssetCondition, age: float, *, mended: bool) -> None:
        self._end_period(asset, age, failed=True)
        if mended:
            self._renew(asset, age, planned=False)
        else:
            asset.grade, asset.grade_known, asset.known_at, asset.finding = self.grades, True, age, None

    def _inspect(self, asset: AssetCondition, age: float, reading: int) -> None:
        if asset.repaired_from is not None:
            self.repair_results.append(RepairResult(asset.repaired_from, reading))
            asset.repaired_from = None
        improved, worse = reading < asset.grade, reading > asset.grade
        if improved and asset.grade_known:
            self.improvements += 1
        if asset.period is None or improved or (worse and age == asset.known_at):
            # Wear didn't lead here from the last known grade, so the time between is no evidence.
            self._end_period(asset, asset.known_at)
            self._begin_period(asset, age, reading, fresh=False)
        elif age > asset.known_at:
            self._add_interval(asset, age, reading)
            asset.period.times.append(age - asset.period_began)
            asset.period.readings.append(reading)
            if worse:  # the changes of grade are taken as evenly spaced in the interval
                asset.entered_at, asset.fresh = age - (age - asset.known_at) / (reading - asset.grade + 1), True
                asset.known_since, asset.entry_error = age, age - asset.entered_at
            asset.grade, asset.known_at = reading, age
        asset.finding = Finding(reading, NO_WORK, self._log_ends[asset.index] - age, asset.repairs)
        self.findings.append(asset.finding)

    def _work(self, asset: AssetCondition, age: float, work: int, *, inspected: bool) -> None:
        """A replacement renews the asset, a repair starts a better grade afresh, and a service changes nothing."""
        finding = self._finding_answered(asset, age, work)
        if finding:
            finding.work = max(finding.work, work)
        if work == events.REPLACEMENT:
            self._end_period(asset, age)
            self._renew(asset, age, planned=finding is None)
        elif work == events.REPAIR and asset.grade > 0:
            self._end_period(asset, age)
            asset.repairs, asset.repaired_from = asset.repairs + 1, asset.grade
            self._begin_period(asset, age, asset.grade - (self.gains[asset.grade] if self.gains else 1), fresh=True)
        elif work == events.REPAIR and not inspected:  # from an unknown grade, to an unknown one
            self._end_period(asset, age)

    def _finding_answered(self, asset: AssetCondition, age: float, work: int) -> Finding | None:
        soon = age <= asset.known_at + self._soon
        if work == events.REPAIR:  # only a finding can call for one, however late it comes
            return asset.finding
        if work == events.REPLACEMENT and asset.grade == 0:  # nothing was found that would call for it
            return None
        return asset.finding if soon else None

    def _add_interval(self, asset: AssetCondition, age: float, outcome: int | None) -> None:
        begin, time_in_grade = asset.known_at, asset.known_at - asset.entered_at
        grade, fresh, error = asset.grade, asset.fresh, asset.entry_error
        self.intervals.append(
            InspectionInterval(
                asset.index, begin, age - begin, grade, time_in_grade, fresh, outcome, error, asset.repairs
            )
        )

    def _begin_period(self, asset: AssetCondition, age: float, grade: int, *, fresh: bool) -> None:
        ago = self._log_ends[asset.index] - age
        asset.period, asset.period_began = WearPeriod(grade, fresh, ago=ago, repairs=asset.repairs), age
        if fresh or grade != asset.grade:
            asset.known_since = age
        asset.grade, asset.grade_known, asset.fresh, asset.finding = grade, True, fresh, None
        asset.known_at = asset.entered_at = age
        asset.entry_error = 0.0

    def _end_period(self, asset: AssetCondition, age: float, *, failed: bool = False) -> None:
        period, asset.period = asset.period, None
        if period is None:
            return
        if self.hidden and not failed:  # the time since the last reading tells nothing until the next
            age = asset.known_at
        if age > asset.known_at:
            self._add_interval(asset, age, self.grades if failed else None)
        period.end, period.failed = age - asset.period_began, failed and age > asset.known_at
        if period.end > 0:
            self.periods.append(period)

    def _renew(self, asset: AssetCondition, age: float, *, planned: bool) -> None:
        self._end_life(asset, age, planned=planned)
        asset.renewed_at, asset.watched_from, asset.age_known = age, age, True
        asset.repairs, asset.repaired_from = 0, None
        self._begin_period(asset, age, 0, fresh=True)

    def _end_life(self, asset: AssetCondition, age: float, *, planned: bool) -> None:
        if asset.repairs:
            self.repairs_per_life.append(asset.repairs)
        if asset.age_known:
            entry, ago = asset.watched_from - asset.renewed_at, self._log_ends[asset.index] - age
            self.lives.append(WatchedLife(entry, age - asset.renewed_at, planned, ago))


def _unwatched_from(log: FleetLog) -> dict[int, list[float]]:
    """By asset, the ages at which it stopped being watched for a time."""
    spans = log.unwatched()
    ages: dict[int, list[float]] = {}
    for asset, age in zip(spans.asset.tolist(), spans.begin.tolist(), strict=True):
        ages.setdefault(asset, []).append(age)
    return ages


def _usual_wait(visits: Visits) -> float:
    """The median time from a visit to an inspection that follows it."""
    waits = np.diff(visits.age)[(np.diff(visits.asset) == 0) & (visits.reading[1:] >= 0)]
    return float(np.median(waits)) if len(waits) else 0.0
