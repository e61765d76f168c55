"""Condition surveys with no time column: a column per survey, or a file per survey."""

import re
from dataclasses import replace

import numpy as np

from maintopt.ingest.layouts.table import MappedSheet, text_column
from maintopt.ingest.parse.spellings import parse_date
from maintopt.ingest.read.headers import header_key, missing_column
from maintopt.ingest.read.sheet import labels
from maintopt_core import InputError

_YEAR = r"(?:19|20)[0-9]{2}"
_DATE = re.compile(
    rf"(?<![0-9])(?P<year>{_YEAR})(?:(?P<mark>[-_.]?)(?P<month>0[1-9]|1[0-2])(?:(?P=mark)(?P<day>[0-3][0-9]))?)?(?![0-9])"
)
_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_DATE_HEADER, _AGE_HEADER, _FINDING_HEADER = "(survey date)", "(survey age)", "(survey finding)"


def survey_date(header: str) -> tuple[str, str] | None:
    """The date or year in a column's header, and the words around it."""
    text = header.strip().removesuffix(" 00:00:00").removesuffix(".0")
    if not text.isdigit() and parse_date(text):
        return text, ""
    if len(found := list(_DATE.finditer(text))) != 1:
        return None
    return _spelled(found[0]), header_key(text[: found[0].start()] + text[found[0].end() :])


def _spelled(date: re.Match[str]) -> str:
    return f"{date['year']}-{date['month']}-{date['day'] or '01'}" if date["month"] else date["year"]


def unpivot_surveys(table: MappedSheet, *, graded: bool) -> MappedSheet:
    """A row for each filled cell, if the sheet has a column per survey. `graded` is whether the plan has grades."""
    surveys = _named_surveys(table) if table.source.survey_columns else _recognized_surveys(table, graded=graded)
    if not surveys:
        return table
    sheet = table.sheet
    texts: list[str] = []
    cells = np.empty((sheet.length, len(surveys)), dtype=np.int64)
    for position, index in enumerate(surveys):
        codes, own = labels(sheet, sheet.column(index), marked=True)
        cells[:, position] = codes + len(texts)
        texts += ["" if text == sheet.header[index].strip() else text for text in own]  # the header again
    row, survey = np.nonzero(np.array([bool(text) for text in texts])[cells])

    # A date beside the surveys, such as that of the last inspection, is not the time of their findings.
    mapping = {field: at for field, at in table.mapping.items() if field in ("asset", "fleet", "component", "count")}
    kept = [index for index in range(len(sheet.header)) if index not in surveys]
    long = replace(
        sheet,
        header=[sheet.header[index] for index in kept],
        length=len(row),
        column=lambda index: sheet.column(kept[index]).take(row),
        lines=row + 1 if sheet.lines is None else sheet.lines[row],
        nested=frozenset(),
        merged={},
        uncalculated={},
    )
    mapping = {field: tuple(map(kept.index, at)) for field, at in mapping.items() if set(at) <= set(kept)}
    dated = table.source.time_format != "age" and all(survey_date(sheet.header[index]) for index in surveys)
    times = text_column(survey, list(surveys.values()))
    return (
        MappedSheet(long, mapping, table.source, is_survey=True)
        .with_settings(time_format="date" if dated else "age")
        .with_column("time", _DATE_HEADER if dated else _AGE_HEADER, times)
        .with_column("grade", _FINDING_HEADER, text_column(cells[row, survey], texts))
    )


def _named_surveys(table: MappedSheet) -> dict[int, str]:
    """The date or age of each column in `log.survey_columns`."""
    headers: dict[int, str] = {}
    for name in table.source.survey_columns or ():
        pattern = re.compile(".*".join(header_key(part) for part in name.split("*")))
        found = {i: header for i, header in enumerate(table.sheet.header) if pattern.fullmatch(header_key(header))}
        if not (found := {i: header for i, header in found.items() if "*" not in name or _NUMBER.search(header)}):
            raise missing_column(table.sheet, name, "log.survey_columns")
        headers |= found
    dates = {index: date[0] for index, header in headers.items() if (date := survey_date(header))}
    if len(dates) == len(headers) and table.source.time_format != "age":
        return dates
    for header in headers.values():
        if len(_NUMBER.findall(header)) != 1:
            raise InputError(
                f'{table.sheet.name}: the header "{header}" gives no date, year or age; rename it, '
                "or take it out of log.survey_columns"
            )
    return {index: _NUMBER.findall(header)[0] for index, header in headers.items()}


def _recognized_surveys(table: MappedSheet, *, graded: bool) -> dict[int, str]:
    """The date of each column that is named for one, in a sheet that can't be read by its rows."""
    source, mapping = table.source, table.mapping
    has_events = source.event or {"event", "grade", "meter"} & mapping.keys()
    if source.survey_columns is not None or source.columns.time or source.columns.grade or source.date:
        return {}
    if "time" in mapping and (has_events or not graded):
        return {}
    dates = {index: date for index, header in enumerate(table.sheet.header) if (date := survey_date(header))}
    if len(dates) < 2:
        return {}
    if len({words for _, words in dates.values()}) > 1:
        listed = ", ".join(table.sheet.header[index].strip()[:40] for index in list(dates)[:12])
        raise InputError(
            f"{table.sheet.name} has several kinds of column named for years ({listed}); name those with the "
            'findings in log.survey_columns, as in "Grade *"'
        )
    return {index: date for index, (date, _) in dates.items()}


def date_whole_sheet(table: MappedSheet) -> MappedSheet:
    """Give every row `log.date`, or in a survey that has no time column, the date in the name of its sheet or file."""
    source = table.source
    if source.columns.time:
        return table
    survey = replace(table, is_survey=True)
    if source.date:
        return survey.with_constant("time", _DATE_HEADER, source.date).with_settings(time_format="date")
    if "time" in table.mapping or not {"grade", "meter"} & table.mapping.keys():
        return table
    for part in reversed(re.split(r"/| \[", table.sheet.name)):  # the worksheet, the file, then its folders
        dates = {_spelled(date) for date in _DATE.finditer(part)}
        if len(dates) == 1:
            return survey.with_constant("time", _DATE_HEADER, dates.pop()).with_settings(time_format="date")
        if dates:
            break
    raise InputError(
        f"{table.sheet.name} has no time column, and no one date in its name; set log.columns.time, "
        "or log.date for the whole file"
    )
