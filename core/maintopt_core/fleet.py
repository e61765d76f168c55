"""A fleet as models see it: fitted, priced, and in one time unit."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.belief import Belief
from maintopt_core.costs import Costs, Durations, Job
from maintopt_core.errors import NotApplicable
from maintopt_core.estimating.bands import ReadingBands
from maintopt_core.goal import Goal
from maintopt_core.policy import AssetRecord, Policy, Practice
from maintopt_core.showing import short_repr
from maintopt_core.wear import Wear


@dataclass(frozen=True, kw_only=True)
class AssetStates:
    """The present state of the assets in service. Each field is an array with one entry per asset.

    `AssetStates.new` and `AssetStates.at_ages` make the simple cases.

    Parameters
    ----------
    age : ndarray
        The time since the last renewal.
    grade : ndarray of int
        The grade last known, after any work, from 0. One past the last grade means found failed and not yet renewed.
    since_known : ndarray
        The time since that grade was known.
    time_in_grade : ndarray
        The estimated time that the asset had then spent in that grade. After imperfect work, its virtual age.
    finding_open : ndarray of bool, optional
        Whether that grade is a finding that no work has answered. By default that is told from the policy.
    known_in_grade : ndarray, optional
        For how long the asset had then been known to be in that grade; by default `time_in_grade`.
    repairs : ndarray of int, optional
        The number since the last renewal; by default none.
    life_factor : ndarray, optional
        How many times as long as the wear says each asset stays in every grade. By default all are alike.
    since_block : ndarray, optional
        The time since the fleet's last block replacement, if it has had one.
    left_by_work : ndarray, optional
        The virtual age just after the last repair, overhaul or replacement; by default 0.
    left_by_overhaul : ndarray, optional
        The same for the last overhaul or replacement.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import AssetStates, Fixed, Policy, Wear, simulate
    >>> assets = AssetStates.at_ages(np.array([10.0, 90.0]))
    >>> month = simulate(Wear(stages=[Fixed(value=100)]), Policy.without_inspection(), [0, 30], assets=assets)
    >>> month.tally.failures.tolist()  # one of the two reaches 100
    [[0.5]]
    """

    age: Floats
    grade: Ints
    since_known: Floats
    time_in_grade: Floats
    finding_open: Bools | None = None
    known_in_grade: Floats | None = None
    repairs: Ints | None = None
    life_factor: Floats | None = None
    since_block: Floats | None = None
    left_by_work: Floats | None = None
    left_by_overhaul: Floats | None = None

    @classmethod
    def new(cls, count: int = 1) -> Self:
        """Assets that have just been installed."""
        zeros = np.zeros(count)
        return cls(age=zeros, grade=np.zeros(count, dtype=np.int64), since_known=zeros, time_in_grade=zeros)

    @classmethod
    def at_ages(cls, ages: Floats) -> Self:
        """Assets of one grade that have had no work since they were new."""
        return replace(cls.new(len(ages)), age=ages, time_in_grade=ages)

    def scaled(self, factor: float) -> Self:
        """The same states with every time multiplied by `factor`."""
        return replace(
            self,
            age=self.age * factor,
            since_known=self.since_known * factor,
            time_in_grade=self.time_in_grade * factor,
            known_in_grade=None if self.known_in_grade is None else self.known_in_grade * factor,
            since_block=None if self.since_block is None else self.since_block * factor,
            left_by_work=None if self.left_by_work is None else self.left_by_work * factor,
            left_by_overhaul=None if self.left_by_overhaul is None else self.left_by_overhaul * factor,
        )

    def take(self, which: Ints | Bools) -> Self:
        """Some of the assets."""
        return replace(self, **{name: values[which] for name, values in vars(self).items() if values is not None})

    def order(self) -> Ints:
        """By state alone, so that the order in which the assets were given changes no simulation."""
        factor = np.ones(len(self.age)) if self.life_factor is None else self.life_factor
        repairs = np.zeros(len(self.age)) if self.repairs is None else self.repairs
        return np.lexsort((repairs, self.since_known, self.time_in_grade, factor, self.age / factor, self.grade))

    def record(self, grades: int) -> AssetRecord:
        """What a policy of so many working `grades` is told. An asset found failed is in the last of them."""
        known_at = floats(self.age - self.since_known)
        known_in_grade = self.time_in_grade if self.known_in_grade is None else self.known_in_grade
        on_calendar = np.full(len(self.age), self.age.max(initial=0)) if self.since_block is None else self.since_block
        return replace(
            AssetRecord.new(len(self.age)),
            grade=np.minimum(self.grade, grades - 1),
            known_at=known_at,
            grade_since=known_at - known_in_grade,
            repairs=np.zeros_like(self.grade) if self.repairs is None else self.repairs.copy(),
            renewed_at=-floats(self.age),
            life_factor=np.ones(len(self.age)) if self.life_factor is None else self.life_factor,
            calendar_start=-floats(on_calendar),
            calendar_begun=np.full(len(self.age), self.since_block is not None),
        )

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, kw_only=True)
class FittedFleet:
    """All that a model is told about a fleet. Every time, the durations too, is in the same unit.

    Parameters
    ----------
    name : str
        The fleet's name.
    wear : Wear
        The best single estimate of how its assets age.
    costs : Costs
        Of each job.
    durations : Durations
        Of each job.
    goal : Goal
        The objective and its limits.
    practice : Practice, optional
        What the crews do today.
    assets : AssetStates
        Those in service; by default one new asset.
    belief : Belief, optional
        All the wears that the log leaves plausible.
    bands : ReadingBands, optional
        Given where the grades are bands of a measured reading.
    estimator : str, optional
        The name of the plugin's estimator that gave the wear; None for maintopt's own fit.
    process : object, optional
        What that estimator left for its model. If it holds times, it needs a method `scaled(factor)`.
    settings : PluginSettings, optional
        Those of the model that is being asked, as its `settings_class`.
    stay_limits : tuple of float
        For each grade, the longest that advice may leave an asset in it, by the step past the evidence.
    best_fixed : Policy, optional
        The best policy with fixed intervals, where intervals by age are then asked for.

    Examples
    --------
    >>> from maintopt_core import Costs, FittedFleet, Wear, Weibull
    >>> wear = Wear(stages=[Weibull(shape=2.5, scale=1000)])
    >>> fleet = FittedFleet(name="pumps", wear=wear, costs=Costs(replacement=1, failure=5))
    >>> fleet.allows("age_replacement"), fleet.allows("inspection")
    (True, False)
    """

    name: str
    wear: Wear
    costs: Costs = field(default_factory=Costs)
    durations: Durations = field(default_factory=Durations)
    goal: Goal = field(default_factory=Goal)
    practice: Practice | None = None
    assets: AssetStates = field(default_factory=AssetStates.new)
    belief: Belief | None = None
    bands: ReadingBands | None = None
    estimator: str | None = None
    process: Any = None
    settings: Any = None
    stay_limits: tuple[float, ...] = ()
    best_fixed: Policy | None = None

    def allows(self, job: Job) -> bool:
        """Whether a policy may call for this job: it needs a cost or, where availability is the aim, a duration."""
        return (self.costs if self.goal.objective == "cost" else self.durations).has(job)

    def require(self, *jobs: Job) -> None:
        """Raise `NotApplicable` unless the fleet `allows` all these jobs."""
        table = "costs" if self.goal.objective == "cost" else "durations"
        for job in jobs:
            if not self.allows(job):
                key = "replacement" if job in ("age_replacement", "block_replacement") else job
                raise NotApplicable(f"it needs {table}.{key}, which neither the plan file nor the log gives")

    def scaled(self, factor: float) -> Self:
        """The same fleet with every time multiplied by `factor`."""
        limits = {"max_interval": self.goal.max_interval * factor, "max_age": self.goal.max_age * factor}
        return replace(
            self,
            wear=self.wear.scaled(factor),
            costs=self.costs.scaled(factor),
            durations=self.durations.scaled(factor),
            goal=self.goal.model_copy(update=limits),
            practice=self.practice and self.practice.scaled(factor),
            assets=self.assets.scaled(factor),
            belief=self.belief and self.belief.scaled(factor),
            process=self.process.scaled(factor) if hasattr(self.process, "scaled") else self.process,
            settings=self.settings and self.settings.scaled(factor),
            stay_limits=tuple(limit * factor for limit in self.stay_limits),
            best_fixed=self.best_fixed and self.best_fixed.scaled(factor),
        )

    def __repr__(self) -> str:
        return f"FittedFleet({self.name!r}, {len(self.assets.age):,} assets, {self.wear!r})"
