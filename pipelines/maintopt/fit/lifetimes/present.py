"""Where each asset of a failure log stands today."""

from dataclasses import replace

import numpy as np

from maintopt.fit.imperfect.overhauls import last_overhaul
from maintopt.fit.lifetimes.ages import Ages
from maintopt.fit.lifetimes.explanation import Explanation
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import AssetStates


def present_states(log: FleetLog, found: Explanation, ages: Ages) -> AssetStates:
    """Of the assets in service. Under imperfect work, each has run on from its last interval's virtual age."""
    intervals, serving, factors = found.intervals, log.in_service, found.unlike.factors
    states = replace(AssetStates.at_ages(ages.present), life_factor=None if factors is None else factors[serving])
    if intervals.virtual_age is None or found.left_by_work is None or found.left_by_overhaul is None:
        return states
    last, now = np.flatnonzero(np.roll(firsts(intervals.asset), -1))[serving], log.now[serving]
    return replace(
        states,
        time_in_grade=intervals.virtual_age[last] + now - intervals.begin[last],
        known_in_grade=now - last_overhaul(intervals, ages)[last],
        left_by_work=found.left_by_work[last],
        left_by_overhaul=found.left_by_overhaul[last],
    )
