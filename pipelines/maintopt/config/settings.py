"""The keys of the plan file. docs/plan-file.md describes each."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from maintopt.config.grade_scale import GradeScale
from maintopt.config.limits import MAX_BUDGET_YEARS, MAX_HORIZON_YEARS
from maintopt.config.log_settings import LogSettings
from maintopt.config.periods import Period, in_units, is_in_words
from maintopt.config.units import DAYS, Clock, TimeUnit
from maintopt.config.values import AnyCase, Date, Label, Labels, as_list, lowered, without_numpy
from maintopt.config.work_settings import PolicySettings, RoutineSettings, Task, check_routines, merged
from maintopt_core import (
    NEVER,
    Costs,
    Distribution,
    Durations,
    Goal,
    NonNegative,
    Parameters,
    Positive,
    PositiveOrNever,
)

Weekday: TypeAlias = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def covariate_column(covariate: str) -> str:
    """The column that a covariate names: "Length", for both "Length" and "log(Length)"."""
    logarithm = re.fullmatch(r"log\((.+)\)", covariate.strip())
    return (logarithm[1] if logarithm else covariate).strip()


def _in_order(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError(f"{list(bounds)} is no range; give a lower and then a higher value")
    return bounds


_Range = Annotated[tuple[Positive, Positive], AfterValidator(_in_order)]


class PriorSettings(Parameters):
    """`fit.prior`: what the engineer knows, as 90 % ranges."""

    shape: _Range | None = None
    mean_life: _Range | None = None

    @property
    def is_given(self) -> bool:
        """Whether the plan file says anything."""
        return bool(self.shape or self.mean_life)


class FitSettings(Parameters):
    """The `[fit]` table."""

    families: Annotated[tuple[Annotated[str, AnyCase], ...], BeforeValidator(as_list), Field(min_length=1)] = (
        "exponential",
        "weibull",
        "lognormal",
    )
    after_failure: Annotated[Literal["auto", "renewed", "minimal", "imperfect"], AnyCase] = "auto"
    engine: Annotated[Literal["lifelines", "newton"], AnyCase] = "lifelines"
    sudden_failures: bool | None = None
    missed_detections: bool | None = None
    wear_method: Annotated[Literal["exact", "midpoint"], AnyCase] = "exact"
    covariates: Labels = ()
    pool: Label | None = None
    prior: PriorSettings = PriorSettings()
    repair_within: NonNegative | None = None
    estimator: Label | None = None

    @property
    def names_families(self) -> bool:
        """Whether `families` was given. If not, every plugin's law is fitted beside the default ones."""
        return "families" in self.model_fields_set

    @model_serializer(mode="wrap")
    def _without_default_families(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Written out, the default would read as a choice that leaves the plugins' laws out."""
        return {key: value for key, value in write(self).items() if key != "families" or self.names_families}


class CostSettings(Parameters):
    """The `[costs]` table."""

    inspection: NonNegative | None = None
    service: NonNegative | None = None
    repair: NonNegative | None = None
    replacement: NonNegative | None = None
    age_replacement: NonNegative | None = None
    block_replacement: NonNegative | None = None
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
    block_replacement: Distribution | None = None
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


def _as_a_share(rate: float) -> float:
    if rate >= 1:
        raise ValueError(f"{rate:g} is {rate:.0%} a year; give a share, such as 0.05 for 5 %")
    return rate


YearlyRate = Annotated[NonNegative, AfterValidator(_as_a_share)]


class OptimizeSettings(Goal):
    """The `[optimize]` table."""

    models: Labels | None = None
    round_intervals: bool = True
    intervals: Annotated[Literal["fixed", "by-age"], AnyCase] = "fixed"
    discount_rate: YearlyRate = 0.0
    max_step: Annotated[float, Field(ge=1)] = 1.25
    follow: Label | None = None
    allow_implausible: bool = False
    max_calendar_age: Period | None = None
    max_calendar_interval: Period | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_periods_apart(cls, values: Any) -> Any:
        """A limit is a number, a period in words, or a list of one of each."""
        for limit in ("age", "interval"):
            if isinstance(values, Mapping) and (key := f"max_{limit}") in values:
                given = as_list(values[key])
                periods = [Period.parse(each, key=key) for each in given if is_in_words(each)]
                numbers = [each for each in given if not is_in_words(each)]
                if len(periods) > 1 or len(numbers) > 1:
                    raise ValueError(f'{key} is {given}; give one number and one period at most, as [9000, "6 months"]')
                apart = {f"max_calendar_{limit}": next(iter(periods), None)}
                values = {**apart, **values, key: next(iter(numbers), NEVER)}
        return values

    def goal(self, clock: Clock) -> Goal:
        """The part that models see. On a meter, they see a calendar limit as the average use in that time."""
        own = {key: getattr(self, key) for key in Goal.model_fields}
        for key, period in (("max_age", self.max_calendar_age), ("max_interval", self.max_calendar_interval)):
            own[key] = min(own[key], in_units(period or NEVER, clock))
        return Goal(**own)


def _weekday(value: Any) -> Any:
    return value.strip().lower()[:3] if isinstance(value, str) else value


class ScheduleSettings(Parameters):
    """The `[schedule]` table."""

    as_of: Date | None = None
    horizon: Positive | None = None
    crew_hours_per_day: Positive | None = None
    task_hours: dict[Task, NonNegative] = {}
    workdays: tuple[Annotated[Weekday, BeforeValidator(_weekday)], ...] = Field(default=WEEKDAYS, min_length=1)
    blackouts: tuple[tuple[Date, Date], ...] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for first, last in self.blackouts:
            if last < first:
                raise ValueError(f"the blackout from {first} ends earlier, on {last}; put the first day first")
        return self


class ResultsSettings(Parameters):
    """The `[results]` table: the files that can be turned off, and the length of the budget."""

    report: bool = True
    excel: bool = True
    calendar: bool = True
    budget_years: int = Field(default=5, ge=1, le=MAX_BUDGET_YEARS)


_PluginTables = dict[str, dict[str, Annotated[Any, BeforeValidator(without_numpy)]]]
"""`[models.NAME]`, as written. Each plugin validates its own."""


class NightlySettings(Parameters):
    """The `[nightly]` table. With it, a run builds on the last one's results."""

    freeze_days: int = Field(default=14, ge=0)
    refit_days: int = Field(default=30, ge=0)
    min_gain: float = Field(default=0.02, ge=0, le=1)
    max_log_age_days: int | None = Field(default=None, ge=0)


class ComponentSettings(GradeScale):
    """A `[fleets.NAME.components.NAME]` table: all that a fleet or one of its components can override."""

    age_by: Annotated[Literal["calendar", "meter"], AnyCase] = "calendar"
    meter_unit: str = "meter units"
    fit: FitSettings = FitSettings()
    costs: CostSettings = CostSettings()
    durations: DurationSettings = DurationSettings()
    optimize: OptimizeSettings = OptimizeSettings()
    models: _PluginTables = {}
    policies: dict[str, PolicySettings] = {}
    routines: dict[str, RoutineSettings] = {}
    task_hours: dict[Task, NonNegative] = {}


class RunSettings(Parameters):
    """The `[run]` table."""

    max_fleet_seconds: PositiveOrNever = 3600.0

    @property
    def sets_time_limit(self) -> bool:
        """Whether the plan asks for a limit of its own."""
        return "max_fleet_seconds" in self.model_fields_set and self.max_fleet_seconds < float("inf")


class FleetSettings(ComponentSettings):
    """A `[fleets.NAME]` table, or all that applies to one fleet."""

    components: dict[str, ComponentSettings] = {}


class ElementSettings(Parameters):
    """One element of a system."""

    fleet: Label
    performance: tuple[NonNegative, ...]


class SystemSettings(Parameters):
    """A `[systems.NAME]` table."""

    kind: Literal["flow", "task"] = "flow"
    structure: Any
    elements: dict[str, ElementSettings] = Field(min_length=1)
    demand: Positive
    threshold: Positive | None = None
    restoration: Any = None
    history: Label | None = None
    in_service_since: Date | None = None
    costs: CostSettings = CostSettings()
    durations: DurationSettings = DurationSettings()
    objective: Literal["cost", "availability"] = "cost"


def _plural(value: Any) -> Any:
    unit = lowered(value)
    return f"{unit}s" if f"{unit}s" in DAYS else unit


class Plan(Parameters):
    """A validated plan file."""

    time_unit: Annotated[TimeUnit, BeforeValidator(_plural)] = "days"
    currency: str = Field(default="", max_length=20)
    seed: int = Field(default=0, ge=0)
    log: LogSettings = LogSettings()
    fit: FitSettings = FitSettings()
    costs: CostSettings = CostSettings()
    durations: DurationSettings = DurationSettings()
    optimize: OptimizeSettings = OptimizeSettings()
    models: _PluginTables = {}
    policies: dict[str, PolicySettings] = {}
    routines: dict[str, RoutineSettings] = {}
    schedule: ScheduleSettings = ScheduleSettings()
    results: ResultsSettings = ResultsSettings()
    nightly: NightlySettings | None = None
    run: RunSettings = RunSettings()
    fleets: dict[str, FleetSettings] = {}
    systems: dict[str, SystemSettings] = {}
    _file_warnings: tuple[str, ...] = ()

    @property
    def file_warnings(self) -> tuple[str, ...]:
        """What was in doubt when the plan file was read."""
        return self._file_warnings

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.horizon_days > MAX_HORIZON_YEARS * DAYS["years"]:
            raise ValueError(f"schedule.horizon is over {MAX_HORIZON_YEARS} years; give it in {self.time_unit}")
        self.fleet(None).check("log")
        check_routines(self.routines, "routines")
        for name, fleet in self.fleets.items():
            check_routines(self.fleet(name).routines, f"fleets.{name}.routines")
            self.fleet(name).check(f"fleets.{name}")
            for component, own in fleet.components.items():
                self.resolved([fleet, own]).check(f"fleets.{name}.components.{component}")
                check_routines(self.resolved([fleet, own]).routines, f"fleets.{name}.components.{component}.routines")
        return self

    @property
    def horizon_days(self) -> float:
        """The length of the schedule."""
        return DAYS["years"] if self.schedule.horizon is None else self.schedule.horizon * DAYS[self.time_unit]

    def is_system_history(self, fleet: str) -> bool:
        """Whether the fleet's assets are whole systems, whose log serves a `[systems.NAME]` table."""
        return any(system.history == fleet for system in self.systems.values())

    def fleet(self, name: str | None) -> FleetSettings:
        """The plan's tables, with the keys that this fleet overrides. A component's name is "fleet/component"."""
        return self.resolved(list(self.overrides(name).values()))

    def overrides(self, name: str | None) -> dict[str, ComponentSettings]:
        """The tables that apply to a fleet or component, by their place in the plan file, the most specific last."""
        tables: dict[str, ComponentSettings] = {}
        if name is None or not self.fleets:
            return tables
        if self.log.names_column("component"):
            slashes = [at for at, character in enumerate(name) if character == "/" and name[:at] in self.fleets]
            if slashes:  # a fleet's own name may hold a slash too
                fleet, component = name[: slashes[-1]], name[slashes[-1] + 1 :]
                tables[f"fleets.{fleet}"] = self.fleets[fleet]
                if component in self.fleets[fleet].components:
                    tables[f"fleets.{fleet}.components.{component}"] = self.fleets[fleet].components[component]
        if name in self.fleets:
            tables[f"fleets.{name}"] = self.fleets[name]
        return tables

    def override_tables(self) -> dict[str, ComponentSettings]:
        """Every fleet's and component's own table, by its place in the plan file."""
        tables: dict[str, ComponentSettings] = {}
        for name, fleet in self.fleets.items():
            tables[f"fleets.{name}"] = fleet
            tables |= {f"fleets.{name}.components.{component}": own for component, own in fleet.components.items()}
        return tables

    def resolved(self, overrides: list[ComponentSettings]) -> FleetSettings:
        """The plan's tables with these laid over them, the most specific last."""
        tables = {key: getattr(self, key) for key in ("fit", "costs", "durations", "optimize")}
        tables |= {key: getattr(self.log, key) for key in ("age_by", "meter_unit")}
        scale: GradeScale = self.log
        for own in overrides:
            scale = scale.overridden_by(own)
            for key in own.model_fields_set & tables.keys():
                value = getattr(own, key)
                if isinstance(value, Parameters):
                    value = tables[key].model_copy(update={k: getattr(value, k) for k in value.model_fields_set})
                tables[key] = value
        tables["task_hours"] = {
            task: hours
            for each in (self.schedule.task_hours, *(own.task_hours for own in overrides))
            for task, hours in each.items()
        }
        tables["models"] = dict(self.models)
        for own in overrides:
            tables["models"] |= {name: tables["models"].get(name, {}) | keys for name, keys in own.models.items()}
        tables["policies"] = merged([self.policies, *(own.policies for own in overrides)])
        tables["routines"] = merged([self.routines, *(own.routines for own in overrides)])
        scale = scale.labelled(intervals=self.log.names_column("last_working"))
        return FleetSettings.model_construct(**tables, **{key: getattr(scale, key) for key in GradeScale.model_fields})
