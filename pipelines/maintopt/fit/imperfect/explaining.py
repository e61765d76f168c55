"""Sets imperfect work against the plain explanation of a failure log, and takes it up as far as the log supports it."""

from dataclasses import dataclass, replace

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.fit.belief.lifetimes import Form, WeighedForms
from maintopt.fit.imperfect.forms import ImperfectForm, weigh_hypothesis
from maintopt.fit.imperfect.history import WorkHistory
from maintopt.fit.imperfect.hypotheses import Hypothesis, possible_hypotheses
from maintopt.fit.imperfect.likelihood import WorkLog
from maintopt.fit.imperfect.search import EARNS_ITS_PLACE, WorkFits, shows_imperfect_work
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.likelihood import log_likelihood
from maintopt.fit.laws.selection import screen
from maintopt.fit.lifetimes.explanation import Explanation
from maintopt.fit.lifetimes.repair_effect import RepairEffects
from maintopt.fit.lifetimes.weighing import LifetimeWeigher
from maintopt.fit.unlike.life_factors import find_differences
from maintopt.fit.visits import Visits
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt_core import Weibull

_FEWEST_FAILURES = 10
_LEAST_CHANCE = 0.25
"""With less weight in all, imperfect work is left out of the belief."""
_DECISIVE = 4.0
"""The log-likelihood that it must gain on a frailty, against which it can't be weighed."""
_CHANGE_OF_DESIGN = 9.0
"""What that explanation pays, in log-likelihood: about 3 each for its date, and the earlier design's shape and scale.
Repairs that wear off make later lives shorter too, and would otherwise pass for it."""


@dataclass(frozen=True, kw_only=True)
class ImperfectWorkSearch:
    """For one fleet."""

    log: FleetLog
    visits: Visits
    families: Families
    settings: FitSettings
    weigher: LifetimeWeigher

    @property
    def _is_named(self) -> bool:
        return self.settings.after_failure == "imperfect"

    def explain(self, plain: Explanation, notes: Notes) -> Explanation:
        """The `plain` explanation itself, unless the log shows imperfect work or the settings name it."""
        too_few = np.count_nonzero(plain.intervals.failures[plain.known]) < _FEWEST_FAILURES
        cannot_tell = too_few or plain.unlike.are_rough or Weibull not in self.families
        if plain.forms is None or (cannot_tell and not self._is_named):
            return plain
        whole = plain.with_all_designs().cut_at_overhauls(self.log, self.visits)
        work_log = WorkLog(whole.intervals, whole.fitted)
        hypotheses = possible_hypotheses(whole.intervals, whole.fitted, self.settings.after_failure)
        rival = -np.inf if self._is_named else _rival(plain)
        if not (self._is_named or shows_imperfect_work(work_log, hypotheses, rival)):
            return plain
        fits = WorkFits.of(work_log, hypotheses)
        own = self._weighed(fits, hypotheses, rival)
        if not own:
            return plain
        forms = self._with_plain_forms(own, plain)
        if not isinstance(forms.leading, ImperfectForm):
            if (hedged := _hedged(plain, forms)) is not plain:
                notes.estimates += fits.estimates(max(own, key=lambda form: form.log_weight).hypothesis, chosen=False)
            return hedged
        return self._with_unlike_assets(replace(whole, forms=forms), fits, hypotheses)

    def _weighed(self, fits: WorkFits, hypotheses: list[Hypothesis], rival: float) -> list[ImperfectForm]:
        found = [fit.hypothesis for fit in fits.supported() if fit.log_likelihood > rival + EARNS_ITS_PLACE]
        if self._is_named and not found:  # too few failures for a fit, so the prior does the work
            found = [each for each in hypotheses if each.free == ("repair_q",)]
        prior = self.weigher.prior(Weibull)
        return [form for each in found if (form := weigh_hypothesis(fits.log, each, prior, fits.fits.get(each)))]

    def _with_plain_forms(self, own: list[ImperfectForm], plain: Explanation) -> WeighedForms:
        assert plain.forms is not None
        return WeighedForms.of(own if self._is_named or not plain.is_weighable else [*own, *plain.forms.forms])

    def _with_unlike_assets(self, found: Explanation, fits: WorkFits, hypotheses: list[Hypothesis]) -> Explanation:
        """How the assets differ is asked again at their virtual ages, since wrong ages can both fake and hide that."""
        assert found.forms is not None
        leading = found.forms.leading
        assert isinstance(leading, ImperfectForm)
        notes, forms, alike = Notes(), found.forms, _at_virtual_ages(found, leading)
        intervals = alike.intervals.with_factors(None)
        # At known virtual ages, failures are counted as they are under minimal repair.
        screening = screen(intervals.lives("minimal", alike.fitted), (Weibull,))
        effects = RepairEffects(screenings={"minimal": screening}, scores={}, chosen="minimal", usable=alike.fitted)
        unlike = find_differences(self.log, intervals, effects, (Weibull,), self.settings, notes)
        if unlike.factors is not None or found.unlike.factors is not None:
            found = replace(found, intervals=found.intervals.with_factors(unlike.factors))
            fits = WorkFits.of(WorkLog(found.intervals, found.fitted), hypotheses)
            if own := self._weighed(fits, hypotheses, -np.inf):
                forms = WeighedForms.of(own)
        best = forms.leading
        assert isinstance(best, ImperfectForm)
        if unlike.frail_law and (frail := self.weigher.weigh_fit(unlike.frail_law[1], leading.after_failure)):
            forms, best = frail.with_work(leading.imperfect), leading
        notes.estimates += fits.estimates(best.hypothesis, chosen=True)
        notes.remarks.append(_in_words(best))
        return _at_virtual_ages(replace(found, forms=forms, unlike=unlike, findings=notes), best)


