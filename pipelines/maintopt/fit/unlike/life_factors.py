"""How the assets of a failure log differ: by covariates, by today's ages, by design, and by their own records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.config.units import counted
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.lives import AssetLives
from maintopt.fit.laws.newton import fit_newton
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.lifetimes.repair_effect import RepairEffects
from maintopt.fit.unlike.covariates import fit_covariates
from maintopt.fit.unlike.design import Design
from maintopt.fit.unlike.frailty import FrailtyFit, fit_frailty
from maintopt.fit.unlike.immunity import find_immunity
from maintopt.fit.unlike.own_ages import with_own_ages
from maintopt.fit.unlike.screen import Residuals, design_change, telling_column
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import NEVER, Bools, Exponential, Floats, Law, Lognormal, Weibull, floats
from maintopt_core.policy.per_asset import IMMUNE

_FEWEST_FAILURES = 5
_CLEAR = 2.0  # of log-likelihood
_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True)
class Differences:
    """Arrays have an entry per asset, unless they say otherwise."""

    factors: Floats | None = None
    """None if the assets are alike."""
    bad_actors: Bools | None = None
    present_design: Bools | None = None
    """For each interval, whether its life began after the design changed; None if it didn't."""
    frail_law: tuple[AfterFailure, LawFit] | None = None
    """The typical asset's law, where all have a frailty. A fit to lives that their own factors scale would flatter."""
    are_rough: bool = False
    """Whether each factor rests on so few of the asset's own failures that lives scaled by it have no true shape."""


def find_differences(
    log: FleetLog,
    intervals: FailureIntervals,
    effects: RepairEffects,
    families: Families,
    settings: FitSettings,
    notes: Notes,
) -> Differences:
    """What it finds goes into the `notes` as estimates and warnings."""
    usable, options = effects.usable, list(effects.screenings)
    enough = np.count_nonzero(intervals.failures[usable]) >= _FEWEST_FAILURES and len(log.assets) > 1
    if settings.covariates and not enough:
        notes.remarks.append(f"fit.covariates needs {_FEWEST_FAILURES} failures, so it wasn't used")
    factors = _by_covariates(log, intervals, usable, options, families, settings, notes) if enough else None
    factors = with_own_ages(factors, log, intervals, effects, notes)
    if not enough:
        return Differences(factors=factors)
    intervals = intervals.with_factors(factors)
    fits = _weibull_fits(intervals, usable, options, effects if factors is None else None)
    if not fits:
        return Differences(factors=factors)
    frailties = _frailties(intervals, usable, fits, len(log.assets)) if Weibull in families else {}
    present = _present_design(log, intervals, usable, fits, frailties, notes)
    if present is not None:
        usable = usable & present
        fits = _weibull_fits(intervals, usable, ["renewed"], None) or fits
        frailties = _frailties(intervals, usable, dict.fromkeys(fits), len(log.assets)) if frailties else {}
    likeliest = max(fits, key=lambda effect: fits[effect].log_likelihood)
    residuals = _by_asset(intervals.asset_lives(likeliest, usable), fits[likeliest].law, len(log.assets))
    notes.warnings += filter(None, [telling_column(residuals, log.unused, settings.covariates)])
    found = Differences(factors=factors, present_design=present)
    return _with_frailty(found, log, intervals, usable, fits, frailties, notes) if frailties else found


def at_constant_rates(differences: Differences, log: FleetLog, intervals: FailureIntervals) -> Floats | None:
    """The factors for a wear that has fallen back to a constant rate: the same ranking, without the shape's power."""
    everything, real = np.ones(len(intervals.asset), dtype=bool), intervals.with_factors(None)
    frailty = fit_frailty(real.asset_lives("minimal", everything), len(log.assets), Exponential)
    if frailty is None or differences.factors is None:
        return differences.factors
    immune, multipliers = differences.factors == IMMUNE, _with_unaged_time(frailty, log, real, everything).multipliers()
    return floats(np.where(immune, IMMUNE, np.median(multipliers[~immune]) / multipliers))


