"""The plan file's own work: `[routines.NAME]` and `[policies.NAME]`."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, TypeAlias, TypeVar, cast, get_args

from pydantic import BeforeValidator, Field

from maintopt.config.periods import TimeOrPeriod
from maintopt.config.values import AnyCase, Date, as_list
from maintopt_core import NonNegative, Parameters, Positive, Work
from maintopt_core.policy.work import RepairLimit

Task: TypeAlias = Literal["inspection", "service", "repair", "replacement"]
CURRENT_PRACTICE = "current-practice"
_ByGrade = BeforeValidator(as_list)
Table = TypeVar("Table", bound=Parameters)


class RoutineSettings(Parameters):
    """A `[routines.NAME]` table."""

    every: TimeOrPeriod | None = None
    hours: NonNegative | None = None
    cost: NonNegative | None = None
    logged_as: Annotated[Task, AnyCase] | None = None
    last_done: Date | None = None

    def event(self, name: str) -> Task | None:
        """What the log calls this routine's jobs: `logged_as`, or its own name if that is an event's."""
        return self.logged_as or (cast(Task, name) if name in get_args(Task) else None)


class PolicySettings(Parameters):
    """A `[policies.NAME]` table: the fields of a `Policy`, or how it differs from another."""

    inspect_every: Annotated[tuple[TimeOrPeriod, ...], _ByGrade] | None = None
    on_finding: Annotated[tuple[Annotated[Work, AnyCase], ...], _ByGrade] | None = None
    replace_at_age: TimeOrPeriod | None = None
    inspect_at: tuple[tuple[TimeOrPeriod, ...], ...] | None = None
    replace_after: tuple[TimeOrPeriod, ...] | None = None
    replace_every: TimeOrPeriod | None = None
    overhaul_every: TimeOrPeriod | None = None
    max_repairs: RepairLimit | None = None
    repair_times: tuple[Annotated[int, Field(ge=1)], ...] | None = None
    based_on: Annotated[Literal["advice", "current-practice"], AnyCase] | None = None
    interval_factor: Positive | None = None
    age_factor: Positive | None = None

    @property
    def gives_times(self) -> bool:
        """Whether it spells out any time of its own."""
        planned = (self.replace_at_age, self.replace_after, self.replace_every, self.overhaul_every)
        return any((self.inspect_every, self.inspect_at, *planned))

    @property
    def base(self) -> str | None:
        """What it takes its missing fields from: `based_on`, or the advice if it makes no sense alone."""
        is_partial = bool(self.inspect_every or self.inspect_at) != bool(self.on_finding)
        return self.based_on or ("advice" if is_partial or self.interval_factor or self.age_factor else None)


def merged(levels: Iterable[Mapping[str, Table]]) -> dict[str, Table]:
    """Tables by name, from the plan's to a component's. Each level overrides single keys of those before."""
    tables: dict[str, Table] = {}
    for level in levels:
        for name, own in level.items():
            tables[name] = tables.get(name, own).model_copy(
                update={key: getattr(own, key) for key in own.model_fields_set}
            )
    return tables


def check_routines(routines: Mapping[str, RoutineSettings], place: str) -> None:
    """Raise a `ValueError` for one that can't be dated."""
    for name, routine in routines.items():
        if routine.every is None and routine.event(name) is None:
            raise ValueError(
                f'{place}.{name}.every is missing; give it, as "12 months", or logged_as to go on as today'
            )
