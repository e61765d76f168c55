"""How far a graded log has seen: in age, in the time in each grade, and in repairs."""

import numpy as np

from maintopt.fit.evidence import Evidence, age_limit, furthest_seen
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.windows import EntryWindows
from maintopt_core import NEVER, Floats, Practice, Wear, floats
from maintopt_core.policy import REPAIR

_OUTLASTING = 0.1
"""Where fewer stays than this would outlast the evidence, the log has seen whole stays."""
_FEWEST_WHOLE_STAYS = 10
_USUAL_WORK = 0.5


def graded_evidence(
    history: GradeHistory, windows: EntryWindows, practice: Practice, wear: Wear, *, repairs_last: bool = False
) -> Evidence:
    """`wear` is the best single one, and `repairs_last` whether the log shows that they do."""
    seen = furthest_seen(floats([life.exit for life in history.lives if life.exit > life.entry]))
    planned = sum(life.planned for life in history.lives)
    ended = len(history.lives) - sum(asset.age_known for asset in history.assets)  # each one's last life is open
    return Evidence(
        failures=int(windows.failures),
        seen_age=seen,
        age_limit=age_limit(seen, practice, planned / max(ended, 1)),
        stay_limits=_stay_limits(windows, practice, wear),
        repair_limit=NEVER if repairs_last else furthest_seen(floats(history.repairs_per_life)),
    )


def _stay_limits(windows: EntryWindows, practice: Practice, wear: Wear) -> tuple[float, ...]:
    """A grade that today's work ends is seen for at least the wait before the inspection that finds it."""
    limits, wait, exits = [NEVER], practice.inspect_every[0], windows.exits()
    is_ended = floats(practice.work_mix)[:, REPAIR:].sum(axis=1) > _USUAL_WORK
    for grade in range(1, windows.grades):
        if not is_ended[grade - 1] or grade == 1 or practice.work_mix[grade][REPAIR] > _USUAL_WORK:
            wait = practice.inspect_every[grade - 1]
        seen = max(furthest_seen(_longest_possible_stays(windows, grade)), wait)
        seen_whole = exits[grade] >= _FEWEST_WHOLE_STAYS and wear.stages[grade].sf(seen) < _OUTLASTING
        limits.append(seen if is_ended[grade] and not seen_whole else NEVER)
    return tuple(limits)


def _longest_possible_stays(windows: EntryWindows, grade: int) -> Floats:
    """For each period that was read in the grade, from the reading before its first to its last."""
    read = (windows.grade <= grade) & (grade <= windows.last_grade)
    lengths = (windows.opens[:, grade + 1] - windows.opens[:, grade]) * windows.unit
    read &= lengths > 0
    return np.repeat(lengths[read], windows.weight[read].astype(int))
