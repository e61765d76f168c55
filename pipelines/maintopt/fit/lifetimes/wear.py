"""The wear of a fleet whose log has no grades: a lifetime law, or a power-law process under minimal repair."""

import numpy as np
from numpy.typing import NDArray

from maintopt.config.settings import FitSettings
from maintopt.config.units import counted
from maintopt.fit.estimates import MIN_EVENTS, InsufficientData
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import kaplan_meier, laplace_trend, mean_cumulative, thinned
from maintopt.fit.laws.selection import Screening, screen
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.fit.lifetimes.late_starts import may_be_renewed, unseen_renewals
from maintopt.fit.practice import replacement_ages
from maintopt.fit.visits import NO_WORK, Visits
from maintopt.fit.wearfit import Notes, Standing, WearFit
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import NEVER, AssetStates, Chart, Distribution, Practice, Series, Wear

_TIE = 1e-6
_CLEAR = 2.0  # log-likelihood units by which one account of failures must win to go unremarked


def fit_failures(log: FleetLog, visits: Visits, settings: FitSettings, notes: Notes) -> WearFit:
    """Choose the family by AICc, and between renewal and minimal repair by likelihood."""
    intervals = FailureIntervals.of(log, visits)
    # An asset of unknown age gives evidence only from its first failure or replacement on.
    usable = log.age_known[intervals.asset] | ~firsts(intervals.asset)
    usable &= intervals.until > 0
    after_failure, screening, usable = _choose(log, intervals, usable, settings, notes)
    best = screening.best
    covariance = np.zeros((4, 4))
    covariance[:2, :2] = best.covariance
    wear = Wear.model_validate(
        {"stages": [best.law], "after_failure": after_failure, "covariance": covariance.tolist()}
    )

    origin, logged = intervals.renewals(after_failure)
    # An asset that may have been renewed unseen is as old as its records, at least.
    known = log.age_known & (usable | (intervals.until == 0))[firsts(intervals.asset)]
    origin = np.where(logged | (known | ~log.age_known)[intervals.asset], origin, log.start[intervals.asset])
    last = np.roll(firsts(intervals.asset), -1)
    serving, age_known = log.in_service, known | logged[last]
    age = (log.now - origin[last])[serving]
    planned = Lives(
        entry=intervals.begin - origin,
        exit=intervals.until - origin,
        ended=intervals.replaced & (intervals.failures == 0),
    )
    planned = planned.take(known[intervals.asset] | logged)
    lives = intervals.lives(after_failure, usable, with_ties=after_failure == "minimal")
    _warn(log, visits, intervals, after_failure, notes)
    return WearFit(
        wear=wear,
        practice=Practice(
            inspect_every=(NEVER,),
            work_mix=((1, 0, 0, 0),),
            replacement_ages=replacement_ages(planned, renewed_by_failure=after_failure == "renewed"),
        ),
        states=AssetStates(age=age, grade=np.zeros(len(age), dtype=np.int64), since_known=0 * age, time_in_grade=age),
        standing=Standing(
            names=tuple(name for name, on in zip(log.assets, serving.tolist(), strict=True) if on),
            days_per_unit=log.days_per_unit[serving],
            age_known=age_known[serving],
            grade_known=np.ones(len(age), dtype=bool),
            finding_open=np.zeros(len(age), dtype=bool),
        ),
        oldest=float((lives if len(lives.exit) else screening.lives).exit.max()),
        charts=[_chart(lives, best.law, after_failure, log.clock.unit)] if lives.events else [],
        trend=laplace_trend(intervals.lives("minimal", usable, with_ties=True)) if lives.events else None,
    )


