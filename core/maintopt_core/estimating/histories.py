"""A fleet's records as an estimator gets them: cleaned, in order, and in one time unit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.estimating.bands import ReadingBands
from maintopt_core.showing import short_repr

Ending: TypeAlias = Literal["failure", "replacement", "repair", "end"]


@dataclass(frozen=True, kw_only=True, repr=False)
class AssetHistory:
    """One asset's records. Ages count from its installation if `age_known`, and otherwise from its first record.

    Attributes
    ----------
    name : str
        The asset's name.
    age_known : bool
        Whether its installation is known.
    start, end : float
        The ages between which it was watched.
    attributes : dict
        Its columns of the register or the log, by name.
    ages : ndarray
        This and the rest have one entry per row of the log.
    events : tuple of str
        Such as "inspection", "failure" and "replacement".
    grades : ndarray of int
        As found, before any work: from 0, one past the last for found failed, and -1 for none.
    readings : ndarray
        As measured; NaN for none.

    Examples
    --------
    >>> from maintopt_core.testing import sample_histories
    >>> wall = next(fleet for fleet in sample_histories() if fleet.name == "wall").assets[0]
    >>> wall.ages[:3].tolist(), wall.events[0], float(wall.readings[0])
    ([0.0, 200.0, 400.0], 'inspection', 12.0)
    """

    name: str
    age_known: bool = True
    start: float = 0.0
    end: float
    attributes: Mapping[str, Any] = field(default_factory=dict)
    ages: Floats
    events: tuple[str, ...]
    grades: Ints
    readings: Floats

    def scaled(self, factor: float) -> Self:
        """The same history with every time multiplied by `factor`."""
        return replace(self, start=self.start * factor, end=self.end * factor, ages=self.ages * factor)

    def __repr__(self) -> str:
        return f"AssetHistory({self.name!r}, ages {self.start:g} to {self.end:g}, {len(self.events)} rows)"


@dataclass(frozen=True, kw_only=True)
class WearPath:
    """A time in which one asset was watched, and nothing restored it. Ages count from its last renewal.

    Attributes
    ----------
    asset : str
        The asset's name.
    age_known : bool
        If False, that renewal is unknown, and only differences of age mean anything.
    start, end : float
        The ages at which the path began and ended.
    ended_by : {"failure", "replacement", "repair", "end"}
        A failure came at `end`, or was found then. "end" is the end of the records, which makes it a suspension.
    ages, grades, readings : ndarray
        One entry for each visit that found a grade.

    Examples
    --------
    >>> from maintopt_core.testing import sample_histories
    >>> path = sample_histories()[0].paths()[0]
    >>> path.asset, path.from_new, path.ended_by
    ('A1', True, 'failure')
    """

    asset: str
    age_known: bool
    start: float
    end: float
    ended_by: Ending
    ages: Floats
    grades: Ints
    readings: Floats

    @property
    def from_new(self) -> bool:
        """Whether it starts with a new asset."""
        return self.age_known and self.start == 0

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class FleetHistories:
    """All that the log says about one fleet, as an `Estimator` gets it.

    Attributes
    ----------
    name : str
        The fleet's name.
    assets : tuple of AssetHistory
        The records of each asset.
    unit : str
        The unit of every time.
    grades : int
        The number of working grades in the plan file; 1 for a log of failures.
    failure : {"evident", "hidden"}
        Hidden, if the plan file has a `failed_limit` or `failed_grades`.
    bands : ReadingBands or None
        The plan file's; None unless the log has measured readings.
    settings : PluginSettings
        The estimator's own, as its `settings_class`.

    Examples
    --------
    >>> from maintopt_core.testing import sample_histories
    >>> wall = next(fleet for fleet in sample_histories() if fleet.name == "wall")
    >>> wall.grades, wall.failure, wall.bands.limits
    (3, 'hidden', (10.0, 8.0, 6.0))
    """

    name: str
    assets: tuple[AssetHistory, ...]
    unit: str = "days"
    grades: int = 1
    failure: Literal["evident", "hidden"] = "evident"
    bands: ReadingBands | None = None
    settings: Any = None

    def paths(self) -> list[WearPath]:
        """Cut every history at each failure, replacement and repair. A failure is taken to renew the asset.

        Returns
        -------
        list of WearPath

        Examples
        --------
        >>> import numpy as np
        >>> from maintopt_core import AssetHistory, FleetHistories
        >>> rows = {"ages": np.array([300.0]), "grades": np.array([-1]), "readings": np.array([np.nan])}
        >>> pump = AssetHistory(name="P1", end=1000, events=("failure",), **rows)
        >>> [(path.end, path.ended_by) for path in FleetHistories(name="pumps", assets=(pump,)).paths()]
        [(300.0, 'failure'), (700.0, 'end')]
        """
        paths = (path for asset in self.assets for path in _PathCutter(asset, self.grades).paths())
        return [path for path in paths if path.end > path.start]

    def scaled(self, factor: float) -> Self:
        """The same histories with every time multiplied by `factor`."""
        assets = tuple(asset.scaled(factor) for asset in self.assets)
        return replace(self, assets=assets, settings=self.settings and self.settings.scaled(factor))

    def __repr__(self) -> str:
        rows = sum(len(asset.events) for asset in self.assets)
        return f"FleetHistories({self.name!r}, {len(self.assets):,} assets, {rows:,} rows)"


@dataclass(frozen=True)
class _Visit:
    """The rows of one asset at one age."""

    age: float
    events: set[str]
    worst_row: int
    grade: int
    """That of the worst row; -1 for none."""


def _visits(asset: AssetHistory) -> Iterator[_Visit]:
    for age, group in groupby(range(len(asset.events)), key=lambda row: float(asset.ages[row])):
        rows = list(group)
        worst = max(rows, key=lambda row: _badness(asset, row))
        yield _Visit(age, {asset.events[row] for row in rows}, worst, int(asset.grades[worst]))


class _PathCutter:
    """Follows one asset from visit to visit, and collects its paths."""

    def __init__(self, asset: AssetHistory, failed_grade: int) -> None:
        self._asset, self._failed_grade = asset, failed_grade
        self._paths: list[WearPath] = []
        self._renewed_at, self._age_known = 0.0, asset.age_known
        self._start: float | None = asset.start
        """Of the open path. There is none while the asset lies failed."""
        self._findings: list[int] = []
        self._paused_at: float | None = None

    def paths(self) -> list[WearPath]:
        """In order of age."""
        for visit in _visits(self._asset):
            self._resume(visit)
            if self._start is not None and visit.grade >= 0:
                self._findings.append(visit.worst_row)
            self._cut_at_failure_or_work(visit)
            if visit.events & {"end", "retire"} and "start" not in visit.events:
                self._paused_at = visit.age
        self._close(self._asset.end, "end")
        return self._paths

    def _resume(self, visit: _Visit) -> None:
        """After a gap in the records, or after a renewal that wasn't logged."""
        if "start" in visit.events and self._paused_at is not None and self._start is not None:
            self._close(self._paused_at, "end")
            self._start, self._paused_at = visit.age, None
        if self._start is None and 0 <= visit.grade < self._failed_grade:
            self._start, self._renewed_at, self._age_known = visit.age, visit.age, False

    def _cut_at_failure_or_work(self, visit: _Visit) -> None:
        failed = "failure" in visit.events or visit.grade == self._failed_grade
        replaced, lay_failed = "replacement" in visit.events, self._start is None
        restored = bool(visit.events & {"failure", "replacement", "repair"})
        if failed or restored:
            self._close(visit.age, "failure" if failed else "replacement" if replaced else "repair")
        if restored:
            self._start = visit.age
            if failed or lay_failed or replaced:
                self._renewed_at, self._age_known = visit.age, True

    def _close(self, end: float, ending: Ending) -> None:
        """Ends the open path, if there is one."""
        asset, rows = self._asset, self._findings
        if self._start is not None:
            path = WearPath(
                asset=asset.name,
                age_known=self._age_known,
                start=self._start - self._renewed_at,
                end=end - self._renewed_at,
                ended_by=ending,
                ages=floats(asset.ages[rows] - self._renewed_at),
                grades=asset.grades[rows],
                readings=asset.readings[rows],
            )
            self._paths.append(path)
        self._start, self._findings = None, []


def _badness(asset: AssetHistory, row: int) -> tuple[int, bool]:
    """Of several findings at one visit, the worst grade counts, and one that was measured before one that wasn't."""
    return int(asset.grades[row]), bool(np.isfinite(asset.readings[row]))
