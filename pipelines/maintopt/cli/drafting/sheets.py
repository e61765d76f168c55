"""Which of a workbook's sheets is the log, and which the register."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maintopt.cli.drafting import clues
from maintopt.cli.drafting.guessing import ENOUGH, Guess, guess_columns, score, with_fleet_by_design
from maintopt.cli.drafting.profiles import plain_words
from maintopt.config.log_settings import RegisterColumns
from maintopt.ingest.read.excel import EVERY_SHEET
from maintopt.ingest.read.headers import HEADER_SEARCH_ROWS, header_key
from maintopt.ingest.read.sheet import Sheet
from maintopt.ingest.read.sources import open_all
from maintopt_core import Registry, SourceRequest

_MOST_SHEETS = 40
_WEIGHTS = {"asset": 4, "time": 4, "event": 3, "grade": 1.5, "downtime": 1.5, "cost": 1, "order": 1.5}
_COVERED = 0.9


@dataclass(frozen=True)
class RegisterGuess:
    """A worksheet that lists the log's assets."""

    title: str
    columns: dict[str, str | None]
    """The header of each field."""
    others: list[str]
    """The headers of its other columns that hold something."""


@dataclass(frozen=True)
class Found:
    """What `init` found at an address."""

    log: Guess
    sheets: list[Sheet]
    """All that belong to the log: the files of a folder, or the worksheets with the same header."""
    titles: list[str]
    """Their titles, if the workbook has others or they are several."""
    passed_over: list[str]
    register: RegisterGuess | None


def find_log(request: SourceRequest, registry: Registry | None) -> Found:
    """Reads every worksheet, unless the request names one."""
    wanted, request = request.sheets, replace(request, sheets=request.sheets or (EVERY_SHEET,))
    sheets = open_all([request], registry)[:_MOST_SHEETS]
    if headers := tuple(header for sheet in sheets for header in _better_header(sheet)):
        sheets = open_all([replace(request, headers=headers)], registry)[:_MOST_SHEETS]
    every_title = list(dict.fromkeys(sheet.form["sheet"] for sheet in sheets if "sheet" in sheet.form))
    has_titles = len(every_title) == len({sheet.form.get("sheet") for sheet in sheets})
    if not has_titles or len(every_title) == 1 or len({sheet.path for sheet in sheets}) == len(sheets):
        return Found(with_fleet_by_design(guess_columns(sheets[0])), sheets, every_title if wanted else [], [], None)
    guesses = [guess_columns(sheet) for sheet in sheets]
    best = max(guesses, key=_as_log)
    log = [guess.sheet for guess in guesses if guess is best or _goes_on(best.sheet, guess.sheet)]
    titles = list(dict.fromkeys(sheet.form["sheet"] for sheet in log))
    others = [guess for guess in guesses if guess.sheet.form["sheet"] not in titles]
    registers = (_as_register(guess, best) for guess in others if len({sheet.path for sheet in sheets}) == 1)
    passed_over = [title for title in every_title if title not in titles]
    register = next(filter(None, registers), None)
    if not (register and register.columns["fleet"]):
        best = with_fleet_by_design(best)
    return Found(best, log, titles, passed_over, register)


def _better_header(sheet: Sheet) -> list[str]:
    """A row near the top that is more like a header than the one taken, which was then a title or a band."""
    if sheet.form["format"] not in ("text", "Excel"):
        return []
    rows = zip(
        *sheet.cells(np.arange(min(sheet.length, HEADER_SEARCH_ROWS // 2)), range(len(sheet.header))), strict=True
    )
    best = max([tuple(sheet.header), *rows], key=_as_header)
    is_better = _as_header(best) > _as_header(tuple(sheet.header)) + 1
    return [cell.strip() for cell in best if cell.strip()] if is_better else []


def _as_header(cells: tuple[str, ...]) -> int:
    """One for each field that a cell names, and one against for each cell that starts with a figure."""
    words = [plain_words(cell) for cell in cells if cell.strip()]
    named = sum(any(clues.weigh(each, hints) > 0 for each in words) for hints in clues.HEADERS.values())
    return named + len(words) - 3 * sum(any(c.isdigit() for c in each) for each in words)


def _as_log(guess: Guess) -> float:
    """A log has the columns of one, several rows to an asset, and more rows than a summary."""
    fields = sum(weight * min(guess.scores.get(field, 0) / 5, 1) for field, weight in _WEIGHTS.items())
    asset = guess.column("asset")
    repeats = 3 * (asset is not None and asset.uniqueness < 0.9)
    return fields + repeats + math.log(guess.sheet.length + 1) + _title_weight(guess.sheet)


def _title_weight(sheet: Sheet) -> float:
    return clues.weigh(plain_words(sheet.form["sheet"]), clues.SHEETS)


def _goes_on(log: Sheet, other: Sheet) -> bool:
    """Whether it is more of the same log, as with a sheet for each year or site."""
    same = {header_key(name) for name in log.header} == {header_key(name) for name in other.header}
    return same and _title_weight(other) >= min(_title_weight(log), 0)


def _as_register(guess: Guess, log: Guess) -> RegisterGuess | None:
    """A sheet with one row for nearly every asset of the log, and their dates or fleets."""
    if (assets := log.column("asset")) is None or len(log.mapping["asset"]) > 1:
        return None
    keys = [
        column
        for column in guess.columns.values()
        if column.uniqueness > 0.95 and len(column.distinct & assets.distinct) >= _COVERED * len(assets.distinct)
    ]
    if not keys:
        return None
    headers: dict[str, str | None] = dict.fromkeys(RegisterColumns.model_fields) | {"asset": keys[0].header}
    for field in ("installed", "retired", *(() if "fleet" in log.mapping else ("fleet",))):
        best = max(guess.columns.values(), key=lambda column: score(field, column))
        headers[field] = best.header if score(field, best) >= ENOUGH else None
    others = [column.header for column in guess.columns.values() if column.header not in headers.values()]
    return (
        RegisterGuess(guess.sheet.form["sheet"], headers, others) if headers["installed"] or headers["fleet"] else None
    )
