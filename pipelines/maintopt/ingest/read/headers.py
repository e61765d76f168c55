"""Which column holds what: the plan file's word, or else a common header name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from maintopt.config.log_settings import Columns, RegisterColumns
from maintopt.ingest.read.sheet import Sheet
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


def named_keys(columns: Columns | RegisterColumns) -> set[str]:
    """The keys of the headers that the plan file names."""
    return {header_key(name) for _, names in columns for name in names or ()}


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
    free = {
        header_key(header): header.strip() for i, header in reversed(list(enumerate(sheet.header))) if i not in taken
    }

    def recognize(field: str, *keys: str) -> None:
        found = [find_column(sheet, free[key], f"{table}.{field}") for key in keys if key in free]
        mapping[field] = tuple(i for i in found if i is not None)

    is_maximo = bool({"wonum", "assetnum"} & {header_key(header) for header in sheet.header})
    for field, names in columns:
        if names is not None:
            continue
        candidates = _COMMON.get(field, "").split()
        if field == "time" and "date" in free and "time" in free:
            candidates = ["date"]
        if field == "finish" and mapping.get("time"):
            start = header_key(sheet.header[mapping["time"][0]])
            candidates = [_FINISH_OF.get(start, "finish")]
        key = next((key for key in candidates if key in free), None)
        if key is None or (is_maximo and key == "downtime"):  # Maximo's DOWNTIME is a yes or no
            continue
        if key in ("assetnum", "wonum"):  # unique only within a site
            recognize(field, "siteid", key)
        else:
            recognize(field, key, *([_CLOCK_OF[key]] if key in _CLOCK_OF else []))
    return mapping
