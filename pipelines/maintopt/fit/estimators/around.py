"""Today's practice, the present states, the evidence and the checks, for a wear that a plugin estimated."""

from dataclasses import replace

import numpy as np

from maintopt.config.settings import FleetSettings
from maintopt.fit.estimates import Estimate
from maintopt.fit.estimators.asking import PluginFit
from maintopt.fit.estimators.checks import graded_misfit, lifetime_misfit
from maintopt.fit.evidence import Evidence, age_limit, furthest_seen
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.wear import grade_names, in_service, present_states
from maintopt.fit.laws.selection import Screening
from maintopt.fit.lifetimes.ages import Ages, replacement_practice
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.practice import graded_practice
from maintopt.fit.visits import Visits
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt_core import AssetStates, Belief, WearEstimate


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
    wear = estimate.wear
    history = GradeHistory(log, visits, wear.grades, hidden=wear.failure == "hidden")
    serving = [asset for asset in history.assets if log.in_service[asset.index]]
    lengths = np.array([life.exit for life in history.lives] or [log.end.max()])
    worst = int(furthest_seen(np.array([finding.grade for finding in history.findings])))
    if worst < wear.grades - 1:
        notes.remarks.append(
            f"few assets were ever found past grade {grade_names(settings)[worst]}, so the wear beyond it rests on "
            "the estimator's model alone"
        )
    repairs = [finding for finding in history.findings if finding.work == events.REPAIR]
    fit = WearFit(
        wear=wear,
        belief=estimate.belief or Belief.around(wear),
        practice=graded_practice(history, log.clock.per_year),
        states=present_states(serving, log.now[log.in_service], wear),
        in_service=in_service(log, serving),
        oldest=float(lengths.max()),
        evidence=Evidence(
            failures=_lives_seen(history, estimate),
            seen_age=furthest_seen(lengths),
            repair_limit=np.inf if repairs else 0,
        ),
        charts=list(estimate.charts),
    )
    return fit, graded_misfit(history, wear)


def _lives_seen(history: GradeHistory, estimate: WearEstimate) -> int:
    """The failures. Readings show a life without one, so there each asset that was measured half worn counts too."""
    if estimate.bands is None:
        return sum(period.failed for period in history.periods)
    worn = np.cumsum([stage.quantile(0.5) for stage in estimate.wear.stages])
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
    fit = WearFit(
        wear=wear,
        belief=estimate.belief or Belief.around(wear),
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
        evidence=Evidence(failures=lives.events, seen_age=seen, age_limit=age_limit(seen, practice, outliving)),
        screening=Screening(lives, fits=()),
        charts=list(estimate.charts),
    )
    return fit, lifetime_misfit(lives, wear)
