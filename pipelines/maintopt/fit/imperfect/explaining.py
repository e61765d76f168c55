"""Sets imperfect work against the plain explanation of a failure log, and takes it up as far as the log supports it."""

from dataclasses import dataclass, replace

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.fit.belief.lifetimes import Form, WeighedForms
from maintopt.fit.imperfect.comparing import EARNS_ITS_PLACE, WorkFits, shows_imperfect_work
from maintopt.fit.imperfect.forms import ImperfectForm, weigh_hypothesis
from maintopt.fit.imperfect.history import WorkHistory
from maintopt.fit.imperfect.hypotheses import possible_hypotheses
from maintopt.fit.imperfect.likelihood import WorkLog
from maintopt.fit.imperfect.reporting import work_estimates, work_in_words
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.likelihood import log_likelihood
from maintopt.fit.laws.selection import screen
from maintopt.fit.lifetimes.explanation import Explanation
from maintopt.fit.lifetimes.repair_effect import RepairEffects
from maintopt.fit.lifetimes.weighing import LifetimeWeigher
from maintopt.fit.unlike.life_factors import Differences, find_differences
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
        if plain.forms is None or not (self._is_named or self._can_tell(plain)):
            return plain
        whole = plain.with_all_designs().cut_at_overhauls(self.log, self.visits)
        work_log = WorkLog(whole.intervals, whole.fitted)
        hypotheses = possible_hypotheses(whole.intervals, whole.fitted, self.settings.after_failure)
        rival = -np.inf if self._is_named else _rival(plain, plain.forms.leading)
        if not (self._is_named or shows_imperfect_work(work_log, hypotheses, rival)):
            return plain
        fits = WorkFits.of(work_log, hypotheses)
        own = self._weighed(fits, rival)
        if not own:
            return plain
        plain_forms = plain.forms.forms if plain.is_weighable and not self._is_named else ()
        forms = WeighedForms.of([*own, *plain_forms])
        if isinstance(forms.leading, ImperfectForm):
            return self._with_unlike_assets(whole, forms, fits)
        hedge = _as_a_hedge(forms, plain.forms.leading)
        if hedge is None:
            return plain
        notes.estimates += work_estimates(fits, max(own, key=lambda form: form.log_weight).hypothesis, chosen=False)
        return replace(plain, forms=hedge)

    def _can_tell(self, plain: Explanation) -> bool:
        failures = int(np.count_nonzero(plain.intervals.failures[plain.known]))
        return failures >= _FEWEST_FAILURES and not plain.unlike.are_rough and Weibull in self.families

    def _weighed(self, fits: WorkFits, rival: float) -> list[ImperfectForm]:
        found = [fit.hypothesis for fit in fits.supported() if fit.log_likelihood > rival + EARNS_ITS_PLACE]
        if self._is_named and not found:  # too few failures for a fit, so the prior does the work
            found = [each for each in fits.hypotheses if each.free == ("repair_q",)]
        prior = self.weigher.prior(Weibull)
        return [form for each in found if (form := weigh_hypothesis(fits.log, each, prior, fits.fits.get(each)))]

    def _with_unlike_assets(self, found: Explanation, forms: WeighedForms, fits: WorkFits) -> Explanation:
        """How the assets differ is asked again at their virtual ages, since wrong ages can both fake and hide that."""
        notes, first = Notes(), _leading(forms)
        unlike = self._differences(_at_virtual_ages(found, forms, first), notes)
        if unlike.factors is not None or found.unlike.factors is not None:
            found = replace(found, intervals=found.intervals.with_factors(unlike.factors))
            fits = WorkFits.of(WorkLog(found.intervals, found.fitted), fits.hypotheses)
            if own := self._weighed(fits, -np.inf):
                forms = WeighedForms.of(own)
        best = _leading(forms)
        if unlike.frail_law and (frail := self.weigher.weigh_fit(unlike.frail_law[1], first.after_failure)):
            forms, best = frail.with_work(first.imperfect), first
        notes.estimates += work_estimates(fits, best.hypothesis, chosen=True)
        notes.remarks.append(work_in_words(best))
        return _at_virtual_ages(replace(found, unlike=unlike, findings=notes), forms, best)

    def _differences(self, aged: Explanation, notes: Notes) -> Differences:
        """At known virtual ages, failures are counted as they are under minimal repair."""
        intervals = aged.intervals.with_factors(None)
        screening = screen(intervals.lives("minimal", aged.fitted), (Weibull,))
        effects = RepairEffects(screenings={"minimal": screening}, scores={}, chosen="minimal", usable=aged.fitted)
        return find_differences(self.log, intervals, effects, (Weibull,), self.settings, notes)


def _rival(plain: Explanation, leading: Form) -> float:
    """The plain fit's log-likelihood on all that imperfect work is fitted to, and more where they can't be weighed."""
    if not plain.screening.fits:
        return -np.inf
    rival = plain.screening.best.log_likelihood
    if plain.unlike.present_design is not None:
        earlier = screen(plain.intervals.lives("renewed", plain.known & ~plain.relevant), (Weibull,))
        return rival + earlier.best.log_likelihood - _CHANGE_OF_DESIGN if earlier.fits else np.inf
    if not plain.is_weighable:
        return rival + _DECISIVE - EARNS_ITS_PLACE
    if (extra := len(leading.posterior.mean) - 2) > 0:  # such as two modes, which a single law at a virtual age mimics
        lives = plain.intervals.lives(leading.after_failure, plain.fitted)
        return max(rival, float(log_likelihood(leading.centre, lives)) - EARNS_ITS_PLACE * extra)
    return rival


def _as_a_hedge(forms: WeighedForms, plain_leader: Form) -> WeighedForms | None:
    """Where a plain form still leads: the forms to keep, if imperfect work has weight enough among them."""
    kept = _without_overhauls(forms)
    chance = sum(weight for form, weight in zip(kept.forms, kept.weights, strict=True) if form.imperfect)
    same_ages = kept.leading.imperfect is None and kept.leading.after_failure == plain_leader.after_failure
    return kept if chance >= _LEAST_CHANCE and same_ages else None


def _leading(forms: WeighedForms) -> ImperfectForm:
    assert isinstance(forms.leading, ImperfectForm)
    return forms.leading


def _has_overhauls(form: Form) -> bool:
    return isinstance(form, ImperfectForm) and "overhaul_q" in form.hypothesis.free


def _without_overhauls(forms: WeighedForms) -> WeighedForms:
    """Overhauls are in no figure unless the leading form gives them an effect. No other may then lean on them."""
    return WeighedForms.of([form for form in forms.forms if not _has_overhauls(form)])


def _at_virtual_ages(found: Explanation, forms: WeighedForms, best: ImperfectForm) -> Explanation:
    """With these `forms`, and the ages that the `best` one's work leaves."""
    assert best.imperfect is not None
    if not _has_overhauls(best):
        found, forms = found.without_overhauls(), _without_overhauls(forms)
    ages = WorkHistory.of(found.intervals).virtual_ages(best.after_failure, best.imperfect)
    return replace(
        found,
        forms=forms,
        intervals=replace(found.intervals, virtual_age=ages.at_begin),
        left_by_work=ages.left_by_work,
        left_by_overhaul=ages.left_by_overhaul,
    )
