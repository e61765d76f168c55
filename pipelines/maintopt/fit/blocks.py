"""Finds the block replacements in a log: short spells in which most of the fleet was replaced as planned."""

from dataclasses import replace

import numpy as np

from maintopt.fit.visits import Visits
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt_core import NEVER, FittedFleet, Floats, Ints, Practice

_SPELL = 0.1
"""The longest that one block replacement takes, as a share of a typical life."""
_LAPSED = 1.5
"""After this many periods without one, block replacement is no longer today's practice."""


def with_logged_blocks(fleet: FittedFleet, log: FleetLog, visits: Visits) -> FittedFleet:
    """The calendar counts from the last block. Two in a row make them today's practice, if they have a price."""
    planned = (visits.work == events.REPLACEMENT) & (visits.failures == 0) & log.in_service[visits.asset]
    if log.clock.metered or not planned.any():
        return fleet
    asset = visits.asset[planned]
    watched_for = (log.now - log.start)[log.in_service]
    blocks = _last_two(log.now[asset] - visits.age[planned], asset, watched_for, _SPELL * fleet.wear.typical_life())
    if not blocks:
        return fleet
    fleet = replace(fleet, assets=replace(fleet.assets, since_block=np.full(len(fleet.assets.age), blocks[0])))
    uninspected = fleet.wear.grades == 1 and fleet.wear.failure == "evident"
    period = blocks[-1] - blocks[0]
    overhauled = fleet.practice is not None and fleet.practice.overhaul_every < NEVER
    if fleet.costs.block_replacement is None or not uninspected or overhauled or blocks[0] >= _LAPSED * period:
        return fleet
    practice = Practice(
        inspect_every=(NEVER,), work_mix=((1, 0, 0, 0),), replacement_ages=((period, 1.0),), replace_every=period
    )
    return replace(fleet, practice=practice)


def _last_two(ago: Floats, asset: Ints, watched_for: Floats, spell: float) -> list[float]:
    """How long ago each was, the latest first: the median of its replacements."""
    order = np.argsort(ago, kind="stable")
    ago, asset = ago[order], asset[order]
    ends = np.searchsorted(ago, ago + spell, side="right")
    in_service_then = len(watched_for) - np.searchsorted(np.sort(watched_for), ago, side="right")
    half = np.maximum(in_service_then / 2, 1)
    blocks, passed = list[float](), 0
    for first in np.flatnonzero(ends - np.arange(len(ago)) > half).tolist():
        if first >= passed and len(np.unique(asset[first : ends[first]])) > half[first]:
            middle = float(np.median(ago[first : ends[first]]))
            passed = int(np.searchsorted(ago, middle + spell, side="right"))
            blocks.append(float(np.median(ago[first:passed])))
            if len(blocks) == 2:
                break
    return blocks
