"""Results as tables, as files in a folder, and read back from one."""

import datetime as dt
import io
import json
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from maintopt.config.settings import Plan
from maintopt.config.units import counted
from maintopt.planning.records import FleetResult, SystemResult
from maintopt.planning.stored import StoredFleet
from maintopt.publish.cache import CACHE, cache_file
from maintopt.publish.components import labelled
from maintopt.publish.digest.assets import attribute_columns, attribute_words
from maintopt.publish.digest.shared_warnings import named_warnings, warning_groups
from maintopt.publish.exports.csv_files import csv_file
from maintopt.publish.exports.flat import flat_tables
from maintopt.publish.exports.intervals import intervals_table
from maintopt.publish.folder import checksum, publish
from maintopt.publish.ics import schedule_ics
from maintopt.publish.lock import locked_for_reading
from maintopt.publish.report.page import render_report
from maintopt.publish.summary import summary
from maintopt.publish.swap import MANIFEST, Swap
from maintopt.publish.tables import FORMAT_VERSION, TABLES, migrated
from maintopt.publish.task_state import TASK_STATE, task_state_of, task_state_table
from maintopt.publish.threads import side_by_side
from maintopt.publish.workbook.contents import crew_workbook
from maintopt.schedule.tracking.records import TaskState
from maintopt_core import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_FIRST_TABLES = ("policies", "candidates", "fits", "schedule", "forecast", "systems", "rejected")
"""Those of format 1, which every results folder has."""
_EXPORTED = (*(f"{name}.parquet" for name in ("schedule", "policies", "systems", "assets", "budget")), TASK_STATE)
"""All that the workbook and the calendar are made from."""


class IncompleteResults(InputError):
    """Raised for a results folder that a run didn't finish writing, or whose tables have been changed since.

    Examples
    --------
    >>> import maintopt
    >>> try:
    ...     maintopt.read_results("data-samples")
    ... except maintopt.IncompleteResults as error:
    ...     print(error)
    data-samples holds no complete results (run.json is missing or damaged); run `maintopt plan` again
    """


class StoredResults:
    """The tables of a run, as `read_results` returns them. Printing it gives the run's summary.

    Attributes
    ----------
    policies, candidates, fits, schedule, assets, forecast, systems, rejected, changes, budget : DataFrame
        One for each Parquet file of the results folder.
    run : dict
        The contents of run.json.
    warnings : list of str
        Those of the run, then each fleet's and system's with its name.

    Examples
    --------
    >>> import maintopt
    >>> maintopt.plan("data-samples/valve-seats/plan.toml").write("results")
    >>> stored = maintopt.read_results("results")
    >>> stored.run["as_of"], len(stored.assets)
    ('2026-01-01', 41)
    """

    def __init__(self, tables: Mapping[str, pa.Table], run: dict[str, Any]) -> None:
        self._tables = tables
        self.run = run

    @cached_property
    def policies(self) -> "DataFrame":
        """One row per fleet."""
        return self._tables["policies"].to_pandas()

    @cached_property
    def candidates(self) -> "DataFrame":
        """One row per fleet and model."""
        return self._tables["candidates"].to_pandas()

    @cached_property
    def fits(self) -> "DataFrame":
        """One row per parameter."""
        return self._tables["fits"].to_pandas()

    @cached_property
    def schedule(self) -> "DataFrame":
        """One row per task."""
        return self._tables["schedule"].to_pandas()

    @cached_property
    def forecast(self) -> "DataFrame":
        """One row per fleet, scenario and time."""
        return self._tables["forecast"].to_pandas()

    @cached_property
    def systems(self) -> "DataFrame":
        """One row per system."""
        return self._tables["systems"].to_pandas()

    @cached_property
    def rejected(self) -> "DataFrame":
        """One row per unusable row."""
        return self._tables["rejected"].to_pandas()

    @cached_property
    def changes(self) -> "DataFrame":
        """One row per task that was added, moved, done or dropped since the last run."""
        return self._tables["changes"].to_pandas()

    @cached_property
    def budget(self) -> "DataFrame":
        """One row per fleet or system, scenario and year."""
        return self._tables["budget"].to_pandas()

    @cached_property
    def assets(self) -> "DataFrame":
        """One row per asset in service, or per component of one."""
        return self._tables["assets"].to_pandas()

    @property
    def warnings(self) -> list[str]:
        """Those of the run, then each fleet's and system's with its name."""
        return [*self.run["warnings"], *(f"{name}: {warning}" for name, warning in named_warnings(self._tables))]

    def _brief_warnings(self) -> list[str]:
        """As `warnings`, but one that many fleets share stands once."""
        return [*self.run["warnings"], *(line for group in warning_groups(self._tables) for line in group.lines())]

    def flat_tables(self) -> dict[str, "DataFrame"]:
        """Give every table in a form that `DataFrame.to_sql` can load.

        Returns
        -------
        dict of DataFrame
            The tables by name. Each list column is a table of its own.

        Examples
        --------
        >>> import maintopt
        >>> tables = maintopt.plan("data-samples/valve-seats/plan.toml").flat_tables()
        >>> len(tables["assets"])
        41
        """
        return flat_tables(self._tables, self.run)

    def __str__(self) -> str:
        return summary(self._tables, self.run)

    def __repr__(self) -> str:
        fleets, tasks = (len(self._tables[name]) for name in ("policies", "schedule"))
        sizes = f"{counted(fleets, 'fleet')}, {counted(tasks, 'task')}, {counted(len(self.warnings), 'warning')}"
        return f"{type(self).__name__}(as of {self.run['as_of']}, {sizes})"

    def _repr_html_(self) -> str:
        columns = ["fleet", "status", "recommendation", "yearly_cost", "yearly_saving", "chance_better", "reason"]
        table = (
            labelled(self._tables["policies"])
            .to_pandas()[columns]
            .sort_values("yearly_saving", ascending=False)
            .fillna({"recommendation": "", "reason": ""})
        )
        html = table.to_html(
            index=False, na_rep="", max_rows=40, float_format=lambda x: f"{x:,.2f}".removesuffix(".00")
        )
        return f"{html}<ul>{''.join(f'<li>{escape(warning)}</li>' for warning in self._brief_warnings()[:40])}</ul>"


