"""Gives each component of a fleet a history of its own, for every machine of that fleet."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.limits import MAX_COMPONENT_ROWS
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.ordering import ranks
from maintopt.ingest.layouts.life_tables import SUSPENDED_WORDS
from maintopt.ingest.parse.columns import Vocabulary
from maintopt.ingest.rows import BLANK, NO_ROW, Rows, firsts, pairings
from maintopt_core import InputError

OTHER = "other"
"""The component of failures that name none."""


@dataclass(frozen=True)
class ComponentName:
    """What a key such as "pumps/seal" stands for."""

    fleet: str
    component: str


def split_components(
    rows: Rows, names: Vocabulary, audit: RowAudit, *, metered: bool
) -> tuple[Rows, dict[str, ComponentName]]:
    """The rows, with "fleet/component" as their fleet, and the meaning of each such key.

    A row with no component is copied to each. So are a machine's meter readings and the times of its first and last
    rows, since a machine that is watched for one component is watched for all.
    """
    if rows.component is None:
        return rows, {}
    component, rows.component = _components_of_rows(rows, rows.component, names, audit), None
    named = component != BLANK
    if not named.any():
        return rows, {}
    pairs, pair_of_row = np.unique(rows.fleet[named].astype(np.int64) << 32 | component[named], return_inverse=True)
    fleet_of_pair, fleets, components = pairs >> 32, names.fleets.texts(), names.components.texts()
    meanings = [ComponentName(fleets[pair >> 32], components[pair & 0xFFFFFFFF]) for pair in pairs.tolist()]
    keys = {f"{each.fleet}/{each.component}": each for each in meanings}
    if len(keys) < len(meanings) or keys.keys() & set(fleets):
        raise InputError('a fleet and a "fleet/component" have one name; rename the one that holds a slash')
    key_codes = names.fleets.codes(list(keys))

    split = np.isin(rows.fleet, fleet_of_pair)
    signs = _signs_of_life(rows, split, named, metered=metered)
    shared = Rows.joined([rows.take(split & ~named), signs])
    first_pair = np.searchsorted(fleet_of_pair, shared.fleet)
    per_row = np.searchsorted(fleet_of_pair, shared.fleet, side="right") - first_pair
    if per_row.sum() > MAX_COMPONENT_ROWS:
        raise InputError(
            f"log.columns.component has {len(pairs):,} components, which for every machine makes over "
            f"{MAX_COMPONENT_ROWS:,} rows; name a column with fewer values"
        )
    source, which = pairings(per_row)
    copies = shared.take(source)
    copies.fleet = key_codes[first_pair[source] + which]
    copies.cost = copies.downtime = None  # those of a whole machine's job are no price for one component's
    own = rows.take(named)
    own.fleet = key_codes[pair_of_row]
    return Rows.joined([rows.take(~split), own, copies]), keys


def drop_signs_of_life(rows: Rows) -> None:
    """Once it is known when each asset was watched, the readings that only showed that are of no more use."""
    unread = True if rows.meter is None else np.isnan(rows.meter)
    rows.remove((rows.number == NO_ROW) & (rows.event == events.READING) & unread)


def _components_of_rows(rows: Rows, component: NDArray[Any], names: Vocabulary, audit: RowAudit) -> NDArray[Any]:
    """Each row's component, or `BLANK` for the whole machine."""
    # A life table's column of failure modes says "Censored" where a unit didn't fail.
    real = np.zeros(len(names.components), dtype=bool)
    real[component[~np.isin(rows.event, (events.START, events.END, events.READING))]] = True
    real &= [text.casefold() not in SUSPENDED_WORDS - {"s", "c"} for text in names.components.texts()]
    component = np.where(real[component] & (rows.event != events.READING), component, BLANK)

    unnamed = (component == BLANK) & np.isin(rows.fleet, np.unique(rows.fleet[component != BLANK]))
    failures = unnamed & (rows.event == events.FAILURE)
    if failures.any():
        component[failures] = names.components.codes([OTHER])[0]
        audit.notice(failures.sum(), f'{{n}} failures name no component, and are planned as the component "{OTHER}"')
        audit.notice(
            (unnamed & (rows.event == events.REPLACEMENT)).sum(),
            "{n} replacements name no component, and renew the whole machine; if they were of some part, name it, "
            "or list them in log.leave_out",
        )
    return component


def _signs_of_life(rows: Rows, split: NDArray[np.bool_], named: NDArray[np.bool_], *, metered: bool) -> Rows:
    """Readings for all of a machine's components: at its first and last rows, and wherever its meter was read."""
    at = np.flatnonzero(split & ~np.isnan(rows.time))
    machine, _ = ranks(rows.fleet[at].astype(np.int64) * (int(rows.asset.max()) + 1) + rows.asset[at])
    order = np.lexsort((rows.event[at], rows.time[at], machine))
    at, machine = at[order], machine[order]
    _reopen_ends(rows, at, machine, named)
    first = firsts(machine)
    wanted = first | np.roll(first, -1)
    if metered and rows.meter is not None:
        wanted |= ~np.isnan(rows.meter[at])
    at = at[wanted & named[at]]
    signs = rows.marks(at, events.READING)
    signs.meter = rows.meter[at] if metered and rows.meter is not None else None
    return signs


def _reopen_ends(rows: Rows, at: NDArray[Any], machine: NDArray[Any], named: NDArray[np.bool_]) -> None:
    """A machine's `end` is no end for any component if another's rows follow it, unless a `start` makes it a pause."""
    event, position = rows.event[at], np.arange(len(at))
    last_job, last_start = np.full((2, int(machine.max(initial=0)) + 1), -1)
    np.maximum.at(last_job, machine, np.where(event < events.END, position, -1))
    np.maximum.at(last_start, machine, np.where(event == events.START, position, -1))
    outlived = (event == events.END) & ~named[at] & (position < last_job[machine]) & (position > last_start[machine])
    rows.event[at[outlived]] = events.READING
