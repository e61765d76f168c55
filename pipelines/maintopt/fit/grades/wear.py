"""The wear of a fleet whose inspections record grades."""

import math

import numpy as np
import scipy

from maintopt.config.settings import FleetSettings
from maintopt.config.units import counted
from maintopt.fit.estimates import MIN_EVENTS, Z95, Estimate, InsufficientData
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.likelihood import DETECTION, SHOCK
from maintopt.fit.grades.midpoints import midpoint_lives
from maintopt.fit.grades.outlook import outcome_chances, typical_time_in_grade
from maintopt.fit.grades.stages import StageFitter, StageModel
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD, coordinate_names, law_from, point_of
from maintopt.fit.laws.families import Families, Laws, families_to_fit
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import thinned, turnbull
from maintopt.fit.laws.selection import screen
from maintopt.fit.laws.wear import wear_of
from maintopt.fit.practice import graded_practice
from maintopt.fit.visits import Visits
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest.histories import FleetLog
from maintopt_core import AssetStates, Chart, Covariance, Exponential, Floats, Series, Wear
from maintopt_core.laws.families import BUILT_IN_LAWS

_MAX_ERROR = 2.0
"""Of a stage's log scale. Beyond it the 95 % bounds span a factor of 2,500."""
_CHARTED_GAPS = 2000


def grade_names(settings: FleetSettings) -> tuple[str, ...]:
    """Each working grade as the user labels it."""
    return tuple("/".join(labels) for labels in settings.grades)


def fit_grades(
    log: FleetLog, visits: Visits, settings: FleetSettings, notes: Notes, laws: Laws = BUILT_IN_LAWS
) -> WearFit:
    """Fit a stay law per grade, with sudden failures and missed detections where the log supports them."""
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
    unit = math.fsum(period.end for period in history.periods) / len(history.periods)
    windows = EntryWindows.of(history.periods, len(names), unit)
    _require_evidence(history, windows, names)
    families = families_to_fit(settings.fit, laws)
    if len(names) == 1 and windows.fresh.all() and settings.fit.wear_method == "exact":
        wear, chart = _lifetime(windows, unit, families, settings, notes, log.clock.unit)
    else:
        wear = _stages(windows, unit, hidden, families, settings, notes)
        chart = _chart(history, wear, names, log.clock.unit)
    serving = [asset for asset in history.assets if log.in_service[asset.index]]
    now, grade = log.now[log.in_service], np.array([asset.grade for asset in serving], dtype=np.int64)
    known_at = np.array([asset.known_at for asset in serving])
    unseen = (
        np.array([not asset.fresh for asset in serving], dtype=bool) * np.append(typical_time_in_grade(wear), 0)[grade]
    )
    return WearFit(
        wear=wear,
        practice=graded_practice(history),
        states=AssetStates(
            age=now - [asset.renewed_at for asset in serving],
            grade=grade,
            since_known=now - known_at,
            time_in_grade=known_at - [asset.entered_at for asset in serving] + unseen,
        ),
        in_service=AssetsInService(
            names=tuple(log.assets[asset.index] for asset in serving),
            days_per_unit=log.days_per_unit[log.in_service],
            age_known=np.array([asset.age_known for asset in serving], dtype=bool),
            grade_known=np.array([asset.grade_known for asset in serving], dtype=bool),
            finding_open=np.array([asset.finding is not None for asset in serving], dtype=bool),
        ),
        oldest=max([exit_ for _, exit_, _ in history.lives], default=float(windows.end.max()) * unit),
        charts=[chart],
    )


def _require_evidence(history: GradeHistory, windows: EntryWindows, names: tuple[str, ...]) -> None:
    seen = {grade for grade, _ in history.findings} | {period.grade for period in history.periods}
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


def _lifetime(
    windows: EntryWindows, unit: float, families: Families, settings: FleetSettings, notes: Notes, unit_name: str
) -> tuple[Wear, Chart]:
    """One working grade with hidden failure is an interval-censored lifetime."""
    periods = np.repeat(np.arange(len(windows.end)), windows.weight.astype(int))
    last, found, ended = windows.last_time[periods] * unit, windows.end[periods] * unit, windows.failed[periods]
    lives = Lives(entry=0 * last, exit=last, ended=ended, found=found)
    screening = screen(lives, families)
    if not screening.fits:
        raise InsufficientData("no asset was ever found working, so its life can't be told; inspect sooner")
    screening = screening.finished(settings.fit.engine)
    notes.estimates += screening.estimates("lifetime", chosen=True)
    law, ages = screening.best.law, np.linspace(0, found.max(), 30)
    series = (
        Series.of("Log (Turnbull)", *thinned(*turnbull(lives), 1), "points"),
        Series.of(f"Fit ({law.family})", ages, law.sf(ages)),
    )
    chart = Chart(
        title="The log against the fit", x_label=f"Age ({unit_name})", y_label="Share still working", series=series
    )
    return wear_of([screening.best], hidden=True), chart


