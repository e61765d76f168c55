"""Turns grade labels and measured readings into positions on each fleet's scale."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.grade_scale import GradeScale
from maintopt.config.settings import Plan
from maintopt.config.values import label_key
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.parse.columns import Vocabulary
from maintopt.ingest.parse.numbers import EMPTY, looks_numeric
from maintopt.ingest.rows import BLANK, Rows, firsts
from maintopt_core import InputError

_UNKNOWN = -2
_MANY_VALUES = 10
"""More distinct numbers than this are measurements rather than labels."""


def read_grades(rows: Rows, plan: Plan, names: Vocabulary, audit: RowAudit) -> None:
    """Replace each label's code by its grade: from 0, then one more for found failed."""
    if rows.grade is None:
        return
    texts, fleets = names.grades.texts(), names.fleets.texts()
    keys = [label_key(text) for text in texts]
    graded = (rows.event >= events.FAILURE) & (rows.event <= events.REPLACEMENT)
    label = np.where(graded, rows.grade, BLANK)
    # A failure or a job counts even if its grade is a placeholder; an inspection is nothing without one.
    is_placeholder = np.array([key in EMPTY for key in keys])[label]
    excused = (rows.event == events.FAILURE) | (is_placeholder & (rows.event != events.INSPECTION))
    grade = np.empty(len(rows), dtype=np.int8)
    measured = np.zeros(len(rows), dtype=bool)
    for table, codes in _fleets_by_table(plan, fleets).items():
        scale, here = plan.fleet(fleets[codes[0]]), np.isin(rows.fleet, codes)
        grade[here] = _positions(keys, scale)[label[here]]
        if scale.limits and rows.reading is not None:
            at = np.flatnonzero(here & graded & ~np.isnan(rows.reading))
            grade[at], measured[at] = _bands(rows, rows.reading, at, scale, table, audit), True
        grade[here & (grade == _UNKNOWN) & excused] = events.NO_GRADE
        if (unknown := here & (grade == _UNKNOWN)).any():
            found = [texts[code] for code in np.unique(label[unknown])]
            audit.reject(rows.number[unknown], "unknown grade", _why_unknown(found, scale, table))
    rows.grade = grade
    rows.reading = None if rows.reading is None else np.where(measured, rows.reading, np.nan)
    rows.remove(grade == _UNKNOWN)


def _fleets_by_table(plan: Plan, fleets: list[str]) -> dict[str, list[int]]:
    """The codes of the fleets whose scale each table of the plan file has the last word on."""
    groups: dict[str, list[int]] = {}
    for code, name in enumerate(fleets):
        own = [
            key for key, table in plan.overrides(name).items() if table.model_fields_set & {*GradeScale.model_fields}
        ]
        groups.setdefault(own[-1] if own else "log", []).append(code)
    return groups


def _positions(keys: list[str], scale: GradeScale) -> NDArray[np.int8]:
    known = {label_key(label): i for i, labels in enumerate((*scale.grades, scale.failed_grades)) for label in labels}
    return np.array([known.get(key, _UNKNOWN if key else events.NO_GRADE) for key in keys], dtype=np.int8)


def _bands(
    rows: Rows, readings: NDArray[Any], at: NDArray[Any], scale: GradeScale, table: str, audit: RowAudit
) -> NDArray[Any]:
    """A reading's grade is the number of limits that it is past. One exactly on a limit has the better grade."""
    if not len(at):
        return at
    limits = np.array(scale.limits)
    at_in_order = at[np.lexsort((rows.time[at], rows.asset[at], rows.fleet[at]))]
    ordered = readings[at_in_order]
    later = ~firsts(rows.fleet[at_in_order], rows.asset[at_in_order])
    steps = np.sign(ordered - np.roll(ordered, 1))[later]
    worse = np.sign(limits[-1] - limits[0]) if len(limits) > 1 else np.sign(steps.sum())
    if not worse:
        raise InputError(
            f"the readings don't show whether they rise or fall with wear; give two limits, best first, "
            f"in {table}.grade_limits and {table}.failed_limit"
        )
    if -worse * steps.sum() > max(np.abs(steps).sum() / 2, 3 * np.sqrt(len(steps))):
        audit.notice(1, f"by {table}.grade_limits most readings improve with time; list the limits from best to worst")
    if worse < 0 and limits[-1] > 0:
        audit.notice(
            (later & (np.roll(ordered, 1) == 0) & (ordered > 0)).sum(),
            "{n} readings of exactly 0 count as the worst, though better ones follow; if 0 means not measured, "
            "set log.missing_grades = [0]",
        )
    return np.asarray(np.searchsorted(worse * limits, worse * readings[at], side="left"))


def _why_unknown(found: list[str], scale: GradeScale, table: str) -> str:
    if scale.limits:
        return 'the reading "{grade}" is not a number; mend it, or add it to log.missing_grades'
    numbers = [text for text in found if looks_numeric(text)]
    is_measured = len(numbers) > _MANY_VALUES or sum(not label_key(text).isdigit() for text in numbers) > 2
    if not scale.grades:
        remedy = f"band them with {table}.grade_limits" if is_measured else f"list them in {table}.grades"
        raise InputError(
            f"the log has grades ({', '.join(sorted({text[:20] for text in found})[:20])}) and the plan file doesn't "
            f"order them; {remedy}, best first, or set log.columns.grade = [] to leave them unread"
        )
    listed = ", ".join(label for labels in scale.grades for label in labels)
    remedy = (
        f"band measured readings with {table}.grade_limits and {table}.failed_limit"
        if is_measured
        else f"add it there or to {table}.failed_grades"
    )
    return f'grade "{{grade}}" is not in {table}.grades ({listed}); {remedy}'
