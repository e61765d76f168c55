"""Runs: from entering a grade afresh, new or repaired, to the next repair, replacement or failure.

One sweep down the grades gives the ages, from the run's start, of every reading and of the failure.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats, Ints
from maintopt_smp_cbm.ages import Lumps, delayed, joined, merged, summed
from maintopt_smp_cbm.stays import TINY, WearTables
from maintopt_smp_cbm.windows import cross, lead_edges, wait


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


@dataclass
class _Stream:
    """Assets that have left the grade last known, by (row, age at the next inspection, lead cell)."""

    visit: Lumps
    edges: Floats
    late: Floats
    """By how much the true window is longer than the one solved. No asset then works at the end of either."""
    entering: Floats
    failed: Floats


@dataclass(frozen=True)
class _Sighting:
    """Assets seen in a grade: from `mass` (row, start, state), `chance` (row, state, group) leads to `ages`."""

    ages: Lumps
    mass: Floats
    chance: Floats
    spent: Floats
    """The time in the grade by then, shaped like `chance`."""


class Runs:
    """A batch of runs, each with its starting grade and its policy's intervals, chances of no reset, and limit.

    The owner of an event is run × `kinds` + its kind: a reading of that grade, then failure, then its discovery.
    """

    def __init__(self, wear: WearTables, mesh: Mesh, start: Ints, every: Floats, spared: Floats, limit: Floats) -> None:
        self._wear, self._mesh, self._every, self._spared, self._limit = wear, mesh, every, spared, limit
        grades = len(wear.stays)
        self.kinds = grades + 2
        self._events: list[Lumps] = []
        self._streams: list[_Stream] = []
        for grade in range(grades):
            sightings = self._cross(grade)
            if grade == 1 and wear.detection < 1:
                sightings = self._miss(sightings)
            for sighting in sightings:
                self._record(grade, sighting.ages)
            if held := self._hold(grade, sightings, spared[:, grade]):
                self._record(grade, self._wait(grade, grade, *held, spared[:, grade]).ages)
            if len(fresh := np.flatnonzero(start == grade)):
                one, zero = np.ones((len(fresh), 1)), np.zeros((len(fresh), 1))
                begun = Lumps(fresh, one, zero, zero)
                self._record(grade, self._wait(grade, grade, begun, one[..., None], zero, spared[:, grade]).ages)
        for stream in self._streams:
            self._fail(stream)
        self.events = joined(self._events)

    def _record(self, kind: int, ages: Lumps, share: float = 1.0) -> None:
        self._events.append(ages.weighted(share, ages.owner * self.kinds + kind))

    def _cross(self, grade: int) -> list[_Sighting]:
        """Take every stream through this grade. Returns those that the next inspection meets in it."""
        if not self._streams:
            return []
        edges = np.concatenate([stream.edges for stream in self._streams])
        rows = np.cumsum([0, *(len(stream.edges) for stream in self._streams)])
        entering = np.zeros((len(edges), max(stream.entering.shape[1] for stream in self._streams), self._mesh.cells))
        places = [np.s_[a:b, : s.entering.shape[1]] for a, b, s in zip(rows, rows[1:], self._streams, strict=False)]
        for stream, place in zip(self._streams, places, strict=True):
            entering[place] = stream.entering
        leaving, staying, spent = cross(self._wear.stays[grade], entering, edges)
        sightings = []
        for stream, place in zip(self._streams, places, strict=True):
            visit, chance = stream.visit, (staying[place[0]] * (stream.late == 0)[:, None])[..., None]
            ages = Lumps(visit.owner, stream.entering @ chance, visit.mean[..., None], visit.half[..., None])
            sightings.append(_Sighting(ages, stream.entering, chance, spent[place[0], :, None]))
            stream.entering = leaving[0][place]
            if len(leaving) > 1:
                stream.failed = stream.failed + leaving[1][place]
        return sightings

    def _miss(self, sightings: list[_Sighting]) -> list[_Sighting]:
        """Read the second grade as the first until it is seen. Returns those that are seen."""
        seen = self._wear.detection
        unseen = (1 - seen) * self._spared[:, 0]
        if held := self._hold(1, sightings, unseen):
            sightings = [*sightings, self._wait(1, 0, *held, unseen)]
        for sighting in sightings:
            self._record(0, sighting.ages, 1 - seen)
        return [_Sighting(s.ages.weighted(seen), s.mass, s.chance * seen, s.spent) for s in sightings if seen]

    def _hold(self, grade: int, sightings: Sequence[_Sighting], share: Floats) -> tuple[Lumps, Floats, Floats] | None:
        """Gather the `share` of each run's sightings that stays in service: ages, masses by node, and the nodes."""
        parts = [
            _Sighting(s.ages[rows], s.mass[rows], s.chance[rows] * share[s.ages.owner[rows], None, None], s.spent[rows])
            for s in sightings
            if len(rows := np.flatnonzero(share[s.ages.owner]))
        ]
        if not parts:
            return None
        oldest = self._wear.stays[grade].outlasted_by(1e-6)
        nodes, splits = _nodes(parts, len(share), self._mesh.nodes, oldest)
        ages = joined([part.ages for part in parts])
        limit = self._limit[ages.owner]
        by_node = np.concatenate(
            [(part.mass @ split).reshape(-1, self._mesh.nodes) for part, split in zip(parts, splits, strict=True)]
        )
        by_node *= ages.share_before(limit)[:, None]
        held, place = merged(ages.before(limit).weighted(share[ages.owner]), limit, 0.0, self._mesh.bins)
        return held, summed(place, by_node, held), nodes[held.owner]

    def _wait(self, grade: int, known: int, start: Lumps, mass: Floats, spent: Floats, spared: Floats) -> _Sighting:
        """Inspect at the `known` grade's interval until the asset leaves its true one, which starts a stream."""
        run, cells, limit = start.owner, self._mesh.cells, self._limit[start.owner]
        every = np.minimum(self._every[run, known], self._wear.longest)
        edges = lead_edges(every, self._wear.remaining[grade], cells)
        stay = wait(self._wear.stays[grade], spent, edges, spared[run], limit, self._mesh.groups)

        visit = delayed(start, mass, stay.leaving.sum(axis=-1), stay.first, stay.leave_offset, stay.leave_half).flat()
        leaving = (mass @ stay.leaving.reshape(*spent.shape, -1)).reshape(len(visit.mass), -1)
        limit, overrun = self._limit[visit.owner], np.repeat(every, len(leaving) // len(run))
        begun = np.flatnonzero((visit.mean - visit.half < limit + overrun) & (visit.mass > 0))
        if len(begun):
            visit, place = merged(visit[begun], limit[begun], overrun[begun], self._mesh.bins)
            leaving, rows = summed(place, leaving[begun], visit), np.searchsorted(run, visit.owner)
            failed = leaving[..., cells:] if leaving.shape[-1] > cells else np.zeros_like(leaving)
            late = (self._every[run, known] - every)[rows]
            self._streams.append(_Stream(visit, edges[rows], late, leaving[..., :cells], failed))

        ages = delayed(start, mass, stay.visits, stay.first, stay.visit_offset, stay.visit_half)
        return _Sighting(ages, mass, stay.visits, spent[..., None] + stay.first + stay.visit_offset)

    def _fail(self, stream: _Stream) -> None:
        """Record a stream's failures, once it has passed the last grade."""
        failed, visit, edges = stream.failed + stream.entering, stream.visit, stream.edges[:, None]
        half = np.diff(edges) / 2
        mean = visit.mean[..., None] - (edges[..., 1:] - half)
        self._record(self.kinds - 2, Lumps(visit.owner, failed, mean, np.sqrt(visit.half[..., None] ** 2 + half**2)))
        if self._wear.hidden:
            found = Lumps(visit.owner, failed.sum(axis=-1), visit.mean + stream.late[:, None], visit.half)
            self._record(self.kinds - 1, found)


def _nodes(parts: Sequence[_Sighting], runs: int, count: int, oldest: float) -> tuple[Floats, list[Floats]]:
    """A few times in the grade per run, and each part's chances split among them, keeping the mean and variance."""
    owner = np.concatenate([np.repeat(part.ages.owner, part.spent[0].size) for part in parts])
    spent = np.minimum(np.concatenate([part.spent.ravel() for part in parts]), oldest)
    weight = np.concatenate([(part.mass.sum(axis=1)[..., None] * part.chance).ravel() for part in parts])
    weight = weight / (np.bincount(owner, weight, runs) + TINY)[owner]

    mean = np.bincount(owner, weight * spent, runs) + 1e-30 * oldest
    variance = np.bincount(owner, weight * (spent - mean[owner]) ** 2, runs)
    reach = np.log1p(np.minimum(mean + (count - 1) * np.sqrt(variance), oldest) / mean)
    nodes = mean[:, None] * np.expm1(reach[:, None] * np.linspace(0, 1, count))
    below = np.minimum(np.log1p(spent / mean[owner]) / reach[owner] * (count - 1), count - 2).astype(np.int64)
    low, high = nodes[owner, below], nodes[owner, below + 1]
    upper = np.clip((spent - low) / (high - low), 0, 1)

    cell = owner * count + below
    shares = np.bincount(cell, weight * (1 - upper), nodes.size) + np.bincount(cell + 1, weight * upper, nodes.size)
    shares = shares.reshape(runs, count)
    centred = nodes - (shares * nodes).sum(axis=1, keepdims=True)
    stretch = np.sqrt(variance / ((shares * centred**2).sum(axis=1) + 1e-12 * mean**2 + TINY))
    nodes = np.clip(mean[:, None] + centred * np.minimum(stretch, 2)[:, None], 0, oldest)

    split, chance = np.zeros((len(spent), count)), np.concatenate([part.chance.ravel() for part in parts])
    each = np.arange(len(spent))
    split[each, below], split[each, below + 1] = chance * (1 - upper), chance * upper
    pieces = np.split(split, np.cumsum([part.spent.size for part in parts])[:-1])
    return nodes, [piece.reshape(*part.spent.shape[:2], -1) for piece, part in zip(pieces, parts, strict=True)]
