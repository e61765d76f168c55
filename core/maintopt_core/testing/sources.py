"""The checks of a source."""

from collections.abc import Mapping, Sized
from typing import Any

from maintopt_core.sources import DataSource, SourceRequest, SourceTable
from maintopt_core.testing.verdicts import require, require_no_arguments, require_usable

_FOREIGN_ADDRESSES = ("/no/such/folder/log.unknown", "unknown://log")


def check_source(source: type[DataSource], request: SourceRequest | str) -> None:
    """Check that a source claims only its own addresses, and reads the same valid tables twice.

    Parameters
    ----------
    source : type of DataSource
        The class.
    request : SourceRequest or str
        A request that it can serve, or just its address.

    Raises
    ------
    ConformanceError
        For the first check that fails.

    Examples
    --------
    >>> from maintopt_core import DataSource, SourceTable
    >>> from maintopt_core.testing import check_source
    >>> class Cmms(DataSource):
    ...     name = "CMMS"
    ...     def claims(self, request):
    ...         return request.address.startswith("cmms://")
    ...     def read(self, request):
    ...         return [SourceTable("orders", {"asset": ["P1"], "time": ["2025-03-01"], "event": ["failure"]})]
    >>> check_source(Cmms, "cmms://plant")
    """
    request = SourceRequest(address=request) if isinstance(request, str) else request
    require_usable(source)
    require_no_arguments(source, "take them from the request")
    require(source().claims(request), "claims", "it doesn't claim the address that it was given")
    for address in _FOREIGN_ADDRESSES:
        require(
            not source().claims(SourceRequest(address=address)), "claims", f"it claims {address}, which isn't its own"
        )
    first, again = (list(source().read(request)) for _ in range(2))
    require(first and all(isinstance(each, SourceTable) for each in first), "tables", "read must give SourceTables")
    contents = [[(table.name, _contents(table.data)) for table in tables] for tables in (first, again)]
    require(contents[0] == contents[1], "determinism", "two readings differ; give the same rows in the same order")


def _contents(data: Any) -> str:
    """A table as text, as far as that can be had without a library of tables."""
    if isinstance(data, Mapping):
        is_listed = all(isinstance(column, Sized) and not isinstance(column, str) for column in data.values())
        require(is_listed and len({len(column) for column in data.values()}) == 1, "tables", "give equally long lists")
        return repr({header: list(column) for header, column in data.items()})
    is_table = hasattr(data, "iloc") or hasattr(data, "__arrow_c_stream__")
    require(is_table, "tables", f"data is a {type(data).__name__}; give a dict of lists, a DataFrame or an Arrow table")
    return next((repr(getattr(data, way)()) for way in ("to_pydict", "to_dict") if hasattr(data, way)), "")
