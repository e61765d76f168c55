"""The log's usable rows, as one array per field."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from maintopt_core import Floats

BLANK = 0
"""The code of an empty cell in every `Names`."""


NO_ROW = np.iinfo(np.uint32).max
"""The number of a row that the log implies and doesn't have."""


class Names:
    """Gives each distinct text one code across all files."""

    def __init__(self) -> None:
        self._codes = {"": BLANK}

    def __len__(self) -> int:
        return len(self._codes)

    def codes(self, texts: Sequence[str]) -> NDArray[np.int32]:
        """The code of each text."""
        return np.array([self._codes.setdefault(text, len(self._codes)) for text in texts], dtype=np.int32)

    def texts(self) -> list[str]:
        """The text of each code."""
        return list(self._codes)

    def ranked(self) -> tuple[NDArray[Any], NDArray[np.int32]]:
        """The texts in order, and each code's place among them. No more can be added, which frees their memory."""
        texts, self._codes = np.array(self.texts(), dtype=object), {}
        order = pc.sort_indices(pa.array(texts, pa.large_string())).to_numpy()
        return texts[order], np.argsort(order).astype(np.int32)


@dataclass(kw_only=True)
class Rows:
    """Changed in place, a field at a time, so that a large log is never held twice."""

    number: NDArray[Any]
    """As the audit knows the row."""
    fleet: NDArray[Any]
    asset: NDArray[Any]
    time: Floats
    event: NDArray[np.int8]
    grade: NDArray[Any] | None = None
    order: NDArray[Any] | None = None
    downtime: Floats | None = None
    cost: Floats | None = None
    meter: Floats | None = None
    reading: Floats | None = None
    """The grade's cell as a number."""
    component: NDArray[Any] | None = None
    machine: NDArray[Any] | None = None
    """The asset's place among the `AssetColumns`."""
    count: Floats | None = None
    """This and the next two are a life table's, until its rows are made events."""
    entry: Floats | None = None
    last_working: Floats | None = None

    def __len__(self) -> int:
        return len(self.time)

    def keep(self, which: NDArray[Any]) -> None:
        """Keep the rows that a mask or a list of positions selects, in its order."""
        if which.dtype == bool and which.all():
            return
        for field in fields(self):
            if (values := getattr(self, field.name)) is not None:
                setattr(self, field.name, values[which])

    def take(self, which: NDArray[Any]) -> "Rows":
        """A copy of the rows that a mask or a list of positions selects."""
        return Rows(**{name: values[which] for name, values in vars(self).items() if values is not None})

    def marks(self, at: NDArray[Any], event: int, time: Floats | None = None) -> "Rows":
        """New rows of one event for the assets at these positions, by default at the same times."""
        return Rows(
            number=np.full(len(at), NO_ROW, dtype=np.uint32),
            fleet=self.fleet[at],
            asset=self.asset[at],
            time=self.time[at] if time is None else time,
            event=np.full(len(at), event, dtype=np.int8),
            machine=None if self.machine is None else self.machine[at],
        )

    def remove(self, which: NDArray[np.bool_]) -> NDArray[Any]:
        """Take out the rows of a mask, and return their numbers for the audit."""
        numbers = self.number[which]
        if len(numbers):
            self.keep(~which)
        return numbers

    @classmethod
    def joined(cls, parts: list["Rows"]) -> "Rows":
        """The rows of all the parts, which are emptied. A field that a part lacks is blank there."""
        sizes, joined = [len(part) for part in parts], {}
        for field in fields(cls):
            columns = [getattr(part, field.name) for part in parts]
            if (sample := next((column for column in columns if column is not None), None)) is not None:
                blank = np.nan if sample.dtype.kind == "f" else BLANK
                columns = [
                    np.full(n, blank, sample.dtype) if c is None else c for n, c in zip(sizes, columns, strict=True)
                ]
                joined[field.name] = np.concatenate(columns) if len(columns) > 1 else columns[0]
            for part in parts:
                setattr(part, field.name, None)
        return cls(**joined)


def firsts(*keys: NDArray[Any]) -> NDArray[np.bool_]:
    """In sorted rows, those that start a run of equal keys."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def pairings(copies: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """For so many copies of each row: the row that each copy is of, and which of its copies it is, from 0."""
    source = np.repeat(np.arange(len(copies)), copies)
    return source, np.arange(len(source)) - (np.cumsum(copies) - copies)[source]
