"""Sets the hypotheses against each other: by a cheap screen, and only if that finds imperfect work, by fitting."""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.estimates import MIN_EVENTS
from maintopt.fit.imperfect.hypotheses import Hypothesis, QName
from maintopt.fit.imperfect.likelihood import WorkLog
from maintopt.fit.imperfect.maximum import WorkFit, best_on_grid, fit_hypothesis

EARNS_ITS_PLACE = 1.92
"""The log-likelihood that each q must gain. Chance gives so much to about one log in forty."""
_WORTH_A_FIT = 1.3  # the screen's grid is coarse, so it asks for less
_HOPELESS = 10.0  # of log-likelihood below the best
_GRID_LOSS = 0.02  # of log-likelihood for each failure, that the grid's coarseness may cost
_SCREENED_FAILURES = 1000  # a longer log is screened on a sample of its assets


def shows_imperfect_work(log: WorkLog, hypotheses: list[Hypothesis], rival: float) -> bool:
    """Whether any one q, on a grid, gains on the plain hypotheses and on the `rival` log-likelihood."""
    if (every := np.count_nonzero(log.intervals.failures[log.usable]) // _SCREENED_FAILURES) > 1:
        sample = log.intervals.asset % every == 0
        if log.intervals.failures[sample & log.usable].any():
            log, rival = WorkLog(log.intervals.take(sample), log.usable[sample]), -np.inf

    def best(free: int) -> float:
        values = (best_on_grid(log.likelihood(each), each)[1] for each in hypotheses if len(each.free) == free)
        return max(values, default=-np.inf)

    return (imperfect := best(1)) > rival + _WORTH_A_FIT and imperfect > best(0) + _WORTH_A_FIT


@dataclass(frozen=True)
class WorkFits:
    """The fits of a log's hypotheses."""

    log: WorkLog
    hypotheses: list[Hypothesis]
    fits: dict[Hypothesis, WorkFit]

    @classmethod
    def of(cls, log: WorkLog, hypotheses: list[Hypothesis]) -> "WorkFits":
        """Those that are hopeless even on the grid are passed over, but for imperfect repair alone."""
        if np.count_nonzero(log.intervals.failures[log.usable]) < MIN_EVENTS:
            return cls(log, hypotheses, {})
        rough = {each: best_on_grid(log.likelihood(each), each)[1] for each in hypotheses}
        least = max(rough.values()) - _HOPELESS - _GRID_LOSS * log.likelihood(hypotheses[0]).failures
        tried = [each for each in hypotheses if rough[each] > least or each.free == ("repair_q",)]
        return cls(log, hypotheses, {each: fit for each in tried if (fit := fit_hypothesis(log, each))})

    def supported(self) -> list[WorkFit]:
        """The imperfect ones in which every q earns its place, the best first."""
        imperfect = [fit for fit in self.fits.values() if fit.hypothesis.free]
        found = [fit for fit in imperfect if all(self._earns(fit, name) for name in fit.hypothesis.free)]
        top = max((fit.log_likelihood for fit in self.fits.values()), default=0.0)
        return sorted((fit for fit in found if fit.log_likelihood > top - _HOPELESS), key=lambda fit: fit.aicc)

    def _earns(self, fit: WorkFit, name: QName) -> bool:
        plainer = [self.fits[each] for each in fit.hypothesis.without(name) if each in self.fits]
        return all(fit.log_likelihood > each.log_likelihood + EARNS_ITS_PLACE for each in plainer)

    def fit_of(self, hypothesis: Hypothesis) -> WorkFit | None:
        """Even one that was passed over. None if the failures are too few, or its shape runs away."""
        if not self.fits:
            return None
        return self.fits.get(hypothesis) or fit_hypothesis(self.log, hypothesis)
