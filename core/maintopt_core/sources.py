"""Where a log or a register comes from. The types are neutral, so a source may use any library of tables."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar


@dataclass(frozen=True, kw_only=True)
class SourceRequest:
    """What the plan file says of one place to read."""

    address: str = field(repr=False)
    """A URL as it was written, password and all, or an absolute path."""
    query: str | None = None
    options: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The plan file's `log.source_options`."""
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    headers: tuple[str, ...] = ()
    """The columns that the plan file names, by which a source can tell the right table or the header row."""
    is_register: bool = False


@dataclass(frozen=True)
class SourceTable:
    """One table, with its cells as they are stored. maintopt gives them their meaning."""

    name: str
    """What messages and results call it."""
    data: object
    """A dict of equally long lists by header, a DataFrame, or anything with Arrow's `__arrow_c_stream__`."""


class DataSource(ABC):
    """A kind of place that holds tables: a file format, a lake, a database, a CMMS's API."""

    name: ClassVar[str]

    @abstractmethod
    def claims(self, request: SourceRequest) -> bool:
        """Whether the address is of this kind. Every source is asked of every address, so keep it quick."""

    @abstractmethod
    def read(self, request: SourceRequest) -> Iterable[SourceTable]:
        """The tables at an address that it claims. Raise `InputError` for what a user can mend."""
