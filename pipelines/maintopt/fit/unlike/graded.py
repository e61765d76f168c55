"""Life factors for a graded log.

The effects are fitted on a rough wear, by `stretch_likelihood`. That wear is then fitted again, to the log with those
stretches taken out, and so on in turn.
"""

from collections.abc import Sequence

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.outlook import outcome_chances
from maintopt.fit.grades.records import InspectionInterval
from maintopt.fit.unlike.design import Design
from maintopt.fit.unlike.effects import differ, effect_estimates, factors_of, likeliest_precisions, weak_precisions
from maintopt.fit.unlike.habits import TodaysIntervals, as_design, habit_warning, power_of
from maintopt.fit.unlike.screen import Residuals, telling_column
from maintopt.fit.unlike.stretch_likelihood import StretchLikelihood
from maintopt.fit.unlike.typical_time import in_typical_time
from maintopt.fit.visits import gather
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt_core import Floats, Wear, floats

_ROUNDS = 3
_FEWEST_CHANGES = 10
_STEP = 0.04
"""Of ln(factor). Assets with one factor share their likelihood's terms, which keeps the exact fit quick."""


def graded_life_factors(log: FleetLog, history: GradeHistory, settings: FitSettings, notes: Notes) -> Floats | None:
    """From the covariates, and from today's waits if those differ in another way. None if the assets are alike."""
    factors, waits = _by_covariates(log, history, settings, notes), todays_waits(history)
    if (factors is None or not waits.follow(factors)) and (own := waits.own_factors(len(log.assets))) is not None:
        known = np.ones(len(own)) if factors is None else factors
        fit = StretchLikelihood(typical_history(log, history, known * own), own).maximum(as_design(own), np.zeros(1))
        if power := power_of(fit.effects[0], fit.effect_variances[0]):
            notes.warnings.append(habit_warning(own, "waits between inspections"))
            factors = known * own**power
    return None if factors is None else floats(np.exp(_STEP * np.round(np.log(factors) / _STEP)))


def todays_waits(history: GradeHistory) -> TodaysIntervals:
    """In the best grade."""
    last = history.grades if history.hidden else history.grades - 1
    waits = [each for each in history.intervals if not each.grade and each.outcome is not None and each.outcome <= last]
    return TodaysIntervals(
        np.array([each.asset for each in waits], dtype=np.int64), floats([each.length for each in waits])
    )


def _by_covariates(log: FleetLog, history: GradeHistory, settings: FitSettings, notes: Notes) -> Floats | None:
    design = Design.of(settings.covariates, log.attributes, len(log.assets))
    if not design.terms:
        return None
    if _changes(history.intervals).sum() < _FEWEST_CHANGES:
        notes.remarks.append(
            f"fit.covariates needs {_FEWEST_CHANGES} changes of grade, so the assets were taken as alike"
        )
        return None
    factors: Floats = np.ones(len(log.assets))
    for _ in range(_ROUNDS):
        likelihood = StretchLikelihood(typical_history(log, history, factors), factors)
        fit = likelihood.maximum(design, weak_precisions(design))
        factors = factors_of(design, fit.effects)

    reported = design.without_references()
    likeliest = likelihood.maximum(reported, weak_precisions(reported))
    notes.estimates += effect_estimates(reported.terms, "stages", likeliest.effects, likeliest.effect_variances)
    shrunk = likelihood.maximum(design, likeliest_precisions(fit.point, fit.information, design))
    factors = factors_of(design, shrunk.effects)
    return factors if differ(factors) else None


def typical_history(log: FleetLog, history: GradeHistory, factors: Floats | None) -> GradeHistory:
    """The log's `history` as it would be if every asset were a typical one."""
    if factors is None:
        return history
    typical = in_typical_time(log, factors)
    return GradeHistory(typical, gather(typical), history.grades, hidden=history.hidden, gains=history.gains)


def screen_grades(log: FleetLog, history: GradeHistory, wear: Wear, settings: FitSettings) -> str:
    """A warning on an unused column, from each asset's changes of grade against those that the wear expects."""
    intervals = [each for each in history.intervals if each.outcome is not None]
    if not log.unused or not intervals:
        return ""
    asset, grade = np.array([(each.asset, each.grade) for each in intervals]).T
    expected = outcome_chances(wear, intervals) @ np.arange(wear.grades + 1) - grade
    observed, expected = (floats(np.bincount(asset, each, len(log.assets))) for each in (_changes(intervals), expected))
    return telling_column(Residuals(observed=observed, expected=expected, shape=1.0), log.unused, settings.covariates)


def _changes(intervals: Sequence[InspectionInterval]) -> Floats:
    return floats([0 if each.outcome is None else each.outcome - each.grade for each in intervals])
