"""A fleet's log in the types that estimators take, and in the bands that they choose."""

from dataclasses import replace

import numpy as np

from maintopt.config.grade_scale import FAILED
from maintopt.config.settings import FleetSettings
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt_core import AssetHistory, FleetHistories, ReadingBands


def bands_of(log: FleetLog, settings: FleetSettings) -> ReadingBands | None:
    """The plan file's, if the fleet has measured readings. With one limit, their grades tell which way wear goes."""
    limits = settings.limits
    if not limits or log.reading is None or log.grade is None or np.isnan(log.reading).all():
        return None
    past_if_rising = np.nansum(np.sign(log.reading - limits[0]) * np.where(log.grade > 0, 1, -1))
    rising = limits[-1] > limits[0] if len(limits) > 1 else past_if_rising > 0
    return ReadingBands(grade_limits=settings.grade_limits, failed_limit=settings.failed_limit, rising=bool(rising))


def histories_of(log: FleetLog, settings: FleetSettings) -> FleetHistories:
    """With copies of the arrays, which a plugin is then free to change."""
    first = np.searchsorted(log.asset, np.arange(len(log.assets) + 1)).tolist()
    grades = np.full(len(log.age), events.NO_GRADE) if log.grade is None else log.grade.astype(np.int64)
    readings = np.full(len(log.age), np.nan) if log.reading is None else log.reading.astype(float)
    ages, names = log.age.astype(float), [events.NAMES[event] for event in log.event.tolist()]
    attributes = {column: values.tolist() for column, values in log.attributes.items()}
    assets = tuple(
        AssetHistory(
            name=name,
            age_known=bool(log.age_known[index]),
            start=float(log.start[index]),
            end=float(log.end[index]),
            attributes={column: values[index] for column, values in attributes.items()},
            ages=ages[(rows := slice(first[index], first[index + 1]))],
            events=tuple(names[rows]),
            grades=grades[rows],
            readings=readings[rows],
        )
        for index, name in enumerate(log.assets)
    )
    graded = log.grade is not None
    return FleetHistories(
        name=log.name,
        assets=assets,
        unit=log.clock.unit,
        grades=max(len(settings.grades), 1) if graded else 1,
        failure="hidden" if graded and settings.failed_grades else "evident",
        bands=bands_of(log, settings),
    )


def rebanded(log: FleetLog, settings: FleetSettings, bands: ReadingBands | None) -> tuple[FleetLog, FleetSettings]:
    """As if the plan file had these bands. A grade that was not measured is lost, unless it means failed."""
    if bands is None or log.reading is None or log.grade is None:
        return log, settings
    if (bands.grade_limits, bands.failed_limit) == (settings.grade_limits, settings.failed_limit):
        return log, settings
    found_failed = np.isnan(log.reading) & (log.grade == len(settings.grades))
    grade = np.where(found_failed, bands.grades, bands.grade_of(log.reading)).astype(np.int8)
    scale = {
        "grades": tuple((name,) for name in bands.names()),
        "failed_grades": settings.failed_grades or (FAILED,) * (bands.failed_limit is not None),
        "grade_limits": bands.grade_limits,
        "failed_limit": bands.failed_limit,
    }
    return replace(log, grade=grade), settings.model_copy(update=scale)
