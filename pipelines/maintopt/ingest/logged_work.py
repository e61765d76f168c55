"""What a log shows was done to each asset, in brief: enough to tell on the next night what is new."""

import numpy as np

from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import Parameters

_KINDS = (events.FAILURE, events.INSPECTION, events.SERVICE, events.REPAIR, events.REPLACEMENT)


class LoggedWork(Parameters):
    """By column, an entry for each asset and kind of event that it has had."""

    dated: bool = True
    asset: tuple[str, ...] = ()
    event: tuple[str, ...] = ()
    latest: tuple[float, ...] = ()
    """A day number, or in a log of ages an age."""
    count: tuple[int, ...] = ()
    """Of the days on which it happened, since one visit may take several rows."""
    out_of_service: tuple[str, ...] = ()


def logged_work(log: FleetLog) -> LoggedWork:
    """Work that records a grade was an inspection too."""
    moment = log.age if log.day is None else np.floor(log.day)
    assets, kinds, latest, counts = [], [], [], []
    for kind in _KINDS:
        rows = log.event == kind
        if kind == events.INSPECTION and log.grade is not None:
            rows |= (log.event > kind) & (log.event <= events.REPLACEMENT) & (log.grade != events.NO_GRADE)
        if not rows.any():
            continue
        asset, time = log.asset[rows], moment[rows]
        visits = firsts(asset, time)
        asset, time = asset[visits], time[visits]
        starts = np.flatnonzero(firsts(asset))
        ends = np.append(starts[1:], len(asset))
        assets += [log.assets[each] for each in asset[starts].tolist()]
        kinds += [events.NAMES[kind]] * len(starts)
        latest += time[ends - 1].tolist()
        counts += (ends - starts).tolist()
    return LoggedWork(
        dated=log.day is not None,
        asset=tuple(assets),
        event=tuple(kinds),
        latest=tuple(latest),
        count=tuple(counts),
        out_of_service=tuple(log.assets[each] for each in np.flatnonzero(~log.in_service).tolist()),
    )
