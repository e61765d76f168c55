"""A hypothesis of imperfect work as a form of the belief. Each q is uniform beforehand, and is sampled by its logit."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.fit.belief.lifetimes import Form
from maintopt.fit.belief.prior import LawPrior
from maintopt.fit.belief.sampling import Posterior, sample_posterior
from maintopt.fit.imperfect.hypotheses import Hypothesis
from maintopt.fit.imperfect.likelihood import LAW, Q, WorkLog
from maintopt.fit.imperfect.maximum import WorkFit
from maintopt.fit.imperfect.quadratic import Quadratic
from maintopt_core import Floats, Ints, Wear, Weibull, floats

_POINTS = 384  # of the importance sampler, for each parameter beyond the second
_MOST_JOBS = 3000
"""In a longer log the likelihood is close to its quadratic, which stands in for it."""
_BATCH = 50_000  # points × jobs; it keeps the arrays in the processor's cache
_LOGIT_VARIANCE = math.pi**2 / 3  # of a uniform q


@dataclass(frozen=True, kw_only=True)
class ImperfectForm(Form):
    """Its `posterior` is that of the law's coordinates, and its `imperfect` work is at the mean of the `q`."""

    hypothesis: Hypothesis
    q: Floats
    """The free q, with a row for each of the posterior's points."""

    @property
    def law_covariance(self) -> Floats:
        """Given q, which one wear holds fixed: A - B D⁻¹ Bᵀ, from the covariance [[A, B], [Bᵀ, D]] of all."""
        joint = Posterior(np.hstack([self.posterior.points, self.q]), self.posterior.weights, 0.0).covariance
        return floats(joint[LAW, LAW] - joint[LAW, Q] @ np.linalg.pinv(joint[Q, Q]) @ joint[Q, LAW])

    @property
    def name(self) -> str:
        """Such as "kijima-1" for imperfect repair alone, or "power-law+overhaul-kijima-1"."""
        kijima, free = f"kijima-{self.hypothesis.kijima}", self.hypothesis.free
        name = kijima if "repair_q" in free else super().name
        if "overhaul_q" in free:
            name += f"+overhaul-{kijima}"
        if "replacement_q" in free:
            name += "+replacement-kijima-2"
        return name

    def wears_at(self, chosen: Ints, wear: Wear) -> Wear:
        """Each with its own q."""
        return super().wears_at(chosen, wear).model_copy(update={"imperfect": self.hypothesis.work(self.q[chosen])})


def weigh_hypothesis(
    log: WorkLog, hypothesis: Hypothesis, prior: LawPrior, fit: WorkFit | None
) -> ImperfectForm | None:
    """The `fit`, if the log supports one, shows the sampler where to look."""
    likelihood, highest = log.likelihood(hypothesis, with_ties=True), hypothesis.highest
    quadratic = Quadratic.about(fit, likelihood) if fit else None

    def log_likelihood(points: Floats) -> Floats:
        if quadratic and likelihood.size > _MOST_JOBS:
            return quadratic(points)
        batches = np.array_split(points, math.ceil(len(points) * likelihood.size / _BATCH))[: len(points)]
        return np.concatenate([likelihood(hypothesis, batch) for batch in batches])

    def log_density(points: Floats) -> Floats:
        logits = points[:, Q]
        uniform = (scipy.special.log_expit(logits) + scipy.special.log_expit(-logits)).sum(axis=1)
        natural = np.hstack([points[:, LAW], highest * scipy.special.expit(logits)])
        return floats(log_likelihood(natural) + prior.log_density(points[:, LAW]) + uniform)

    sample = sample_posterior(log_density, *_first_proposal(prior, highest, quadratic), _POINTS * len(highest))
    if sample is None:
        return None
    q = highest * scipy.special.expit(sample.points[:, Q])
    posterior = Posterior(sample.points[:, LAW], sample.weights, sample.log_evidence)
    # It is weighed as if failures at one moment were one, as every form is.
    centre = np.concatenate([posterior.mean, sample.weights @ q])[None]
    tied, untied = likelihood(hypothesis, centre)[0], log.likelihood(hypothesis)(hypothesis, centre)[0]
    return ImperfectForm(
        family=Weibull,
        after_failure=hypothesis.after_failure,
        posterior=posterior,
        log_weight=math.log(hypothesis.chance) + sample.log_evidence + untied - tied,
        imperfect=hypothesis.work(centre[0, Q]),
        hypothesis=hypothesis,
        q=q,
    )


def _first_proposal(prior: LawPrior, highest: Floats, quadratic: Quadratic | None) -> tuple[Floats, Floats]:
    """The mean and covariance of the product of two normal laws, for the prior and the likelihood: precisions add."""
    mean = np.concatenate([prior.mean, np.zeros(len(highest))])
    precision = np.diag(np.concatenate([prior.sd**-2.0, np.full(len(highest), 1 / _LOGIT_VARIANCE)]))
    if quadratic is None:
        return mean, floats(np.linalg.inv(precision))
    share = np.clip(quadratic.point[Q] / highest, 0.01, 0.98)
    top = np.concatenate([quadratic.point[LAW], scipy.special.logit(share)])
    slopes = np.concatenate([np.ones(2), highest * share * (1 - share)])  # of each parameter, by its coordinate
    information = quadratic.information * np.outer(slopes, slopes)
    covariance = floats(np.linalg.inv(information + precision))
    return covariance @ (information @ top + precision @ mean), covariance
