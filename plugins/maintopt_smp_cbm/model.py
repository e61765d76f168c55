"""The model: its parameters, its decision variables and its figures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from maintopt_core import (
    MAX_GRADES,
    NEVER,
    WORKS,
    Choice,
    Decision,
    Decisions,
    Distribution,
    Effort,
    FittedFleet,
    Fixed,
    Goal,
    Model,
    NonNegative,
    NotApplicable,
    Outcomes,
    Parameters,
    Policy,
    Probability,
    Real,
    SearchSpace,
    Variable,
    Wear,
    floats,
    read_decision,
    stack,
)
from maintopt_smp_cbm import continuing, restarting
from maintopt_smp_cbm.chain import LifeAmounts, Policies
from maintopt_smp_cbm.guesses import guesses
from maintopt_smp_cbm.stays import tabulate

_PlannedJob = Literal["inspection", "service", "repair", "replacement", "age_replacement"]
_FLEET_RESOLUTION = 16
_ROUGH_RESOLUTION = 8  # enough to tell good policies from poor ones


class WorkMix(Parameters):
    """The chance of each kind of work after a finding. The rest is no work."""

    service: Probability = 0.0
    repair: Probability = 0.0
    replacement: Probability = 0.0

    @model_validator(mode="after")
    def _at_most_certain(self) -> Self:
        if (total := self.service + self.repair + self.replacement) > 1 + 1e-9:
            raise ValueError(f"the chances sum to {total:g}; make them sum to 1 or less, the rest being no work")
        return self

    def chances(self) -> tuple[float, ...]:
        """Of no work, a service, a repair and a replacement."""
        rest = 1 - self.service - self.repair - self.replacement
        return (rest if rest > 1e-9 else 0.0, self.service, self.repair, self.replacement)


class SmpCbm(Model):
    """Inspect an asset that wears through grades, work on it by the grade found, and replace it at an age."""

    name: ClassVar[str] = "smp-cbm"
    stages: Annotated[tuple[Distribution, ...], Field(min_length=1, max_length=MAX_GRADES)]
    """The stay in each working grade, best first. Leaving the last is failure; inf never ends."""
    shock_rates: tuple[NonNegative, ...] = ()
    """The rate of sudden failure in each grade."""
    detection: Probability = 1.0
    """The chance that an inspection sees the second grade for the first time."""
    failure: Literal["evident", "hidden"] = "evident"
    """A hidden failure leaves the asset down until the next visit."""
    clock: Literal["continues", "restarts"] = "continues"
    """Whether a stay runs on through inspections or, as published, starts again at each."""
    work: tuple[WorkMix, ...] | None = None
    """Per grade, fixed chances of service, repair and replacement. Without it, the work is a decision."""
    runs_during_inspection: bool = False
    """Whether the time that an inspection takes counts as uptime."""
    jobs: tuple[_PlannedJob, ...] | None = None
    """The jobs that a search may call for. By default, inspection and those that have a cost or a duration."""
    resolution: Annotated[int, Field(ge=8, le=64)] = 24
    """The fineness of the solver for clock = "continues"."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        grades = len(self.stages)
        for key, values in (("shock_rates", self.shock_rates or None), ("work", self.work)):
            if values is not None and len(values) != grades:
                raise ValueError(f"{key} has {len(values)} entries; give one for each of {grades} stages")
        for grade, stage in enumerate(self.stages):
            median = float(stage.quantile(0.5))
            endless = stage.family == "fixed" and median == NEVER
            if endless and grade < grades - 1:
                raise ValueError(
                    f"stages[{grade + 1}] never ends, so grade {grade + 2} is unreachable; "
                    "give it a finite law, or remove the later stages"
                )
            if not endless and not 1e-30 < median < 1e30:
                raise ValueError(f"stages[{grade + 1}] has a median of {median:g}; give one between 1e-30 and 1e30")
        if max(self.shock_rates, default=0) > 1e30:
            raise ValueError("shock_rates has a rate above 1e30; give it in a shorter time unit")
        if self.work and self.work[0].repair:
            raise ValueError("work[1].repair is above 0, but the best grade has none to gain; count it as a service")
        if self.clock == "restarts" and (self.detection < 1 or self.failure == "hidden"):
            key = "detection below 1" if self.detection < 1 else 'failure = "hidden"'
            raise ValueError(f'{key} needs clock = "continues"; the published model always knows the true grade')
        self.costs.check_grades(grades)
        self.durations.check_grades(grades)
        return self

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        wear, goal = fleet.wear, fleet.goal
        if wear.after_failure != "renewed":
            raise NotApplicable("failed assets are repaired, not renewed")
        if wear.grades == 1 and wear.failure == "evident":
            raise NotApplicable("there is one grade and failures are evident, so an inspection has nothing to find")
        if any(stage.quantile(0.5) == NEVER for stage in wear.stages[:-1]):
            raise NotApplicable("a grade before the last never ends, so the later ones are never reached")
        fleet.require("failure")
        if goal.max_age < NEVER:
            fleet.require("age_replacement")
        if goal.max_interval < NEVER or not fleet.allows("age_replacement"):
            fleet.require("inspection")
        useful: tuple[_PlannedJob, ...] = ("inspection", "repair", "replacement", "age_replacement")
        return cls(
            stages=wear.stages,
            shock_rates=wear.shock_rates,
            detection=wear.detection,
            failure=wear.failure,
            costs=fleet.costs,
            durations=fleet.durations,
            jobs=tuple(filter(fleet.allows, useful)),  # a service changes nothing, so it never pays
            resolution=_FLEET_RESOLUTION,
        )

    def search_space(self) -> SearchSpace:
        return self._space(searched=True)

    def read_decision(self, values: Mapping[str, Any]) -> Decision:
        """Any policy can be evaluated, even one that a search would not try. A `Policy`'s own fields will do."""
        space = self._space(searched=False)
        unused = {name: field.default for name, field in Policy.model_fields.items() if name not in space}
        given = {
            name: value for name, value in values.items() if name not in unused or _as_tuple(value) != unused[name]
        }
        return read_decision(space, given)

    def evaluate(self, decisions: Decisions) -> Outcomes:
        return self._outcomes(self._policies(decisions), self.resolution)

    def policy(self, decision: Decision) -> Policy:
        """With a fixed mix of work, each grade gets its likeliest."""
        policies = self._policies(stack([decision]))
        return Policy(
            inspect_every=tuple(policies.every[0].tolist()),
            on_finding=tuple(WORKS[work] for work in policies.mix[0].argmax(axis=1)),
            replace_at_age=float(policies.limit[0]),
        )

    def starts(self, goal: Goal, space: SearchSpace) -> list[Decision]:
        if self.clock == "restarts":
            return []
        return guesses(
            goal,
            space,
            self._time_scales(),
            rough=lambda decisions: self._outcomes(self._policies(decisions), _ROUGH_RESOLUTION),
            fine=self.evaluate,
        )

    def effort(self) -> Effort:
        if self.clock == "restarts":
            return Effort()
        if self.resolution <= _FLEET_RESOLUTION:  # the starts are then as good as the figures
            return Effort(population=4, generations=2, patience=2, tolerance=0.02, polished=1)
        return Effort(population=12, generations=6, patience=3, tolerance=5e-4, polished=2)

    def details(self, decision: Decision) -> dict[str, Any]:
        policy = self._policies(stack([decision]))
        life = self._life(policy, self.resolution)
        tally = life.tally(policy.mix, hidden=self.failure == "hidden")
        counts = {name: amount[0].tolist() for name, amount in vars(tally).items() if amount is not None}
        details: dict[str, Any] = {"per_life": counts}
        if self.clock == "restarts":
            return details | {"states": restarting.states(self._wear(), policy, self.durations)}
        finer = self._outcomes(policy, 2 * self.resolution)
        figures = {name: float(figure[0]) for name, figure in vars(finer).items()}
        return details | {"at_double_resolution": {k: None if np.isnan(v) else v for k, v in figures.items()}}

    def referee_wear(self) -> Wear | None:
        counts_otherwise = self.runs_during_inspection and self.durations.has("inspection")
        return None if self.clock == "restarts" or self.work or counts_otherwise else self._wear()

    def _wear(self) -> Wear:
        return Wear(stages=self.stages, shock_rates=self.shock_rates, detection=self.detection, failure=self.failure)

    def _time_scales(self) -> list[float]:
        """From entering each grade, a typical time to failure. Unlike the mean, a long tail doesn't stretch it."""
        wear = self._wear()
        tables = tabulate(wear).stays
        stays = [min(stay.mean, stay.outlasted_by(0.1)) for stay in tables]
        if self.stages[-1].quantile(0.5) == NEVER and not wear.shocks[-1]:
            stays[-1] = stays[0]  # a stay without end gives no scale
        for grade in reversed(range(wear.grades - 1)):
            stays[grade] += float(tables[grade].ways[0]) * stays[grade + 1]
        return stays

    def _space(self, *, searched: bool) -> SearchSpace:
        def allowed(job: _PlannedJob) -> bool:
            if not searched:
                return True
            if self.jobs is not None:
                return job in self.jobs
            return job == "inspection" or self.costs.has(job) or self.durations.has(job)

        scales = self._time_scales()
        life = scales[0]
        # A search that could leave a hidden failure unfound for ever would take that for a saving.
        must_find = searched and self.failure == "hidden"
        space: dict[str, Variable | tuple[Variable, ...]] = {
            "inspect_every": tuple(
                Real(min(scale, life / 10) / 300, 3 * life, never=not must_find, limit="max_interval")
                if allowed("inspection")
                else Real(NEVER, NEVER, never=True)
                for scale in [*scales[1:], scales[-1]]
            )
        }
        if self.work is None:
            options = [work for work in WORKS if work == "none" or (allowed(work) and allowed("inspection"))]
            space["on_finding"] = tuple(
                Choice(tuple(work for work in options if grade or work != "repair")) for grade in range(len(scales))
            )
        if self.clock == "continues":
            age = Real(life / 300, 10 * life, never=True, default=NEVER, limit="max_age")
            if must_find and not allowed("inspection"):
                age = replace(age, high=3 * life, never=False, default=None)
            space["replace_at_age"] = age if allowed("age_replacement") else Real(NEVER, NEVER, default=NEVER)
        return space

    def _policies(self, decisions: Decisions) -> Policies:
        every = floats(decisions["inspect_every"])
        if self.work is None:
            mix = floats(decisions["on_finding"][..., None] == np.array(WORKS))
        else:
            mix = np.tile([work.chances() for work in self.work], (len(every), 1, 1))
        return Policies(every, mix, floats(decisions.get("replace_at_age", np.full(len(every), NEVER))))

    def _life(self, policies: Policies, resolution: int) -> LifeAmounts:
        if self.clock == "restarts":
            return restarting.solve(self._wear(), policies)
        return continuing.solve(tabulate(self._wear()), policies, resolution)

    def _outcomes(self, policies: Policies, resolution: int) -> Outcomes:
        life, durations = self._life(policies, resolution), self.durations
        if self.runs_during_inspection and durations.has("inspection"):
            length = durations.of("inspection", len(self.stages))
            life = replace(
                life,
                uptime=life.uptime + life.readings @ length,
                hidden_downtime=life.hidden_downtime + life.discoveries * length[-1],
            )
            durations = durations.model_copy(update={"inspection": Fixed(value=0)})
        return life.tally(policies.mix, hidden=self.failure == "hidden").outcomes(self.costs, durations)


def _as_tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value
