"""The renewal cycle's expected uptime, inspections and ending, for a population of policies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from maintopt_core import NEVER, Distribution, Floats, InputError, Ints, Tally, floats
from maintopt_three_stage.moments import ORDER
from maintopt_three_stage.timeline import ALMOST_SURE, MAX_FOLDED, Timeline

MAX_INTERVALS = 10_000
_MAX_HALVINGS = 6
_CELLS_AT_ONCE = 2**15  # bounds the memory, at about 100 MB
_FEW_INTERVALS = 8


def cycle_tally(stages: Sequence[Distribution], detection: float, interval: Floats, count: Floats) -> Tally:
    """One cycle of inspecting every `interval` and replacing after `count` of them, which may be never."""
    outlived = count * interval >= sum(float(stage.quantile(ALMOST_SURE)) for stage in stages)
    count = np.where(outlived, NEVER, count)
    if (most := count[~outlived].max(initial=0)) > MAX_INTERVALS:
        raise InputError(
            f"intervals_to_replacement is {most:.0f}; give at most {MAX_INTERVALS}, or never, or a longer interval"
        )
    amounts = np.empty((len(interval), 3 + len(stages)))
    for rows, timeline in _batches(stages, interval, count):
        amounts[rows] = _cycle(stages, detection, timeline, count[rows])
    amounts = np.maximum(amounts, 0)
    inspections = amounts[:, 3:]
    return Tally(
        uptime=amounts[:, 0],
        failures=amounts[:, 1],
        age_replacements=amounts[:, 2],
        inspections=inspections,
        replacements=inspections * (np.arange(len(stages)) == len(stages) - 1),
    )


def _batches(stages: Sequence[Distribution], interval: Floats, count: Floats) -> Iterator[tuple[Ints, Timeline]]:
    """Policies that can share a timeline. A policy's cells depend on it alone, and so do its figures."""
    folded = count == NEVER
    length = np.where(folded, MAX_FOLDED, count)
    halvings = _halvings(stages, interval, length)
    size_class = np.where(folded, 0, np.ceil(np.log2(np.maximum(length, _FEW_INTERVALS)) / 3))  # powers of 8
    kinds = size_class * 100 + halvings
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        cells, longest, fold = 2 ** int(halvings[rows[0]]), int(length[rows].max()), bool(folded[rows[0]])
        step = max(_CELLS_AT_ONCE // (4 * cells * longest), 1)
        for part in (rows[start : start + step] for start in range(0, len(rows), step)):
            yield part, Timeline(interval[part], 1 if fold else longest, cells, fold)


def _halvings(stages: Sequence[Distribution], interval: Floats, length: Floats) -> Floats:
    """How often to halve an interval into cells, on a timeline of this `length` in intervals.

    Cells must resolve the first stage's bulk, its steep start where the hazard falls, and the time of warning.
    """
    lowest, low, high = stages[0].quantile([0.05, 0.25, 0.75])
    warning = sum(float(stage.quantile(0.5)) for stage in stages[1:])
    for_first_stage = 2 * interval / min(high - low, 16 * (low - lowest))
    for_warning = np.minimum(2 * interval / warning, 16)
    affordable = np.minimum(_MAX_HALVINGS, np.floor(np.log2(_CELLS_AT_ONCE / length)))
    return floats(np.clip(np.ceil(np.log2(np.maximum(for_first_stage, for_warning))), 1, affordable))


@dataclass(frozen=True)
class _BeforeSevere:
    """Up to the severe defect. Entries into it are moments by policy, interval, cell and power."""

    everyone: Floats
    unseen: Floats
    """The entries of those whose minor defect no inspection has seen. The others are on the halved interval."""
    running: Floats
    """The chance of having no severe defect yet, at the end of each interval."""
    reports: list[Floats]
    """The inspections of a cycle that report each stage."""


@dataclass(frozen=True)
class _AfterSevere:
    """What follows the severe defects that arise in each interval, by policy and interval."""

    failed: Floats
    found_halfway: Floats
    lasting_to_end: Floats
    uptime: Floats


def _cycle(stages: Sequence[Distribution], detection: float, timeline: Timeline, count: Floats) -> Floats:
    """Columns of uptime, failures, age replacements, and inspections by the stage that they report."""
    number = np.arange(1, timeline.intervals + 1)
    # Which intervals come before the age limit, and which of them end in an inspection: all but the last.
    lived, inspected = floats(number <= count[:, None]), floats(number < count[:, None])
    before = _before_severe(stages[:-1], detection, timeline, lived, inspected)
    after = _after_severe(stages[-1], timeline, before)

    if timeline.folded:
        uptime = np.full(len(count), sum(law.mean() for law in stages[:-1]))
    else:
        uptime = timeline.interval * (_share_before_severe(before, timeline.cells) * lived).sum(axis=1)
    uptime = uptime + (after.uptime * lived).sum(axis=1)
    failures = (after.failed * lived).sum(axis=1)
    aged = ((before.running + after.lasting_to_end) * (lived - inspected)).sum(axis=1)
    severe_reports = (after.found_halfway * lived + after.lasting_to_end * inspected).sum(axis=1)
    reports = [each * (count > 1) for each in (*before.reports, severe_reports)]
    return np.column_stack([uptime, failures, aged, *reports])


def _before_severe(
    stages: Sequence[Distribution], detection: float, timeline: Timeline, lived: Floats, inspected: Floats
) -> _BeforeSevere:
    """Pass two streams through the normal and minor stages: all assets, and those whose defect is still unseen."""
    (normal,) = timeline.stays(stages[0], 1.0)
    everyone = unseen = normal.moments[..., :ORDER]
    reports = [(normal.beyond * inspected).sum(axis=1)]
    running = normal.beyond
    for stage, law in enumerate(stages[1:], start=1):
        missed = 1 - detection if stage == 1 else 0.0
        whole, while_unseen = timeline.stays(law, 1.0, missed)
        everyone, halfway, at_end = timeline.passage(everyone, whole)
        unseen, unseen_halfway, unseen_at_end = timeline.passage(unseen, while_unseen)
        # A miss reports the normal stage. Only those already seen are inspected halfway.
        misses = missed * (unseen_at_end * inspected).sum(axis=1)
        reports[0] = reports[0] + misses
        reports.append(((halfway - unseen_halfway) * lived + at_end * inspected).sum(axis=1) - misses)
        running = running + at_end
    return _BeforeSevere(everyone, unseen, running, reports)


def _after_severe(law: Distribution, timeline: Timeline, before: _BeforeSevere) -> _AfterSevere:
    """A severe defect is found halfway if it arises by then and the minor one was seen; or else at the end."""
    half = timeline.cells // 2
    due_halfway = (before.everyone - before.unseen)[:, :, :half]
    due_at_end = np.concatenate([before.unseen[:, :, :half], before.everyone[:, :, half:]], axis=2)
    fails, lasts = timeline.last_stage(law)

    def expected(weights: Floats, entry: Floats) -> Floats:
        """The last of the weights are for the cells just before the inspection, wherever that is."""
        return floats(np.einsum("pica,pca->pi", entry, weights[:, -entry.shape[2] :]))

    failed_early, failed_late = expected(fails, due_halfway), expected(fails, due_at_end)
    return _AfterSevere(
        failed=failed_early + failed_late,
        found_halfway=due_halfway[..., 0].sum(axis=2) - failed_early,
        lasting_to_end=due_at_end[..., 0].sum(axis=2) - failed_late,
        uptime=expected(lasts, due_halfway) + expected(lasts, due_at_end),
    )


def _share_before_severe(before: _BeforeSevere, cells: int) -> Floats:
    """The expected share of each interval that passes without a severe defect.

    One that arises at the position ξ of cell c does so after the share (c + 1/2 + ξ/2) / cells.
    """
    mass, position = before.everyone[..., 0], before.everyone[..., 1]
    return floats(before.running + (mass * (np.arange(cells) + 0.5) + position / 2).sum(axis=2) / cells)
