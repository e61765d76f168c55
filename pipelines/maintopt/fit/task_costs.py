"""What each kind of job has cost, and how long it has kept assets down."""

from dataclasses import dataclass

import numpy as np

from maintopt.config.settings import FleetSettings
from maintopt.fit.estimates import MIN_EVENTS, Estimate
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.selection import screen
from maintopt.fit.visits import Visits
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import Costs, Distribution, Durations, Fixed, Floats, Lognormal

_LOGGED = (events.FAILURE, events.INSPECTION, events.SERVICE, events.REPAIR, events.REPLACEMENT)


@dataclass(frozen=True)
class JobCosts:
    """The plan file's figures, completed from the log."""

    costs: Costs
    durations: Durations
    estimates: list[Estimate]


def read_jobs(log: FleetLog, visits: Visits, settings: FleetSettings, *, ties_count: bool = False) -> JobCosts:
    """A logged cost is the mean, and a logged duration a lognormal law.

    The orders for one job at one visit add up. Only with `ties_count` is each failure at a visit a job of its own.
    """
    costs: dict[str, float] = {}
    durations: dict[str, Distribution] = {}
    estimates = []
    found_failed = (visits.reading == len(settings.grades)) & bool(settings.failed_grades)
    failed = (visits.failures > 0) | found_failed
    for job, amounts in _by_job(log, visits, failed, log.cost, np.add, ties_count).items():
        if amounts.any():
            unset = getattr(settings.costs, job) is None
            mean = float(np.sort(amounts).mean())
            estimates.append(
                Estimate(quantity=f"cost:{job}", family="fixed", parameter="value", estimate=mean, chosen=unset)
            )
            costs |= {job: mean} if unset else {}
    for job, hours in _by_job(log, visits, failed, log.downtime, np.maximum, ties_count).items():
        if hours.any():
            unset = getattr(settings.durations, job) is None
            law, rows = _duration(np.sort(hours), f"duration:{job}", unset, settings.fit.engine)
            estimates += rows
            durations |= {job: law} if unset else {}
    per_hour = log.clock.per_hour
    return JobCosts(
        settings.costs.model_copy(update=costs).in_unit(per_hour),
        settings.durations.model_copy(update=durations).in_unit(per_hour),
        estimates,
    )


def _by_job(
    log: FleetLog, visits: Visits, failed: np.ndarray, column: Floats | None, combine: np.ufunc, ties_count: bool
) -> dict[str, Floats]:
    """The known amounts of each job. Work at the time of a failure is part of that failure."""
    if column is None:
        return {}
    known = ~np.isnan(column[visits.rows])
    amount, event, visit = column[visits.rows][known], log.event[visits.rows][known], visits.visit_of_row[known]
    mending = failed[visit] & (event >= events.SERVICE)
    extra = np.zeros(len(failed))
    combine.at(extra, visit[mending], amount[mending])
    job = np.flatnonzero(firsts(visit, event) | (ties_count & (event == events.FAILURE)))
    amount, event, visit, mending = combine.reduceat(amount, job), event[job], visit[job], mending[job]
    own = event == events.FAILURE
    sharing = np.maximum(visits.failures[visit], 1) if ties_count else 1
    amount = np.where(own, combine(amount, extra[visit] / sharing), amount)
    by_job = {events.NAMES[code]: amount[(event == code) & ~mending] for code in _LOGGED}
    by_job["failure"] = np.concatenate([by_job["failure"], extra[np.setdiff1d(visit[mending], visit[own])]])
    return by_job


def _duration(hours: Floats, quantity: str, chosen: bool, engine: str) -> tuple[Distribution, list[Estimate]]:
    positive = hours[hours > 0]
    screening = screen(Lives.complete(positive), [Lognormal] if len(positive) >= MIN_EVENTS else [])
    if not screening.fits:
        mean = float(hours.mean())
        return Fixed(value=mean), [
            Estimate(quantity=quantity, family="fixed", parameter="value", estimate=mean, chosen=chosen)
        ]
    screening = screening.finished(engine if chosen else "newton")
    # Jobs that took no time out of service lower the mean in proportion.
    return screening.best.law.scaled(len(positive) / len(hours)), screening.estimates(quantity, chosen=chosen)
