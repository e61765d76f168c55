"""The plan file's own work: `[routines.NAME]`."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, TypeAlias, TypeVar, cast, get_args

from maintopt.config.periods import TimeOrPeriod
from maintopt.config.values import AnyCase, Date
from maintopt_core import NonNegative, Parameters

Task: TypeAlias = Literal["inspection", "service", "repair", "replacement"]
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
