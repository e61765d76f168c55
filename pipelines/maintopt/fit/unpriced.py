"""Jobs for which neither the plan file nor the log gives a figure, and that must not pass as free."""

from maintopt.config.settings import FleetSettings
from maintopt.config.units import Clock
from maintopt.fit.task_costs import JobCosts
from maintopt.fit.wearfit import Notes
from maintopt_core import NEVER, Costs, Durations, Fixed, Job, Practice
from maintopt_core.policy import SERVICE

_WORK: tuple[Job, ...] = ("service", "repair", "replacement")


def with_gaps_filled(
    jobs: JobCosts, settings: FleetSettings, practice: Practice, clock: Clock, notes: Notes
) -> tuple[Costs, Durations]:
    """Where downtime has a price, work without a duration is down for its `task_hours`."""
    costs, durations = jobs.costs, jobs.durations
    if any(mix[SERVICE] for mix in practice.work_mix) and not costs.has("service") and costs.has("failure"):
        costs = costs.model_copy(update={"service": 0.0})
        notes.remarks.append("services have no cost, so they are in no figure; costs.service would add them")
    if practice.overhaul_every < NEVER and not costs.has("repair") and costs.has("failure"):
        costs = costs.model_copy(update={"repair": 0.0})
        notes.warnings.append("overhauls, logged as repairs, have no cost, so no more are advised; give costs.repair")
    if costs.downtime_rate:
        given = {str(task): hours for task, hours in settings.task_hours.items()}
        borrowed = {job: given[job] for job in _WORK if job in given and not durations.has(job) and costs.has(job)}
        durations = durations.model_copy(
            update={job: Fixed(value=hours * clock.per_hour) for job, hours in borrowed.items()}
        )
        if borrowed:
            notes.remarks.append(
                f"each {' or '.join(borrowed)} is taken to be down for its task_hours; [durations] overrides that"
            )
    return costs, durations