def _choose(
    log: FleetLog, intervals: FailureIntervals, usable: NDArray[np.bool_], settings: FitSettings, notes: Notes
) -> tuple[str, Screening, NDArray[np.bool_]]:
    counting: list[str] = [family for family in settings.families if family != "lognormal"]
    options: dict[str, Screening] = {}
    if settings.after_failure != "minimal":
        options["renewed"] = screen(intervals.lives("renewed", usable), settings.families)
    if settings.after_failure != "renewed":
        families = counting or ["weibull"] * (settings.after_failure == "minimal")
        options["minimal"] = screen(intervals.lives("minimal", usable), families)
    # Both are judged on the same failures, those at one moment counting once.
    scores = {
        name: option.best.log_likelihood + _TIE * (name == "renewed") for name, option in options.items() if option.fits
    }
    unseen = unseen_renewals(intervals, usable, options["renewed"]) if "renewed" in scores else None
    if unseen:
        scores["renewed"] = unseen.best.log_likelihood + _TIE
    winner = max(scores, key=scores.__getitem__, default=next(iter(options)))
    if "minimal" in options and intervals.failures.max() > 1:
        families = [fit.family for fit in options["minimal"].fits]
        options["minimal"] = screen(intervals.lives("minimal", usable, with_ties=True), families)
    engine = settings.engine
    if winner == "renewed" and unseen:
        doubtful = may_be_renewed(intervals, usable, unseen.best.law)
        usable, old = (
            usable & ~doubtful,
            f"{counted(int(doubtful.sum()), 'asset')} were too old, when records began, to be in their first life",
        )
        if (intervals.replaced & (intervals.failures == 0)).any():  # unseen planned replacements follow no known law
            options[winner] = screen(intervals.lives(winner, usable), settings.families)
            notes.warnings.append(f"{old}; the time to their first logged renewal was left out of the fit")
        else:
            options[winner], engine = unseen, "newton"
            notes.warnings.append(
                f"{old}; the fit allows for earlier failures, but not for earlier planned replacements"
            )
    elif (
        winner in scores
        and winner == "renewed"
        and (count := may_be_renewed(intervals, usable, options[winner].best.law).sum())
    ):
        notes.warnings.append(
            f"the fit takes {counted(int(count), 'old asset')} to have been in their first life when records began; "
            "if any was renewed before that, log that replacement, or lives will look too long"
        )

    enough = options[winner].lives.events >= MIN_EVENTS and bool(options[winner].fits)
    if enough:
        options[winner] = options[winner].finished(engine)
    for name, option in options.items():
        notes.estimates += option.estimates(
            "lifetime" if name == "renewed" else "failures", chosen=enough and name == winner
        )
    if not enough:
        raise InsufficientData(_missing(log, intervals, options[winner]))
    if options[winner].unsupported and options[winner].best.family == "exponential":
        notes.warnings.append(
            f"the failures can't support a {' or '.join(options[winner].unsupported)} law (too few, or all at one "
            "age), so ageing can't be seen in them; don't take this as proof that there is none"
        )
    if len(scores) == 2 and 2 * _TIE < abs(scores["renewed"] - scores["minimal"]) < _CLEAR:
        notes.warnings.append(
            f'the log barely tells whether a failure renews the asset; "{winner}" was taken, '
            "so set fit.after_failure if you know"
        )
    return winner, options[winner], usable


def _missing(log: FleetLog, intervals: FailureIntervals, screening: Screening) -> str:
    logged, usable = int((intervals.failures > 0).sum()), screening.lives.events
    if usable >= MIN_EVENTS:
        return f'its failures support no {" or ".join(screening.unsupported)} law; add "exponential" to fit.families'
    if logged > usable and (log.start.any() or not log.age_known.all()):
        return (
            f"only {usable} of its {counted(logged, 'failure')} came at a known age, and a fit needs {MIN_EVENTS}; "
            "give install dates in log.assets, and log each old asset's last replacement"
        )
    return (
        f"the log has {counted(usable, 'usable failure')}, and a fit needs {MIN_EVENTS}; "
        "add more years, or merge similar fleets"
    )


def _warn(log: FleetLog, visits: Visits, intervals: FailureIntervals, after_failure: str, notes: Notes) -> None:
    if ties := int(np.maximum(intervals.failures - 1, 0).sum()):
        count = "each counts" if after_failure == "minimal" else "they count as one"
        notes.warnings.append(f"{counted(ties, 'failure')} came at the same time as another of the same asset; {count}")
    if at_birth := int(intervals.failures[(intervals.until == 0) & log.age_known[intervals.asset]].sum()):
        notes.warnings.append(f"{counted(at_birth, 'failure')} at age 0 can't enter a fit, and were left out")
    if unknown := int((~log.age_known).sum()):
        effect = (
            "ages count from the first record" if after_failure == "minimal" else "evidence starts at the first renewal"
        )
        notes.warnings.append(
            f"no install date for {counted(unknown, 'asset')}, so {effect}; give the dates in log.assets"
        )
    if routine := int(((visits.failures == 0) & (visits.work != events.REPLACEMENT)).sum()):
        kinds = "inspections" if (visits.work == NO_WORK).all() else "inspections, services or repairs"
        notes.warnings.append(
            f"{routine:,} {kinds} have no grade; they are assumed to go on as today, and are in no figure"
        )


def _chart(lives: Lives, law: Distribution, after_failure: str, unit: str) -> Chart:
    ages = np.linspace(0, lives.exit.max(), 30)
    if after_failure == "renewed":
        seen = Series.of("Log (Kaplan-Meier)", *thinned(*kaplan_meier(lives), 1), "steps")
        fitted, y_label = Series.of(f"Fit ({law.family})", ages, law.sf(ages)), "Share still working"
    else:
        seen = Series.of("Log (mean cumulative function)", *thinned(*mean_cumulative(lives), 0), "steps")
        name = "power law" if law.family == "weibull" else "constant rate"
        fitted, y_label = Series.of(f"Fit ({name})", ages, law.cumulative_hazard(ages)), "Failures per asset"
    return Chart(title="The log against the fit", x_label=f"Age ({unit})", y_label=y_label, series=(seen, fitted))
