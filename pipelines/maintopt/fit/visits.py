"""A fleet's rows, gathered into what happened to one asset at one moment."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import Bools, Floats

NO_WORK = 0


@dataclass(frozen=True, kw_only=True)
class Visits:
    """One entry per moment at which an asset failed, was inspected or was worked on."""

    asset: NDArray[Any]
    age: Floats
    failures: NDArray[Any]
    reading: NDArray[Any]
    """The worst grade found, or `NO_GRADE`."""
    work: NDArray[Any]
    """The most thorough work's event, or `NO_WORK`."""
    rows: NDArray[Any]
    """The positions in the log of the rows that make up the visits."""
    visit_of_row: NDArray[Any]

    @property
    def overhauls(self) -> Bools:
        """In a log without grades, the repairs that no failure called for."""
        return np.asarray((self.work == events.REPAIR) & (self.failures == 0))


def gather(log: FleetLog) -> Visits:
    """The visits, in order of asset and age."""
    rows = np.flatnonzero((log.event >= events.FAILURE) & (log.event <= events.REPLACEMENT))
    event, starts = log.event[rows], firsts(log.asset[rows], log.age[rows])
    at = np.flatnonzero(starts)
    grade = np.full(len(rows), events.NO_GRADE) if log.grade is None else log.grade[rows]
    return Visits(
        asset=log.asset[rows[at]],
        age=log.age[rows[at]],
        failures=np.add.reduceat((event == events.FAILURE).astype(np.int64), at),
        reading=np.maximum.reduceat(grade, at),
        work=np.maximum.reduceat(np.where(event >= events.SERVICE, event, NO_WORK), at),
        rows=rows,
        visit_of_row=np.cumsum(starts) - 1,
    )
