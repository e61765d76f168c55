"""Life factors for a graded log: one stretch of time per asset, the same in every grade.

With u = ln(factor), an asset's log-likelihood l(u) is the sum over its intervals of ln P(what was next seen), on a
rough wear stretched by exp(u). The effects β maximize Σ l(x·β) over the assets. The rough wear is then fitted again,
to the log with those stretches taken out, and so on in turn.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from maintopt.config.settings import FitSettings
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.midpoints import midpoint_lives
from maintopt.fit.grades.outlook import outcome_chances
from maintopt.fit.grades.records import InspectionInterval
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.newton import fit_newton
from maintopt.fit.unlike.design import Design
from maintopt.fit.unlike.effects import WIDEST, CovariateFit, effect_estimates, likeliest_precisions
from maintopt.fit.unlike.habits import TodaysIntervals, as_design, habit_warning, power_of
from maintopt.fit.unlike.screen import Residuals, telling_column
from maintopt.fit.unlike.typical_time import in_typical_time
from maintopt.fit.visits import gather
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt_core import Exponential, Floats, Law, Wear, Weibull, floats

_STRETCHES = np.linspace(-1.2, 1.2, 7)  # of ln(factor), about each asset's present one
_ROUNDS = 3
_FEWEST_CHANGES = 10
_SURPRISE = 1e-3
"""Added to every chance, so that a misread grade or a sudden failure can't decide an effect."""
_STEP = 0.04
"""Of ln(factor). Assets with one factor share their likelihood's terms, which keeps the exact fit quick."""


def graded_life_factors(log: FleetLog, history: GradeHistory, settings: FitSettings, notes: Notes) -> Floats | None:
    """From the covariates, and from today's waits if those differ in another way. None if the assets are alike."""
    factors, waits = _by_covariates(log, history, settings, notes), todays_waits(history)
    if (factors is None or not waits.follow(factors)) and (own := waits.own_factors(len(log.assets))) is not None:
        known = np.ones(len(own)) if factors is None else factors
        curves = _Curves(typical_history(log, history, known * own), np.log(own))
        point, information = curves.maximum(as_design(own), np.zeros(2))
        if power := power_of(point[1], np.linalg.inv(information)[1, 1]):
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
    weak, log_factors = np.append(0.0, np.full(len(design.terms), WIDEST**-2)), np.zeros(len(log.assets))
    for _ in range(_ROUNDS):
        curves = _Curves(typical_history(log, history, np.exp(log_factors)), log_factors)
        point, information = curves.maximum(design, weak)
        log_factors = np.log(CovariateFit.of(design, point[1:], ()).factors)

    reported = design.without_references()
    effects, own = curves.maximum(reported, precision := weak[: len(reported.terms) + 1])
    variances = np.linalg.inv(own + np.diag(precision)).diagonal()
    notes.estimates += effect_estimates(reported.terms, "stages", effects[1:], variances[1:])
    shrunk = curves.maximum(design, likeliest_precisions(point, information, weak, design))[0]
    fit = CovariateFit.of(design, shrunk[1:], ())
    return fit.factors if fit.matters else None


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


class _Curves:
    """Each asset's l(u), as a cubic spline."""

    def __init__(self, history: GradeHistory, log_factors: Floats) -> None:
        wear, asset = _rough_wear(history), [each.asset for each in history.intervals]
        chances = [_chances(wear.scaled(factor), history.intervals) for factor in np.exp(_STRETCHES).tolist()]
        values = [np.bincount(asset, np.log(each + _SURPRISE), len(log_factors)) for each in chances]
        self._cubics, self._centres = (
            scipy.interpolate.CubicSpline(_STRETCHES, values, bc_type="natural").c,
            log_factors,
        )

    def maximum(self, design: Design, precision: Floats) -> tuple[Floats, Floats]:
        """The intercept and the effects, with a normal prior about 0; and the log's information on them."""
        matrix = np.column_stack([np.ones(len(self._centres)), design.matrix])

        def loss(point: Floats) -> tuple[float, Floats]:
            value, slope, _ = self._at(matrix @ point)
            return float(precision @ point**2 / 2 - value.sum()), precision * point - slope @ matrix

        start = np.linalg.lstsq(matrix, self._centres)[0]
        point = scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B").x
        bend = np.maximum(-self._at(matrix @ point)[2], 0) + 1e-9
        return point, matrix.T @ (matrix * bend[:, None])

    def _at(self, log_factors: Floats) -> tuple[Floats, Floats, Floats]:
        """l and its two derivatives. Past the spline's ends it falls away, so that a round moves only so far."""
        wanted = log_factors - self._centres
        u = np.clip(wanted, _STRETCHES[0], _STRETCHES[-1])
        piece = np.clip(np.searchsorted(_STRETCHES, u) - 1, 0, len(_STRETCHES) - 2)
        (a, b, c, d), x, past = self._cubics[:, piece, np.arange(len(u))], u - _STRETCHES[piece], wanted - u
        slope = (3 * a * x + 2 * b) * x + c
        return ((a * x + b) * x + c) * x + d + slope * past - 5 * past**2, slope - 10 * past, 6 * a * x + 2 * b


def _rough_wear(history: GradeHistory) -> Wear:
    windows = EntryWindows.of(history.periods, history.grades, hidden=history.hidden)
    stages = tuple(_rough_law(lives, windows.unit) for lives in midpoint_lives(windows))
    return Wear(stages=stages, failure="hidden" if history.hidden else "evident")


def _rough_law(lives: Lives, unit: float) -> Law:
    if lives.events >= _FEWEST_CHANGES and (fit := fit_newton(lives, Weibull)):
        return fit.law
    return Exponential(scale=(float(lives.exit.sum()) + unit / 2) / (lives.events + 0.5))


def _chances(wear: Wear, intervals: Sequence[InspectionInterval]) -> Floats:
    """Of what ended each interval. An evident failure is seen when it comes, so in the interval's last tenth."""
    outcome = np.array([-1 if each.outcome is None else each.outcome for each in intervals])
    chances = outcome_chances(wear, intervals)
    seen = np.where(outcome < 0, 1 - chances[:, -1], chances[np.arange(len(outcome)), outcome])
    if wear.failure == "evident" and len(failed := np.flatnonzero(outcome == wear.grades)):
        sooner = [intervals[at]._replace(length=0.9 * intervals[at].length) for at in failed.tolist()]
        seen[failed] -= outcome_chances(wear, sooner)[:, -1]
    return floats(np.maximum(seen, 0))
