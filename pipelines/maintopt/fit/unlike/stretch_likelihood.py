"""The likelihood of one stretch of time per asset of a graded log, the same in every grade.

With u = ln(factor), an asset's log-likelihood l(u) is the sum over its intervals of ln P(what was next seen), on a
rough wear stretched by exp(u). The effects β maximize Σ l(x·β) over the assets.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.midpoints import midpoint_lives
from maintopt.fit.grades.outlook import outcome_chances
from maintopt.fit.grades.records import InspectionInterval
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.newton import fit_newton
from maintopt.fit.unlike.design import Design
from maintopt_core import Exponential, Floats, Law, Wear, Weibull, floats

_KNOTS = np.linspace(-1.2, 1.2, 7)  # of u, about each asset's present one
_FALL = 10.0
"""The curvature with which l falls away past the last knot, so that a round moves only so far."""
_FEWEST_FOR_A_SHAPE = 10  # stays in a grade
_SURPRISE = 1e-3
"""Added to every chance, so that a misread grade or a sudden failure can't decide an effect."""


@dataclass(frozen=True, kw_only=True)
class StretchFit:
    """At the top of the likelihood times its normal prior."""

    point: Floats
    """The intercept, and then the effects."""
    information: Floats
    """Of the likelihood alone."""
    effect_variances: Floats

    @property
    def effects(self) -> Floats:
        """On ln(life)."""
        return self.point[1:]


class StretchLikelihood:
    """Each asset's l(u), as a cubic spline."""

    def __init__(self, history: GradeHistory, factors: Floats) -> None:
        """The `history` has had these life `factors` taken out."""
        wear, asset = _rough_wear(history), [each.asset for each in history.intervals]
        chances = [_chances(wear.scaled(factor), history.intervals) for factor in np.exp(_KNOTS).tolist()]
        values = [np.bincount(asset, np.log(each + _SURPRISE), len(factors)) for each in chances]
        self._cubics = scipy.interpolate.CubicSpline(_KNOTS, values, bc_type="natural").c
        self._centres = np.log(factors)

    def maximum(self, design: Design, precisions: Floats) -> StretchFit:
        """`precisions` are of each effect's prior about 0."""
        matrix, prior = np.column_stack([np.ones(len(self._centres)), design.matrix]), np.append(0.0, precisions)

        def loss(point: Floats) -> tuple[float, Floats]:
            value, slope, _ = self._at(matrix @ point)
            return float(prior @ point**2 / 2 - value.sum()), prior * point - slope @ matrix

        start = np.linalg.lstsq(matrix, self._centres)[0]
        point = scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B").x
        _, _, curvature = self._at(matrix @ point)
        information = matrix.T @ (matrix * (np.maximum(-curvature, 0) + 1e-9)[:, None])
        variances = np.linalg.inv(information + np.diag(prior)).diagonal()
        return StretchFit(point=point, information=information, effect_variances=floats(variances[1:]))

    def _at(self, log_factors: Floats) -> tuple[Floats, Floats, Floats]:
        """l and its two derivatives."""
        wanted = log_factors - self._centres
        u = np.clip(wanted, _KNOTS[0], _KNOTS[-1])
        piece = np.clip(np.searchsorted(_KNOTS, u) - 1, 0, len(_KNOTS) - 2)
        a, b, c, d = self._cubics[:, piece, np.arange(len(u))]
        x, past = u - _KNOTS[piece], wanted - u
        value, slope, curvature = ((a * x + b) * x + c) * x + d, (3 * a * x + 2 * b) * x + c, 6 * a * x + 2 * b
        return value + slope * past - _FALL * past**2 / 2, slope - _FALL * past, curvature


def _rough_wear(history: GradeHistory) -> Wear:
    windows = EntryWindows.of(history.periods, history.grades, hidden=history.hidden)
    stages = tuple(_rough_law(lives, windows.unit) for lives in midpoint_lives(windows))
    return Wear(stages=stages, failure="hidden" if history.hidden else "evident")


def _rough_law(lives: Lives, unit: float) -> Law:
    if lives.events >= _FEWEST_FOR_A_SHAPE and (fit := fit_newton(lives, Weibull)):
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
