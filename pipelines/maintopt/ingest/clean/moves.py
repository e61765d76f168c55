"""An asset that moves from one fleet to another, told apart from assets of two fleets that share a name."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.parse.columns import Vocabulary
from maintopt.ingest.rows import BLANK, Rows, firsts

_FEW_SHARED = 0.1
"""Where more names than this share are in several fleets, assets are probably numbered within each."""


@dataclass(frozen=True)
class Posting:
    """An asset's time in one fleet."""

    fleet: int
    rows: NDArray[Any]
    """Positions in the log, in order of time; none if only the register has it there."""


def follow_moves(rows: Rows, register: Rows | None, names: Vocabulary, audit: RowAudit, *, sure: bool) -> Rows:
    """Retire a moved asset from its old fleet at its last row there, and watch it in the new one from then.

    With `sure`, one name is one asset, even if its rows go back and forth.
    """
    if len(names.fleets) <= 2 or not len(shared := _shared_names(rows, register, len(names.assets), sure=sure)):
        return rows
    at = np.flatnonzero(np.isin(rows.asset, shared) & (rows.fleet != BLANK))
    at = at[np.lexsort((rows.event[at], rows.time[at], rows.asset[at]))]
    listed = {} if register is None else dict(zip(register.asset.tolist(), register.fleet.tolist(), strict=True))
    careers = {
        int(rows.asset[own[0]]): _postings(rows, own, listed.get(int(rows.asset[own[0]]), BLANK))
        for own in np.split(at, np.flatnonzero(firsts(rows.asset[at]))[1:])
        if len(own)
    }
    moved = {asset: career for asset, career in careers.items() if sure or _is_one_way(rows, career)}
    texts = names.assets.texts()
    if len(moved) < len(careers) <= _FEW_SHARED * len(texts) + 1:
        example = min(texts[asset] for asset in careers.keys() - moved.keys())[:40]
        audit.notice(
            len(careers) - len(moved),
            f'{{n}} names, such as "{example}", are in several fleets at once, and are scheduled in each; '
            "set log.assets_move to true if each is one asset, or else to false",
        )
    if not moved or 2 * len(moved) < len(careers):
        return rows
    audit.notice(
        0 if sure else len(moved),
        f'{{n}} assets, such as "{min(texts[asset] for asset in moved)[:40]}", move between fleets, and are '
        "scheduled in the last; set log.assets_move to false if they only share a name, or else to true",
    )
    marks = [mark for asset, career in moved.items() for mark in _move(rows, register, asset, career)]
    return Rows.joined([rows, *marks])


def _shared_names(rows: Rows, register: Rows | None, count: int, *, sure: bool) -> NDArray[Any]:
    """The names that are in several fleets, and could be one asset each."""
    parts = [rows] if register is None else [rows, register]
    arrivals = [np.bincount(rows.asset[rows.event == events.INSTALL], minlength=count)]
    if register is not None:
        arrivals.append(np.bincount(register.asset[register.event != events.RETIRE], minlength=count))
    arrived = np.max(arrivals, axis=0)
    if not sure and (arrived[1:] > 1).all():
        return np.zeros(0, dtype=np.int64)
    fleet, several = np.zeros(count, dtype=np.int32), np.zeros(count, dtype=bool)
    named = [part if part.fleet.all() else part.take(part.fleet != BLANK) for part in parts]
    for part in named:
        fleet[part.asset] = part.fleet
    for part in named:
        several[part.asset[fleet[part.asset] != part.fleet]] = True
    if sure:
        return np.flatnonzero(several)
    few = several.sum() <= _FEW_SHARED * count + 1 and 2 * several.sum() < count - 1
    likely = several & ((arrived == 1) | ((arrived == 0) & few))
    # If nearly all have two fleets, the log and the register have two ways of naming them.
    renamed = likely.sum() > max(0.8 * count, 2)
    return np.flatnonzero(likely & (2 * likely.sum() >= several.sum()) & (not renamed))


def _postings(rows: Rows, own: NDArray[Any], listed_in: int) -> list[Posting]:
    runs = np.split(own, np.flatnonzero(firsts(rows.fleet[own]))[1:])
    postings = [Posting(int(rows.fleet[run[0]]), run) for run in runs]
    if listed_in != BLANK and all(posting.fleet != listed_in for posting in postings):
        postings.append(Posting(listed_in, own[:0]))
    return postings


def _is_one_way(rows: Rows, career: list[Posting]) -> bool:
    """Never back in an earlier fleet, and not installed anew in a later one."""
    installed_again = any((rows.event[posting.rows] == events.INSTALL).any() for posting in career[1:])
    return len({posting.fleet for posting in career}) == len(career) and not installed_again


def _move(rows: Rows, register: Rows | None, asset: int, career: list[Posting]) -> list[Rows]:
    """The rows that the moves imply. The register's install goes to the first fleet, its retire to the last."""
    if len({posting.fleet for posting in career}) < len(career):  # back and forth: one history, in the last fleet
        career = [Posting(career[-1].fleet, np.concatenate([posting.rows for posting in career]))]
        rows.fleet[career[0].rows] = career[0].fleet
    origin, listing = np.nan, None
    if register is not None and len(own := np.flatnonzero(register.asset == asset)):
        register.fleet[own] = np.where(register.event[own] == events.RETIRE, career[-1].fleet, career[0].fleet)
        origin = np.fmin.reduce(register.time[own][register.event[own] == events.INSTALL], initial=np.nan)
        listing = register.number[own[0]]
    marks: list[Rows] = []
    for old, new in pairwise(career):
        last = old.rows[-1:]
        origin = _origin(rows, old.rows, origin)
        arrival = [] if (rows.event[new.rows[:1]] == events.START).any() else [rows.marks(last, events.START)]
        if not np.isnan(origin):
            arrival.append(rows.marks(last, events.INSTALL, np.array([origin])))
        for mark in arrival:
            mark.fleet[:] = new.fleet
            if listing is not None:  # so that the register still gives its attributes
                mark.number[:] = listing
        marks += [rows.marks(last, events.RETIRE), *arrival]
    return marks


def _origin(rows: Rows, own: NDArray[Any], origin: float) -> float:
    """When the asset was last known to be new. A failure may or may not have renewed it."""
    for row in own.tolist():
        whole = rows.component is None or rows.component[row] == BLANK
        if rows.event[row] in (events.INSTALL, events.REPLACEMENT, events.FAILURE):
            origin = float(rows.time[row]) if whole and rows.event[row] != events.FAILURE else np.nan
    return origin