class Results(StoredResults):
    """What `plan` returns: all that `StoredResults` has, and `write`.

    Examples
    --------
    >>> import maintopt
    >>> results = maintopt.plan("data-samples/valve-seats/plan.toml")
    >>> results.policies[["fleet", "model"]].values.tolist()
    [['valve-seats', 'periodic-overhaul']]
    """

    def __init__(
        self,
        tables: Mapping[str, pa.Table],
        run: dict[str, Any],
        plan: Plan,
        fleets: list[FleetResult],
        systems: list[SystemResult],
        task_state: TaskState | None = None,
        stored: Sequence[StoredFleet] = (),
    ) -> None:
        super().__init__(tables, run)
        self._plan, self._fleets, self._systems = plan, fleets, systems
        self._task_state, self._stored = task_state, stored

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables, the workbook, the calendar and the report, all or nothing.

        Parameters
        ----------
        folder : path
            It is created if need be. A file there that a user has edited is kept aside.

        Examples
        --------
        >>> import os
        >>> import maintopt
        >>> maintopt.plan("data-samples/valve-seats/plan.toml").write("results")
        >>> os.path.exists("results/report.html")
        True
        """
        files = self._files(Path(folder))
        self.run["files"] = {name: checksum(data) for name, data in files.items()}
        manifest = json.dumps(self.run, indent=2, allow_nan=False).encode() + b"\n"
        self.run["warnings"] += publish(Path(folder), files, manifest)

    def _files(self, folder: Path) -> dict[str, bytes]:
        """All but the manifest. A workbook or calendar in the `folder` that is still right is not made again."""
        tables, wanted, as_of = self._tables, self._plan.results, dt.date.fromisoformat(self.run["as_of"])
        state = self._task_state or task_state_of(tables["schedule"], as_of)
        with side_by_side() as threads:
            files = {f"{name}.parquet": threads.submit(_parquet, table) for name, table in tables.items()}
            files[TASK_STATE] = threads.submit(_parquet, task_state_table(state))
            made = _exports_of_same_tables(folder, self.run, files)
            if wanted.excel and "schedule.xlsx" not in made:
                files["schedule.xlsx"] = threads.submit(crew_workbook, tables, as_of, self._plan.currency)
            files[CACHE] = threads.submit(cache_file, self._stored)
            files["schedule.csv"] = threads.submit(csv_file, tables["schedule"])
            files["intervals.csv"] = threads.submit(csv_file, intervals_table(tables, self._fleets, self._plan))
            if wanted.calendar and "schedule.ics" not in made:
                made["schedule.ics"] = schedule_ics(state, _descriptions(tables["schedule"]), as_of)
            if wanted.report:
                made["report.html"] = render_report(tables, self.run, self._charts(), self._plan)
            made |= {name: file.result() for name, file in files.items()}
        return {name: made[name] for name in file_names(self._plan) if name != MANIFEST}

    def _charts(self) -> dict[str, str]:
        of_fleets = {f"fleet:{fleet.name}": fleet.charts for fleet in self._fleets}
        return of_fleets | {f"system:{system.name}": system.charts for system in self._systems}


def file_names(plan: Plan) -> list[str]:
    """The files that `Results.write` will write."""
    optional = {
        "schedule.xlsx": plan.results.excel,
        "schedule.ics": plan.results.calendar,
        "report.html": plan.results.report,
    }
    return [
        *(f"{name}.parquet" for name in TABLES),
        CACHE,
        TASK_STATE,
        "schedule.csv",
        "intervals.csv",
        MANIFEST,
        *(n for n, on in optional.items() if on),
    ]


def _descriptions(schedule: pa.Table) -> list[str]:
    """Of the calendar's events: each task's reason, and its asset's attributes."""
    if not (columns := attribute_columns("schedule", schedule)):
        return [reason.rstrip() for reason in schedule["reason"].to_pylist()]
    rows = schedule.select(["reason", *columns]).to_pylist()
    return [f"{row['reason']} {attribute_words(row, columns)}".rstrip() for row in rows]


