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
        return [path for asset in self.assets for path in _paths(asset, self.grades) if path.end > path.start]

    def scaled(self, factor: float) -> Self:
        """The same histories with every time multiplied by `factor`."""
        assets = tuple(asset.scaled(factor) for asset in self.assets)
        return replace(self, assets=assets, settings=self.settings and self.settings.scaled(factor))

    def __repr__(self) -> str:
        rows = sum(len(asset.events) for asset in self.assets)
        return f"FleetHistories({self.name!r}, {len(self.assets):,} assets, {rows:,} rows)"


def _paths(asset: AssetHistory, failed_grade: int) -> Iterator[WearPath]:
    origin, age_known, paused_at = 0.0, asset.age_known, None
    start: float | None = asset.start  # None while the asset lies failed
    seen: list[int] = []

    def path(end: float, ending: Ending) -> WearPath:
        assert start is not None
        return WearPath(
            asset=asset.name,
            age_known=age_known,
            start=start - origin,
            end=end - origin,
            ended_by=ending,
            ages=floats(asset.ages[seen] - origin),
            grades=asset.grades[seen],
            readings=asset.readings[seen],
        )

    for age, group in groupby(range(len(asset.events)), key=lambda row: float(asset.ages[row])):
        rows = list(group)
        events, worst = {asset.events[row] for row in rows}, max(rows, key=lambda row: _badness(asset, row))
        if "start" in events and paused_at is not None and start is not None:
            yield path(paused_at, "end")
            start, seen, paused_at = age, [], None
        if start is None and 0 <= asset.grades[worst] < failed_grade:  # it was renewed, and that wasn't logged
            origin, age_known, start = age, False, age
        if start is not None and asset.grades[worst] >= 0:
            seen.append(worst)
        failed = "failure" in events or asset.grades[worst] == failed_grade
        restored = bool(events & {"failure", "replacement", "repair"})
        if start is not None and (failed or restored):
            yield path(age, "failure" if failed else "replacement" if "replacement" in events else "repair")
        if restored and (failed or start is None or "replacement" in events):
            origin, age_known = age, True
        if failed or restored:
            start, seen = age if restored else None, []
        if events & {"end", "retire"} and "start" not in events:
            paused_at = age
    if start is not None:
        yield path(asset.end, "end")


def _badness(asset: AssetHistory, row: int) -> tuple[int, bool]:
    """Of several findings at one visit, the worst grade counts, and one that was measured before one that wasn't."""
    return int(asset.grades[row]), bool(np.isfinite(asset.readings[row]))
