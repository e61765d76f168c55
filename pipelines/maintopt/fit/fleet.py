"""From one fleet's histories to its wear, costs, durations and today's practice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from maintopt.config.settings import FleetSettings
from maintopt.config.units import Clock, counted
from maintopt.fit.blocks import with_logged_blocks
from maintopt.fit.estimates import Estimate, InsufficientData
from maintopt.fit.estimators.around import fit_around
from maintopt.fit.estimators.asking import PluginFit, ask_estimators
from maintopt.fit.estimators.readings import bands_of, rebanded
from maintopt.fit.evidence import Evidence
from maintopt.fit.grades.wear import fit_grades, grade_names
from maintopt.fit.late_work import with_repairs_at_their_failures
from maintopt.fit.laws.families import Laws
from maintopt.fit.laws.selection import Screening
from maintopt.fit.life.bounds import BeliefBounds
from maintopt.fit.life.figures import LifeFigures
from maintopt.fit.life.probability import probability_chart
from maintopt.fit.lifetimes.wear import fit_failures
from maintopt.fit.logged_cost import logged_cost_rate
from maintopt.fit.pooling.borrowing import with_borrowed
from maintopt.fit.task_costs import read_jobs
from maintopt.fit.unpriced import with_gaps_filled
from maintopt.fit.visits import Visits, gather
from maintopt.fit.wearfit import AssetsInService, Notes, WearFit
from maintopt.ingest.asset_calendar import AssetCalendar
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.logged_work import LoggedWork, logged_work
from maintopt_core import Chart, Estimator, FittedFleet
from maintopt_core.showing import html_list, html_table


@dataclass(frozen=True, kw_only=True)
class FleetFit:
    """A fitted fleet, with the evidence for it."""

    fleet: FittedFleet
    component: str | None
    """If given, the fleet's name is "fleet/component"."""
    clock: Clock
    grades: tuple[str, ...]
    """The working grades' labels; empty for a log of failures."""
    in_service: AssetsInService
    calendar: AssetCalendar
    """Of the assets in service."""
    logged: LoggedWork
    oldest: float
    """The greatest age since renewal that the log shows."""
    trend: tuple[float, float] | None
    """Laplace's statistic for the failure rate against age, and its p-value."""
    estimates: tuple[Estimate, ...]
    screening: Screening | None
    """Where one law describes a life: the lives, and each family's maximum-likelihood fit to them."""
    life: LifeFigures
    """Over the belief."""
    charts: tuple[Chart, ...]
    evidence: Evidence
    supports_savings: bool
    """False if the fit failed a check against its log, and nothing that passes could take its place."""
    logged_cost_rate: float | None
    doubts: tuple[str, ...]
    cautions: tuple[str, ...]
    remarks: tuple[str, ...]
    """These three are as the doubts, warnings and remarks of `Notes`."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that the fit has to say, the weightiest first."""
        return (*self.doubts, *self.cautions, *self.remarks)

    def __repr__(self) -> str:
        families = ", ".join(dict.fromkeys(stage.family for stage in self.fleet.wear.stages))
        grades = f"{len(self.grades)} grades, " if len(self.grades) > 1 else ""
        assets = counted(len(self.in_service.names), "asset")
        return (
            f"FleetFit({self.fleet.name!r}, {assets}, {grades}{families}, B10 {self.life.b10_life} {self.clock.unit})"
        )

    def _repr_html_(self) -> str:
        lives = f"B10 life {self.life.b10_life}, mean life {self.life.mean_life} {self.clock.unit}"
        columns = ("quantity", "family", "parameter", "estimate", "lower", "upper", "weight")
        rows = [[getattr(each, name) for name in columns] for each in self.estimates if each.chosen or each.weight]
        return html_table(f"{self.fleet.name}: {lives}", columns, rows) + html_list(self.warnings)


