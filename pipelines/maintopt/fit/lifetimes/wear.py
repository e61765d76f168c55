"""The wear of a fleet whose log has no grades: the law of a life, or of the failures under minimal repair."""

from dataclasses import replace

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.config.units import counted
from maintopt.fit.belief.lifetimes import WeighedForms
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.evidence import Evidence, age_limit, furthest_seen
from maintopt.fit.imperfect.explaining import ImperfectWorkSearch
from maintopt.fit.imperfect.overhauls import with_overhaul_limits, with_overhauls
from maintopt.fit.laws.families import Families, Laws, families_to_fit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import kaplan_meier, laplace_trend, mean_cumulative, thinned
from maintopt.fit.laws.wear import wear_of
from maintopt.fit.lifetimes.ages import Ages, replacement_practice, replaces_by_life_factor
from maintopt.fit.lifetimes.checked import CheckedForms, FailureRecord, at_constant_rate, checked
from maintopt.fit.lifetimes.coverage import coverage_doubts
from maintopt.fit.lifetimes.explanation import Explanation
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.lifetimes.present import present_states
from maintopt.fit.lifetimes.repair_effect import RepairEffects, choose_repair_effect
from maintopt.fit.lifetimes.weighing import LifetimeWeigher
from maintopt.fit.unlike.life_factors import Differences, at_constant_rates, find_differences
from maintopt.fit.visits import NO_WORK, Visits
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt_core import (
    NEVER,
    Chart,
    Exponential,
    Law,
    Practice,
    Series,
    Wear,
    Weibull,
)
from maintopt_core.laws.built_in import BUILT_IN_LAWS

_NO_AGES = (
    "too little of the log is at a known age to show ageing, so a constant failure rate is used and no saving is "
    "claimed; give install dates in log.assets, and log each old asset's last replacement"
)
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
    if log.silent_since:  # its records may have stopped, so its last years can't stand for the present
        intervals = replace(intervals, ago=None)
    if settings.after_failure == "auto" and intervals.are_replaced_on_failure:
        settings = settings.model_copy(update={"after_failure": "renewed"})
    plain = choose_repair_effect(intervals, intervals.of_known_age(log), families, settings)
    notes.estimates += plain.estimates()
    notes.warnings += plain.warnings

    found, weigher = _plainly_explained(log, intervals, plain, families, settings)
    search = ImperfectWorkSearch(log=log, visits=visits, families=families, settings=settings, weigher=weigher)
    found = search.explain(found, notes)
    notes.add(found.findings)
    forms = found.forms
    after_failure = forms.leading.after_failure if forms else next(iter(plain.screenings))
    ages = Ages.of(log, found.intervals, found.known, after_failure)
    record = _record(log, found, ages, after_failure)
    result = checked(forms, record, weigher) if forms else at_constant_rate(record, weigher, _NO_AGES)
    if found.unlike.frail_law and not result.supports_savings:
        found = replace(
            found, unlike=replace(found.unlike, factors=at_constant_rates(found.unlike, log, found.intervals))
        )
        record = replace(record, intervals=found.intervals.with_factors(found.unlike.factors))
        result = at_constant_rate(record, weigher, result.doubt)
    notes.doubts += filter(None, [result.doubt])
    ages_by_chance = after_failure == "renewed" and not settings.covariates
    notes.doubts += coverage_doubts(log, found.intervals, ages, renews=ages_by_chance)
    _warn(log, visits, found.intervals, result.forms, notes)
    is_plain = found.screening is plain.screening and (result.forms is forms or not result.supports_savings)
    fit = _wear_fit(log, record, ages, found, result, _best_single_wear(result, plain if is_plain else None), notes)
    screening = None if fit.wear.imperfect else plain.screenings.get(after_failure)
    return replace(fit, screening=screening, lives=record.lives())


