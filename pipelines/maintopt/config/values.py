"""The kinds of value that keys of the plan file take, and the spellings accepted for each."""

import datetime as dt
import re
import unicodedata
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from maintopt_core.wear import MAX_GRADES


def label_key(label: object) -> str:
    """What two spellings of one code or grade have in common: " Good ", "good"; 2, "2.0", "2,0", "02"."""
    text = " ".join(unicodedata.normalize("NFKC", str(label)).split()).casefold()
    whole = re.fullmatch(r"(-?)0{0,20}([0-9]{1,20})(?:[.,]0*)?", text)
    return whole[1] + whole[2] if whole else text


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) or hasattr(value, "__fspath__") else value


def lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _as_date(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f"{value} is not a date; write it as 2026-01-31")
    if isinstance(value, str):
        try:
            value = dt.datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f'"{value}" is not a date; write it as 2026-01-31') from None
    return value.date() if isinstance(value, dt.datetime) else value


AnyCase = BeforeValidator(lowered)
Label = Annotated[str, BeforeValidator(_as_text)]
Labels = Annotated[tuple[Label, ...], BeforeValidator(as_list)]
GradeLabels = Annotated[tuple[Labels, ...], Field(max_length=MAX_GRADES)]
Date = Annotated[dt.date, BeforeValidator(_as_date), Field(ge=dt.date(1700, 1, 1), le=dt.date(2500, 1, 1))]
Limit = Annotated[float, Field(allow_inf_nan=False)]
GradeLimits = Annotated[tuple[Limit, ...], BeforeValidator(as_list), Field(max_length=MAX_GRADES - 1)]


def without_numpy(value: Any) -> Any:
    """An array or a NumPy number as a list or a plain number, which can be written to run.json."""
    return value.tolist() if hasattr(value, "tolist") else value
