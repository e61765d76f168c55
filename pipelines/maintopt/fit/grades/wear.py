"""The wear of a fleet whose inspections record grades."""

from dataclasses import dataclass

import numpy as np

from maintopt.config.settings import FitSettings, FleetSettings
from maintopt.config.units import Clock
from maintopt.fit.estimates import MIN_EVENTS, InsufficientData
from maintopt.fit.evidence import Evidence
from maintopt.fit.grades.belief import GradedBelief, belief_estimates, exact_belief, midpoint_belief
from maintopt.fit.grades.charts import hidden_lifetime_chart, next_inspection_chart
from maintopt.fit.grades.checked import CheckedBelief, checked
from maintopt.fit.grades.gaps import note_gaps
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.limits import graded_evidence
from maintopt.fit.grades.outlook import typical_time_in_grade
from maintopt.fit.grades.records import AssetCondition
from maintopt.fit.grades.repairs import note_repairs, with_repair_gains
from maintopt.fit.grades.stages import FittedStages, fit_by_midpoints, fit_exactly, fit_hidden_lifetime
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.families import Families, Laws, families_to_fit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.practice import graded_practice
from maintopt.fit.unlike.graded import graded_life_factors, screen_grades, todays_waits, typical_history
from maintopt.fit.visits import Visits
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest.histories import FleetLog
from maintopt_core import AssetStates, Chart, Floats, Practice, Wear
from maintopt_core.laws.built_in import BUILT_IN_LAWS

_NO_CLEAN_FINDING = 10  # worse findings on assets last known as new


@dataclass(frozen=True, kw_only=True)
class _GradedLog:
    """A fleet's log as the fit takes it."""

    names: tuple[str, ...]
    clock: Clock
    real: GradeHistory
    factors: Floats | None
    """Each asset's life factor, if they differ."""
    typical: GradeHistory
    """With each asset's times divided by its factor. The `windows` and the `oldest` life are from this."""
    windows: EntryWindows
    oldest: float


def grade_names(settings: FleetSettings) -> tuple[str, ...]:
    """Each working grade as the user labels it."""
    return tuple("/".join(labels) for labels in settings.grades)


def fit_grades(
    log: FleetLog, visits: Visits, settings: FleetSettings, notes: Notes, laws: Laws = BUILT_IN_LAWS
) -> WearFit:
    """Fit a law to the stay in each grade, with sudden failures and missed detections where the log supports them."""
    if (effect := settings.fit.after_failure) in ("minimal", "imperfect"):
        raise InsufficientData(
            f'a graded asset is taken as renewed by a failure; remove fit.after_failure = "{effect}"'
        )
    graded = _read(log, visits, settings, notes)
    history, windows, names = graded.typical, graded.windows, graded.names
    stages, result = _fit(graded, families_to_fit(settings.fit, laws), settings.fit, notes)
    fit = result.fit.with_repair_gains(history.gains)
    practice, evidence = _practice_and_evidence(graded, fit)

    notes.warnings += filter(None, [screen_grades(log, history, fit.wear, settings.fit)])
    notes.estimates += belief_estimates(fit.belief)
    note_repairs(history, fit.belief, names, notes)
    note_gaps(history, windows, names, notes)

    serving = [asset for asset in graded.real.assets if log.in_service[asset.index]]
    factors = None if graded.factors is None else graded.factors[log.in_service]
    return WearFit(
        wear=fit.wear,
        belief=fit.belief.with_late_onset([evidence.age_limit, *evidence.stay_limits[1:]]),
        evidence=evidence,
        supports_savings=result.supports_savings,
        practice=practice,
        states=present_states(serving, log.now[log.in_service], fit.wear, factors),
        in_service=in_service(log, serving),
        oldest=graded.oldest,
        charts=_charts(history, windows, fit.wear, names, log.clock.unit),
        screening=stages.screening if stages else None,
    )


def _read(log: FleetLog, visits: Visits, settings: FleetSettings, notes: Notes) -> _GradedLog:
    names, hidden = grade_names(settings), bool(settings.failed_grades)
    real = with_repair_gains(log, visits, len(names), hidden=hidden)
    _require_inspections(real, names)
    factors = graded_life_factors(log, real, settings.fit, notes)
    typical = typical_history(log, real, factors)
    windows = EntryWindows.of(typical.periods, len(names), hidden=hidden)
    oldest = max([float(windows.end.max()) * windows.unit, *(life.exit for life in typical.lives)])
    return _GradedLog(
        names=names, clock=log.clock, real=real, factors=factors, typical=typical, windows=windows, oldest=oldest
    )


