"""Which column holds what: the plan file's word, or else a common header name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import pyarrow as pa

from maintopt.config.log_settings import Columns, RegisterColumns
from maintopt.ingest.read.sheet import Sheet, labels
from maintopt.ingest.read.time_units import UNIT_OF, header_words
from maintopt_core import InputError
from maintopt_core.errors import suggestion

_COMMON = {
    "asset": "asset assetid assetnum assetnumber assetno assetname equipment equipmentid equipmentno equipmentnumber "
    "machine machineid machineno plantno unitid unit tag functionalloc functionallocation",
    "fleet": "fleet fleetid fleetname assetclass assettype equipmenttype objecttype",
    "time": "time timestamp datetime actualstart actstart malfunctstart malfunctionstart faildate eventdate eventtime "
    "date datedone completiondate inspectiondate failuredate datefailed "
    "startdate start bscstartdate basicstartdate year",
    "event": "event eventtype ordertype worktype workordertype pmtype jobtype maintenancetype",
    "grade": "grade condition cond conditiongrade rating conditionrating",
    "downtime": "downtime downtimehours downtimeh hoursdown hrsdown breakdowndur breakdownduration",
    "cost": "cost costs totalactcosts totalcost actualcost acttotalcost",
    "meter": "meter meterreading odometer runninghours operatinghours",
    "order": "order ordernumber orderno workorder workordernumber wonum jobno jobnumber",
    "installed": "installed installdate installationdate startupdate commissioned inservicedate",
    "retired": "retired retiredate retirementdate decommissioned scrapped disposed",
}
"""By field, most trusted first. The SAP and Maximo names come from public importers, not from the vendors."""
_FINISH_OF = {
    "actualstart": "actualfinish",
    "actstart": "actfinish",
    "malfunctstart": "malfunctend",
    "malfunctionstart": "malfunctionend",
    "startdate": "finishdate",
}
_CLOCK_OF = {
    "malfunctstart": "startmalfnt",
    "malfunctend": "malfunctendt",
    "actualstart": "actualstarttime",
    "actualfinish": "actualfinishtime",
    "startdate": "starttime",
    "finishdate": "finishtime",
    "date": "time",
}
_KNOWN = {name for names in _COMMON.values() for name in names.split()}
_UNIT_HEADERS = {"unit", "units", "un", "uom", "um", "einheit", "einh", "unité", "unidad", "measure", "单位"}
_NAMES_DOWNTIME = re.compile("down|outage|ausfall|stillstand")
HEADER_SEARCH_ROWS = 60


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def header_score(cells: Iterable[str], named: set[str]) -> int:
    """How much a row looks like the header. `named` has the keys of the headers that the plan file names."""
    keys = {header_key(cell[:200]) for cell in cells}
    return 3 * len(keys & named) + len(keys & _KNOWN)


def header_row(rows: Sequence[Sequence[str]], named: set[str]) -> int:
    """Which of a file's first rows is the header: the one with most known names, or else the first full one."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    full = max(filled) / 2
    scores = [header_score(row, named) if count > full else 0 for row, count in zip(rows, filled, strict=True)]
    return (
        scores.index(max(scores)) if max(scores) > 1 else next(i for i, n in enumerate(filled) if n > full or not full)
    )


def find_column(sheet: Sheet, name: str, key: str) -> int | None:
    """The column with this header, or None. `key` is the setting that an error should point to."""
    exact = [i for i, header in enumerate(sheet.header) if header.strip() == name]
    found = exact or [i for i, header in enumerate(sheet.header) if header_key(header) == header_key(name)]
    if len(found) > 1 and not all(sheet.column(i).equals(sheet.column(found[0])) for i in found[1:]):
        raise InputError(
            f'{sheet.name} has {len(found)} columns called "{name}", which {key} needs; rename all but one'
        )
    return found[0] if found else None


def missing_column(sheet: Sheet, name: str, key: str) -> InputError:
    """The error for a header that the plan file names and the file lacks."""
    return InputError(f'{sheet.name} has no column "{name}", which {key} names; {suggestion(name, sheet.header[:40])}')