def _stages(
    windows: EntryWindows, unit: float, hidden: bool, families: Families, settings: FleetSettings, notes: Notes
) -> Wear:
    fit, names = settings.fit, grade_names(settings)
    quantities = [f"stage:{grade + 1}" for grade in range(len(names))] if len(names) > 1 else ["lifetime"]
    stays = [lives.in_unit(1 / unit) for lives in midpoint_lives(windows, hidden=hidden)]
    screenings = [screen(lives, [family for family in families if family in LOCATION_AND_SPREAD]) for lives in stays]
    screenings = [s if s.fits else screen(s.lives, [Exponential]) for s in screenings]
    starts = [screening.finished(fit.engine).best for screening in screenings]
    if fit.wear_method == "midpoint":
        notes.estimates += [
            row for start, q in zip(starts, quantities, strict=True) for row in start.estimates(q, chosen=True)
        ]
        return wear_of(starts, hidden=hidden)

    to_unit = np.array([math.log(unit), 0] * len(names) + [0, -math.log(unit)])
    point = np.concatenate([*(np.append(point_of(start.law), 0)[:2] for start in starts), [0, 0]]) - to_unit
    point[1:-2:2] = np.clip(point[1:-2:2], -1.2, 1)  # midpoints bunch short stays, and so overstate their shape
    start = StageModel(families=tuple(start.family for start in starts), point=point)
    best, covariance = StageFitter(windows, hidden=hidden).choose(start, fit)
    point, errors = best.point + to_unit, np.sqrt(covariance.diagonal())
    in_unit = 0 if hidden else float(windows.weight @ windows.failed) * math.log(unit)  # a density has a unit
    fits = [
        LawFit(
            law=law_from(BUILT_IN_LAWS[family], point[2 * g : 2 * g + len(own)]),
            covariance=Covariance(own, covariance[2 * g : 2 * g + len(own), 2 * g : 2 * g + len(own)]),
            log_likelihood=best.log_likelihood - in_unit,
            aicc=best.aicc + 2 * in_unit,
        )
        for g, family in enumerate(best.families)
        for own in [coordinate_names(BUILT_IN_LAWS[family])]
    ]
    for grade, name in enumerate(names):
        if errors[2 * grade] > _MAX_ERROR:
            raise InsufficientData(
                f'the log hardly tells how long grade "{name}" lasts; '
                "add more years, or merge it with a neighbour in log.grades"
            )
    for stage, quantity in zip(fits, quantities, strict=True):
        notes.estimates += stage.estimates(quantity, chosen=True)
    update: dict[str, object] = {}
    if best.shocks:
        rate, lower, upper = np.exp(_bounds(point[SHOCK], errors[SHOCK])).tolist()
        update["shock_rates"] = (rate,) * len(names)
        notes.estimates.append(
            Estimate(
                quantity="shock",
                family="exponential",
                parameter="scale",
                estimate=1 / rate,
                lower=1 / upper,
                upper=1 / lower,
            )
        )
    if best.misses:
        chance, lower, upper = scipy.special.expit(_bounds(point[DETECTION], errors[DETECTION])).tolist()
        update["detection"] = chance
        notes.estimates.append(
            Estimate(
                quantity="detection",
                family="bernoulli",
                parameter="probability",
                estimate=chance,
                lower=lower,
                upper=upper,
            )
        )
    order = [*range(2 * len(names)), SHOCK, DETECTION]
    update["covariance"] = tuple(map(tuple, covariance[np.ix_(order, order)].tolist()))
    return wear_of(fits, hidden=hidden).model_copy(update=update)


def _bounds(value: float, error: float) -> Floats:
    return np.array([value, value - Z95 * error, value + Z95 * error])


def _chart(history: GradeHistory, wear: Wear, names: tuple[str, ...], unit: str) -> Chart:
    """By the time spent in each grade, how often the next look found it worse: in the log, and as the fit expects."""
    gaps = [gap for gap in history.gaps if gap.outcome is not None]
    gaps.sort(key=lambda gap: (gap.grade, gap.time_in_grade, gap.length, gap.outcome))
    gaps = gaps[:: len(gaps) // _CHARTED_GAPS + 1]
    outcome = np.array([gap.outcome for gap in gaps])
    chances = outcome_chances(wear, gaps)
    grade = np.array([gap.grade for gap in gaps])
    spent = np.array([gap.time_in_grade for gap in gaps])
    looked = np.ones(len(gaps), dtype=bool) if wear.failure == "hidden" else outcome < wear.grades
    if wear.failure == "evident":  # only the assets that lasted were looked at
        chances = chances[:, :-1] / np.maximum(chances[:, :-1].sum(axis=1, keepdims=True), 1e-300)
    series = []
    for g in range(chances.shape[1] - 1):
        at = np.flatnonzero((grade == g) & looked)
        if len(at):
            groups = np.array_split(at, min(max(len(at) // 60, 1), 6))
            x = [spent[group].mean() for group in groups]
            series.append(Series.of(f"Grade {names[g]}: log", x, [(outcome[i] > g).mean() for i in groups], "points"))
            series.append(Series.of(f"Grade {names[g]}: fit", x, [1 - chances[i, g].mean() for i in groups]))
    return Chart(
        title="The log against the fit",
        x_label=f"Time already in the grade ({unit})",
        y_label="Share worse at the next look",
        series=tuple(series),
    )
