"""The belief about a single law: each family, under each effect of a failure, weighed by how well it explains the log.

A form's weight is its prior chance × its marginal likelihood. The latter pays for a family's extra parameters, so two
modes win only where the log shows them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from maintopt.fit.belief.condensed import CondensedLikelihood
from maintopt.fit.belief.prior import LawPrior
from maintopt.fit.belief.sampling import Posterior, sample_posterior
from maintopt.fit.estimates import Estimate
from maintopt.fit.laws.coordinates import coordinate_names, law_from, point_of
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.lifetimes.intervals import AfterFailure
from maintopt_core import (
    Belief,
    Covariance,
    Floats,
    ImperfectWork,
    Ints,
    Law,
    Lognormal,
    Wear,
    WearDraws,
    Weibull,
    floats,
)
from maintopt_core.wear import stage_prefix

DRAWS = 200
_POINTS = 256  # of the importance sampler, for each parameter beyond the first
_LEAST_WEIGHT = 0.02
_MAIN_MODE_SPREAD = 0.15  # of ln scale, about that of a single Weibull which already shows wear-out
_FAMILY_CHANCE: dict[type[Law], float] = {Weibull: 1.0, Lognormal: 0.3}
_OTHER_FAMILY_CHANCE = 0.3
EFFECT_CHANCE = {"renewed": 0.8, "minimal": 0.2, "imperfect": 0.2}
"""Prior odds. Most maintained parts are swapped when they fail, and most of their lives are close to Weibull."""


@dataclass(frozen=True, kw_only=True)
class Form:
    """One family under one effect of a failure, with its posterior."""

    family: type[Law]
    after_failure: AfterFailure
    posterior: Posterior
    log_weight: float
    imperfect: ImperfectWork | None = None

    @property
    def name(self) -> str:
        """Its family in fits.parquet."""
        return "power-law" if self.after_failure == "minimal" and self.family is Weibull else self.family.family_name()

    @property
    def law_covariance(self) -> Floats:
        """Of the coordinates of its one `wear`."""
        return self.posterior.covariance

    @property
    def centre(self) -> Law:
        """The law at the posterior's mean coordinates."""
        return law_from(self.family, self.posterior.mean)

    def wear(self, failure: Literal["evident", "hidden"]) -> Wear:
        """At the centre, with the posterior's covariance."""
        errors = Covariance(coordinate_names(self.family), self.law_covariance).prefixed(stage_prefix(0))
        wear = Wear(stages=(self.centre,), after_failure=self.after_failure, imperfect=self.imperfect, failure=failure)
        return wear.with_uncertainty(errors)

    def draws(self, count: int, failure: Literal["evident", "hidden"], age: float) -> WearDraws:
        """In order of their hazard up to `age`, which makes the sample even in what matters most."""
        with np.errstate(all="ignore"):
            risk = laws_at(self.family, self.posterior.points).cumulative_hazard(age)
        chosen = self.posterior.even_sample(count, np.argsort(risk, kind="stable"))
        return WearDraws(self.wears_at(chosen, self.wear(failure)), count)

    def wears_at(self, chosen: Ints, wear: Wear) -> Wear:
        """The `wear` with arrays for parameters, from some of the posterior's points."""
        laws = laws_at(self.family, self.posterior.points[chosen])
        return wear.model_copy(update={"stages": (laws,), "covariance": None})