def _rival(plain: Explanation) -> float:
    """The plain fit's log-likelihood on all that imperfect work is fitted to, and more where they can't be weighed."""
    if not plain.screening.fits:
        return -np.inf
    rival = plain.screening.best.log_likelihood
    if plain.unlike.present_design is not None:
        earlier = screen(plain.intervals.lives("renewed", plain.known & ~plain.relevant), (Weibull,))
        return rival + earlier.best.log_likelihood - _CHANGE_OF_DESIGN if earlier.fits else np.inf
    if not plain.is_weighable:
        return rival + _DECISIVE - EARNS_ITS_PLACE
    assert plain.forms is not None
    leading = plain.forms.leading
    if (extra := len(leading.posterior.mean) - 2) > 0:  # such as two modes, which a single law at a virtual age mimics
        lives = plain.intervals.lives(leading.after_failure, plain.fitted)
        return max(rival, float(log_likelihood(leading.centre, lives)) - EARNS_ITS_PLACE * extra)
    return rival


def _hedged(plain: Explanation, forms: WeighedForms) -> Explanation:
    """A plain form leads. Today's overhauls are then in no figure, so no form may lean on them."""
    assert plain.forms is not None
    kept = WeighedForms.of([form for form in forms.forms if not _has_overhauls(form)])
    chance = sum(weight for form, weight in zip(kept.forms, kept.weights, strict=True) if form.imperfect)
    same_ages = kept.leading.imperfect is None and kept.leading.after_failure == plain.forms.leading.after_failure
    return replace(plain, forms=kept) if chance >= _LEAST_CHANCE and same_ages else plain


def _has_overhauls(form: Form) -> bool:
    return isinstance(form, ImperfectForm) and "overhaul_q" in form.hypothesis.free


def _at_virtual_ages(found: Explanation, form: ImperfectForm) -> Explanation:
    assert form.imperfect is not None and found.forms is not None
    if not _has_overhauls(form):
        forms = WeighedForms.of([each for each in found.forms.forms if not _has_overhauls(each)])
        found = replace(found.without_overhauls(), forms=forms)
    ages = WorkHistory.of(found.intervals).virtual_ages(form.after_failure, form.imperfect)
    intervals = replace(found.intervals, virtual_age=ages.at_begin)
    return replace(found, intervals=intervals, left_by_work=ages.left_by_work, left_by_overhaul=ages.left_by_overhaul)


def _in_words(form: ImperfectForm) -> str:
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