def _plainly_explained(
    log: FleetLog, intervals: FailureIntervals, plain: RepairEffects, families: Families, settings: FitSettings
) -> tuple[Explanation, LifetimeWeigher]:
    """By renewal or minimal repair, with all planned work as perfect."""
    findings = Notes()
    unlike = find_differences(log, intervals, plain, families, settings, findings)
    intervals = intervals.with_factors(unlike.factors)
    relevant = np.ones(len(intervals.asset), dtype=bool) if unlike.present_design is None else unlike.present_design
    effects = plain
    if unlike.factors is not None or unlike.present_design is not None:
        quick = settings.model_copy(update={"engine": "newton"})
        effects = choose_repair_effect(intervals, plain.usable & relevant, families, quick)
    lives = Ages.of(log, intervals, plain.usable, "renewed")
    oldest = float((lives.whole_lives.exit / lives.life_factors).max())
    # A few days without a failure are no sign that lives are measured in days.
    weigher = LifetimeWeigher(
        families, settings, oldest if intervals.failures.any() else max(oldest, log.clock.per_year)
    )
    found = Explanation(
        intervals=intervals,
        known=plain.usable,
        fitted=effects.usable,
        relevant=relevant,
        unlike=unlike,
        findings=findings,
        forms=_weighed(weigher, intervals, effects, unlike),
        screening=effects.screening,
    )
    return found, weigher


def _record(log: FleetLog, found: Explanation, ages: Ages, after_failure: AfterFailure) -> FailureRecord:
    states = present_states(log, found, ages)
    return FailureRecord(
        intervals=found.intervals,
        fitted=found.fitted,
        relevant=found.relevant,
        after_failure=after_failure,
        practice=_practice(log, found.intervals, ages, after_failure, per_asset=states.life_factor is not None),
        present_ages=states.time_in_grade / (1.0 if states.life_factor is None else states.life_factor),
        clock=log.clock,
        has_rough_factors=found.unlike.are_rough,
    )


def _practice(
    log: FleetLog, intervals: FailureIntervals, ages: Ages, after_failure: AfterFailure, *, per_asset: bool
) -> Practice:
    practice = replacement_practice(log, intervals, ages, after_failure, per_asset=per_asset)
    return with_overhauls(practice, intervals, ages, log.clock.per_year)


def _weighed(
    weigher: LifetimeWeigher, intervals: FailureIntervals, effects: RepairEffects, unlike: Differences
) -> WeighedForms | None:
    if unlike.frail_law:
        after_failure, law = unlike.frail_law
        return weigher.weigh_fit(law, after_failure)
    if unlike.present_design is None and not _ages_suffice(intervals, effects):
        return None
    return weigher.weigh(
        intervals, effects, cut_short=bool(intervals.planned.sum() > (intervals.failures > 0).sum() / 2)
    )


def _wear_fit(
    log: FleetLog,
    record: FailureRecord,
    ages: Ages,
    found: Explanation,
    result: CheckedForms,
    wear: Wear,
    notes: Notes,
) -> WearFit:
    intervals, lives, after_failure, practice = record.intervals, record.lives(), record.after_failure, record.practice
    if practice.per_asset and not replaces_by_life_factor(intervals, ages):
        practice = _practice(log, intervals, ages, after_failure, per_asset=False)
    seen, typical_seen = ages.seen(typical=practice.per_asset), ages.seen(typical=True)
    longest_lived = 1.0 if practice.per_asset else intervals.factor.max()
    outliving = float(result.forms.leading.centre.sf(seen / longest_lived)) if after_failure == "renewed" else 1.0
    evidence = Evidence(
        failures=lives.events,
        unaged_failures=int(np.count_nonzero(intervals.failures[record.relevant & ~record.fitted])),
        borrowed_failures=log.borrowed.failures if log.borrowed else 0,
        seen_age=seen,
        age_limit=age_limit(seen, practice, outliving),
    )

    if wear.imperfect:  # its law is one of the virtual age
        typical_seen = furthest_seen(lives.exit)
    belief = result.forms.belief(typical_seen or 1.0)
    notes.estimates += result.forms.estimates(belief)
    if result.supports_savings and evidence.age_limit < NEVER:
        belief = belief.with_late_onset([typical_seen])
    serving, count, unlike = log.in_service, len(ages.present), found.unlike
    in_real_time = replace(intervals, virtual_age=None)
    return WearFit(
        wear=wear,
        belief=belief,
        evidence=with_overhaul_limits(evidence, intervals, ages, practice),
        supports_savings=result.supports_savings,
        practice=practice,
        states=present_states(log, found, ages),
        in_service=AssetsInService(
            names=tuple(name for name, on in zip(log.assets, serving.tolist(), strict=True) if on),
            days_per_unit=log.days_per_unit[serving],
            age_known=ages.present_known,
            grade_known=np.ones(count, dtype=bool),
            finding_open=np.zeros(count, dtype=bool),
            bad_actor=None if unlike.bad_actors is None else unlike.bad_actors[serving],
        ),
        oldest=float(ages.whole_lives.exit.max()),
        charts=[_chart(lives, wear, log.clock.unit)] if lives.events else [],
        trend=laplace_trend(in_real_time.lives("minimal", record.fitted, with_ties=True)) if lives.events else None,
    )


