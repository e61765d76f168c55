"""Turns grade labels into positions on each fleet's scale."""

import numpy as np

from maintopt.config.settings import Plan
from maintopt.config.values import label_key
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.parse.columns import Vocabulary
from maintopt.ingest.parse.numbers import EMPTY
from maintopt.ingest.rows import BLANK, Rows
from maintopt_core import InputError

_UNKNOWN = -2


def read_grades(rows: Rows, plan: Plan, names: Vocabulary, audit: RowAudit) -> None:
    """Replace each label's code by its grade: from 0, then one more for found failed."""
    if rows.grade is None:
        return
    texts, fleets = names.grades.texts(), names.fleets.texts()
    keys = [label_key(text) for text in texts]
    owners = [None, *(name for name in plan.fleets if name in fleets)]
    scale_of_fleet = np.array([owners.index(name) if name in plan.fleets else 0 for name in fleets], dtype=np.int32)
    scale = scale_of_fleet[rows.fleet]
    graded = (rows.event >= events.FAILURE) & (rows.event <= events.REPLACEMENT)
    labelled = np.where(graded, rows.grade, BLANK)
    grade = np.empty(len(rows), dtype=np.int8)
    for position, owner in enumerate(owners):
        settings, here = plan.fleet(owner), scale == position
        table = f"fleets.{owner}" if owner and plan.fleets[owner].grades else "log"
        known = {
            label_key(label): i
            for i, labels in enumerate((*settings.grades, settings.failed_grades))
            for label in labels
        }
        lookup = np.array([known.get(key, _UNKNOWN if key else events.NO_GRADE) for key in keys], dtype=np.int8)
        grade[here] = lookup[labelled[here]]
        # A failure or a job counts even if its grade is a placeholder; an inspection is nothing without one.
        excused = (rows.event == events.FAILURE) | (
            np.array([k in EMPTY for k in keys])[labelled] & (rows.event != events.INSPECTION)
        )
        grade[here & (grade == _UNKNOWN) & excused] = events.NO_GRADE
        unknown = here & (grade == _UNKNOWN)
        if unknown.any() and not settings.grades:
            found = ", ".join(sorted({texts[code][:20] for code in np.unique(labelled[unknown])})[:20])
            raise InputError(
                f"the log has grades ({found}) and the plan file doesn't order them; list them in {table}.grades, "
                "best first, or set log.columns.grade = [] to leave them unread"
            )
        listed = ", ".join(label for labels in settings.grades for label in labels)
        reason = f'grade "{{grade}}" is not in {table}.grades ({listed}); add it there or to {table}.failed_grades'
        audit.reject(rows.number[unknown], "unknown grade", reason)
    rows.grade = grade
    rows.remove(grade == _UNKNOWN)
