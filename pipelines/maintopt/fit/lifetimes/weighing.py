"""Which forms of wear are weighed for a failure log, and on which lives."""

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.fit.belief.lifetimes import (
    Form,
    WeighedForms,
    normal_likelihood,
    weigh_form,
    weigh_on_lives,
    without_ties,
)
from maintopt.fit.belief.prior import LawPrior, law_prior
from maintopt.fit.checks.failures import failures_by_age, has_early_failures
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.lifetimes.repair_effect import RepairEffects, counting_families
from maintopt_core import CompetingWeibulls, Exponential, Law, Weibull, WeibullMixture

_HOPELESS = 10.0
"""Of log-likelihood below the best fit. Such a form would get no weight, and isn't sampled."""
_FEWEST_FOR_TWO_MODES = 4
_POOR_FIT = 0.05
_WEAR_OUT, _PRECISE_SCALE = 1.6, 0.07  # a shape, and a standard error of ln scale
_TWO_MODES: dict[AfterFailure, Families] = {
    "renewed": (WeibullMixture, CompetingWeibulls),
    "minimal": (CompetingWeibulls,),
}


class LifetimeWeigher:
    """Holds what the priors depend on."""

    def __init__(self, families: Families, settings: FitSettings, oldest: float) -> None:
        """The prior's scale is twice the `oldest` life in the log."""
        # The exponential is the Weibull of shape 1. As a form of its own it would pass for proof that nothing ages.
        self._families = tuple(each for each in families if each is not Exponential or Weibull not in families)
        self._settings, self._reference = settings, 2 * oldest

    def weigh(self, intervals: FailureIntervals, effects: RepairEffects, *, cut_short: bool) -> WeighedForms | None:
        """Forms of two modes are tried if one mode fits poorly, or replacements `cut_short` the lives."""
        best = max(effects.scores.values(), default=-np.inf)
        lives = {effect: effects.screenings[effect].lives for effect in _open_effects(intervals, effects, best)}
        forms = [form for effect in lives for form in self._one_mode(effect, effects)]
        if not forms:
            return None
        leading = WeighedForms.of([_comparable(form, lives) for form in forms]).leading
        own = lives[leading.after_failure]
        may_add = not (self._settings.names_families or effects.allows_unseen_renewals)
        if may_add and own.events >= _FEWEST_FOR_TWO_MODES and (cut_short or _fits_poorly(leading.centre, own)):
            forms += self._two_modes(intervals, effects)
            lives = {effect: screening.lives for effect, screening in effects.screenings.items()}
        return WeighedForms.of([_comparable(form, lives) for form in forms])

    def weigh_again(
        self, lives: Lives, after_failure: AfterFailure, families: Families | None = None
    ) -> WeighedForms | None:
        """On other lives, under one effect."""
        forms = weigh_on_lives(self._priors(families or self._allowed(after_failure)), lives, after_failure)
        return WeighedForms.of(forms) if forms else None

    def weigh_fit(self, fit: LawFit, after_failure: AfterFailure) -> WeighedForms | None:
        """One form, from a fit whose likelihood is taken as normal."""
        form = weigh_form(self._priors((type(fit.law),))[0], normal_likelihood(fit), after_failure, fit)
        return WeighedForms.of([form]) if form else None

    def prior(self, family: type[Law]) -> LawPrior:
        """For this fleet."""
        return law_prior(family, self._reference, self._settings.prior)

    def _one_mode(self, effect: AfterFailure, effects: RepairEffects) -> list[Form]:
        screening = effects.screenings[effect]
        fits: dict[type[Law], LawFit] = {type(fit.law): fit for fit in screening.fits}
        if effect == "renewed" and effects.allows_unseen_renewals:
            priors = self._priors(tuple(each for each in self._families if each in fits) or tuple(fits))
            forms = [
                weigh_form(prior, normal_likelihood(fits[prior.family]), effect, fits[prior.family]) for prior in priors
            ]
            return [form for form in forms if form]
        top = max((fit.log_likelihood for fit in fits.values()), default=-np.inf)
        families = [
            each
            for each in self._allowed(effect)
            if each.family_name() not in screening.faulty
            and (each not in fits or fits[each].log_likelihood > top - _HOPELESS)
        ]
        return weigh_on_lives(self._priors(tuple(families)), screening.lives, effect, screening.fits)

    def _two_modes(self, intervals: FailureIntervals, effects: RepairEffects) -> list[Form]:
        """Under every effect that can be told apart, since a poor fit may have misjudged which is right."""
        forms = []
        for effect in _open_effects(intervals, effects, -np.inf):
            if (
                effect == "renewed"
                or effects.scores.get(effect, np.inf) > max(effects.scores.values(), default=0) - _HOPELESS
            ):
                screening = effects.screenings[effect]
                near = next(filter(_shows_wear_out, screening.fits), None)
                forms += weigh_on_lives(self._priors(_TWO_MODES[effect]), screening.lives, effect, near=near)
        return forms

    def _allowed(self, effect: AfterFailure) -> Families:
        return self._families if effect == "renewed" else counting_families(self._families, self._settings)

    def _priors(self, families: Families) -> list[LawPrior]:
        return [self.prior(family) for family in families]


def _open_effects(intervals: FailureIntervals, effects: RepairEffects, best: float) -> list[AfterFailure]:
    """Those that the settings allow and the log leaves possible."""
    if len(effects.screenings) == 1:
        return list(effects.screenings)
    renewed, minimal = effects.screenings["renewed"].lives, effects.screenings["minimal"].lives
    origins = [intervals.renewals(effect)[0] for effect in ("renewed", "minimal")]
    runs_on_after_failure = ((origins[0] != origins[1]) & (intervals.until > intervals.begin)).any()
    if not runs_on_after_failure or renewed.with_length != minimal.with_length:
        return ["renewed"]  # nothing tells them apart, or some lives are unknown under renewal and only it applies
    return [effect for effect in effects.screenings if effects.scores.get(effect, np.inf) > best - _HOPELESS]


def _shows_wear_out(fit: LawFit) -> bool:
    """So plainly that the main one of two modes must have about its scale."""
    is_precise = fit.covariance.matrix[0, 0] < _PRECISE_SCALE**2
    return isinstance(fit.law, Weibull) and fit.law.shape > _WEAR_OUT and bool(is_precise)


def _fits_poorly(law: Law, lives: Lives) -> bool:
    return failures_by_age(law, lives).p_value < _POOR_FIT or has_early_failures(law, lives)


def _comparable(form: Form, lives: dict[AfterFailure, Lives]) -> Form:
    ties = lives[form.after_failure].ties
    return without_ties(form, ties) if len(ties) else form