def _ages_suffice(intervals: FailureIntervals, effects: RepairEffects) -> bool:
    """False where most of what little happened came at unknown ages."""
    if effects.enough:
        return True
    length = intervals.until - intervals.begin
    return bool(
        length[effects.usable].sum() >= length.sum() / 2
        and intervals.failures[~effects.usable].sum() <= intervals.failures.sum() / 2
    )


def _best_single_wear(result: CheckedForms, effects: RepairEffects | None) -> Wear:
    """The maximum-likelihood fit of the same lives, if failures are many and the belief agrees; or else its centre."""
    leading = result.forms.leading
    if effects and not leading.imperfect and effects.enough and effects.screening.lives.events >= _MANY_FAILURES:
        best = effects.screening.best
        if (type(best.law), effects.chosen) == (leading.family, leading.after_failure):
            return wear_of([best], after_failure=effects.chosen)
    return leading.wear("evident")


def _warn(log: FleetLog, visits: Visits, intervals: FailureIntervals, forms: WeighedForms, notes: Notes) -> None:
    minimal = forms.leading.after_failure != "renewed"
    if ties := int(np.maximum(intervals.failures - 1, 0).sum()):
        count = "each counts" if minimal else "they count as one"
        notes.remarks.append(f"{counted(ties, 'failure')} came at the same time as another of the same asset; {count}")
    if at_birth := int(intervals.failures[(intervals.until == 0) & log.age_known[intervals.asset]].sum()):
        notes.warnings.append(
            f"{counted(at_birth, 'failure')} at age 0 had to be left out of the fit; check the install dates"
        )
    if unknown := int((~log.age_known).sum()):
        effect = "ages count from the first record" if minimal else "evidence starts at the first renewal"
        ranked = notes.warnings if minimal or unknown > _MATERIAL_SHARE * len(intervals.asset) else notes.remarks
        if minimal and unknown > len(log.assets) / 2 and forms.leading.family is not Exponential:
            ranked = notes.doubts  # the fit has then never seen a new asset
        ranked.append(f"no install date for {counted(unknown, 'asset')}, so {effect}; give the dates in log.assets")
    if (chance := forms.chance_of(forms.leading.after_failure)) < _CLEAR_EFFECT:
        notes.remarks.append(
            f"the log barely tells whether a failure renews the asset, so each effect was weighed ({chance:.0%} for "
            f'"{forms.leading.after_failure}"); set fit.after_failure if you know'
        )
    priced = visits.overhauls & intervals.overhauled.any()
    if routine := int(((visits.failures == 0) & (visits.work != events.REPLACEMENT) & ~priced).sum()):
        kinds = "inspections" if (visits.work == NO_WORK).all() else "inspections, services or repairs"
        notes.remarks.append(
            f"{routine:,} {kinds} have no grade; they are assumed to go on as today, and are in no figure"
        )


def _chart(lives: Lives, wear: Wear, unit: str) -> Chart:
    law, ages = wear.lifetime, np.linspace(0, lives.exit.max(), 30)
    x_label = f"{'Virtual age' if wear.imperfect else 'Age'} ({unit})"
    if wear.after_failure == "renewed":
        seen = Series.of("Log (Kaplan-Meier)", *thinned(*kaplan_meier(lives), 1), "steps")
        fitted, y_label = Series.of(f"Fit ({law.family})", ages, law.sf(ages)), "Share still working"
    else:
        seen = Series.of("Log (mean cumulative function)", *thinned(*mean_cumulative(lives), 0), "steps")
        name = _PROCESS_NAMES.get(type(law), law.family)
        fitted, y_label = Series.of(f"Fit ({name})", ages, law.cumulative_hazard(ages)), "Failures per asset"
    return Chart(title="The log against the fit", x_label=x_label, y_label=y_label, series=(seen, fitted))
