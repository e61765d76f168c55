"""Where a log or a register comes from. The types are neutral, so a source may use any library of tables."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar


@dataclass(frozen=True, kw_only=True)
class SourceRequest:
    """What the plan file says about one log or register that a `DataSource` is to read.

    Attributes
    ----------
    address : str
        A URL as it was written, password and all, or an absolute path. It is left out of the `repr`.
    query : str or None
        The plan file's `log.query`.
    options : dict
        The plan file's `log.source_options`, which are left out of the `repr` too.
    sheets : tuple of str
        The sheets of a workbook that the plan file names.
    encoding, separator : str or None
        Of a text file, if the plan file gives them.
    headers : tuple of str
        The columns that the plan file names, by which a source can tell the right table or the header row.
    is_register : bool
        Whether it asks for the asset register, rather than the log.

    Examples
    --------
    >>> from maintopt_core import SourceRequest
    >>> request = SourceRequest(address="cmms://planner:secret@plant", query="select * from orders")
    >>> "secret" in repr(request)
    False
    """

    address: str = field(repr=False)
    query: str | None = None
    options: Mapping[str, str] = field(default_factory=dict, repr=False)
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    headers: tuple[str, ...] = ()
    is_register: bool = False


@dataclass(frozen=True)
class SourceTable:
    """One table that a `DataSource` has read, with its cells as they are stored. maintopt gives them their meaning.

    Parameters
    ----------
    name : str
        What messages and results call it.
    data : object
        A dict of equally long lists by header, a DataFrame, or anything with Arrow's `__arrow_c_stream__`.

    Examples
    --------
    >>> from maintopt_core import SourceTable
    >>> list(SourceTable("orders", {"asset": ["P1"], "time": ["2025-03-01"], "event": ["failure"]}).data)
    ['asset', 'time', 'event']
    """

    name: str
    data: object


class DataSource(ABC):
    """The base class of readers for a file format, a lake, a database or a CMMS's API.

    A subclass has a `name`, writes `claims` and `read`, and is made without arguments.

    Examples
    --------
    >>> from maintopt_core import DataSource, SourceRequest, SourceTable
    >>> class Cmms(DataSource):
    ...     name = "CMMS"
    ...     def claims(self, request):
    ...         return request.address.startswith("cmms://")
    ...     def read(self, request):
    ...         return [SourceTable("orders", {"asset": ["P1"], "time": ["2025-03-01"], "event": ["failure"]})]
    >>> Cmms().claims(SourceRequest(address="cmms://plant"))
    True
    """

    name: ClassVar[str]

    @abstractmethod
    def claims(self, request: SourceRequest) -> bool:
        """Whether the address is of this kind. Every source is asked of every address, so keep it quick."""

    @abstractmethod
    def read(self, request: SourceRequest) -> Iterable[SourceTable]:
        """The tables at an address that it claims. Raise `InputError` for what a user can mend."""
