"""Which event each row is: by the plan file's work codes, or by the status words of a life table."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.values import label_key
from maintopt.ingest import events
from maintopt.ingest.layouts.life_tables import FAILED_FLAG_HEADERS, FAILED_WORDS, FLAG_WORDS, SUSPENDED_WORDS
from maintopt.ingest.layouts.table import MappedSheet
from maintopt.ingest.parse.columns import key_labels
from maintopt.ingest.parse.numbers import EMPTY
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.rows import BLANK, Names, Rows

IGNORE, UNMAPPED, UNSTATED = -1, -2, -3
"""In place of an event, until the row is set aside."""
_EVENTS = {name: code for code, name in enumerate(events.NAMES)} | {"ignore": IGNORE}


@dataclass(frozen=True)
class WorkCodes:
    """A sheet's event column: each row's position in `texts`."""

    codes: NDArray[Any]
    texts: list[str]

    @classmethod
    def of(cls, table: MappedSheet) -> "WorkCodes":
        """All blank, if the sheet has no such column."""
        if "event" in table.mapping:
            return cls(*key_labels(table.sheet, table.mapping["event"]))
        return cls(np.zeros(table.sheet.length, np.int8), [""])

    def tally(self, which: NDArray[np.bool_]) -> Counter[str]:
        """The rows of a mask, by work code."""
        counts: Counter[str] = Counter()
        for code, count in zip(*np.unique(self.codes[which], return_counts=True), strict=True):
            counts[self.texts[code][:60]] += int(count)
        return counts


def read_events(table: MappedSheet, work: WorkCodes, rows: Rows, grades: Names, *, dated: bool) -> None:
    """Set each row's event, and the grade that its work code implies."""
    source, keys = table.source, [label_key(text) for text in work.texts]
    if source.event:
        rows.event[:] = _EVENTS[source.event]
    else:
        mapped = {label_key(code): _EVENTS[event] for event, codes in source.events for code in codes}
        known = _EVENTS | (mapped or ({} if dated else _status_words(table, work, keys, rows)))
        meanings = [known.get(key, UNSTATED if key in EMPTY else UNMAPPED) for key in keys]
        rows.event = np.array(meanings, np.int8)[work.codes]
    if source.implied_grades:
        grade_of = {label_key(code): grade for code, grade in source.implied_grades.items()}
        implied = grades.codes([grade_of.get(key, "") for key in keys])[work.codes]
        rows.grade = implied if rows.grade is None else np.where(rows.grade == BLANK, implied, rows.grade)
    if rows.grade is not None:
        rows.event[(rows.event == UNSTATED) & (rows.grade != BLANK)] = events.INSPECTION
    if rows.meter is not None:
        rows.event[(rows.event == UNSTATED) & np.isfinite(rows.meter)] = events.READING


def _status_words(table: MappedSheet, work: WorkCodes, keys: list[str], rows: Rows) -> dict[str, int]:
    """The events of F and S, or of 1 and 0, if the column can mean nothing else."""
    if "event" not in table.mapping:
        return {}
    words = set(keys) - EMPTY - {label_key(table.header("event"))}
    if words <= FLAG_WORDS and header_key(table.header("event")) in FAILED_FLAG_HEADERS:
        meanings = {"1": events.FAILURE, "true": events.FAILURE, "0": events.END, "false": events.END}
    elif words <= FAILED_WORDS | SUSPENDED_WORDS and not words <= _EVENTS.keys():
        meanings = dict.fromkeys(FAILED_WORDS, events.FAILURE) | dict.fromkeys(SUSPENDED_WORDS, events.END)
    else:
        return {}
    if {"count", "entry", "last_working"} & table.mapping.keys():
        return meanings
    # An "S" that an asset outlives is more likely a service than a suspension.
    ends = np.array([meanings.get(key) == events.END for key in keys])[work.codes]
    asset = np.unique(rows.fleet.astype(np.int64) << 32 | rows.asset, return_inverse=True)[1]
    last = np.zeros(len(rows), dtype=np.int64)
    np.maximum.at(last, asset, np.arange(len(rows)))
    oldest = np.full(len(rows), -np.inf)
    np.fmax.at(oldest, asset, rows.time)
    outlived = (last[asset] > np.arange(len(rows))) & (rows.time < oldest[asset])
    return {} if (ends & outlived).any() else meanings
