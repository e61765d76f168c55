"""Fits the stages of graded wear by maximum likelihood, and reports them in the log's own time unit."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.config.settings import FitSettings
from maintopt.fit.estimates import Z95, Estimate
from maintopt.fit.grades.choice import StageChoice, choose_stages
from maintopt.fit.grades.midpoints import midpoint_lives
from maintopt.fit.grades.model import StageModel
from maintopt.fit.grades.starts import first_model
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD, jacobian, law_from, point_of, rescaling
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.selection import Screening, screen
from maintopt.fit.laws.wear import wear_of
from maintopt_core import Covariance, Exponential, Wear
from maintopt_core.wear import DETECTION, SHOCK

_MAX_ERROR = 2.0
"""Of the log of a stage's time scale. Beyond it the 95 % bounds span a factor of 2,500."""


@dataclass(frozen=True)
class FittedStages:
    """A graded wear, with its rows of fits.parquet."""

    wear: Wear
    estimates: list[Estimate]
    warnings: tuple[str, ...]
    screening: Screening | None = None


def fit_hidden_lifetime(lives: Lives, families: Families, engine: str) -> FittedStages | None:
    """One working grade with hidden failure is an interval-censored lifetime. None if no law has a maximum."""
    screening = screen(lives, families)
    if not screening.fits:
        return None
    screening = screening.finished(engine)
    wear = wear_of([screening.best], hidden=True)
    return FittedStages(wear, screening.estimates("lifetime", chosen=True), screening.warnings, screening)


def fit_by_midpoints(windows: EntryWindows, families: Families, engine: str) -> FittedStages:
    """Each stage alone, as if the midpoints' stays had been seen."""
    screenings = _screen_midpoints(windows, families, engine)
    fits = [screening.best for screening in screenings]
    warnings = dict.fromkeys(warning for screening in screenings for warning in screening.warnings)
    return FittedStages(wear_of(fits, hidden=windows.hidden), _stage_estimates(fits), tuple(warnings))


def fit_exactly(windows: EntryWindows, families: Families, settings: FitSettings) -> FittedStages | None:
    """All stages together, by the exact likelihood. None if it hardly tells how long some grade lasts."""
    choice = choose_stages(windows, first_model(windows, families), families, settings)
    fits = [_stage_fit(choice, grade, windows) for grade in range(windows.grades)]
    if not all(_time_scale_error(fit) <= _MAX_ERROR for fit in fits):
        return None
    wear = choice.fit.model.wear(windows.unit, hidden=windows.hidden)
    wear = wear.with_uncertainty(covariance_in_log_unit(choice.fit.model, choice.covariance, windows.unit))
    return FittedStages(wear, [*_stage_estimates(fits), *_extra_estimates(wear)], choice.warnings)


def stage_quantity(grade: int, grades: int) -> str:
    """A stage's name in fits.parquet."""
    return f"stage:{grade + 1}" if grades > 1 else "lifetime"


def _screen_midpoints(windows: EntryWindows, families: Families, engine: str) -> list[Screening]:
    screenings = [screen(stays, families) for stays in midpoint_lives(windows)]
    return [(each if each.fits else screen(each.lives, [Exponential])).finished(engine) for each in screenings]


def _stage_fit(choice: StageChoice, grade: int, windows: EntryWindows) -> LawFit:
    """One stage's law, with the log-likelihood and AICc of the whole wear."""
    model = choice.fit.model
    law = model.stages[grade].law
    covariance = Covariance(tuple(law.coordinates()), choice.covariance.select(model.stage_names(grade)))
    fit = LawFit(law=law, covariance=covariance, log_likelihood=choice.fit.log_likelihood, aicc=choice.fit.aicc)
    return fit.scaled(windows.unit, exact_times=windows.exact_times)


def covariance_in_log_unit(model: StageModel, covariance: Covariance, unit: float) -> Covariance:
    """A change of unit only shifts the log of the shock rate, and leaves detection alone."""
    names = covariance.names
    slopes = np.eye(len(names))
    for grade, stay in enumerate(model.stages):
        rows = [names.index(name) for name in model.stage_names(grade)]
        slopes[np.ix_(rows, rows)] = rescaling(stay.law, unit)
    return Covariance(names, slopes @ covariance.matrix @ slopes.T)


def _time_scale_error(fit: LawFit) -> float:
    """The standard error of the location of ln X; for a law without such a coordinate, of the log of its median."""
    family = type(fit.law)
    if family in LOCATION_AND_SPREAD:
        return fit.covariance.standard_error(fit.covariance.names[0])
    (slopes,) = jacobian(lambda point: np.log(law_from(family, point).quantile([0.5])), point_of(fit.law))
    return math.sqrt(slopes @ fit.covariance.matrix @ slopes)


def _stage_estimates(fits: list[LawFit]) -> list[Estimate]:
    rows = []
    for grade, fit in enumerate(fits):
        rows += fit.estimates(stage_quantity(grade, len(fits)), chosen=True)
    return rows


def _extra_estimates(wear: Wear) -> list[Estimate]:
    """The mean time between sudden failures, and the chance of detection."""
    rows, sides = [], Z95 * np.array([-1, 1])
    if wear.shock_rates:
        mean = 1 / wear.shock_rates[0]
        lower, upper = mean * np.exp(sides * wear.uncertainty.standard_error(SHOCK))
        rows.append(
            Estimate(quantity="shock", family="exponential", parameter="scale", estimate=mean, lower=lower, upper=upper)
        )
    if wear.detection < 1:
        logit = scipy.special.logit(wear.detection)
        lower, upper = scipy.special.expit(logit + sides * wear.uncertainty.standard_error(DETECTION))
        rows.append(
            Estimate(
                quantity="detection",
                family="bernoulli",
                parameter="probability",
                estimate=wear.detection,
                lower=lower,
                upper=upper,
            )
        )
    return rows
