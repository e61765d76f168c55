"""The wear of a fleet whose log has no grades: the law of a life, or of the failures under minimal repair."""

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.config.units import counted
from maintopt.fit.belief.lifetimes import WeighedForms
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.evidence import Evidence, age_limit, seen_age
from maintopt.fit.laws.families import Laws, families_to_fit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import kaplan_meier, laplace_trend, mean_cumulative, thinned
from maintopt.fit.laws.wear import wear_of
from maintopt.fit.lifetimes.ages import Ages, replacement_practice
from maintopt.fit.lifetimes.checked import CheckedForms, FailureRecord, checked
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.lifetimes.repair_effect import RepairEffects, choose_repair_effect
from maintopt.fit.lifetimes.weighing import LifetimeWeigher
from maintopt.fit.visits import NO_WORK, Visits
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt_core import (
    AssetStates,
    Bools,
    Chart,
    Exponential,
    Floats,
    Law,
    Practice,
    Series,
    Wear,
    Weibull,
)
from maintopt_core.laws.built_in import BUILT_IN_LAWS

_MANY_FAILURES = 15
_CLEAR_EFFECT = 0.8
_MATERIAL_SHARE = 0.2  # of the intervals between failures
_PROCESS_NAMES: dict[type[Law], str] = {Exponential: "constant rate", Weibull: "power law"}


def fit_failures(
    log: FleetLog, visits: Visits, settings: FitSettings, notes: Notes, laws: Laws = BUILT_IN_LAWS
) -> WearFit:
    """Fit the wear, and read today's practice and the assets' ages in its light."""
    intervals, families = FailureIntervals.of(log, visits), families_to_fit(settings, laws)
    if not (intervals.until > intervals.begin).any():
        raise InsufficientData("no asset was watched for any length of time; give install dates, or when records began")
    effects = choose_repair_effect(intervals, intervals.of_known_age(log), families, settings)
    notes.estimates += effects.estimates()
    notes.warnings += effects.warnings

    weigher = LifetimeWeigher(families, settings, _oldest(log, intervals, effects, "renewed"))
    planned_renewals = intervals.planned.sum() > (intervals.failures > 0).sum() / 2
    forms = (
        weigher.weigh(intervals, effects, cut_short=bool(planned_renewals))
        if _ages_suffice(intervals, effects)
        else None
    )
    after_failure = forms.leading.after_failure if forms else next(iter(effects.screenings))
    ages = Ages.of(log, intervals, effects.usable, after_failure)
    practice = replacement_practice(log, intervals, ages, after_failure)
    record = _record(log, intervals, effects.usable, after_failure, practice, ages.present)
    result = checked(forms, record, weigher) if forms else _without_ages(record, weigher, after_failure)

    seen, leading = seen_age(ages.whole_lives), result.forms.leading
    outliving = float(leading.centre.sf(seen)) if after_failure == "renewed" else 1.0
    evidence = Evidence(failures=record.lives.events, seen_age=seen, age_limit=age_limit(seen, practice, outliving))
    belief = result.forms.belief(seen or 1.0)
    notes.estimates += result.forms.estimates(belief)
    notes.doubts += filter(None, [result.doubt])
    _warn(log, visits, intervals, result.forms, notes)

    wear, count = _best_single_wear(result, forms, effects), len(ages.present)
    return WearFit(
        wear=wear,
        belief=belief.with_late_onset([evidence.age_limit]) if result.supports_savings else belief,
        screening=effects.screenings.get(after_failure),
        evidence=evidence,
        supports_savings=result.supports_savings,
        practice=practice,
        states=AssetStates(
            age=ages.present,
            grade=np.zeros(count, dtype=np.int64),
            since_known=np.zeros(count),
            time_in_grade=ages.present,
        ),
        in_service=AssetsInService(
            names=tuple(name for name, on in zip(log.assets, log.in_service.tolist(), strict=True) if on),
            days_per_unit=log.days_per_unit[log.in_service],
            age_known=ages.present_known,
            grade_known=np.ones(count, dtype=bool),
            finding_open=np.zeros(count, dtype=bool),
        ),
        oldest=_oldest(log, intervals, effects, after_failure),
        charts=[_chart(record.lives, wear.lifetime, after_failure, log.clock.unit)] if record.lives.events else [],
        trend=laplace_trend(intervals.lives("minimal", effects.usable, with_ties=True))
        if record.lives.events
        else None,
    )