def is_graded(log: FleetLog, settings: FleetSettings) -> bool:
    """Whether inspections tell anything of this fleet's wear."""
    return log.grade is not None and len(settings.grades) + bool(settings.failed_grades) > 1


def fit_histories(
    log: FleetLog, settings: FleetSettings, laws: Laws, estimators: Sequence[type[Estimator]] = ()
) -> FleetFit:
    """Raises `InsufficientData` if the log shows too little."""
    notes = Notes()
    log = _prepared(log, settings, notes)
    if given := ask_estimators(log, settings, estimators, laws, notes):
        log, settings = rebanded(log, settings, given.estimate.bands)
    visits, graded = gather(log), is_graded(log, settings)
    fit = _fit_wear(log, visits, settings, laws, given, notes)
    jobs = read_jobs(log, visits, settings, ties_count=fit.wear.after_failure != "renewed")
    costs, durations = with_gaps_filled(jobs, settings, fit.practice, log.clock, notes)
    bounds = BeliefBounds(fit.belief)
    lives = fit.lives or (fit.screening.lives if fit.screening else None)
    fleet = FittedFleet(
        name=log.name,
        wear=fit.wear,
        costs=costs.model_copy(update={"discount_rate": settings.optimize.discount_rate / log.clock.per_year}),
        durations=durations,
        goal=settings.optimize.goal(log.clock),
        practice=fit.practice,
        assets=replace(fit.states, finding_open=fit.in_service.finding_open),
        belief=bounds.belief,
        bands=bands_of(log, settings),
        estimator=given.estimator if given else None,
        process=given.estimate.process if given else None,
    )
    return FleetFit(
        fleet=with_logged_blocks(fleet, log, visits),
        component=log.component,
        clock=log.clock,
        grades=grade_names(settings) if graded else (),
        in_service=fit.in_service,
        calendar=AssetCalendar.of(log, log.in_service),
        logged=logged_work(log),
        oldest=fit.oldest,
        trend=fit.trend,
        estimates=(*notes.estimates, *jobs.estimates),
        screening=fit.screening,
        life=LifeFigures.of(bounds),
        charts=(*fit.charts, probability_chart(fit.wear, bounds, lives, log.clock.unit)),
        evidence=fit.evidence,
        supports_savings=fit.supports_savings,
        logged_cost_rate=logged_cost_rate(log, visits, fleet, graded=graded),
        doubts=tuple(notes.doubts),
        cautions=tuple(notes.warnings),
        remarks=tuple(notes.remarks),
    )


def _prepared(log: FleetLog, settings: FleetSettings, notes: Notes) -> FleetLog:
    if log.silent_since:
        notes.warnings.append(
            f"nothing is logged since {log.silent_since}, far longer than ever before, and that time counts as free "
            "of failures; if its records stopped, this plan is too hopeful"
        )
    log, late = with_repairs_at_their_failures(log, settings.fit.repair_within)
    if late:
        notes.remarks.append(
            f"{counted(late, 'job')} just after a failure counted as its repair; fit.repair_within sets how soon"
        )
    return log


def _fit_wear(
    log: FleetLog, visits: Visits, settings: FleetSettings, laws: Laws, given: PluginFit | None, notes: Notes
) -> WearFit:
    """A refusal carries what was estimated before it."""
    graded = is_graded(log, settings)
    if settings.fit.pool and (given or graded):
        notes.warnings.append("fit.pool applies only to lives without grades, so this fleet was fitted alone")
    try:
        if given:
            return fit_around(log, visits, settings, notes, given, graded=graded)
        if graded:
            return fit_grades(log, visits, settings, notes, laws)
        return fit_failures(log, visits, with_borrowed(settings.fit, log.borrowed, notes), notes, laws)
    except InsufficientData as refusal:
        jobs = read_jobs(log, visits, settings)
        refusal.estimates, refusal.warnings = (*notes.estimates, *jobs.estimates), tuple(notes.warnings)
        raise
