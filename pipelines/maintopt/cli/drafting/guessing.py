"""Which column holds what, from the words of its header and from its values.

Each field gives every column a score. The values alone can rule a column out, and the best pairs are taken first.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from maintopt.cli.drafting import clues
from maintopt.cli.drafting.profiles import ColumnProfile, profiles
from maintopt.config.log_settings import Columns
from maintopt.ingest.read.headers import map_columns
from maintopt.ingest.read.sheet import Sheet
from maintopt_core import MAX_GRADES, InputError

ENOUGH = 3.0
_NEVER = -100.0
_RECOGNIZED = 1.5
"""For the column that `plan` would take unaided."""
_MOST_CODES = 40
_ASSETS_PER_FLEET = 3
_CODE = r"^(?=.*[0-9])(?=.*[^\W\d])[\w./#-]+( [\w./#-]+){0,2}$"  # letters and digits, as in P-101 or Pump 3
_LONG_NUMBER = r"^[0-9]{4,}$"
_PROSE = r"(\S+\s+){4}"
_SERIAL_OR_YEAR = r"^([2-5][0-9]{4}([.,][0-9]+)?|(19|20)[0-9]{2})$"


@dataclass(frozen=True)
class Guess:
    """What was made of a sheet."""

    sheet: Sheet
    columns: dict[int, ColumnProfile]
    mapping: dict[str, tuple[int, ...]]
    scores: dict[str, float]

    def column(self, field: str) -> ColumnProfile | None:
        """The last column of a field, which is the one that tells most."""
        return self.columns.get(self.mapping[field][-1]) if field in self.mapping else None

    @property
    def unused(self) -> list[ColumnProfile]:
        """The columns that no field has."""
        return _unused(self.columns, self.mapping)


def _unused(columns: dict[int, ColumnProfile], mapping: dict[str, tuple[int, ...]]) -> list[ColumnProfile]:
    used = {index for indices in mapping.values() for index in indices}
    return [column for index, column in columns.items() if index not in used]


def guess_columns(sheet: Sheet) -> Guess:
    """The log's columns."""
    columns = {column.index: column for column in profiles(sheet)}
    recognized = _recognized(sheet, Columns())
    offers = [
        (score(field, column) + _RECOGNIZED * (column.index in recognized.get(field, ())), field, column)
        for field in _BY_VALUES
        for column in columns.values()
    ]
    mapping: dict[str, tuple[int, ...]] = {}
    scores = {}
    for points, field, column in sorted(offers, key=lambda offer: (-offer[0], offer[2].index)):
        if points >= ENOUGH and field not in mapping and not any(column.index in each for each in mapping.values()):
            mapping[field] = recognized[field] if column.index in recognized.get(field, ()) else (column.index,)
            scores[field] = points
    free = _unused(columns, mapping)
    mapping |= _cost_in_parts(mapping, columns, free) | _time_of_day(mapping, columns, free)
    # What `plan` would add to these is written down too.
    named = Columns.model_validate({f: [sheet.header[i].strip() for i in indices] for f, indices in mapping.items()})
    mapping = _recognized(sheet, named) | mapping
    return Guess(sheet, columns, _in_order(mapping), scores)


