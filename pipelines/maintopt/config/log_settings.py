"""The keys of the plan file's `[log]` table. docs/plan-file.md describes each."""

import re
import zoneinfo
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from maintopt.config.grade_scale import GradeScale
from maintopt.config.values import AnyCase, Date, Label, Labels, label_key
from maintopt_core import NonNegative, Parameters, Probability
from maintopt_core.errors import suggestion


def _zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone; give one such as "Europe/Berlin"') from None
    return name


def _encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding; give one such as "utf-8" or "cp1250"') from None
    return name


DateColumns = Annotated[Labels, Field(max_length=2)]


class Columns(Parameters):
    """The log's headers. None means recognize it; an empty list means the log has none."""

    asset: Labels | None = None
    fleet: Labels | None = None
    time: DateColumns | None = None
    finish: DateColumns | None = None
    event: Labels | None = None
    grade: Annotated[Labels, Field(max_length=1)] | None = None
    downtime: Annotated[Labels, Field(max_length=1)] | None = None
    downtime_unit: Annotated[Labels, Field(max_length=1)] | None = None
    cost: Labels | None = None
    meter: Annotated[Labels, Field(max_length=1)] | None = None
    order: Labels | None = None
    component: Labels | None = None
    """From here on, read only if named."""
    count: Annotated[Labels, Field(max_length=1)] | None = None
    entry: Annotated[Labels, Field(max_length=1)] | None = None
    last_working: Annotated[Labels, Field(max_length=1)] | None = None


class RegisterColumns(Parameters):
    """The asset register's headers."""

    asset: Labels | None = None
    fleet: Labels | None = None
    installed: DateColumns | None = None
    retired: DateColumns | None = None


class Events(Parameters):
    """The work codes that mean each event."""

    install: Labels = ()
    start: Labels = ()
    failure: Labels = ()
    inspection: Labels = ()
    service: Labels = ()
    repair: Labels = ()
    replacement: Labels = ()
    end: Labels = ()
    retire: Labels = ()
    reading: Labels = ()
    ignore: Labels = ()

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        meaning: dict[str, str] = {}
        for event, codes in self:
            for code in codes:
                if meaning.setdefault(label_key(code), event) != event:
                    raise ValueError(f'"{code}" is under both {meaning[label_key(code)]} and {event}; keep one')
        return self


def _event(name: str) -> str:
    if name not in Events.model_fields:
        raise ValueError(f'"{name}" is not an event; {suggestion(name, Events.model_fields)}')
    return name


def _year_or_date(value: object) -> str:
    """A year stays one, to be read as a column of years would be."""
    return (
        str(value)
        if re.fullmatch(r"(18|19|20|21)[0-9]{2}", str(value))
        else str(TypeAdapter(Date).validate_python(value))
    )


class Source(Parameters):
    """Some files, and how to read them."""

    path: Labels = ()
    columns: Columns = Columns()
    events: Events = Events()
    event: Annotated[str, AnyCase, AfterValidator(_event)] | None = None
    fleet: Label | None = None
    date: Annotated[str, BeforeValidator(_year_or_date)] | None = None
    survey_columns: Labels | None = None
    times_between_events: bool | None = None
    implied_grades: dict[Label, Label] = {}
    missing_grades: Labels = ()
    leave_out: dict[str, Labels] = {}
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    separator: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Annotated[Literal["day-first", "month-first", "year-first"], AnyCase] | None = None
    time_format: Annotated[Literal["age", "date"], AnyCase] | None = None
    timezone: Annotated[str, AfterValidator(_zone)] | None = None
    sheet: Labels = ()
    fill_down: Labels = ()
    downtime_unit: Annotated[Literal["seconds", "minutes", "hours", "days", "weeks"], AnyCase] | None = None
    query: str | None = None
    source_options: dict[str, Label] = Field(default={}, repr=False)


class LogSettings(Source, GradeScale):
    """The `[log]` table."""

    files: tuple[Source, ...] = ()
    assets: Label | None = None
    assets_query: str | None = None
    asset_columns: RegisterColumns = RegisterColumns()
    observed_from: Date | None = None
    observed_until: Date | None = None
    exact_names: bool = False
    attributes: Labels = ()
    assets_move: bool | None = None
    retire_silent: bool | None = None
    pauses: Annotated[Literal["idle", "running"], AnyCase] | None = None
    age_by: Annotated[Literal["calendar", "meter"], AnyCase] = "calendar"
    meter_unit: str = "meter units"
    meter_readings: Annotated[Literal["cumulative", "increments"], AnyCase] | None = None
    order_lines: Annotated[Literal["sum", "latest"], AnyCase] | None = None
    drop_identical_rows: bool = False
    merge_failures_within: NonNegative | None = None
    max_rejected: Probability = 0.2

    def names_column(self, field: str) -> bool:
        """Whether any of the log's files has a column named for this field."""
        return any(getattr(source.columns, field) for source in (self, *self.files))

    def sources(self) -> list[Source]:
        """`[log]` itself if it has a path, then each `[[log.files]]`, which inherits the keys that it doesn't set."""
        own = Source.model_construct(**{key: getattr(self, key) for key in Source.model_fields})
        others = [own.model_copy(update={key: getattr(f, key) for key in f.model_fields_set}) for f in self.files]
        return [own, *others] if self.path or not others else others
