"""The wear of a fleet whose log has no grades: the law of a life, or of the failures under minimal repair."""

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.config.units import counted
from maintopt.fit.estimates import MIN_EVENTS, InsufficientData
from maintopt.fit.laws.families import Laws, families_to_fit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import kaplan_meier, laplace_trend, mean_cumulative, thinned
from maintopt.fit.laws.selection import Screening
from maintopt.fit.laws.wear import wear_of
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.fit.lifetimes.repair_effect import RepairEffects, choose_repair_effect
from maintopt.fit.practice import replacement_ages
from maintopt.fit.visits import NO_WORK, Visits
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import (
    NEVER,
    AssetStates,
    Bools,
    Chart,
    Exponential,
    Floats,
    Law,
    Practice,
    Series,
    Weibull,
)
from maintopt_core.laws.built_in import BUILT_IN_LAWS

_PROCESS_NAMES: dict[type[Law], str] = {Exponential: "constant rate", Weibull: "power law"}


def fit_failures(
    log: FleetLog, visits: Visits, settings: FitSettings, notes: Notes, laws: Laws = BUILT_IN_LAWS
) -> WearFit:
    """Fit the wear, and read today's practice and the assets' ages in its light."""
    intervals = FailureIntervals.of(log, visits)
    effects = choose_repair_effect(intervals, intervals.of_known_age(log), families_to_fit(settings, laws), settings)
    notes.estimates += effects.estimates()
    notes.warnings += effects.warnings
    if not effects.enough:
        raise InsufficientData(_missing(log, intervals, effects.screening))
    after_failure, usable, best = effects.chosen, effects.usable, effects.screening.best
    _warn(log, visits, intervals, after_failure, notes)

    origin, origin_known = _last_renewals(log, intervals, effects)
    last = np.roll(firsts(intervals.asset), -1)
    serving = log.in_service
    age = (log.now - origin[last])[serving]
    planned = Lives(entry=intervals.begin - origin, exit=intervals.until - origin, ended=intervals.planned)
    lives = intervals.lives(after_failure, usable, with_ties=after_failure == "minimal")
    return WearFit(
        wear=wear_of([best], after_failure=after_failure),
        practice=Practice(
            inspect_every=(NEVER,),
            work_mix=((1, 0, 0, 0),),
            replacement_ages=replacement_ages(
                planned.take(origin_known), renewed_by_failure=after_failure == "renewed"
            ),
        ),
        states=AssetStates(age=age, grade=np.zeros(len(age), dtype=np.int64), since_known=0 * age, time_in_grade=age),
        in_service=AssetsInService(
            names=tuple(name for name, on in zip(log.assets, serving.tolist(), strict=True) if on),
            days_per_unit=log.days_per_unit[serving],
            age_known=origin_known[last][serving],
            grade_known=np.ones(len(age), dtype=bool),
            finding_open=np.zeros(len(age), dtype=bool),
        ),
        oldest=float((lives if len(lives.exit) else effects.screening.lives).exit.max()),
        charts=[_chart(lives, best.law, after_failure, log.clock.unit)] if lives.events else [],
        trend=laplace_trend(intervals.lives("minimal", usable, with_ties=True)) if lives.events else None,
    )


def _last_renewals(log: FleetLog, intervals: FailureIntervals, effects: RepairEffects) -> tuple[Floats, Bools]:
    """For each interval, when the asset was last as new, and whether that is known rather than a bound."""
    origin, logged = intervals.renewals(effects.chosen)
    first_life_known = log.age_known & (effects.usable | (intervals.until == 0))[firsts(intervals.asset)]
    # An asset that may have been renewed unseen is as old as its records, at least.
    in_doubt = (log.age_known & ~first_life_known)[intervals.asset] & ~logged
    return np.where(in_doubt, log.start[intervals.asset], origin), logged | first_life_known[intervals.asset]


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


def _chart(lives: Lives, law: Law, after_failure: str, unit: str) -> Chart:
    ages = np.linspace(0, lives.exit.max(), 30)
    if after_failure == "renewed":
        seen = Series.of("Log (Kaplan-Meier)", *thinned(*kaplan_meier(lives), 1), "steps")
        fitted, y_label = Series.of(f"Fit ({law.family})", ages, law.sf(ages)), "Share still working"
    else:
        seen = Series.of("Log (mean cumulative function)", *thinned(*mean_cumulative(lives), 0), "steps")
        name = _PROCESS_NAMES.get(type(law), law.family)
        fitted, y_label = Series.of(f"Fit ({name})", ages, law.cumulative_hazard(ages)), "Failures per asset"
    return Chart(title="The log against the fit", x_label=f"Age ({unit})", y_label=y_label, series=(seen, fitted))
