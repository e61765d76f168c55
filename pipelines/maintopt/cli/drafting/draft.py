"""What `maintopt init` writes: a commented plan file, from the columns and codes of a log."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from maintopt.cli.drafting.clues import GRADE_LADDER
from maintopt.cli.drafting.guessing import Guess, likely_attributes
from maintopt.cli.drafting.profiles import plain_words
from maintopt.cli.drafting.sheets import Found, find_log
from maintopt.config.log_settings import Source
from maintopt.config.passwords import redact
from maintopt.config.planfile import located
from maintopt.config.printable import printable
from maintopt.config.units import DAYS
from maintopt.config.values import label_key
from maintopt.ingest import events
from maintopt.ingest.parse.columns import key_labels, read_values
from maintopt.ingest.parse.numbers import Conventions
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.read.sheet import Sheet
from maintopt.ingest.read.time_units import unit_in_header
from maintopt_core import InputError, Registry, SourceRequest
from maintopt_core.wear import MAX_GRADES

_CODES = 60
_ATTRIBUTES = 6
_CURRENCY = re.compile(r"\b(?:[A-Z]{1,2}\$|(?:EUR|USD|GBP|CHF|CAD|AUD|JPY|INR|SEK|NOK|DKK|PLN|ZAR|BRL)\b)|[$€£¥₹]")
_WHAT = {
    "asset": "names each asset",
    "time": "has the date or age",
    "event": "has the work code",
    "grade": "has the condition found",
    "fleet": "groups assets that age alike",
    "downtime": "has the hours out of service",
    "cost": "has the cost",
    "order": "has the work order's number",
}
_READINGS = {
    "date_order": ['"day-first"', '"month-first"'],
    "decimal": ['"."  # as in 1,234.50', '","  # as in 1.234,50'],
    "time_format": ['"date"', '"age"'],
}
_COSTS = """
[costs]  # per event, in any one currency; one that is left out is the mean of the log's costs, where it has them
# failure = 30000      # all that a breakdown costs: the repair, and the damage and loss that come with it
# replacement = 2500
# repair = 900
# inspection = 100
# downtime_per_hour = 0
"""
_SCHEDULE = """
[schedule]
# as_of = 2026-01-31  # default: the log's last date
# crew_hours_per_day = 16
# task_hours = { inspection = 2, repair = 4, replacement = 8 }
# workdays = ["mon", "tue", "wed", "thu", "fri"]  # default: all seven days

# [nightly]  # if you plan again every day or week: each run builds on the last, so dates and advice stay steady
# freeze_days = 14  # dates this near move only if their asset has news
"""


def draft_plan(
    log: str, folder: Path, sheet: str | None = None, query: str | None = None, registry: Registry | None = None
) -> str:
    """The text of a plan file that will be saved in `folder`. What can't be known is left as a comment."""
    address = located((log,), Path.cwd())[0]
    found = find_log(SourceRequest(address=address, sheets=(sheet,) if sheet else (), query=query), registry)
    first, mapping = found.log.sheet, found.log.mapping
    if len(first.header) < 2 and not mapping:
        raise InputError(f"{first.name} has no table of records; give a log with a header and a row for each event")
    lines = [
        "# Drafted by `maintopt init`. Complete the lines marked EDIT, then run `maintopt check` on this file.",
        f'time_unit = "{_time_unit(found.log)}"  # of intervals and ages: hours, days, weeks, months or years',
        _currency(found.log),
        "",
        "[log]",
        *_place(address, folder, query, found),
        *_register(_relative(address, folder), found),
        _attributes(found),
        *(['# event = "failure"  # EDIT: if every row is a failure'] * (not {"event", "grade"} & set(mapping))),
        "# observed_from = 2015-01-01  # when record keeping began",
        *_doubts(found.log),
        *_grades(_counts(found, "grade"), mapping),
        *_cancelled(first),
        *_columns(first, mapping),
        *_codes(_counts(found, "event")),
    ]
    return "\n".join(lines) + "\n" + _costs(found) + _SCHEDULE


def _costs(found: Found) -> str:
    """With an example of one fleet's own, since a cost under `[costs]` overrides the log's for every fleet."""
    text = _COSTS
    if "cost" not in found.log.mapping:
        text = f"\n# EDIT: the log has no costs, so give at least those of a failure and a replacement.{text}"
    fleet = next(iter(_counts(found, "fleet")), "NAME")
    text += f"# [fleets.{_quoted(fleet)}.costs]  # those above are for every fleet, and these for one\n"
    return text + "# failure = 60000\n"


