"""The effect of a failure's repair: whether it renews the asset, or is a minimal repair that leaves it as old.

Both are fitted with the same likelihood. They differ in the age that each interval between failures starts from.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from maintopt.config.settings import FitSettings
from maintopt.config.units import counted
from maintopt.fit.estimates import MIN_EVENTS, Estimate
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.selection import Screening, ranked, screen
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.lifetimes.late_starts import may_be_overhauled, may_be_renewed, unseen_renewals
from maintopt_core import Bools, Lognormal, Weibull

_UNSCORED = {"log_likelihood": None, "aicc": None}
_CLEAR = 1.0  # of log-likelihood
_TIE = 1e-6  # of AICc; a tie goes to renewal


@dataclass(frozen=True, kw_only=True)
class RepairEffects:
    """The laws fitted under each effect that the settings allow, and the effect that is taken."""

    screenings: Mapping[AfterFailure, Screening]
    scores: Mapping[AfterFailure, float]
    """The log-likelihood of each effect's best law, if it has one, on the same failures."""
    chosen: AfterFailure
    usable: Bools
    """The intervals whose ages are known under the chosen effect."""
    allows_unseen_renewals: bool = False
    """Whether the renewed fits took each late start by `late_log_likelihood`, rather than as a first life."""
    warnings: tuple[str, ...] = ()

    @property
    def screening(self) -> Screening:
        """That of the chosen effect."""
        return self.screenings[self.chosen]

    @property
    def enough(self) -> bool:
        """Whether the chosen effect has a law, and enough failures to trust it."""
        return self.screening.lives.events >= MIN_EVENTS and bool(self.screening.fits)

    def estimates(self) -> list[Estimate]:
        """The parameters of every law under every effect. Only those fitted to the same failures have an AICc."""
        rows = []
        for effect, screening in self.screenings.items():
            quantity = "lifetime" if effect == "renewed" else "failures"
            own = screening.estimates(quantity, chosen=self.enough and effect == self.chosen)
            comparable = effect == self.chosen or screening.lives.with_length == self.screening.lives.with_length
            rows += own if comparable else [row.model_copy(update=_UNSCORED) for row in own]
        return rows


def choose_repair_effect(
    intervals: FailureIntervals, usable: Bools, families: Families, settings: FitSettings
) -> RepairEffects:
    """AICc picks the law under each effect, and then between the effects."""
    screenings = _screen_each(intervals, usable, families, settings)
    scores = {effect: screening.best.log_likelihood for effect, screening in screenings.items() if screening.fits}
    unseen = unseen_renewals(intervals, usable, screenings["renewed"]) if "renewed" in scores else None
    best = {effect: screenings[effect].best for effect in scores}
    if unseen:
        best["renewed"] = unseen.best
    scores = {effect: fit.log_likelihood for effect, fit in best.items()}
    chosen = min(
        best,
        key=lambda each: (best[each].aicc - _TIE * (each == "renewed"), each != "renewed"),
        default=next(iter(screenings)),
    )
    if chosen == "minimal" and best and (doubtful := may_be_overhauled(intervals, usable)).any():
        if scores["minimal"] > scores.get("renewed", -math.inf) + _CLEAR:  # what is left may be too little to show it
            settings = settings.model_copy(update={"after_failure": "minimal"})
        return _without_unseen_overhauls(intervals, usable, doubtful, families, settings)
    untied = screenings.get("minimal") if intervals.failures.max() > 1 else None
    if untied:
        screenings["minimal"] = screen(intervals.lives("minimal", usable, with_ties=True), untied.families)

    effects = RepairEffects(screenings=screenings, scores=scores, chosen=chosen, usable=usable)
    if chosen == "renewed" and unseen:
        effects = _with_unseen_renewals(effects, intervals, unseen, families)
    elif chosen == "renewed" and effects.screening.fits:
        effects = _with_first_lives(effects, intervals)
    if effects.enough and not effects.allows_unseen_renewals:  # lifelines has no model of those
        effects = replace(
            effects, screenings={**effects.screenings, chosen: effects.screening.finished(settings.engine)}
        )
    if untied:
        comparable = _scored_without_ties(effects.screenings["minimal"], untied)
        effects = replace(effects, screenings={**effects.screenings, "minimal": comparable})
    return replace(effects, warnings=(*effects.warnings, *effects.screening.warnings))


def counting_families(families: Families, settings: FitSettings) -> Families:
    """Those whose cumulative hazard can be a mean count of failures. A lognormal's would have old assets improve."""
    counting = tuple(family for family in families if family is not Lognormal)
    return (Weibull,) if not counting and settings.after_failure == "minimal" else counting


def _scored_without_ties(tied: Screening, untied: Screening) -> Screening:
    """A renewal can't have two failures at one moment, but in a count each is one.

    The parameters take them all. The likelihood and AICc stay those without them, which can be compared with renewal's.
    """
    scores = {fit.family: fit for fit in untied.fits}
    fits = [
        replace(fit, log_likelihood=scores[fit.family].log_likelihood, aicc=scores[fit.family].aicc)
        for fit in tied.fits
        if fit.family in scores
    ]
    return replace(tied, fits=ranked(fits))


def _screen_each(
    intervals: FailureIntervals, usable: Bools, families: Families, settings: FitSettings
) -> dict[AfterFailure, Screening]:
    screenings: dict[AfterFailure, Screening] = {}
    if settings.after_failure != "minimal":
        screenings["renewed"] = screen(intervals.lives("renewed", usable), families)
    if settings.after_failure != "renewed":
        screenings["minimal"] = screen(intervals.lives("minimal", usable), counting_families(families, settings))
    return screenings


def _with_unseen_renewals(
    effects: RepairEffects, intervals: FailureIntervals, unseen: Screening, families: Families
) -> RepairEffects:
    """Old assets were probably renewed before the records began, so their ages aren't known."""
    doubtful = may_be_renewed(intervals, effects.usable, unseen.best.law)
    usable = effects.usable & ~doubtful
    if intervals.planned.any():  # unseen planned replacements follow no known law
        renewed = screen(intervals.lives("renewed", usable), families)
        remedy = "the time to their first logged renewal was left out of the fit"
    else:
        renewed, remedy = unseen, "the fit allows for earlier failures, but not for earlier planned replacements"
    assets = counted(int(doubtful.sum()), "asset")
    return replace(
        effects,
        screenings={**effects.screenings, "renewed": renewed},
        usable=usable,
        allows_unseen_renewals=renewed is unseen,
        warnings=(f"{assets} were too old, when records began, to be in their first life; {remedy}",),
    )


def _without_unseen_overhauls(
    intervals: FailureIntervals, usable: Bools, doubtful: Bools, families: Families, settings: FitSettings
) -> RepairEffects:
    effects = choose_repair_effect(intervals, usable & ~doubtful, families, settings)
    warning = (
        f"{counted(len(set(intervals.asset[doubtful].tolist())), 'asset')} had probably been overhauled before records "
        "began, so the time to their first logged one was left out of the fit; log each one's last earlier overhaul"
    )
    return replace(effects, warnings=(warning, *effects.warnings))


def _with_first_lives(effects: RepairEffects, intervals: FailureIntervals) -> RepairEffects:
    """Old assets are taken as never renewed before the records began, which the user may know to be wrong."""
    count = int(may_be_renewed(intervals, effects.usable, effects.screening.best.law).sum())
    if not count:
        return effects
    warning = (
        f"the fit takes {counted(count, 'old asset')} to have been in their first life when records began; "
        "if any was renewed before that, log that replacement, or lives will look too long"
    )
    return replace(effects, warnings=(warning,))
