"""The multiphase model of periodic inspection and stepwise repair (Dong and Liu, 2024)."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from maintopt_core import (
    MAX_GRADES,
    NEVER,
    Chart,
    Decision,
    Decisions,
    Distribution,
    Effort,
    FittedFleet,
    Floats,
    Goal,
    Model,
    NotApplicable,
    Outcomes,
    Policy,
    PositiveOrNever,
    Real,
    SearchSpace,
    Wear,
    Weibull,
    Work,
    floats,
    read_decision,
    variable_entries,
)
from maintopt_multiphase.amounts import resting_grades
from maintopt_multiphase.comparison import comparison, figures
from maintopt_multiphase.process import MEMORYLESS, Method, MultiphaseProcess, is_spread
from maintopt_multiphase.sweep import Sweep, sweep

_SCANNED = 16
_JUST_PAST = 1 + 1e-8


def _lasts(law: Distribution) -> Distribution:
    if not 0 < law.mean() < np.inf:
        raise ValueError("a stay needs a finite mean above 0; give another law")
    return law


def _is_exponential(law: Distribution) -> bool:
    return law.family == "exponential" or (isinstance(law, Weibull) and law.shape == 1)


class Multiphase(Model):
    """Inspect periodically; repair any worn grade by one grade, and renew on failure."""

    name: ClassVar[str] = "multiphase"

    stages: tuple[Annotated[Distribution, AfterValidator(_lasts)], ...] = Field(min_length=1, max_length=MAX_GRADES)
    """The stay in each working grade, best first."""
    method: Method = "markov"
    """markov and equivalent-chain need exponential stages; simulation needs a horizon, and semi-markov none."""
    failure: Literal["hidden", "evident"] = "hidden"
    """A hidden failure waits for the next inspection. An evident one is renewed at once, and a new interval starts."""
    horizon: PositiveOrNever = NEVER
    """The time from new over which figures are averaged, not counting time under work. Never gives the long run."""
    per_grade: bool = False
    """Whether to search for an interval per grade. A decision may list one per grade in any case."""
    runs: int = Field(default=10_000, ge=100, le=200_000)
    """The number of simulated histories."""
    seed: int = Field(default=0, ge=0)
    """Of the simulation."""

    @model_validator(mode="after")
    def _suits_method(self) -> Self:
        for grade, law in enumerate(self.stages, start=1):
            if self.method in MEMORYLESS and not _is_exponential(law):
                raise ValueError(
                    f'stages[{grade}] is {law.family}, but method "{self.method}" needs exponential stages; '
                    'use "simulation" or "semi-markov"'
                )
            if self.method == "semi-markov" and not is_spread(law):
                raise ValueError(
                    f'stages[{grade}] is all but fixed, which "semi-markov" can\'t resolve; use "simulation"'
                )
        if self.method == "simulation" and self.horizon == NEVER:
            raise ValueError('method "simulation" needs a horizon; add one, or use "semi-markov" for the long run')
        if self.method == "semi-markov" and self.horizon < NEVER:
            raise ValueError('method "semi-markov" gives the long run only; leave horizon out, or use "simulation"')
        self.costs.check_grades(len(self.stages))
        self.durations.check_grades(len(self.stages))
        return self

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        """The long run on the fitted stays. Sudden failures and missed detections are left out."""
        wear = fleet.wear
        if wear.grades == 1 and wear.failure == "evident":
            raise NotApplicable("an inspection has nothing to find: there are no grades, and failures show at once")
        if wear.after_failure != "renewed":
            raise NotApplicable("failed assets are repaired, not renewed")
        fleet.require("inspection", "failure")
        if wear.grades > 1:
            fleet.require("repair")
        if not all(is_spread(stage) and np.isfinite(stage.mean()) for stage in wear.stages):
            raise NotApplicable("the time in one of the grades is all but fixed, or has no finite mean")
        return cls(
            stages=wear.stages,
            method="semi-markov",
            failure=wear.failure,
            per_grade=wear.grades > 2,
            costs=fleet.costs,
            durations=fleet.durations,
        )

    @property
    def _process(self) -> MultiphaseProcess:
        return MultiphaseProcess(
            method=self.method,
            stages=self.stages,
            hidden=self.failure == "hidden",
            horizon=self.horizon,
            costs=self.costs,
            durations=self.durations,
            runs=self.runs,
            seed=self.seed,
        )

    def _interval(self) -> Real:
        # An asset whose failure is hidden looks cheap when left dead, so its search stops at one mean life.
        evident, life = self.failure == "evident", self._process.life
        longest = min(2 * life if evident else life, self.horizon / 2)
        warning = life - self.stages[0].mean() or life
        return Real(min(warning / 200, longest / 500), longest, never=evident, limit="max_interval")

    def _intervals(self) -> tuple[Real, ...]:
        """The last grade is repaired as soon as it is found, so its interval is never used."""
        unused = Real(NEVER, NEVER, never=True, limit="max_interval")
        return (self._interval(),) * resting_grades(len(self.stages)) + (unused,) * (len(self.stages) > 1)

    def search_space(self) -> SearchSpace:
        return {"inspect_every": self._intervals() if self.per_grade else self._interval()}

    def read_decision(self, values: Mapping[str, Any]) -> Decision:
        listed = isinstance(values.get("inspect_every"), list | tuple | np.ndarray)
        return read_decision({"inspect_every": self._intervals()} if listed else self.search_space(), values)

    def _waits(self, decision: Decision) -> Floats:
        """The interval in each resting grade."""
        waits = np.broadcast_to(floats(decision["inspect_every"]), len(self.stages))
        return waits[: resting_grades(len(self.stages))]

    def evaluate(self, decisions: Decisions) -> Outcomes:
        given, grades = floats(decisions["inspect_every"]), len(self.stages)
        waits = np.broadcast_to(given.reshape(len(given), -1), (len(given), grades))[:, : resting_grades(grades)]
        return self._process.priced(self._process.amounts(waits))

    def policy(self, decision: Decision) -> Policy:
        waits, worn = self._waits(decision).tolist(), len(self.stages) - 1
        if waits[0] == NEVER:
            return Policy.without_inspection(len(self.stages))
        repairs: list[Work] = ["repair" for _ in range(worn)]
        return Policy(inspect_every=(*waits, *waits[-1:] * bool(worn)), on_finding=("none", *repairs))

    def starts(self, goal: Goal, space: SearchSpace) -> list[Decision]:
        """The best single interval of a scan.

        Over a horizon the loss is a sawtooth, lowest where the last inspection falls just past the end: scan those.
        """
        variable = space["inspect_every"]
        first = variable_entries(variable)[0]
        if not isinstance(first, Real) or first.low == first.high:
            return []
        low, high, process = first.low, first.high, self._process
        for _ in range(3):
            grid = process.whole_phases(np.geomspace(low, high, _SCANNED)) * _JUST_PAST
            grid = np.clip(grid, first.low, first.high)
            outcomes = self.evaluate({"inspect_every": grid})
            best = int(np.lexsort([goal.loss(outcomes, len(grid)), goal.shortfall(outcomes, len(grid))])[0])
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        return [{"inspect_every": [grid[best]] * len(variable) if isinstance(variable, tuple) else grid[best]}]

    def effort(self) -> Effort:
        tolerance = 1e-2 if self.method == "simulation" else 2e-4
        return Effort(population=12, generations=6, patience=3, tolerance=tolerance, polished=2)

    def compare(self, decision: Decision) -> dict[str, dict[str, Any]]:
        """The paper's five models on this decision, side by side, with each approximation's relative error."""
        return comparison(self._process, self._waits(decision))

    def _sweep(self, decision: Decision) -> Sweep:
        waits, interval = self._waits(decision), self._interval()
        proportions = waits / waits[0] if waits[0] < NEVER else np.ones_like(waits)
        return sweep(self._process, tuple(proportions.tolist()), interval.low, interval.high)

    def details(self, decision: Decision) -> dict[str, Any]:
        """Counts are over the horizon, or per unit of time if that is never."""
        own = figures(self._process, self._waits(decision))
        return {
            **{name: value for name, value in own.items() if name not in ("cost_rate", "availability")},
            "comparison": self.compare(decision),
            **self._sweep(decision).details(),
        }

    def charts(self, decision: Decision) -> list[Chart]:
        return self._sweep(decision).charts()

    def referee_wear(self) -> Wear | None:
        exact = self.method != "embedded-chain" or all(map(_is_exponential, self.stages))
        return Wear(stages=self.stages, failure=self.failure) if exact and self.horizon == NEVER else None