def _time_unit(guess: Guess) -> str:
    """That of a column of ages, if its header names one."""
    if (time := guess.column("time")) is None or time.numbers < 0.9 or time.dates > 0.5:
        return "days"
    named = unit_in_header(time.header) or next((unit for unit in DAYS if unit in time.words.split()), None)
    return named if named in DAYS else "days"


def _currency(guess: Guess) -> str:
    """The one that the cost column's header names, if any."""
    if (cost := guess.column("cost")) and (named := _CURRENCY.search(cost.header)):
        return f"currency = {_quoted(named[0])}  # a label for money, from the cost column's header"
    return '# currency = "EUR"  # a label for money'


def _attributes(found: Found) -> str:
    """Offers the register's other columns and those of the log that describe an asset, or else an example."""
    others = [*(found.register.others if found.register else ()), *likely_attributes(found.log)]
    headers = list(dict.fromkeys(others))[:_ATTRIBUTES] or ["Location", "Make"]
    return f"# attributes = [{', '.join(map(_quoted, headers))}]  # columns to show beside each task and asset"


def _place(address: str, folder: Path, query: str | None, found: Found) -> Iterator[str]:
    shown = redact(address)
    note = (
        "" if shown == address else "  # EDIT: the user and password were left out; put them back or in the environment"
    )
    yield f"path = {_quoted(_relative(shown, folder))}{note}"
    if query:
        yield f"query = {_quoted(query)}"
    if found.titles:
        unread = [title for title in found.passed_over if not found.register or title != found.register.title]
        others = f"  # not read: {', '.join(map(_quoted, unread))}" if unread else ""
        yield f"sheet = {_listed(found.titles)}{others}"


def _register(path: str, found: Found) -> Iterator[str]:
    if register := found.register:
        columns = (f"{field} = {_listed([header] if header else [])}" for field, header in register.columns.items())
        yield f"assets = {_quoted(f'{redact(path)}#{register.title}')}  # gives ages, and the assets with no events"
        yield f"asset_columns = {{ {', '.join(columns)} }}"
        return
    yield '# assets = "register.csv"  # asset, fleet, installed, retired: gives ages, and the assets with no events'
    if found.log.sheet.form["format"] == "Excel":
        yield '#   (for another worksheet of this workbook, write "FILE.xlsx#Sheet")'
    yield '# asset_columns = { asset = "Tag", fleet = "Type", installed = "Since", retired = "Until" }'


def _relative(path: str, folder: Path) -> str:
    try:
        return path if "://" in path else Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(path).as_posix()


def _quoted(text: str) -> str:
    """As a TOML string, with what can't be seen escaped."""
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped)


def _listed(texts: list[str]) -> str:
    """One text alone, or else a list."""
    return _quoted(texts[0]) if len(texts) == 1 else f"[{', '.join(map(_quoted, texts))}]"


def _counts(found: Found, field: str) -> Counter[str]:
    """The field's values in all the log's sheets."""
    counts: Counter[str] = Counter()
    keys = [header_key(found.log.sheet.header[i]) for i in found.log.mapping.get(field, ())]
    for sheet in found.sheets:
        own = [header_key(header) for header in sheet.header]
        if keys and set(keys) <= set(own):
            counts += _values(sheet, tuple(own.index(key) for key in keys))
    return counts


def _values(sheet: Sheet, indices: tuple[int, ...]) -> Counter[str]:
    codes, texts = key_labels(sheet, indices)
    counts: Counter[str] = Counter()
    for text, count in zip(texts, np.bincount(codes, minlength=len(texts)).tolist(), strict=True):
        if count and text and header_key(text) != header_key(sheet.header[indices[0]]):
            counts[text] += count
    return counts


def _doubts(guess: Guess) -> Iterator[str]:
    sheet, mapping = guess.sheet, guess.mapping
    asset, time = guess.column("asset"), guess.column("time")
    if asset and time and asset.filled < 0.8 * time.filled:
        yield f"# fill_down = [{_quoted(asset.header)}]  # EDIT: if a blank there means the asset above"
    try:
        read_values(sheet, dict(mapping), Source(), Conventions(), "days")
    except InputError as doubt:
        yield f"# EDIT: {printable(str(doubt))}"
        for key, options in _READINGS.items():
            yield from (f"# {key} = {option}" for option in options if f"log.{key}" in str(doubt))
    if "meter" in mapping:
        yield '# age_by = "meter"  # to count ages by the meter column rather than the calendar'
        yield '# meter_unit = "running hours"'