def _by_covariates(
    log: FleetLog,
    intervals: FailureIntervals,
    usable: Bools,
    options: list[AfterFailure],
    families: Families,
    settings: FitSettings,
    notes: Notes,
) -> Floats | None:
    design = Design.of(settings.covariates, log.attributes, len(log.assets))
    if not design.terms:
        return None
    laws = tuple(family for family in (Weibull, Lognormal) if family in families) or (Weibull,)
    lives = {str(effect): intervals.asset_lives(effect, usable, with_ties=effect == "minimal") for effect in options}
    fit = fit_covariates(design, lives, {"renewed": laws, "minimal": (Weibull,)}, settings.engine)
    if fit is None:
        notes.warnings.append(
            "the failures can't support fit.covariates, so the assets were taken as alike; name fewer"
        )
        return None
    notes.estimates += fit.estimates
    if immunity := find_immunity(design, lives[options[0]]):
        notes.warnings.append(immunity.warning())
        return immunity.applied_to(fit.factors)
    return fit.factors if fit.matters else None


def _weibull_fits(
    intervals: FailureIntervals, usable: Bools, options: list[AfterFailure], known: RepairEffects | None
) -> dict[AfterFailure, LawFit]:
    """Under each effect; from those `known` already, where they are of the same lives."""
    fits = {}
    for effect in options:
        same = (
            known is not None
            and not known.allows_unseen_renewals
            and len(known.screenings[effect].lives.exit) == usable.sum()
        )
        ready = [fit for fit in known.screenings[effect].fits if type(fit.law) is Weibull] if known and same else []
        if fit := ready[0] if ready else fit_newton(intervals.lives(effect, usable), Weibull):
            fits[effect] = fit
    return fits


def _by_life(own: AssetLives, law: Law) -> Residuals:
    expected = law.cumulative_hazard(own.lives.exit) - law.cumulative_hazard(own.lives.entry)
    return Residuals(observed=floats(own.lives.ended), expected=expected, shape=law.parameters()["shape"])


def _by_asset(own: AssetLives, law: Law, count: int) -> Residuals:
    each = _by_life(own, law)
    observed, expected = (floats(np.bincount(own.asset, amounts, count)) for amounts in (each.observed, each.expected))
    return replace(each, observed=observed, expected=expected)


def _frailties(
    intervals: FailureIntervals, usable: Bools, alike: Mapping[AfterFailure, LawFit | None], count: int
) -> dict[AfterFailure, FrailtyFit]:
    fits = {each: fit_frailty(intervals.asset_lives(each, usable), count, alike=fit) for each, fit in alike.items()}
    return {effect: fit for effect, fit in fits.items() if fit}


def _present_design(
    log: FleetLog,
    intervals: FailureIntervals,
    usable: Bools,
    fits: dict[AfterFailure, LawFit],
    frailties: dict[AfterFailure, FrailtyFit],
    notes: Notes,
) -> Bools | None:
    """Frailty is allowed for, since a fleet's bad actors begin most of its later lives."""
    fits = fits | {effect: frailty.law for effect, frailty in frailties.items()}
    best = max(fit.log_likelihood for fit in fits.values())
    if intervals.ago is None or "renewed" not in fits or fits["renewed"].log_likelihood < best - _CLEAR:
        return None
    origin = intervals.renewals("renewed")[0]
    began_ago, kept = intervals.ago + intervals.until - origin, usable & (intervals.until > origin)
    residuals = _by_life(intervals.asset_lives("renewed", usable), fits["renewed"].law)
    if frailty := frailties.get("renewed"):
        residuals = replace(residuals, expected=residuals.expected * frailty.multipliers()[intervals.asset[kept]])
    if (since := design_change(residuals, began_ago[kept], log.clock.per_year)) is None:
        return None
    present = began_ago <= since
    longer = residuals.observed[present[kept]].sum() < residuals.expected[present[kept]].sum()
    date = log.date_ago(since)
    notes.warnings.append(
        f"lives that began since about {date} are clearly {'longer' if longer else 'shorter'}, as after a change of "
        f"design or supplier, so the plan is for those; if you know the date, add observed_from = {date} under [log]"
    )
    return np.asarray(present)


