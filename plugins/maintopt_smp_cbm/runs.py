"""Runs: from entering a grade afresh, new or repaired, to the next repair, replacement or failure.

One sweep down the grades gives the ages, from the run's start, of every reading and of the failure. In each grade:

1. Assets that left a better grade since their last inspection enter this one. The next inspection meets some of them
   here, and the others pass on (leads.py).
2. Those that are met and not worked on wait here, inspection after inspection (windows.py). So do runs that start here.
3. As they leave they form a new stream into the next grade. Whatever leaves the last grade has failed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats, Ints
from maintopt_smp_cbm.ages import Lumps, delayed, joined, merged, summed
from maintopt_smp_cbm.leads import cross, lead_edges
from maintopt_smp_cbm.stays import WearTables
from maintopt_smp_cbm.time_in_grade import Sightings, on_nodes
from maintopt_smp_cbm.windows import WaitInGrade, wait

FAILURE, DISCOVERY = -2, -1
"""The last two kinds of event. Before them comes a reading of each grade."""
_OLDEST = 1e-6  # the share of stays that outlast the greatest time in a grade that is told apart


@dataclass(frozen=True)
class Mesh:
    """How finely the solver divides things."""

    cells: int
    """Of lead in a window."""
    nodes: int
    """Of time already spent in a grade."""
    groups: int
    """Of windows in a stay."""
    bins: int
    """Of age. One is enough where there is no age limit, as only means matter then."""

    @classmethod
    def of(cls, resolution: int, *, limited: bool) -> "Mesh":
        """The mesh at a `resolution`, for policies with or without an age limit."""
        many = 5 * resolution // 2
        return cls(resolution, resolution // 2 + 1, many, many if limited else 1)


@dataclass(frozen=True)
class RunConditions:
    """A batch of runs, a row each."""

    start: Ints
    """The grade in which it starts."""
    every: Floats
    """The interval, by grade read."""
    spared: Floats
    """The chance that no repair or replacement follows, by grade read."""
    limit: Floats
    """The age at replacement."""


@dataclass
class _Stream:
    """Assets that have left the grade last known, by row, age at the next inspection, and lead cell."""

    next_inspection: Lumps
    edges: Floats
    late: Floats
    """By how much the true window is longer than the one solved. No asset then works at the end of either."""
    entering: Floats
    """The grade that the sweep has reached."""
    shocked: Floats
    """Those that have failed suddenly on the way."""


@dataclass(frozen=True)
class _Waiting:
    """Assets that are left in a grade."""

    ages: Lumps
    mass: Floats
    """By row, age and node."""
    spent: Floats
    """The time in the grade, by row and node."""


def event_kinds(grades: int) -> int:
    """A reading of each grade, the failure, and its discovery."""
    return grades + 2


def run_events(wear: WearTables, mesh: Mesh, runs: RunConditions) -> Lumps:
    """The ages of all that happens in the runs. An event's owner is its run × `event_kinds` + its kind."""
    sweep = _GradeSweep(wear, mesh, runs)
    for grade in range(len(wear.stays)):
        sweep.pass_through(grade)
    sweep.record_failures()
    return joined(sweep.events)