def map_columns(sheet: Sheet, columns: Columns | RegisterColumns, table: str) -> dict[str, tuple[int, ...]]:
    """The columns of each field that the sheet has. A named column that is absent is left to the caller."""
    mapping: dict[str, tuple[int, ...]] = {}
    for field, names in columns:
        found = [find_column(sheet, name, f"{table}.{field}") for name in names or ()]
        if found and None not in found:
            mapping[field] = tuple(i for i in found if i is not None)
    taken = {i for indices in mapping.values() for i in indices}
    free = {header_key(name): name.strip() for i, name in reversed(list(enumerate(sheet.header))) if i not in taken}
    flat = {header_key(name) for i, name in enumerate(sheet.header) if i not in taken | sheet.nested}
    for field, names in columns:
        if names is None:
            keys = _recognized(field, flat, sheet, mapping)
            if not keys and field in ("asset", "time", "event"):  # a struct's field only where the log needs it
                keys = _recognized(field, set(free), sheet, mapping)
            found = [find_column(sheet, free[key], f"{table}.{field}") for key in keys]
            if found:
                mapping[field] = tuple(i for i in found if i is not None)
    if "downtime" in mapping and getattr(columns, "downtime_unit", ()) is None:
        mapping |= _downtime_unit(sheet, mapping)
    return mapping


def _recognized(field: str, free: set[str], sheet: Sheet, mapping: dict[str, tuple[int, ...]]) -> list[str]:
    """The keys, among the `free` ones, of the headers that commonly hold this field."""
    candidates = _COMMON.get(field, "").split()
    if field == "time" and {"date", "time"} <= free:
        candidates = ["date"]
    if field == "finish" and mapping.get("time"):
        candidates = [_FINISH_OF.get(header_key(sheet.header[mapping["time"][0]]), "finish")]
    key = next((key for key in candidates if key in free), None)
    is_maximo = not {"wonum", "assetnum"}.isdisjoint(map(header_key, sheet.header))
    if key is None or (is_maximo and key == "downtime"):  # Maximo's DOWNTIME is a yes or no
        return []
    keys = ["siteid", key] if key in ("assetnum", "wonum") else [key, _CLOCK_OF.get(key)]  # unique only within a site
    return [each for each in keys if each is not None and each in free]


def _downtime_unit(sheet: Sheet, mapping: dict[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
    """A column of units that is next to the downtime's, or named after it."""
    downtime, used = mapping["downtime"][0], {i for indices in mapping.values() for i in indices}
    named = [i for i, name in enumerate(sheet.header) if _NAMES_DOWNTIME.search(header_key(name))]
    for index in (*named, downtime + 1, downtime - 1):
        # A unit follows its number, so one on the left may be another column's.
        is_anothers = index == downtime - 1 and index not in named and _has_numbers(sheet, index - 1)
        if 0 <= index < len(sheet.header) and index not in used and not is_anothers and holds_time_units(sheet, index):
            return {"downtime_unit": (index,)}
    return {}


def holds_time_units(sheet: Sheet, index: int) -> set[str]:
    """The units, if this column's header and values are those of a unit of time."""
    words = header_words(sheet.header[index]) or ["unit"]
    is_named = not _UNIT_HEADERS.isdisjoint(words) or "".join(words).endswith(("unit", "units", "uom", "einheit"))
    if not is_named or pa.types.is_nested(sheet.column(index).type):
        return set()
    codes, texts = labels(sheet, sheet.column(index))
    units = [UNIT_OF.get(text.casefold().rstrip(".")) for text in texts]
    counts = np.bincount(codes, minlength=len(texts))
    known, filled = (counts[[bool(each) for each in values]].sum() for values in (units, texts))
    return {unit for unit in units if unit} if known > filled / 2 else set()


def _has_numbers(sheet: Sheet, index: int) -> bool:
    if not 0 <= index < len(sheet.header):
        return False
    cells = sheet.cells(np.arange(min(sheet.length, 100)), [index])[0]
    return any(cells) and all(re.fullmatch(r"[-0-9., ]{0,9}", cell) for cell in cells)
