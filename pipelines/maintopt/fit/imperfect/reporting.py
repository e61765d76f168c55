"""What users are told of imperfect work: its rows of fits.parquet, and a note."""

from dataclasses import replace

import numpy as np
import scipy

from maintopt.fit.estimates import Z95, Estimate
from maintopt.fit.imperfect.comparing import WorkFits
from maintopt.fit.imperfect.forms import ImperfectForm
from maintopt.fit.imperfect.hypotheses import KIJIMA_TYPES, Hypothesis, QName
from maintopt.fit.imperfect.likelihood import LAW, Q, WorkLog
from maintopt.fit.imperfect.maximum import WorkFit
from maintopt.fit.imperfect.quadratic import Quadratic
from maintopt_core import Floats, floats

_SIDES = np.array([-1.0, 1.0])
_AT_AN_END = 0.01


def work_estimates(fits: WorkFits, best: Hypothesis, *, chosen: bool) -> list[Estimate]:
    """Each q of the `best` hypothesis, under both types where there are two."""
    rows = []
    for name in best.free:
        for kijima in (best.kijima,) if name == "replacement_q" else KIJIMA_TYPES:
            if fit := fits.fit_of(replace(best, kijima=kijima)):
                rows += _effect_rows(fit, fits.log, name, chosen=chosen and fit.hypothesis == best)
    return rows


def _effect_rows(fit: WorkFit, log: WorkLog, name: QName, *, chosen: bool) -> list[Estimate]:
    """Its shape, scale and one q, with Wald's 95 % bounds."""
    hypothesis, which = fit.hypothesis, fit.hypothesis.free.index(name)
    information = Quadratic.about(fit, log.likelihood(hypothesis, with_ties=True)).information
    margins = Z95 * np.sqrt(np.linalg.inv(information).diagonal())
    (scale, inverse_shape), (of_scale, of_shape), q = np.exp(fit.point[LAW]), margins[LAW], fit.point[Q][which]
    parameters = {
        "shape": (1 / inverse_shape, np.exp(_SIDES * of_shape) / inverse_shape),
        "scale": (scale, scale * np.exp(_SIDES * of_scale)),
        "q": (q, _bounds_of_q(q, margins[Q][which])),
    }
    in_real_time = bool((log.intervals.factor == 1).all())  # or its likelihood can't be set beside the plain laws'
    return [
        Estimate(
            quantity=name.replace("_q", "_effect"),
            family=f"kijima-{2 if name == 'replacement_q' else hypothesis.kijima}",
            parameter=parameter,
            estimate=estimate,
            lower=lower,
            upper=upper,
            chosen=chosen,
            log_likelihood=fit.log_likelihood if in_real_time else None,
            aicc=fit.aicc if in_real_time else None,
        )
        for parameter, (estimate, (lower, upper)) in parameters.items()
    ]


def _bounds_of_q(q: float, margin: float) -> Floats:
    """On the logit, unless q is at an end of its range."""
    if _AT_AN_END < q < 1 - _AT_AN_END:
        return floats(scipy.special.expit(scipy.special.logit(q) + _SIDES * margin / (q * (1 - q))))
    return floats(np.clip(q + _SIDES * margin, 0, 1))


def work_in_words(form: ImperfectForm) -> str:
    """How much age each kind of imperfect work takes off."""
    first_type = form.hypothesis.kijima == 1
    what = {
        "repair_q": ("a failure's repair", "the age gained since the work before" if first_type else "the age"),
        "overhaul_q": ("an overhaul", "the age gained since the one before" if first_type else "the age"),
        "replacement_q": ("what is logged as a replacement", "the age"),
    }
    effects = [
        f"{what[name][0]} takes off about {1 - getattr(form.imperfect, name):.0%} of {what[name][1]}"
        for name in form.hypothesis.free
    ]
    return f"{', and '.join(effects)}; risks and costs go by the virtual age that is left"