@dataclass(frozen=True)
class WeighedForms:
    """The forms that matter, the likeliest first."""

    forms: tuple[Form, ...]
    weights: tuple[float, ...]

    @classmethod
    def of(cls, forms: Sequence[Form]) -> "WeighedForms":
        """There must be one."""
        ranked = sorted(forms, key=lambda form: -form.log_weight)
        weights = np.exp([form.log_weight - ranked[0].log_weight for form in ranked])
        weights = weights[weights >= _LEAST_WEIGHT * weights.sum()]
        return cls(tuple(ranked[: len(weights)]), tuple((weights / weights.sum()).tolist()))

    def chance_of(self, after_failure: str) -> float:
        """That a failure has this effect."""
        return sum(
            weight for form, weight in zip(self.forms, self.weights, strict=True) if form.after_failure == after_failure
        )

    @property
    def leading(self) -> Form:
        """The likeliest form of the likelier effect."""
        return max(self.forms, key=lambda form: self.chance_of(form.after_failure))

    def with_work(self, imperfect: ImperfectWork | None) -> "WeighedForms":
        """Forms that were weighed at the virtual ages of this work, which they then take as known."""
        return replace(self, forms=tuple(replace(form, imperfect=imperfect) for form in self.forms))

    def belief(self, age: float, failure: Literal["evident", "hidden"] = "evident") -> Belief:
        """`age` is about the oldest that matters."""
        counts = np.diff(np.round(DRAWS * np.cumsum([0, *self.weights]))).astype(int).tolist()
        return Belief(tuple(form.draws(count, failure, age) for form, count in zip(self.forms, counts, strict=True)))

    def estimates(self, belief: Belief) -> list[Estimate]:
        """The median and 95 % range of each parameter, as rows of fits.parquet."""
        rows = []
        for form, weight, part in zip(self.forms, self.weights, belief.parts, strict=True):
            shares = part.wears.imperfect.shares() if part.wears.imperfect else {}
            fitted = {name: draws for name, draws in shares.items() if np.ndim(draws)}
            for name, draws in (part.wears.stages[0].parameters() | fitted).items():
                lower, median, upper = np.percentile(draws, [2.5, 50, 97.5]).tolist()
                rows.append(
                    Estimate(
                        quantity="belief:lifetime" if form.after_failure == "renewed" else "belief:failures",
                        family=form.name,
                        parameter=name,
                        estimate=median,
                        lower=lower,
                        upper=upper,
                        chosen=False,
                        weight=weight,
                    )
                )
        return rows


def laws_at(family: type[Law], points: Floats) -> Law:
    """One law with array parameters, from points whose coordinates lie along the last axis."""
    return family.at(dict(zip(coordinate_names(family), np.moveaxis(points, -1, 0), strict=True)))


def weigh_form(
    prior: LawPrior,
    likelihood: Callable[[Law], Floats],
    after_failure: AfterFailure,
    start: LawFit | None = None,
) -> Form | None:
    """`start` shows the sampler where to look: the family's own best fit, or for two modes that of one Weibull."""

    @np.errstate(all="ignore")
    def log_density(points: Floats) -> Floats:
        return likelihood(laws_at(prior.family, points[:, None, :])) + prior.log_density(points)

    mean, covariance = prior.mean, np.diag(prior.sd**2)
    if start and type(start.law) is not prior.family:
        scale = coordinate_names(prior.family).index("scale")
        mean = mean.copy()
        mean[scale], covariance[scale, scale] = start.law.coordinates()["scale"], _MAIN_MODE_SPREAD**2
    elif start:  # the product of two normal laws: precisions add
        information, precision = np.linalg.inv(start.covariance.matrix), np.diag(prior.sd**-2.0)
        covariance = np.linalg.inv(information + precision)
        mean = covariance @ (information @ point_of(start.law) + precision @ prior.mean)
    posterior = sample_posterior(log_density, mean, floats(covariance), _POINTS * max(len(mean) - 1, 2))
    if posterior is None:
        return None
    chance = _FAMILY_CHANCE.get(prior.family, _OTHER_FAMILY_CHANCE) * EFFECT_CHANCE[after_failure]
    log_weight = math.log(chance) + posterior.log_evidence
    return Form(family=prior.family, after_failure=after_failure, posterior=posterior, log_weight=log_weight)


def weigh_on_lives(
    priors: Sequence[LawPrior],
    lives: Lives,
    after_failure: AfterFailure,
    fits: Sequence[LawFit] = (),
    near: LawFit | None = None,
) -> list[Form]:
    """Each family's form, started from its fit among `fits`, or else from the fit `near` it."""
    likelihood, starts = CondensedLikelihood(lives), {type(fit.law): fit for fit in fits}
    forms = [weigh_form(prior, likelihood, after_failure, starts.get(prior.family, near)) for prior in priors]
    return [form for form in forms if form]


def without_ties(form: Form, ties: Floats) -> Form:
    """Weighed as if failures at one moment were one, as they are for a renewal, so that the two can be compared."""
    return replace(form, log_weight=form.log_weight - float(np.log(form.centre.hazard(ties)).sum()))


def normal_likelihood(fit: LawFit) -> Callable[[Law], Floats]:
    """The quadratic approximation about a fit, for a likelihood that is too slow to evaluate at many points."""
    top, information = point_of(fit.law), np.linalg.inv(fit.covariance.matrix)

    def likelihood(laws: Law) -> Floats:
        offsets = np.hstack(list(laws.coordinates().values())) - top
        return floats(fit.log_likelihood - ((offsets @ information) * offsets).sum(axis=1) / 2)

    return likelihood
