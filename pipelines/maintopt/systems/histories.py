"""What a log of whole systems shows: their cycles, and where each stands now."""

import numpy as np

from maintopt.config.settings import Plan
from maintopt.config.units import DAYS
from maintopt.fit.visits import gather
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt_core import Parameters


class SystemHistory(Parameters):
    """What the log shows of one system, in the plan's time unit."""

    cycles: tuple[tuple[float, ...], ...] = ()
    """For each of its lives, the lengths of the complete cycles."""
    maintenances_done: int = 0
    time_in_cycle: float = 0.0
    age: float = 0.0


def read_system_histories(log: FleetLog, plan: Plan) -> dict[str, SystemHistory]:
    """Each asset is a whole system. A repair or failure ends one of its cycles, and a replacement its life."""
    visits, histories = gather(log), {}
    to_plan_unit = log.clock.days_per_unit / DAYS[plan.time_unit]
    for index, name in enumerate(log.assets):
        at = np.flatnonzero((visits.asset == index) & ((visits.failures > 0) | (visits.work >= events.REPAIR)))
        lives: list[list[float]] = [[]]
        began, renewed, done = float(log.start[index]), 0.0, 0
        whole = bool(log.age_known[index]) and began == 0
        for age, work in zip(visits.age[at].tolist(), visits.work[at].tolist(), strict=True):
            if work == events.REPLACEMENT:  # it may have cut the cycle short
                lives.append([])
                renewed, done = age, 0
            else:
                lives[-1] += [(age - began) * to_plan_unit] * (whole and age > began)
                done += 1
            began, whole = age, True
        now = float(log.now[index])
        histories[name] = SystemHistory(
            cycles=tuple(tuple(life) for life in lives if life),
            maintenances_done=done,
            time_in_cycle=(now - began) * to_plan_unit,
            age=(now - renewed) * to_plan_unit,
        )
    return histories