def _oldest(log: FleetLog, intervals: FailureIntervals, effects: RepairEffects, after_failure: AfterFailure) -> float:
    return float(Ages.of(log, intervals, effects.usable, after_failure).whole_lives.exit.max())


def _ages_suffice(intervals: FailureIntervals, effects: RepairEffects) -> bool:
    """False where most of what little happened came at unknown ages."""
    if effects.enough:
        return True
    length = intervals.until - intervals.begin
    return bool(
        length[effects.usable].sum() >= length.sum() / 2
        and intervals.failures[~effects.usable].sum() <= intervals.failures.sum() / 2
    )


def _without_ages(record: FailureRecord, weigher: LifetimeWeigher, after_failure: AfterFailure) -> CheckedForms:
    forms = weigher.weigh_again(record.exposure, after_failure, (Exponential,))
    assert forms is not None
    doubt = (
        "too little of the log is at a known age to show ageing, so a constant failure rate is used and no saving is "
        "claimed; give install dates in log.assets, and log each old asset's last replacement"
    )
    return CheckedForms(forms, doubt, supports_savings=False)


def _record(
    log: FleetLog,
    intervals: FailureIntervals,
    usable: Bools,
    after_failure: AfterFailure,
    practice: Practice,
    present: Floats,
) -> FailureRecord:
    lives = intervals.lives(after_failure, usable, with_ties=after_failure == "minimal")
    everything, ago = np.ones(len(usable), dtype=bool), intervals.ago(log)
    exposure = intervals.lives("minimal", everything, with_ties=after_failure == "minimal")
    return FailureRecord(
        lives=lives,
        ago=None if ago is None else intervals.of_each_life(ago, after_failure, usable)[: len(lives.exit)],
        exposure=exposure,
        exposure_ago=None if ago is None else intervals.of_each_life(ago, "minimal", everything)[: len(exposure.exit)],
        practice=practice,
        present_ages=present,
        clock=log.clock,
    )


def _best_single_wear(result: CheckedForms, first: WeighedForms | None, effects: RepairEffects) -> Wear:
    """The maximum-likelihood fit where failures are many and the belief agrees with it; or else the belief's centre."""
    leading = result.forms.leading
    if (
        (result.forms is first or not result.supports_savings)
        and effects.enough
        and effects.screening.lives.events >= _MANY_FAILURES
    ):
        best = effects.screening.best
        if (type(best.law), effects.chosen) == (leading.family, leading.after_failure):
            return wear_of([best], after_failure=effects.chosen)
    return leading.wear("evident")


def _warn(log: FleetLog, visits: Visits, intervals: FailureIntervals, forms: WeighedForms, notes: Notes) -> None:
    minimal = forms.leading.after_failure == "minimal"
    if ties := int(np.maximum(intervals.failures - 1, 0).sum()):
        count = "each counts" if minimal else "they count as one"
        notes.remarks.append(f"{counted(ties, 'failure')} came at the same time as another of the same asset; {count}")
    if at_birth := int(intervals.failures[(intervals.until == 0) & log.age_known[intervals.asset]].sum()):
        notes.warnings.append(
            f"{counted(at_birth, 'failure')} at age 0 can't enter a fit, and were left out; check the install dates"
        )
    if unknown := int((~log.age_known).sum()):
        effect = "ages count from the first record" if minimal else "evidence starts at the first renewal"
        ranked = notes.warnings if minimal or unknown > _MATERIAL_SHARE * len(intervals.asset) else notes.remarks
        ranked.append(f"no install date for {counted(unknown, 'asset')}, so {effect}; give the dates in log.assets")
    if (chance := forms.chance_of(forms.leading.after_failure)) < _CLEAR_EFFECT:
        notes.remarks.append(
            f"the log barely tells whether a failure renews the asset, so both were weighed ({chance:.0%} for "
            f'"{forms.leading.after_failure}"); set fit.after_failure if you know'
        )
    if routine := int(((visits.failures == 0) & (visits.work != events.REPLACEMENT)).sum()):
        kinds = "inspections" if (visits.work == NO_WORK).all() else "inspections, services or repairs"
        notes.remarks.append(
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
