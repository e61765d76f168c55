"""The keys of the plan file. docs/plan-file.md describes each."""

import datetime as dt
import re
import unicodedata
import zoneinfo
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from maintopt.config.limits import MAX_HORIZON_YEARS
from maintopt.config.units import DAYS, TimeUnit
from maintopt_core import Costs, Distribution, Durations, Goal, NonNegative, Parameters, Positive, Probability
from maintopt_core.errors import suggestion
from maintopt_core.wear import MAX_GRADES

Family: TypeAlias = Literal["exponential", "weibull", "lognormal"]
Task: TypeAlias = Literal["inspection", "service", "repair", "replacement"]
Weekday: TypeAlias = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def label_key(label: object) -> str:
    """What two spellings of one code or grade have in common: " Good ", "good"; 2, "2.0", "2,0", "02"."""
    text = " ".join(unicodedata.normalize("NFKC", str(label)).split()).casefold()
    whole = re.fullmatch(r"(-?)0{0,20}([0-9]{1,20})(?:[.,]0*)?", text)
    return whole[1] + whole[2] if whole else text


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) or hasattr(value, "__fspath__") else value


def _lowered(value: Any) -> Any:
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


_Lower = BeforeValidator(_lowered)
_Label = Annotated[str, BeforeValidator(_as_text)]
_Labels = Annotated[tuple[_Label, ...], BeforeValidator(_as_list)]
_Grades = Annotated[tuple[_Labels, ...], Field(max_length=MAX_GRADES)]
_Date = Annotated[dt.date, BeforeValidator(_as_date), Field(ge=dt.date(1700, 1, 1), le=dt.date(2500, 1, 1))]
_DateColumns = Annotated[_Labels, Field(max_length=2)]


class Columns(Parameters):
    """The log's headers. None means recognize it; an empty list means the log has none."""

    asset: _Labels | None = None
    fleet: _Labels | None = None
    time: _DateColumns | None = None
    finish: _DateColumns | None = None
    event: _Labels | None = None
    grade: Annotated[_Labels, Field(max_length=1)] | None = None
    downtime: Annotated[_Labels, Field(max_length=1)] | None = None
    cost: Annotated[_Labels, Field(max_length=1)] | None = None
    meter: Annotated[_Labels, Field(max_length=1)] | None = None
    order: _Labels | None = None


class RegisterColumns(Parameters):
    """The asset register's headers."""

    asset: _Labels | None = None
    fleet: _Labels | None = None
    installed: _DateColumns | None = None
    retired: _DateColumns | None = None


class Events(Parameters):
    """The work codes that mean each event."""

    install: _Labels = ()
    start: _Labels = ()
    failure: _Labels = ()
    inspection: _Labels = ()
    service: _Labels = ()
    repair: _Labels = ()
    replacement: _Labels = ()
    end: _Labels = ()
    retire: _Labels = ()
    reading: _Labels = ()
    ignore: _Labels = ()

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


class Source(Parameters):
    """Some files, and how to read them."""

    path: _Labels = ()
    columns: Columns = Columns()
    events: Events = Events()
    event: Annotated[str, _Lower, AfterValidator(_event)] | None = None
    fleet: _Label | None = None
    implied_grades: dict[_Label, _Label] = {}
    leave_out: dict[str, _Labels] = {}
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    separator: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Annotated[Literal["day-first", "month-first", "year-first"], _Lower] | None = None
    time_format: Annotated[Literal["age", "date"], _Lower] | None = None
    timezone: Annotated[str, AfterValidator(_zone)] | None = None
    sheet: _Labels = ()


class LogSettings(Source):
    """The `[log]` table."""

    files: tuple[Source, ...] = ()
    assets: _Label | None = None
    asset_columns: RegisterColumns = RegisterColumns()
    observed_from: _Date | None = None
    observed_until: _Date | None = None
    exact_names: bool = False
    grades: _Grades = ()
    failed_grades: _Labels = ()
    age_by: Annotated[Literal["calendar", "meter"], _Lower] = "calendar"
    meter_unit: str = "meter units"
    drop_identical_rows: bool = False
    merge_failures_within: NonNegative | None = None
    max_rejected: Probability = 0.2

    def sources(self) -> list[Source]:
        """`[log]` itself if it has a path, then each `[[log.files]]`, which inherits the keys that it doesn't set."""
        own = Source.model_construct(**{key: getattr(self, key) for key in Source.model_fields})
        others = [own.model_copy(update={key: getattr(f, key) for key in f.model_fields_set}) for f in self.files]
        return [own, *others] if self.path or not others else others


class FitSettings(Parameters):
    """The `[fit]` table."""

    families: Annotated[tuple[Annotated[Family, _Lower], ...], BeforeValidator(_as_list), Field(min_length=1)] = (
        "exponential",
        "weibull",
        "lognormal",
    )
    after_failure: Annotated[Literal["auto", "renewed", "minimal"], _Lower] = "auto"
    engine: Annotated[Literal["lifelines", "newton"], _Lower] = "lifelines"
    sudden_failures: bool | None = None
    missed_detections: bool | None = None
    wear_method: Annotated[Literal["exact", "midpoint"], _Lower] = "exact"


class CostSettings(Parameters):
    """The `[costs]` table."""

    inspection: NonNegative | None = None
    service: NonNegative | None = None
    repair: NonNegative | None = None
    replacement: NonNegative | None = None
    age_replacement: NonNegative | None = None
    failure: NonNegative | None = None
    downtime_per_hour: NonNegative = 0.0

    def in_unit(self, units_per_hour: float) -> Costs:
        """As core holds costs, where time is in one unit throughout."""
        each = self.model_dump(exclude={"downtime_per_hour"})
        return Costs(**each, downtime_rate=self.downtime_per_hour / units_per_hour)