def _fit(
    graded: _GradedLog, families: Families, settings: FitSettings, notes: Notes
) -> tuple[FittedStages | None, CheckedBelief]:
    """The maximum-likelihood stages, if there are any, and the belief after its checks against the log."""
    believe = midpoint_belief if settings.wear_method == "midpoint" else exact_belief

    def refit(windows: EntryWindows, others: Families | None) -> GradedBelief:
        return believe(windows, others or families, settings, graded.oldest)

    stages = _maximum_likelihood(graded.windows, families, settings)
    first = believe(graded.windows, families, settings, graded.oldest, stages.wear if stages else None)
    result = checked(first, graded.typical, graded.windows, graded.names, graded.clock, refit)
    notes.estimates += stages.estimates if stages else ()
    notes.warnings += dict.fromkeys([*(stages.warnings if stages else ()), *first.warnings])
    notes.doubts += filter(None, [result.doubt])
    return stages, result


def _practice_and_evidence(graded: _GradedLog, fit: GradedBelief) -> tuple[Practice, Evidence]:
    """In a typical asset's time if today's waits already follow the life factors, and otherwise in real time."""
    per_asset = graded.factors is not None and todays_waits(graded.real).follow(graded.factors)
    today = graded.typical if per_asset else graded.real
    practice = graded_practice(today, graded.clock.per_year).model_copy(update={"per_asset": per_asset})
    return practice, graded_evidence(today, graded.windows, practice, fit.wear, repairs_last=fit.repairs_last)


def _require_inspections(history: GradeHistory, names: tuple[str, ...]) -> None:
    if not history.periods:
        raise InsufficientData("no asset was seen twice; log a second inspection, or give install dates in log.assets")
    after_renewal = [each.outcome for each in history.intervals if each.fresh and each.grade == 0]
    found_worse = sum(outcome is not None and 0 < outcome < history.grades for outcome in after_renewal)
    if found_worse >= _NO_CLEAN_FINDING and all(finding.grade for finding in history.findings):
        raise InsufficientData(
            f'no inspection ever found grade "{names[0]}", so the log seems to hold only those that found something, '
            "and can't show how often assets are inspected; log the others too, or check the label in log.grades"
        )


def _maximum_likelihood(windows: EntryWindows, families: Families, settings: FitSettings) -> FittedStages | None:
    """None where the log alone can't tell how long some grade lasts."""
    if windows.exits().min() < MIN_EVENTS:
        return None
    if settings.wear_method == "midpoint":
        return fit_by_midpoints(windows, families, settings.engine)
    if _is_hidden_lifetime(windows):
        return fit_hidden_lifetime(_hidden_lives(windows), families, settings.engine)
    return fit_exactly(windows, families, settings)


def _is_hidden_lifetime(windows: EntryWindows) -> bool:
    return windows.grades == 1 and bool(windows.fresh.all())


def _charts(history: GradeHistory, windows: EntryWindows, wear: Wear, names: tuple[str, ...], unit: str) -> list[Chart]:
    if _is_hidden_lifetime(windows) and windows.failures:
        return [hidden_lifetime_chart(_hidden_lives(windows), wear.stages[0], unit)]
    inspected = any(interval.outcome is not None for interval in history.intervals)
    return [next_inspection_chart(history, wear, names, unit)] if inspected else []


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


def present_states(assets: list[AssetCondition], now: Floats, wear: Wear, factors: Floats | None = None) -> AssetStates:
    """An asset that was first seen in mid-stay is given the typical time in its grade before that."""
    grade = np.array([asset.grade for asset in assets], dtype=np.int64)
    known_at = np.array([asset.known_at for asset in assets])
    typical = np.append(typical_time_in_grade(wear), 0)[grade] * (1.0 if factors is None else factors)
    before_first_seen = np.where([asset.fresh for asset in assets], 0.0, typical)
    return AssetStates(
        age=now - [asset.renewed_at for asset in assets],
        grade=grade,
        since_known=now - known_at,
        time_in_grade=known_at - [asset.entered_at for asset in assets] + before_first_seen,
        known_in_grade=known_at - [asset.known_since for asset in assets],
        life_factor=factors,
        repairs=np.array([asset.repairs for asset in assets], dtype=np.int64),
    )