def _grades(counts: Counter[str], mapping: dict[str, tuple[int, ...]]) -> Iterator[str]:
    if counts or "event" not in mapping:
        found = f" The log has: {_tally(counts)}" if counts else ""
        yield f"# EDIT: list the working grades, best first; an inner list merges labels.{found}"
        labels = _best_first(counts)[:MAX_GRADES] or ["1", "2", "3"]
        listed = ", ".join(label if label.isascii() and label.isdigit() else _quoted(label) for label in labels)
        yield f"# grades = [{listed}]"
        yield "# failed_grades = []  # labels that mean found failed"
        yield '# leave_out = { "Column" = ["value", ""] }  # rows to skip, such as those with no real grade'


def _best_first(counts: Counter[str]) -> list[str]:
    """Known words by their meaning, numbers by their size, and then the rest by the alphabet."""

    def place(label: str) -> tuple[int, float, str]:
        words = plain_words(label)
        rungs = (rung for rung, pattern in enumerate(GRADE_LADDER) if re.fullmatch(pattern, words))
        number = re.match(r"[0-9]+(\.[0-9]+)?", label)
        return next(rungs, len(GRADE_LADDER)), float(number[0] if number else "inf"), label

    return sorted({label_key(label) if label[0].isdigit() else label for label in counts}, key=place)


def _cancelled(sheet: Sheet) -> Iterator[str]:
    for index, header in enumerate(sheet.header):
        if header_key(header).endswith("status") and (counts := _values(sheet, (index,))):
            yield f"# EDIT: leave out cancelled orders. {_quoted(header.strip())} has: {_tally(counts)}"
            likely = ", ".join(_quoted(status) for status in counts if status.lower().startswith("can"))
            yield f"# leave_out = {{ {_quoted(header.strip())} = [{likely}] }}"
            return


def _tally(counts: Counter[str], most: int = _CODES) -> str:
    commonest = ", ".join(f"{_quoted(text[:40])} ({count:,})" for text, count in counts.most_common(most))
    return f"{commonest}, ..." if len(counts) > most else commonest


def _columns(sheet: Sheet, mapping: dict[str, tuple[int, ...]]) -> Iterator[str]:
    yield "\n[log.columns]  # guessed from the headers and the values; see that each is right"
    for field, indices in mapping.items():
        yield f"{field} = {_listed([sheet.header[i].strip() for i in indices])}"
    meaning = {"event", "grade"} & set(mapping)
    for field, what in _WHAT.items():
        needed = field in ("asset", "time") or (field in ("event", "grade") and not meaning)
        if field not in mapping:
            optional = ", if there is one" * (field not in ("asset", "time"))
            yield f'# {field} = ""  # {"EDIT: " * needed}the column that {what}{optional}'
    used = {index for indices in mapping.values() for index in indices}
    for index, header in list(enumerate(sheet.header))[:_CODES]:
        if index not in used and header.strip():
            try:
                counts = _values(sheet, (index,))
            except InputError:
                continue
            sample = _tally(counts, 16 if len(counts) <= 16 else 3) or "nothing"
            yield f"#   not used: {_quoted(header.strip())}, with {sample}"


def _codes(counts: Counter[str]) -> Iterator[str]:
    unknown = Counter({code: n for code, n in counts.items() if label_key(code) not in (*events.NAMES, "ignore")})
    if counts and not unknown:
        return
    yield "\n[log.events]"
    if unknown:
        yield f"# EDIT: codes differ by site, so none is guessed. Put each under its meaning: {_tally(unknown)}"
    yield "failure = []      # a breakdown"
    yield "inspection = []   # the condition was looked at"
    yield "service = []      # preventive work that leaves the condition as it is"
    yield "repair = []       # preventive work that gains one grade"
    yield "replacement = []  # preventive work that leaves the asset as new"
    yield "install = []      # the asset entered service new"
    yield "retire = []       # it left service for good"
    yield "ignore = []       # not wanted"