class DurationSettings(Parameters):
    """The `[durations]` table, in hours."""

    inspection: Distribution | None = None
    service: Distribution | None = None
    repair: Distribution | None = None
    replacement: Distribution | None = None
    age_replacement: Distribution | None = None
    failure: Distribution | None = None

    @model_validator(mode="after")
    def _finite(self) -> Self:
        for job, law in self:
            if law is not None and not law.mean() < float("inf"):
                raise ValueError(f"{job} has no finite mean; give a job that ends")
        return self

    def in_unit(self, units_per_hour: float) -> Durations:
        """As core holds durations."""
        return Durations(**dict(self)).scaled(units_per_hour)


class OptimizeSettings(Goal):
    """The `[optimize]` table."""

    models: _Labels | None = None
    round_intervals: bool = True

    def goal(self) -> Goal:
        """The part that models see."""
        return Goal(**{key: getattr(self, key) for key in Goal.model_fields})


def _weekday(value: Any) -> Any:
    return value.strip().lower()[:3] if isinstance(value, str) else value


class ScheduleSettings(Parameters):
    """The `[schedule]` table."""

    as_of: _Date | None = None
    horizon: Positive | None = None
    crew_hours_per_day: Positive | None = None
    task_hours: dict[Task, NonNegative] = {}
    workdays: tuple[Annotated[Weekday, BeforeValidator(_weekday)], ...] = Field(default=WEEKDAYS, min_length=1)
    blackouts: tuple[tuple[_Date, _Date], ...] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for first, last in self.blackouts:
            if last < first:
                raise ValueError(f"the blackout from {first} ends earlier, on {last}; put the first day first")
        return self


class ResultsSettings(Parameters):
    """The `[results]` table: the files that can be turned off."""

    report: bool = True
    excel: bool = True
    calendar: bool = True


class FleetSettings(Parameters):
    """A `[fleets.NAME]` table, or all that applies to one fleet."""

    grades: _Grades = ()
    failed_grades: _Labels = ()
    age_by: Annotated[Literal["calendar", "meter"], _Lower] = "calendar"
    meter_unit: str = "meter units"
    fit: FitSettings = FitSettings()
    costs: CostSettings = CostSettings()
    durations: DurationSettings = DurationSettings()
    optimize: OptimizeSettings = OptimizeSettings()


class ElementSettings(Parameters):
    """One element of a system."""

    fleet: _Label
    performance: tuple[NonNegative, ...]


class SystemSettings(Parameters):
    """A `[systems.NAME]` table."""

    kind: Literal["flow", "task"] = "flow"
    structure: Any
    elements: dict[str, ElementSettings] = Field(min_length=1)
    demand: Positive
    threshold: Positive | None = None
    restoration: Any = None
    history: _Label | None = None
    in_service_since: _Date | None = None
    costs: CostSettings = CostSettings()
    durations: DurationSettings = DurationSettings()
    objective: Literal["cost", "availability"] = "cost"


def _plural(value: Any) -> Any:
    unit = _lowered(value)
    return f"{unit}s" if f"{unit}s" in DAYS else unit


class Plan(Parameters):
    """A validated plan file."""

    time_unit: Annotated[TimeUnit, BeforeValidator(_plural)] = "days"
    seed: int = Field(default=0, ge=0)
    log: LogSettings = LogSettings()
    fit: FitSettings = FitSettings()
    costs: CostSettings = CostSettings()
    durations: DurationSettings = DurationSettings()
    optimize: OptimizeSettings = OptimizeSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    results: ResultsSettings = ResultsSettings()
    fleets: dict[str, FleetSettings] = {}
    systems: dict[str, SystemSettings] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.horizon_days > MAX_HORIZON_YEARS * DAYS["years"]:
            raise ValueError(f"schedule.horizon is over {MAX_HORIZON_YEARS} years; give it in {self.time_unit}")
        for name in (None, *self.fleets):
            fleet = self.fleet(name)
            keys = [label_key(label) for labels in (*fleet.grades, fleet.failed_grades) for label in labels]
            place = "log" if name is None else f"fleets.{name}"
            if len(set(keys)) < len(keys) or not all(fleet.grades):
                raise ValueError(f"{place}.grades repeats a label or has an empty list; give each label once")
            if fleet.failed_grades and not fleet.grades:
                raise ValueError(f"{place}.failed_grades needs {place}.grades; list the working grades, best first")
        return self

    @property
    def horizon_days(self) -> float:
        """The length of the schedule."""
        return DAYS["years"] if self.schedule.horizon is None else self.schedule.horizon * DAYS[self.time_unit]

    def fleet(self, name: str | None) -> FleetSettings:
        """The plan's tables, with the keys that this fleet overrides."""
        tables = {key: getattr(self, key) for key in ("fit", "costs", "durations", "optimize")}
        tables |= {key: getattr(self.log, key) for key in ("grades", "failed_grades", "age_by", "meter_unit")}
        if name is not None and (own := self.fleets.get(name)):
            for key in own.model_fields_set:
                value = getattr(own, key)
                if isinstance(value, Parameters):
                    value = tables[key].model_copy(update={k: getattr(value, k) for k in value.model_fields_set})
                tables[key] = value
            if own.grades and "failed_grades" not in own.model_fields_set:
                working = {label_key(label) for labels in own.grades for label in labels}
                tables["failed_grades"] = tuple(g for g in self.log.failed_grades if label_key(g) not in working)
        return FleetSettings.model_construct(**tables)