def _exports_of_same_tables(folder: Path, run: dict[str, Any], files: Mapping[str, Future[bytes]]) -> dict[str, bytes]:
    """The folder's slowest files to write, if the same code made them of the same tables and they are intact."""
    try:
        last = json.loads((folder / MANIFEST).read_bytes())
        sums = last["files"]
        same_currency = last["plan"]["currency"] == run["plan"]["currency"]
        if not same_currency or (last["code"], last["as_of"]) != (run["code"], run["as_of"]):
            return {}
        if any(sums[name] != checksum(files[name].result()) for name in _EXPORTED):
            return {}
        exports = {name: (folder / name).read_bytes() for name in ("schedule.xlsx", "schedule.ics") if name in sums}
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    return {name: data for name, data in exports.items() if checksum(data) == sums[name]}


def _parquet(table: pa.Table) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(table, buffer, write_page_checksum=True)
    return buffer.getvalue()


def read_results(folder: str | os.PathLike[str]) -> StoredResults:
    """Read a results folder, checking each table's checksum.

    Parameters
    ----------
    folder : path
        One that `maintopt plan` or `Results.write` wrote. Tables of an earlier format are given today's columns.

    Returns
    -------
    StoredResults

    Raises
    ------
    IncompleteResults
        If the folder is unfinished, or a table has changed.

    Examples
    --------
    >>> import maintopt
    >>> maintopt.plan("data-samples/valve-seats/plan.toml").write("results")
    >>> maintopt.read_results("results").policies["fleet"].tolist()
    ['valve-seats']
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give the one that `maintopt plan` wrote")
    try:
        return _read(folder)
    except IncompleteResults:  # a run may be in the middle of its swap
        with locked_for_reading(folder):
            return _read(Swap(folder).standing())


def _read(folder: Path) -> StoredResults:
    def incomplete(problem: str) -> IncompleteResults:
        return IncompleteResults(f"{folder} holds no complete results ({problem}); run `maintopt plan` again")

    try:
        run = json.loads((folder / MANIFEST).read_bytes())
        version, sums = int(run["format_version"]), run.get("files", {})
    except (OSError, ValueError, KeyError, TypeError):
        raise incomplete(f"{MANIFEST} is missing or damaged") from None
    if not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"{folder} has results of format {version}, and this maintopt reads up to {FORMAT_VERSION}; upgrade it"
        )
    tables = {}
    for name in TABLES:
        path = folder / f"{name}.parquet"
        if version < FORMAT_VERSION and path.name not in sums and name not in _FIRST_TABLES:
            tables[name] = migrated(name, None)
            continue
        try:
            data = path.read_bytes()
        except OSError as error:
            raise incomplete(f"{path.name} can't be read: {error.strerror}") from None
        if checksum(data) != sums.get(path.name):
            raise incomplete(f"{path.name} has changed")
        tables[name] = migrated(name, pq.ParquetFile(pa.BufferReader(data)).read())
    return StoredResults(tables, run)
