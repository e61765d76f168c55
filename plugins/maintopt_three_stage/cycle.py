"""The renewal cycle's expected uptime, inspections and ending, for a population of policies."""

from collections.abc import Iterator, Sequence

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
    lowest, low, high = stages[0].quantile([0.05, 0.25, 0.75])
    folded = count == NEVER
    length = np.where(folded, MAX_FOLDED, count)
    # Cells must resolve the first stage's bulk, its steep start where the hazard falls, and the time of warning.
    warning = sum(float(stage.quantile(0.5)) for stage in stages[1:])
    wanted = np.maximum(2 * interval / min(high - low, 16 * (low - lowest)), np.minimum(2 * interval / warning, 16))
    halvings = np.clip(
        np.ceil(np.log2(wanted)), 1, np.minimum(_MAX_HALVINGS, np.floor(np.log2(_CELLS_AT_ONCE / length)))
    )
    size_class = np.where(folded, 0, np.ceil(np.log2(np.maximum(length, _FEW_INTERVALS)) / 3))
    kinds = size_class * 100 + halvings
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        cells, longest, fold = 2 ** int(halvings[rows[0]]), int(length[rows].max()), bool(folded[rows[0]])
        step = max(_CELLS_AT_ONCE // (4 * cells * longest), 1)
        for part in (rows[start : start + step] for start in range(0, len(rows), step)):
            yield part, Timeline(interval[part], 1 if fold else longest, cells, fold)


def _cycle(stages: Sequence[Distribution], detection: float, timeline: Timeline, count: Floats) -> Floats:
    """Columns of uptime, failures, age replacements, and inspections by the stage that they report.

    Two streams pass through the minor stages: all assets, and those whose defect is still unseen. The difference is
    the assets on the halved interval.
    """
    number = np.arange(1, timeline.intervals + 1)
    lived, inspected = floats(number <= count[:, None]), floats(number < count[:, None])
    (normal,) = timeline.stays(stages[0], 1.0)
    everyone = unseen = normal.moments[..., :ORDER]
    reports = [(normal.beyond * inspected).sum(axis=1)]
    running = normal.beyond
    for stage, law in enumerate(stages[1:-1], start=1):
        missed = 1 - detection if stage == 1 else 0.0
        whole, hidden = timeline.stays(law, 1.0, missed)
        everyone, halfway, at_end = timeline.passage(everyone, whole)
        unseen, unseen_halfway, unseen_at_end = timeline.passage(unseen, hidden)
        misses = missed * (unseen_at_end * inspected).sum(axis=1)
        reports[0] = reports[0] + misses
        reports.append(((halfway - unseen_halfway) * lived + at_end * inspected).sum(axis=1) - misses)
        running = running + at_end

    # A severe defect waits for the end of the interval if the minor one went unseen, and of the half if not.
    half = timeline.cells // 2
    fails, lasts = timeline.last_stage(stages[-1])
    seen = everyone - unseen

    def expected(weights: Floats, entry: Floats) -> Floats:
        return floats(np.einsum("pica,pca->pi", entry, weights))

    early, late = seen[:, :, :half], unseen.copy()
    late[:, :, half:] = everyone[:, :, half:]
    failed_early, failed_late = expected(fails[:, half:], early), expected(fails, late)
    found_early, found_late = early[..., 0].sum(axis=2) - failed_early, late[..., 0].sum(axis=2) - failed_late
    reports.append((found_early * lived + found_late * inspected).sum(axis=1))
    severe_time = ((expected(lasts[:, half:], early) + expected(lasts, late)) * lived).sum(axis=1)

    if timeline.folded:
        time_before = np.full(len(count), sum(law.mean() for law in stages[:-1]))
    else:
        time_left = 1 - (np.arange(timeline.cells) + 0.5) / timeline.cells
        lost = (everyone[..., 0] * time_left - everyone[..., 1] / (2 * timeline.cells)).sum(axis=2)
        time_before = timeline.interval * ((running + everyone[..., 0].sum(axis=2) - lost) * lived).sum(axis=1)
    failures = ((failed_early + failed_late) * lived).sum(axis=1)
    aged = ((running + found_late) * (lived - inspected)).sum(axis=1)
    return np.column_stack([time_before + severe_time, failures, aged, *(r * (count > 1) for r in reports)])