def _with_frailty(
    found: Differences,
    log: FleetLog,
    intervals: FailureIntervals,
    usable: Bools,
    alike: dict[AfterFailure, LawFit],
    fits: dict[AfterFailure, FrailtyFit],
    notes: Notes,
) -> Differences:
    count, effect = len(log.assets), max(fits, key=lambda each: fits[each].law.log_likelihood)
    rivals = [fit for other, fit in alike.items() if other not in fits]
    if any(rival.log_likelihood > fits[effect].law.log_likelihood - _CLEAR for rival in rivals):
        return found  # the other effect of a failure explains the log as well, with like assets
    frailty = _with_unaged_time(
        fits[effect], log, intervals, usable if found.present_design is None else usable | ~found.present_design
    )
    notes.estimates.append(frailty.estimate())
    named = frailty.bad_actors()
    if named.any():
        notes.warnings.append(_naming(log, intervals, named))

    typical = float(np.median(frailty.multipliers()))
    multipliers = frailty.multipliers() / typical
    rest = (
        fit_frailty(intervals.asset_lives(effect, usable & ~named[intervals.asset]), count) if named.any() else frailty
    )
    if rest is None:  # a few bad actors among like assets
        multipliers = np.where(named, frailty.failures / np.maximum(frailty.hazards * typical, 1e-300), 1.0)
    law = frailty.law.scaled(typical ** (-1 / frailty.shape), exact_times=0)
    known = np.ones(count) if found.factors is None else found.factors
    factors = np.where(known == IMMUNE, IMMUNE, known * multipliers ** (-1 / frailty.shape))
    are_rough = rest is not None and float(np.median(frailty.failures)) < _FEWEST_FAILURES
    frail_law = (effect, law) if rest else None
    return replace(found, factors=factors, bad_actors=named, frail_law=frail_law, are_rough=are_rough)


def _with_unaged_time(
    frailty: FrailtyFit, log: FleetLog, intervals: FailureIntervals, counted_already: Bools
) -> FrailtyFit:
    """Time at an unknown age still tells how often an asset fails. It is taken at the fleet's mean hazard."""
    count, time = len(frailty.failures), (intervals.until - intervals.begin) / intervals.factor
    rate = frailty.hazards.sum() / time[counted_already].sum()
    failures = np.bincount(intervals.asset, (intervals.failures > 0) & ~counted_already, count)
    unaged = np.bincount(intervals.asset, time * ~counted_already, count)
    quiet = _before_first_row(log) / intervals.factor[firsts(intervals.asset)]
    return replace(frailty, failures=frailty.failures + failures, hazards=frailty.hazards + rate * (unaged + quiet))


def _before_first_row(log: FleetLog) -> Floats:
    """An asset without an install date is taken to have been there, without failing, since the fleet's first row."""
    if log.today is None:
        return np.zeros(len(log.assets))
    first_day = log.today - (log.now - log.start) * log.days_per_unit
    return floats(
        np.where(log.age_known, 0.0, first_day - first_day[~log.age_known].min(initial=NEVER)) / log.days_per_unit
    )


def _naming(log: FleetLog, intervals: FailureIntervals, named: Bools) -> str:
    failures = np.bincount(intervals.asset, intervals.failures, len(named))
    worst = sorted(np.flatnonzero(named).tolist(), key=lambda asset: -failures[asset])
    names = ", ".join(log.assets[asset] for asset in worst[:_MOST_NAMED])
    more = f" and {len(worst) - _MOST_NAMED} more" if len(worst) > _MOST_NAMED else ""
    share = f"{failures[named].sum():,.0f} of the log's {counted(int(failures.sum()), 'failure')}"
    return (
        f"{names}{more} {'fail' if len(worst) > 1 else 'fails'} far more often than the rest, with {share}; "
        "find the cause, or weigh the cost of those failures against a new installation"
    )