class _GradeSweep:
    """The streams on their way down the grades, and the events so far."""

    def __init__(self, wear: WearTables, mesh: Mesh, runs: RunConditions) -> None:
        self._wear, self._mesh, self._runs = wear, mesh, runs
        self._kinds = event_kinds(len(wear.stays))
        self._streams: list[_Stream] = []
        self.events: list[Lumps] = []

    def pass_through(self, grade: int) -> None:
        """Record every reading of this grade, and leave the streams at the entrance of the next."""
        spared = self._runs.spared[:, grade]
        met = self._cross(grade)
        if grade == 1 and self._wear.detection < 1:
            met = self._until_seen(met)
        for sightings in met:
            self._record(grade, sightings.ages)
        for waiting in (self._left_in(grade, met, spared), self._starting_in(grade)):
            if waiting:
                self._record(grade, self._wait(grade, grade, waiting, spared).ages)

    def record_failures(self) -> None:
        """Past the last grade, an asset failed at its next inspection less its lead."""
        for stream in self._streams:
            failed, inspection, edges = stream.shocked + stream.entering, stream.next_inspection, stream.edges[:, None]
            half_cell = np.diff(edges) / 2
            mean = inspection.mean[..., None] - (edges[..., 1:] - half_cell)
            half = np.sqrt(inspection.half[..., None] ** 2 + half_cell**2)
            self._record(self._kinds + FAILURE, Lumps(inspection.owner, failed, mean, half))
            if self._wear.hidden:
                found_at = inspection.mean + stream.late[:, None]
                found = Lumps(inspection.owner, failed.sum(axis=-1), found_at, inspection.half)
                self._record(self._kinds + DISCOVERY, found)

    def _record(self, kind: int, ages: Lumps, share: float = 1.0) -> None:
        self.events.append(ages.weighted(share, ages.owner * self._kinds + kind))

    def _cross(self, grade: int) -> list[Sightings]:
        """Take every stream through this grade. Returns those that the next inspection meets in it."""
        if not self._streams:
            return []
        entering, places = _stacked([stream.entering for stream in self._streams])
        crossing = cross(self._wear.stays[grade], entering, np.concatenate([stream.edges for stream in self._streams]))
        met = []
        for stream, (rows, columns) in zip(self._streams, places, strict=True):
            at, chance = stream.next_inspection, (crossing.staying[rows] * (stream.late == 0)[:, None])[..., None]
            ages = Lumps(at.owner, stream.entering @ chance, at.mean[..., None], at.half[..., None])
            met.append(Sightings(ages, stream.entering, chance, crossing.spent[rows, :, None]))
            stream.entering, *suddenly = crossing.leaving[:, rows, columns]
            if suddenly:
                stream.shocked = stream.shocked + suddenly[0]
        return met

    def _until_seen(self, met: list[Sightings]) -> list[Sightings]:
        """Read the second grade as the first, with that one's interval and work, until it is seen. Returns the seen."""
        seen = self._wear.detection
        unseen = (1 - seen) * self._runs.spared[:, 0]
        if waiting := self._left_in(1, met, unseen):
            met = [*met, self._wait(1, 0, waiting, unseen)]
        for sightings in met:
            self._record(0, sightings.ages, 1 - seen)
        return [Sightings(each.ages.weighted(seen), each.mass, each.chance * seen, each.spent) for each in met if seen]

    def _starting_in(self, grade: int) -> _Waiting | None:
        """The runs that start here, at age 0 and with no time in the grade."""
        fresh = np.flatnonzero(self._runs.start == grade)
        one, zero = np.ones((len(fresh), 1)), np.zeros((len(fresh), 1))
        return _Waiting(Lumps(fresh, one, zero, zero), one[..., None], zero) if len(fresh) else None

    def _left_in(self, grade: int, met: Sequence[Sightings], share: Floats) -> _Waiting | None:
        """The `share` of each run's sightings that stays in service, gathered in bins of age and on nodes."""
        parts = []
        for each in met:
            if len(rows := np.flatnonzero(share[each.ages.owner])):
                chance = each.chance[rows] * share[each.ages.owner[rows], None, None]
                parts.append(Sightings(each.ages[rows], each.mass[rows], chance, each.spent[rows]))
        if not parts:
            return None
        nodes, by_node = on_nodes(parts, len(share), self._mesh.nodes, self._wear.stays[grade].outlasted_by(_OLDEST))
        ages = joined([part.ages for part in parts])
        limit = self._runs.limit[ages.owner]
        by_node *= ages.share_before(limit)[:, None]
        binned, place = merged(ages.before(limit).weighted(share[ages.owner]), limit, 0.0, self._mesh.bins)
        return _Waiting(binned, summed(place, by_node, binned), nodes[binned.owner])

    def _wait(self, grade: int, known: int, waiting: _Waiting, spared: Floats) -> Sightings:
        """Inspect at the `known` grade's interval until the asset leaves its true one, which starts a stream."""
        run = waiting.ages.owner
        interval = self._runs.every[run, known]
        solved = np.minimum(interval, self._wear.longest)
        edges = lead_edges(solved, self._wear.remaining[grade], self._mesh.cells)
        held = wait(
            self._wear.stays[grade], waiting.spent, edges, spared[run], self._runs.limit[run], self._mesh.groups
        )
        self._start_stream(waiting, held, edges, late=interval - solved)
        delay = held.inspection_delay
        ages = delayed(waiting.ages, waiting.mass, held.inspections, held.first, delay.mean, delay.half)
        return Sightings(ages, waiting.mass, held.inspections, waiting.spent[..., None] + held.first + delay.mean)

    def _start_stream(self, waiting: _Waiting, held: WaitInGrade, edges: Floats, late: Floats) -> None:
        """Gather those that leave the grade in a window that opens before the age limit, by the window's end."""
        run, cells, delay = waiting.ages.owner, self._mesh.cells, held.leaving_delay
        ends = delayed(waiting.ages, waiting.mass, held.leaving.sum(axis=-1), held.first, delay.mean, delay.half).flat()
        leaving = (waiting.mass @ held.leaving.reshape(*waiting.spent.shape, -1)).reshape(len(ends.mass), -1)
        limit, window = self._runs.limit[ends.owner], np.repeat(edges[:, -1], len(leaving) // len(run))
        opened = np.flatnonzero((ends.mean - ends.half < limit + window) & (ends.mass > 0))
        if not len(opened):
            return
        ends, place = merged(ends[opened], limit[opened], window[opened], self._mesh.bins)
        leaving, rows = summed(place, leaving[opened], ends), np.searchsorted(run, ends.owner)
        shocked = leaving[..., cells:] if leaving.shape[-1] > cells else np.zeros_like(leaving)
        self._streams.append(_Stream(ends, edges[rows], late[rows], leaving[..., :cells], shocked))


def _stacked(blocks: Sequence[Floats]) -> tuple[Floats, list[tuple[slice, slice]]]:
    """Blocks of unequal width as one, padded with zeros; and the rows and columns of each."""
    whole = np.zeros((sum(map(len, blocks)), max(block.shape[1] for block in blocks), blocks[0].shape[2]))
    places, row = [], 0
    for block in blocks:
        places.append((slice(row, row + len(block)), slice(block.shape[1])))
        whole[places[-1]] = block
        row += len(block)
    return whole, places
