"""What the log itself has cost, at the prices that the plan uses. Today's modelled cost is set beside it."""

import numpy as np

from maintopt.fit.visits import NO_WORK, Visits
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt_core import NEVER, FittedFleet, Floats, Tally, floats
from maintopt_core.policy import SERVICE


def logged_cost_rate(log: FleetLog, visits: Visits, fleet: FittedFleet, *, graded: bool) -> float | None:
    """Per asset and unit of time, over the whole log. It counts the jobs that today's practice does, and no others."""
    assert fleet.practice is not None
    unwatched = log.unwatched()
    exposure = float((log.end - log.start).sum() - (unwatched.end - unwatched.begin).sum())
    follows = np.diff(visits.asset, prepend=-1) == 0
    read_as_failed = (visits.reading == fleet.wear.grades) & graded
    still_failed = follows & np.roll(read_as_failed & (visits.work < events.REPAIR) & (visits.failures == 0), 1)
    # Failures at one moment are one renewal, which is priced as all of them together.
    counted = np.minimum(visits.failures, 1) if fleet.wear.after_failure == "renewed" else visits.failures
    failures = np.where(still_failed, 0, np.maximum(counted, read_as_failed))
    preventive = np.where((failures > 0) | still_failed, NO_WORK, visits.work)
    # A hidden failure came, on average, half way between the visit that found it and the one before.
    unseen = np.diff(visits.age, prepend=0) * np.where(still_failed, 1, (read_as_failed & follows) / 2)

    # Where an asset's first row is what starts its watch, that row has no time to stand against.
    watched = log.age_known[visits.asset] | (visits.age > log.start[visits.asset])

    def total(amounts: np.ndarray) -> Floats:
        return floats([amounts[watched].sum()])

    tally = Tally(
        uptime=floats([exposure]),
        hidden_downtime=total(unseen) if fleet.wear.failure == "hidden" else None,
        failures=total(failures),
        inspections=total((visits.reading >= 0) & graded)[:, None],
        services=total((preventive == events.SERVICE) & any(mix[SERVICE] for mix in fleet.practice.work_mix))[:, None],
        repairs=total((preventive == events.REPAIR) & (graded or fleet.practice.overhaul_every < NEVER))[:, None],
        replacements=total(preventive == events.REPLACEMENT)[:, None],
    )
    cost = float(tally.cost(fleet.costs, tally.downtime(fleet.durations))[0])
    return cost / exposure if exposure > 0 and not np.isnan(cost) else None
