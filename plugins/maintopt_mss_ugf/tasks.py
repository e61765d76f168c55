"""A system's coming jobs, from where it stands now."""

from collections.abc import Iterator

import numpy as np

from maintopt_core import System, SystemTask
from maintopt_mss_ugf.curve import PerformanceCurve
from maintopt_mss_ugf.restoration import NormalFactor, Restoration, mean_factor, planned_factors
from maintopt_mss_ugf.timetable import Timetable

MAX_TASKS = 2000


def coming_tasks(
    system: System, timetable: Timetable, curve: PerformanceCurve, restoration: Restoration, horizon: float
) -> tuple[SystemTask, ...]:
    """Through the horizon and at least until the next replacement. An overdue job is taken to be done now."""
    planned, done = len(timetable.downtimes), system.maintenances_done
    if done <= planned:
        length = float(timetable.lengths[done])
    else:
        level = timetable.threshold / max(_factor_after(restoration, done), 1e-100)
        length = float(curve.time_to(np.array([level]))[0])
    tasks: list[SystemTask] = []
    replaced = False
    for cycle, due_in in _cycle_ends(system, timetable, length - system.time_in_cycle):
        if len(tasks) == MAX_TASKS or (replaced and due_in > horizon):
            break
        falls = "is estimated to have fallen" if due_in < 0 else "is expected to fall"
        reason = f"mean performance {falls} to the threshold of {timetable.threshold:.4g}"
        if cycle < planned:
            restored = curve.new * timetable.factors[cycle + 1]
            reason += f"; maintenance {cycle + 1} of {planned} should bring it back to {restored:.4g}"
        else:
            replaced = True
            reason += f", and {_why_replace(restoration, curve.new / timetable.threshold, cycle, planned)}"
        tasks.append(SystemTask(task="repair" if cycle < planned else "replacement", due_in=due_in, reason=reason))
    return tuple(tasks)


def _cycle_ends(system: System, timetable: Timetable, due_in: float) -> Iterator[tuple[int, float]]:
    """Without end: how many maintenances a cycle follows, and when it ends."""
    done, replacing = system.maintenances_done, float(system.durations.of("age_replacement")[0])
    while True:
        yield done, due_in
        downtime, done = (timetable.downtimes[done], done + 1) if done < len(timetable.downtimes) else (replacing, 0)
        due_in = float(max(due_in, 0.0) + downtime + timetable.lengths[done])


def _factor_after(restoration: Restoration, maintenances: int) -> float:
    """Past the end of a list, each maintenance is taken to restore the list's mean."""
    listed = 0 if isinstance(restoration, NormalFactor) else min(len(restoration), maintenances)
    return float(planned_factors(restoration)[listed] * min(mean_factor(restoration), 1.0) ** (maintenances - listed))


def _why_replace(restoration: Restoration, headroom: float, done: int, planned: int) -> str:
    if done > planned:
        return f"the system has had {done} maintenance{'s' if done > 1 else ''}, where the plan allows {planned}"
    if isinstance(restoration, tuple) and done == len(restoration):
        return "the list of restoration factors allows no further maintenance"
    if _factor_after(restoration, done + 1) * headroom <= 1:
        return "maintenance could not lift it above that again"
    if not done:
        return "the plan replaces the system rather than maintaining it"
    return f"after {done} maintenance{'s' if done > 1 else ''} replacing the system is the better choice"