def _in_order(mapping: dict[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
    return {field: mapping[field] for field in Columns.model_fields if field in mapping}


def with_fleet_by_design(guess: Guess) -> Guess:
    """Where no header names the assets' class, a type, model or make that sorts them into groups stands for it."""
    if "fleet" in guess.mapping or (asset := guess.column("asset")) is None:
        return guess
    for design in clues.DESIGNS:
        for column in guess.unused:
            is_named = re.search(design, column.words) and not re.search(clues.NOT_DESIGN, column.words)
            is_shared = len(column.distinct) <= len(asset.distinct) / _ASSETS_PER_FLEET
            if is_named and is_shared and _describes_assets(column, asset):
                return replace(guess, mapping=_in_order(guess.mapping | {"fleet": (column.index,)}))
    return guess


def likely_attributes(guess: Guess) -> list[str]:
    """The headers of the unused columns that describe an asset, as a location does, rather than one job."""
    asset = guess.column("asset")
    return [column.header for column in guess.unused if asset and _describes_assets(column, asset)]


def _describes_assets(column: ColumnProfile, asset: ColumnProfile) -> bool:
    """Whether each asset keeps one value through its rows, and not all have the same."""
    pairs = {(name, value) for name, value in zip(asset.cells, column.cells, strict=True) if name and value}
    is_constant = asset.uniqueness < 0.8 and len(pairs) == len({name for name, _ in pairs})
    return is_constant and column.filled > 0.9 and len(column.distinct) >= 2


def score(field: str, column: ColumnProfile) -> float:
    """How well a column suits a field."""
    return clues.weigh(column.words, clues.HEADERS[field]) + _BY_VALUES.get(field, _as_date)(column)


def _recognized(sheet: Sheet, columns: Columns) -> dict[str, tuple[int, ...]]:
    try:
        return map_columns(sheet, columns, "log.columns")
    except InputError:  # a header stands twice, which `check` explains
        return {}


def _as_asset(column: ColumnProfile) -> float:
    if column.dates > 0.5 or column.spans > 0.8 > column.matching(_CODE) or column.matching(r"^\d+[.,]\d\d?$") > 0.3:
        return _NEVER
    repeats = 1.5 if column.uniqueness < 0.8 else -0.5
    looks = 2 * column.matching(_CODE) - 2 * column.matching(_PROSE) - 3 * column.matching(clues.WORK_CODES)
    return repeats + looks - 2 * (len(column.distinct) <= 2) + column.filled - 1


def _as_date(column: ColumnProfile) -> float:
    is_numbered = column.matching(_SERIAL_OR_YEAR) > 0.9
    return 0 if column.dates > 0.6 or is_numbered else _NEVER


def _as_time(column: ColumnProfile) -> float:
    coverage = 4 * (column.filled - 1) - 3 * (len(column.distinct) == 1)
    if column.dates > 0.6:
        return 7 + coverage
    if column.matching(_SERIAL_OR_YEAR) > 0.9 and clues.weigh(column.words, clues.HEADERS["time"]) > 0:
        is_other = any(clues.weigh(column.words, clues.HEADERS[field]) > 3 for field in ("cost", "order", "meter"))
        return _NEVER if is_other else 3.5 + coverage
    is_age = column.numbers > 0.9 and re.search(clues.AGE, column.words) and score("downtime", column) < 4
    return ENOUGH if is_age and column.filled > 0.9 else _NEVER


def _as_event(column: ColumnProfile) -> float:
    if column.dates > 0.5 or len(column.distinct) > _MOST_CODES or (column.uniqueness > 0.9 and len(column.values) > 9):
        return _NEVER
    looks = 4 * column.matching(clues.WORK_CODES) - 3 * column.matching(clues.STATUS_WORDS) - column.numbers
    wordy = column.matching(r"(\S+\s+){2}") + 2 * column.matching(_PROSE)
    return looks - wordy + (2 <= len(column.distinct) <= 12) + 2 * (column.filled - 1)


def _as_grade(column: ColumnProfile) -> float:
    if column.dates > 0.5 or (len(column.distinct) > MAX_GRADES and column.numbers < 0.9):
        return _NEVER
    # A scale that most rows leave blank was likely filled in at inspections.
    is_scale = column.matching(r"^([a-z]?[0-9]|10|[a-f]|i{1,3}|iv|v)$") > 0.8 and len(column.distinct) > 1
    looks = 5 * column.matching(clues.GRADE_WORDS) - 4 * column.matching(clues.STATUS_WORDS)
    return looks + is_scale + 2 * (is_scale and column.filled < 0.7) - 2 * (len(column.distinct) > MAX_GRADES)


def _as_downtime(column: ColumnProfile) -> float:
    if column.dates > 0.5 or max(column.numbers + column.spans, column.clocks) < 0.6:
        return _NEVER
    is_flag = column.distinct <= {"0", "1"}
    return 3 * (column.spans > 0.3 and column.clocks < 0.9) + 0.5 * (column.filled < 0.9) + 1 - 5 * is_flag


def _as_cost(column: ColumnProfile) -> float:
    if column.dates > 0.5 or column.numbers < 0.6:
        return _NEVER
    currency = 4 * column.matching(r"[$€£¥₹]|\b(eur|usd|gbp|chf|aud|kr)\b")
    return currency + 1 + 2 * (column.matching(r"[0-9]{3}[.,][0-9]{2}$") > 0.4)


def _as_order(column: ColumnProfile) -> float:
    if column.dates > 0.9 or column.uniqueness < 0.2 or column.matching(r"[0-9]") < 0.8:
        return _NEVER
    if column.matching(r"^\d+[.,]\d\d?$|^\S+ \S+ \S") > 0.3:
        return _NEVER
    is_serial = column.matching(_LONG_NUMBER) > 0.9 and len({len(value) for value in column.values}) == 1
    is_unique = column.uniqueness > 0.9
    return (1.5 if is_unique else -1) + (2 * column.matching(_CODE) + 1.5 * is_serial) * is_unique


def _as_fleet(column: ColumnProfile) -> float:
    return _NEVER if column.dates > 0.5 or column.matching(clues.WORK_CODES) > 0.5 else 2 * (column.filled - 1)


def _as_meter(column: ColumnProfile) -> float:
    return -1 if column.numbers > 0.8 else _NEVER


_BY_VALUES: dict[str, Callable[[ColumnProfile], float]] = {
    "asset": _as_asset,
    "time": _as_time,
    "event": _as_event,
    "grade": _as_grade,
    "downtime": _as_downtime,
    "cost": _as_cost,
    "order": _as_order,
    "fleet": _as_fleet,
    "meter": _as_meter,
}


def _cost_in_parts(
    mapping: dict[str, tuple[int, ...]], columns: dict[int, ColumnProfile], free: list[ColumnProfile]
) -> dict[str, tuple[int, ...]]:
    """The total of labour, parts and the like; or all of them, where no column has it."""
    best = [columns[index] for index in mapping.get("cost", ())]
    if best and not re.search(clues.COST_PART, best[0].words):
        return {}
    parts = [each for each in (*best, *free) if re.search(clues.COST_PART, each.words) and score("cost", each) > 0]
    if len(parts) < 2:
        return {}
    totals = [each for each in free if each not in parts and re.search(clues.TOTAL, each.words)]
    total = next((each for each in totals if score("cost", each) > 0 and _is_sum(each, parts)), None)
    return {"cost": (total.index,) if total else tuple(sorted(part.index for part in parts))}


def _is_sum(total: ColumnProfile, parts: list[ColumnProfile]) -> bool:
    """Whether it is mostly what the parts add up to, or somewhat more, as it may hold other costs too."""
    try:
        whole, *each = ([float(cell or 0) for cell in column.cells] for column in (total, *parts))
    except ValueError:  # with currency signs or separators, which the parts will do for
        return False
    rows = [(amount, sum(shares)) for amount, *shares in zip(whole, *each, strict=True) if any(shares)]
    return sum(0.99 * added <= amount <= 2 * added for amount, added in rows) > 0.95 * len(rows)


def _time_of_day(
    mapping: dict[str, tuple[int, ...]], columns: dict[int, ColumnProfile], free: list[ColumnProfile]
) -> dict[str, tuple[int, ...]]:
    """A column of times right after the dates."""
    if len(mapping.get("time", ())) != 1 or columns[mapping["time"][0]].matching(r":(?!00(:00)?$)[0-9]{2}") > 0.1:
        return {}
    date = mapping["time"][0]
    return {"time": (date, date + 1)} if any(each.index == date + 1 and each.clocks > 0.9 for each in free) else {}
