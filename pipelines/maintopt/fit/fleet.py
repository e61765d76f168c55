"""From one fleet's histories to its wear, costs, durations and today's practice."""

from dataclasses import dataclass

from maintopt.config.settings import FleetSettings
from maintopt.config.units import Clock
from maintopt.fit.estimates import Estimate, InsufficientData
from maintopt.fit.grades.wear import fit_grades, grade_names
from maintopt.fit.laws.families import Laws
from maintopt.fit.lifetimes.wear import fit_failures
from maintopt.fit.task_costs import read_jobs
from maintopt.fit.visits import gather
from maintopt.fit.wearfit import AssetsInService, Notes
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.logged_work import LoggedWork, logged_work
from maintopt_core import Chart, FittedFleet


@dataclass(frozen=True, kw_only=True)
class FleetFit:
    """A fitted fleet, with the evidence for it."""

    fleet: FittedFleet
    clock: Clock
    grades: tuple[str, ...]
    """The working grades' labels; empty for a log of failures."""
    in_service: AssetsInService
    logged: LoggedWork
    oldest: float
    """The greatest age since renewal that the log shows."""
    trend: tuple[float, float] | None
    """Laplace's statistic for the failure rate against age, and its p-value."""
    estimates: tuple[Estimate, ...]
    charts: tuple[Chart, ...]
    warnings: tuple[str, ...]


def is_graded(log: FleetLog, settings: FleetSettings) -> bool:
    """Whether inspections tell anything of this fleet's wear."""
    return log.grade is not None and len(settings.grades) + bool(settings.failed_grades) > 1


def fit_histories(log: FleetLog, settings: FleetSettings, laws: Laws) -> FleetFit:
    """Raises `InsufficientData` if the log shows too little."""
    notes = Notes()
    if log.silent_since:
        notes.warnings.append(
            f"nothing is logged since {log.silent_since}, far longer than ever before, and that time counts as free "
            "of failures; if its records stopped, this plan is too hopeful"
        )
    visits, graded = gather(log), is_graded(log, settings)
    try:
        if graded:
            fit = fit_grades(log, visits, settings, notes, laws)
        else:
            fit = fit_failures(log, visits, settings.fit, notes, laws)
    except InsufficientData as refusal:
        jobs = read_jobs(log, visits, settings)
        refusal.estimates, refusal.warnings = (*notes.estimates, *jobs.estimates), tuple(notes.warnings)
        raise
    jobs = read_jobs(log, visits, settings, ties_count=fit.wear.after_failure != "renewed")
    fleet = FittedFleet(
        name=log.name,
        wear=fit.wear,
        costs=jobs.costs,
        durations=jobs.durations,
        goal=settings.optimize.goal(),
        practice=fit.practice,
        assets=fit.states,
    )
    return FleetFit(
        fleet=fleet,
        clock=log.clock,
        grades=grade_names(settings) if graded else (),
        in_service=fit.in_service,
        logged=logged_work(log),
        oldest=fit.oldest,
        trend=fit.trend,
        estimates=(*notes.estimates, *jobs.estimates),
        charts=tuple(fit.charts),
        warnings=tuple(notes.warnings),
    )
