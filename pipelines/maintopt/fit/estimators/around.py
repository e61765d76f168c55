"""Today's practice, the present states, the evidence and the checks, for a wear that a plugin estimated."""

from dataclasses import replace

import numpy as np

from maintopt.config.settings import FleetSettings
from maintopt.fit.checks.grades import GradeChecks
from maintopt.fit.estimates import Estimate, InsufficientData
from maintopt.fit.estimators.asking import PluginFit
from maintopt.fit.estimators.checks import lifetime_misfit, measured_misfit
from maintopt.fit.evidence import Evidence, age_limit, furthest_seen
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.limits import graded_evidence
from maintopt.fit.grades.wear import grade_names, in_service, present_states
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.selection import Screening
from maintopt.fit.lifetimes.ages import Ages, replacement_practice
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.practice import graded_practice
from maintopt.fit.visits import Visits
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest.histories import FleetLog
from maintopt_core import NEVER, AssetStates, Belief, Wear, WearEstimate


def fit_around(
    log: FleetLog, visits: Visits, settings: FleetSettings, notes: Notes, given: PluginFit, *, graded: bool
) -> WearFit:
    """The log's grades must be those of the estimate."""
    estimate = given.estimate
    notes.remarks.append(f'the wear is from the estimator "{given.estimator}"')
    notes.warnings += estimate.warnings
    if settings.fit.covariates:
        notes.warnings.append(
            'an estimator takes the assets as alike; for fit.covariates, set fit.estimator = "built-in"'
        )
    notes.estimates += [
        Estimate(quantity="estimator", family=given.estimator, parameter=each.name, **each.model_dump(exclude={"name"}))
        for each in estimate.parameters
    ]
    fit, misfit = _graded(log, visits, settings, notes, estimate) if graded else _ungraded(log, visits, estimate)
    if misfit:
        notes.doubts.append(
            f'the wear from the estimator "{given.estimator}" doesn\'t fit the log, which has {misfit}, so no saving '
            'is claimed; check its settings, or set fit.estimator = "built-in"'
        )
    return replace(fit, supports_savings=not misfit)


def _graded(
    log: FleetLog, visits: Visits, settings: FleetSettings, notes: Notes, estimate: WearEstimate
) -> tuple[WearFit, str]:
    wear, names = estimate.wear, grade_names(settings)
    history = GradeHistory(log, visits, wear.grades, hidden=wear.failure == "hidden", gains=wear.repair_gains)
    if not history.periods:
        raise InsufficientData("no asset was seen twice, so today's practice is unknown; log a second inspection")
    windows = EntryWindows.of(history.periods, wear.grades, hidden=history.hidden)
    practice = graded_practice(history, log.clock.per_year)
    evidence = graded_evidence(history, windows, practice, wear)
    if estimate.bands:
        evidence = replace(evidence, failures=_lives_seen(history, wear), stay_limits=(NEVER,) * wear.grades)
        misfit = measured_misfit(history, wear)
    else:
        misfit = str(GradeChecks(wear, history.intervals, names).overall() or "")
    worst = int(furthest_seen(np.array([finding.grade for finding in history.findings])))
    if worst < wear.grades - 1:
        notes.remarks.append(
            f"few assets were found past grade {names[worst]}, so the wear beyond rests on the estimator's model alone"
        )
    serving = [asset for asset in history.assets if log.in_service[asset.index]]
    fit = WearFit(
        wear=wear,
        belief=_belief(estimate).with_late_onset([evidence.age_limit, *evidence.stay_limits[1:]]),
        practice=practice,
        states=present_states(serving, log.now[log.in_service], wear),
        in_service=in_service(log, serving),
        oldest=max([float(windows.end.max()) * windows.unit, *(life.exit for life in history.lives)]),
        evidence=evidence,
        charts=list(estimate.charts),
    )
    return fit, misfit


def _belief(estimate: WearEstimate) -> Belief:
    return estimate.belief or Belief.around(estimate.wear)


def _lives_seen(history: GradeHistory, wear: Wear) -> int:
    """Readings show the pace of wear in every band, and a life without its failure: each that got half way counts."""
    worn = np.cumsum([stage.quantile(0.5) for stage in wear.stages])
    half_worn = np.searchsorted(worn, worn[-1] / 2)
    return max(sum(period.failed or period.last_grade >= half_worn for period in history.periods), 1)


def _ungraded(log: FleetLog, visits: Visits, estimate: WearEstimate) -> tuple[WearFit, str]:
    wear, intervals = estimate.wear, FailureIntervals.of(log, visits)
    effect: AfterFailure = "renewed" if wear.after_failure == "renewed" else "minimal"
    usable = intervals.of_known_age(log)
    ages = Ages.of(log, intervals, usable, effect)
    lives = intervals.lives(effect, usable, with_ties=effect == "minimal")
    practice = replacement_practice(log, intervals, ages, effect, per_asset=False)
    seen, count = ages.seen(typical=False), len(ages.present)
    outliving = float(wear.stages[0].sf(seen)) if effect == "renewed" else 1.0
    evidence = Evidence(failures=lives.events, seen_age=seen, age_limit=age_limit(seen, practice, outliving))
    fit = WearFit(
        wear=wear,
        belief=_belief(estimate).with_late_onset([evidence.age_limit]),
        practice=practice,
        states=replace(AssetStates.new(count), age=ages.present, time_in_grade=ages.present),
        in_service=AssetsInService(
            names=tuple(name for name, on in zip(log.assets, log.in_service.tolist(), strict=True) if on),
            days_per_unit=log.days_per_unit[log.in_service],
            age_known=ages.present_known,
            grade_known=np.ones(count, dtype=bool),
            finding_open=np.zeros(count, dtype=bool),
        ),
        oldest=float(ages.whole_lives.exit.max()),
        evidence=evidence,
        screening=Screening(lives, fits=()),
        charts=list(estimate.charts),
    )
    return fit, lifetime_misfit(lives, wear)
