"""A sheet with what its columns mean, and the columns that a layout adds to it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from maintopt.config.log_settings import Source
from maintopt.ingest.parse.columns import Mapping
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.read.sheet import Sheet, labels


@dataclass(frozen=True)
class MappedSheet:
    """A sheet, the columns of each field, and the settings to read it with."""

    sheet: Sheet
    mapping: Mapping
    source: Source
    is_survey: bool = False
    """Whether its times come from headers or names, so that even a row of totals has one."""

    def unread(self) -> dict[int, str]:
        """The header of each column that no field uses."""
        used = {index for indices in self.mapping.values() for index in indices}
        return {i: header.strip() for i, header in enumerate(self.sheet.header) if i not in used and header.strip()}

    def find_unread(self, keys: set[str]) -> int | None:
        """The first unread column whose header, without case and punctuation, is one of these."""
        return next((i for i, header in self.unread().items() if header_key(header) in keys), None)

    def header(self, field: str) -> str:
        """The header of a field's first column."""
        return self.sheet.header[self.mapping[field][0]].strip()

    def with_settings(self, **settings: Any) -> "MappedSheet":
        """The same, read with other settings."""
        return replace(self, source=self.source.model_copy(update=settings))

    def with_column(self, field: str, header: str, column: Any) -> "MappedSheet":
        """With one more column, which gives this field."""
        width, load = len(self.sheet.header), self.sheet.column
        sheet = replace(
            self.sheet, header=[*self.sheet.header, header], column=lambda i: column if i == width else load(i)
        )
        return replace(self, sheet=sheet, mapping=self.mapping | {field: (width,)})

    def with_constant(self, field: str, header: str, value: str) -> "MappedSheet":
        """With one value for this field in every row. Blank rows and repeated headers stay what they are."""
        blank, value_code, header_code = range(3)
        codes = np.full(self.sheet.length, blank, dtype=np.int32)
        for index in (indices[-1] for indices in self.mapping.values()):
            cells, texts = labels(self.sheet, self.sheet.column(index))
            own = self.sheet.header[index].strip()
            kinds = [header_code if text == own else value_code if text.strip("-=_") else blank for text in texts]
            codes = np.maximum(codes, np.array(kinds, dtype=np.int32)[cells])
        return self.with_column(field, header, text_column(codes, ["", value, header]))


def text_column(codes: NDArray[Any], texts: list[str]) -> Any:
    """An Arrow column that has `texts[code]` for each code."""
    return pa.chunked_array([pa.array(texts, pa.string()).take(codes)])
