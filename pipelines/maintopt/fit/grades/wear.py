"""The wear of a fleet whose inspections record grades."""

import numpy as np

from maintopt.config.settings import FleetSettings
from maintopt.config.units import counted
from maintopt.fit.estimates import MIN_EVENTS, InsufficientData
from maintopt.fit.grades.charts import hidden_lifetime_chart, next_inspection_chart
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.outlook import typical_time_in_grade
from maintopt.fit.grades.records import AssetCondition
from maintopt.fit.grades.stages import FittedStages, fit_by_midpoints, fit_exactly, fit_hidden_lifetime
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.families import Laws, families_to_fit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.practice import graded_practice
from maintopt.fit.visits import Visits
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest.histories import FleetLog
from maintopt_core import AssetStates, Chart, Floats, Wear
from maintopt_core.laws.built_in import BUILT_IN_LAWS


def grade_names(settings: FleetSettings) -> tuple[str, ...]:
    """Each working grade as the user labels it."""
    return tuple("/".join(labels) for labels in settings.grades)


def fit_grades(
    log: FleetLog, visits: Visits, settings: FleetSettings, notes: Notes, laws: Laws = BUILT_IN_LAWS
) -> WearFit:
    """Fit a law to the stay in each grade, with sudden failures and missed detections where the log supports them."""
    names, hidden = grade_names(settings), bool(settings.failed_grades)
    if settings.fit.after_failure == "minimal":
        raise InsufficientData('a graded asset is taken as renewed by a failure; remove fit.after_failure = "minimal"')
    history = GradeHistory(log, visits, len(names), hidden=hidden)
    if history.improvements:
        notes.warnings.append(
            f"a grade improved {counted(history.improvements, 'time')} with no work logged; those gaps were left out "
            "of the fit, and today's practice lacks that work"
        )
    if not history.periods:
        raise InsufficientData("no asset was seen twice; log a second inspection, or give install dates in log.assets")
    windows = EntryWindows.of(history.periods, len(names), hidden=hidden)
    _require_evidence(history, windows, names)
    stages, chart = _fit_stages(history, windows, settings, laws, log.clock.unit)
    notes.estimates += stages.estimates
    notes.warnings += stages.warnings

    serving = [asset for asset in history.assets if log.in_service[asset.index]]
    return WearFit(
        wear=stages.wear,
        practice=graded_practice(history),
        states=present_states(serving, log.now[log.in_service], stages.wear),
        in_service=in_service(log, serving),
        oldest=max((life.exit for life in history.lives), default=float(windows.end.max()) * windows.unit),
        charts=[chart],
        screening=stages.screening,
    )


def _require_evidence(history: GradeHistory, windows: EntryWindows, names: tuple[str, ...]) -> None:
    seen = {finding.grade for finding in history.findings} | {period.grade for period in history.periods}
    for grade, exits in enumerate(windows.exits()):
        other = names[grade - 1] if grade else names[min(1, len(names) - 1)]
        merge = f', or merge it with grade "{other}" in log.grades' if len(names) > 1 else ""
        if grade not in seen:
            raise InsufficientData(f'grade "{names[grade]}" is never seen; check its label{merge}')
        if exits < MIN_EVENTS:
            how = " by failure" if grade == len(names) - 1 else ""
            often = f"is left{how} only {counted(int(exits), 'time')}" if exits else f"is never left{how}"
            raise InsufficientData(
                f'grade "{names[grade]}" {often}, and a fit needs {MIN_EVENTS}; add more years{merge}'
            )


def _fit_stages(
    history: GradeHistory, windows: EntryWindows, settings: FleetSettings, laws: Laws, unit: str
) -> tuple[FittedStages, Chart]:
    names, families = grade_names(settings), families_to_fit(settings.fit, laws)
    if settings.fit.wear_method == "midpoint":
        stages = fit_by_midpoints(windows, families, settings.fit.engine)
    elif windows.grades == 1 and windows.fresh.all():
        lives = _hidden_lives(windows)
        stages = fit_hidden_lifetime(lives, families, settings.fit.engine)
        return stages, hidden_lifetime_chart(lives, stages.wear.lifetime, unit)
    else:
        stages = fit_exactly(windows, names, families, settings.fit)
    return stages, next_inspection_chart(history, stages.wear, names, unit)


def _hidden_lives(windows: EntryWindows) -> Lives:
    """Periods in one grade, each from new, as lives that ended between two inspections."""
    rows = np.repeat(np.arange(len(windows.end)), windows.weight.astype(int))
    last_working, found = windows.last_time[rows] * windows.unit, windows.end[rows] * windows.unit
    return Lives(entry=np.zeros(len(rows)), exit=last_working, ended=windows.failed[rows], found=found)


def in_service(log: FleetLog, serving: list[AssetCondition]) -> AssetsInService:
    """What the schedule needs to know of these assets."""
    return AssetsInService(
        names=tuple(log.assets[asset.index] for asset in serving),
        days_per_unit=log.days_per_unit[log.in_service],
        age_known=np.array([asset.age_known for asset in serving], dtype=bool),
        grade_known=np.array([asset.grade_known for asset in serving], dtype=bool),
        finding_open=np.array([asset.finding is not None for asset in serving], dtype=bool),
    )


def present_states(assets: list[AssetCondition], now: Floats, wear: Wear) -> AssetStates:
    """An asset that was first seen in mid-stay is given the typical time in its grade before that."""
    grade = np.array([asset.grade for asset in assets], dtype=np.int64)
    known_at = np.array([asset.known_at for asset in assets])
    typical = np.append(typical_time_in_grade(wear), 0)[grade]
    before_first_seen = np.where([asset.fresh for asset in assets], 0.0, typical)
    return AssetStates(
        age=now - [asset.renewed_at for asset in assets],
        grade=grade,
        since_known=now - known_at,
        time_in_grade=known_at - [asset.entered_at for asset in assets] + before_first_seen,
        known_in_grade=known_at - [asset.known_since for asset in assets],
    )
