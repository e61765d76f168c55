"""A sheet's grade column, as labels and as measured readings."""

import re

import numpy as np
from numpy.typing import NDArray

from maintopt.config.settings import Plan
from maintopt.config.values import label_key
from maintopt.ingest.layouts.table import MappedSheet
from maintopt.ingest.parse.columns import Vocabulary, key_labels
from maintopt.ingest.parse.numbers import Conventions, parse_numbers, read_numbers
from maintopt.ingest.read.sheet import labels
from maintopt.ingest.rows import BLANK, Rows
from maintopt_core import Floats

_UNIT = re.compile(r"(?<=[0-9])\s*([^0-9\s.,\u2064][^0-9]{0,11}[23]?)$")


def read_findings(
    table: MappedSheet, rows: Rows, shown: Conventions, plan: Plan, names: Vocabulary
) -> NDArray[np.bool_]:
    """Set each row's grade label and measured reading. Returns the rows that `log.missing_grades` lists."""
    if "grade" not in table.mapping:
        return np.zeros(len(rows), dtype=bool)
    codes, texts = key_labels(table.sheet, table.mapping["grade"])
    missing = {label_key(label) for label in table.source.missing_grades}
    unassessed = np.array([bool(missing) and label_key(text) in missing for text in texts])[codes]
    labelled = names.grades.codes(["" if text.casefold() in ("nan", "null") else text for text in texts])[codes]
    rows.grade = np.where(unassessed, BLANK, labelled)
    if any(scale.limits for scale in (plan.log, *plan.override_tables().values())):
        readings = _read_measurements(table, shown)
        rows.reading = np.where(np.isfinite(readings) & ~unassessed, readings, np.nan)
    return np.asarray(unassessed)


def _read_measurements(table: MappedSheet, shown: Conventions) -> Floats:
    """The grade column's numbers. A unit, as in "8.5 mm", is dropped only if no cell has another."""
    sheet, index = table.sheet, table.mapping["grade"][0]
    codes, texts = labels(sheet, sheet.column(index), marked=True)
    if len({unit[1].casefold() for text in texts if (unit := _UNIT.search(text))}) == 1:
        return parse_numbers([_UNIT.sub("", text) for text in texts], sheet, index, table.source.decimal, shown)[codes]
    return read_numbers(sheet, index, table.source.decimal, shown)
