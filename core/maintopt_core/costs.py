"""What each kind of event costs, and how long it keeps an asset down."""

from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

import numpy as np
from pydantic import AfterValidator, Discriminator, Tag

from maintopt_core.arrays import Floats, floats
from maintopt_core.errors import InputError
from maintopt_core.laws.distribution import Distribution
from maintopt_core.parameters import NonNegative, Parameters

Job: TypeAlias = Literal[
    "inspection", "service", "repair", "replacement", "age_replacement", "failure", "block_replacement"
]
JOBS: tuple[Job, ...] = get_args(Job)


def _one_or_list(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<one>"


def _finite(law: Distribution) -> Distribution:
    if not np.isfinite(law.mean()):
        raise ValueError("this duration has no finite mean; give a job that ends")
    return law


_Duration = Annotated[Distribution, AfterValidator(_finite)]
_CostByGrade = Annotated[
    Annotated[NonNegative, Tag("<one>")] | Annotated[tuple[NonNegative, ...], Tag("<list>")],
    Discriminator(_one_or_list),
]
_DurationByGrade = Annotated[
    Annotated[_Duration, Tag("<one>")] | Annotated[tuple[_Duration, ...], Tag("<list>")],
    Discriminator(_one_or_list),
]


class _ByJob(Parameters):
    def _given(self, job: Job) -> Any:
        value = getattr(self, job)
        if value is None and job == "block_replacement":
            return self._given("age_replacement")
        if value is None and job == "age_replacement":
            value = getattr(self, "replacement")  # noqa: B009
            return value[0] if isinstance(value, tuple) and value else value
        return value

    def has(self, job: Job) -> bool:
        """Whether a figure is known for this job."""
        return self._given(job) is not None

    def _by_grade(self, job: Job, grades: int) -> tuple[Any, ...]:
        value = self._given(job)
        if not isinstance(value, tuple):
            return (value,) * grades
        if len(value) != grades:
            key = f"{type(self).__name__.lower()}.{job}"
            raise InputError(f"{key} has {len(value)} entries; give one value, or one for each of {grades} grades")
        return value

    def check_grades(self, grades: int) -> None:
        """Raise an `InputError` if a list doesn't have one entry per grade."""
        for job in JOBS:
            self._by_grade(job, grades)


class Costs(_ByJob):
    """The cost of each kind of job, and of downtime. A job without a cost is never proposed to save money.

    Parameters
    ----------
    inspection, service, repair, replacement : float or list of float, optional
        Of an inspection, and of the work that follows a finding. A list has one entry per grade found.
    age_replacement : float, optional
        Of a replacement at the age limit; by default that of `replacement` in the best grade.
    failure : float, optional
        Of a failure, with its corrective work.
    block_replacement : float, optional
        Per asset, when all are replaced together. It defaults to `age_replacement`, but is proposed only if given.
    downtime_rate : float
        Per unit of time that an asset is down.
    discount_rate : float
        Per unit of time: money spent at the time t counts exp(-rate × t) times in a cost rate.

    Examples
    --------
    >>> from maintopt_core import Costs
    >>> costs = Costs(inspection=50, replacement=[800, 1200], failure=9000)
    >>> costs.of("inspection", grades=2).tolist(), costs.of("age_replacement").tolist()
    ([50.0, 50.0], [800.0])
    """

    inspection: _CostByGrade | None = None
    service: _CostByGrade | None = None
    repair: _CostByGrade | None = None
    replacement: _CostByGrade | None = None
    age_replacement: NonNegative | None = None
    failure: NonNegative | None = None
    block_replacement: NonNegative | None = None
    downtime_rate: NonNegative = 0.0
    discount_rate: NonNegative = 0.0

    def of(self, job: Job, grades: int = 1) -> Floats:
        """The job's cost in each grade; NaN if it has none."""
        return floats([np.nan if cost is None else cost for cost in self._by_grade(job, grades)])

    def scaled(self, factor: float) -> Self:
        """The same costs when every time is multiplied by `factor`."""
        return self.model_copy(
            update={"downtime_rate": self.downtime_rate / factor, "discount_rate": self.discount_rate / factor}
        )


class Durations(_ByJob):
    """The downtime of each kind of job, as a number or a `Law`, in the model's time unit. One left out takes no time.

    Parameters
    ----------
    inspection, service, repair, replacement : float, Law or a list of them, optional
        Of an inspection, and of the work that follows a finding. A list has one entry per grade found.
    age_replacement : float or Law, optional
        Of a replacement at the age limit; by default that of `replacement` in the best grade.
    failure : float or Law, optional
        Of the corrective work after a failure. Its mean is the MTTR.
    block_replacement : float or Law, optional
        By default that of `age_replacement`.

    Examples
    --------
    >>> from maintopt_core import Durations, Exponential
    >>> Durations(replacement=1, failure=Exponential(scale=4)).of("failure").tolist()
    [4.0]
    """

    inspection: _DurationByGrade | None = None
    service: _DurationByGrade | None = None
    repair: _DurationByGrade | None = None
    replacement: _DurationByGrade | None = None
    age_replacement: _Duration | None = None
    failure: _Duration | None = None
    block_replacement: _Duration | None = None

    def laws(self, job: Job, grades: int = 1) -> tuple[Distribution | None, ...]:
        """The law of the job's duration in each grade; None if it has none."""
        return self._by_grade(job, grades)

    def of(self, job: Job, grades: int = 1) -> Floats:
        """The job's mean duration in each grade; 0 if it has none."""
        return floats([0.0 if law is None else law.mean() for law in self.laws(job, grades)])

    def scaled(self, factor: float) -> Self:
        """The same durations with every time multiplied by `factor`."""
        update: dict[str, Any] = {
            job: tuple(law.scaled(factor) for law in value) if isinstance(value, tuple) else value.scaled(factor)
            for job in JOBS
            if (value := getattr(self, job)) is not None
        }
        return self.model_copy(update=update)
