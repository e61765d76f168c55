"""Inspections that come sooner as an asset ages, and a planned replacement some time after a finding.

A stage that wears out is seldom left early, so the first inspections of a grade can wait longer than the later ones.
A decision has one such first wait for each grade, and a second for the best grade, which is as much as a crew can be
told in a sentence. The search starts from the best fixed intervals, and the referee's quick estimate prices it.
"""

from functools import cached_property
from itertools import product
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from maintopt_core import (
    NEVER,
    WORKS,
    Choice,
    Decision,
    Decisions,
    Effort,
    FittedFleet,
    Fixed,
    Goal,
    Job,
    Model,
    NotApplicable,
    Outcomes,
    Policy,
    PositiveOrNever,
    Real,
    Referee,
    SearchSpace,
    Wear,
    Work,
    floats,
)

_LIVES = 4096
_STRAYS = 0.016
"""The share of stays that may outlast a limit. It leaves a margin, for chance and rounding, to the 2 % allowed."""
_RANGE = 6.0  # of a wait, either way from the fixed one
_FIRST_WAITS, _DELAYS = (1.5, 2.2, 3.2), (0.3, 0.6, 1.0, NEVER)
"""The starting guesses: as multiples of the fixed wait, and of the median life that is left."""


class ByAge(Model):
    """Inspect at set times from when a grade is first known, and replace some time after a finding."""

    name: ClassVar[str] = "by-age"
    discounts: ClassVar[bool] = True

    wear: Wear
    """How the asset ages: a table with `stages`, the law of the stay in each grade."""
    fixed: Policy
    """The policy with fixed intervals from which the search starts: a table with `inspect_every` and `on_finding`."""
    stay_limits: tuple[PositiveOrNever, ...] = ()
    """For each grade, the longest that an asset may be left in it."""
    longest_waits: tuple[PositiveOrNever, ...] = ()
    """For each grade, a limit on every wait, as for the services that go with inspections."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        grades = self.wear.grades
        if self.fixed.grades != grades or {len(self.stay_limits), len(self.longest_waits)} - {0, grades}:
            raise ValueError(f"fixed, stay_limits and longest_waits need an entry for each of {grades} stages")
        if not (self.fixed.follows_fields and self.fixed.inspects):
            raise ValueError("fixed must inspect at fixed intervals; give it a finite inspect_every")
        return self

    @classmethod
    def is_asked_for(cls, fleet: FittedFleet) -> bool:
        return fleet.best_fixed is not None

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        wear, fixed, practice = fleet.wear, fleet.best_fixed, fleet.practice
        if fixed is None:
            raise NotApplicable('it needs optimize.intervals = "by-age", and another model\'s policy to start from')
        if wear.grades == 1 and wear.failure == "evident":
            raise NotApplicable("an inspection can tell nothing without grades or hidden failures")
        fleet.require("inspection", "failure")
        if not (fixed.follows_fields and fixed.inspects):
            fleet.require("replacement")
            fixed = _plain_policy(wear, fleet.goal)
        serviced = practice.serviced_grades() if practice else np.zeros(wear.grades, dtype=bool)
        todays = np.maximum(practice.inspect_every, fixed.inspect_every) if practice else NEVER
        return cls(
            wear=wear,
            fixed=fixed,
            stay_limits=fleet.stay_limits,
            longest_waits=tuple(np.where(serviced, todays, NEVER).tolist()),
            costs=fleet.costs,
            durations=fleet.durations,
        )

    def search_space(self) -> SearchSpace:
        grades, life = range(self.wear.grades), self.wear.typical_life()
        age = Real(min(life / 4, self.fixed.replace_at_age), 4 * life, never=True, default=NEVER, limit="max_age")
        # With repairs, the fixed policy's age limit is what keeps their number within the evidence.
        if "repair" in self.fixed.on_finding or not self._has_price("age_replacement"):
            age = Real(self.fixed.replace_at_age, self.fixed.replace_at_age, default=self.fixed.replace_at_age)
        return {
            "first_wait": tuple(map(self._wait_range, grades)),
            "second_wait": self._wait_range(0),
            "inspect_every": tuple(map(self._wait_range, grades)),
            "on_finding": tuple(Choice(self._works(grade), default=self.fixed.on_finding[grade]) for grade in grades),
            "replace_after": tuple(map(self._delay_range, grades)),
            "replace_at_age": age,
        }

    def _is_open(self, grade: int) -> bool:
        """Whether the search may leave an asset in this grade: one in which the fixed policy does, or the next."""
        return grade <= max(self.fixed.resting_grades()) + 1

    def _fixed_wait(self, grade: int) -> float:
        """For a grade that the fixed policy doesn't watch, a share of the life that is left."""
        wait = self.fixed.inspect_every[grade]
        return wait if grade in self.fixed.resting_grades() and wait < NEVER else self._life_left(grade) / 4

    def _life_left(self, grade: int) -> float:
        return Wear(stages=self.wear.stages[grade:]).typical_life()

    def _wait_range(self, grade: int) -> Real:
        longest = self.longest_waits[grade] if self.longest_waits else NEVER
        wait = min(self._fixed_wait(grade), longest)
        low, high = (wait / _RANGE, min(wait * _RANGE, longest)) if self._is_open(grade) else (wait, wait)
        return Real(low, high, default=wait, limit="max_interval")

    def _delay_range(self, grade: int) -> Real:
        if not (grade and self._is_open(grade) and self._has_price("replacement")):
            return Real(NEVER, NEVER, default=NEVER)
        return Real(self._life_left(grade) / 20, 3 * self._life_left(grade), never=True, default=NEVER)

    def _works(self, grade: int) -> tuple[Work, ...]:
        """The fixed policy's work, or waiting in place of it."""
        work = self.fixed.on_finding[grade]
        if work in ("none", "service") or not self._is_open(grade):
            return (work,)
        return (work, "service" if self.longest_waits and self.longest_waits[grade] < NEVER else "none")

    def _has_price(self, job: Job) -> bool:
        return self.costs.has(job) or (self.durations.has(job) and not self.costs.has("failure"))

    def starts(self, goal: Goal, space: SearchSpace) -> list[Decision]:
        """The fixed policy; and longer first waits, with each delay, with and without waiting in one more grade."""
        grades = range(self.wear.grades)
        waits, acting = floats([self._fixed_wait(grade) for grade in grades]), list(self.fixed.on_finding)
        waiting = [
            self._works(grade)[-1] if grade == max(self.fixed.resting_grades()) + 1 else acting[grade]
            for grade in grades
        ]
        guesses = [(1.0, NEVER, acting), *product(_FIRST_WAITS, _DELAYS, (acting, waiting))]
        return [
            {
                "first_wait": [waits[0] * stretch, *(waits[1:] * stretch**0.5)],
                "second_wait": waits[0],
                "inspect_every": (waits / stretch**0.3).tolist(),
                "on_finding": works,
                "replace_after": [delay * self._life_left(grade) for grade in grades],
                "replace_at_age": self.fixed.replace_at_age,
            }
            for stretch, delay, works in guesses
        ]

    def effort(self) -> Effort:
        return Effort(population=16, generations=10, patience=4, tolerance=0.005, polished=1)

    def policy(self, decision: Decision) -> Policy:
        """Times that would never be used are left out, so that decisions which differ only in those are one policy."""
        works = tuple(decision["on_finding"])
        resting = self.fixed.model_copy(update={"on_finding": works}).resting_grades()
        listed, waits, delays = [], [], []
        for grade in range(self.wear.grades):
            first, delay = (
                decision["first_wait"][grade],
                decision["replace_after"][grade] if grade in resting else NEVER,
            )
            times = [first] if grade else [first, first + decision["second_wait"]]
            wait = decision["inspect_every"][grade] if times[-1] + decision["inspect_every"][grade] < delay else NEVER
            listed.append([time for time in times if time < delay and grade in resting])
            waits.append(wait)
            delays.append(delay)
        # A grade that the policy always acts on can still hold an asset that today's work has left there.
        shortest = min(waits[grade] for grade in resting)
        own = {
            "inspect_at": listed,
            "inspect_every": [wait if grade in resting else shortest for grade, wait in enumerate(waits)],
            "on_finding": works,
            "replace_after": delays,
            "replace_at_age": decision["replace_at_age"],
        }
        return Policy.model_validate(dict(self.fixed) | own)

    def evaluate(self, decisions: Decisions) -> Outcomes:
        rows = zip(*(column.tolist() for column in decisions.values()), strict=True)
        policies = [self.policy(dict(zip(decisions, row, strict=True))) for row in rows]
        for policy in policies:
            if policy not in self._priced:
                self._priced[policy] = self._figures(policy)
        cost_rate, availability = floats([self._priced[policy] for policy in policies]).T
        return Outcomes(cost_rate=cost_rate, availability=availability)

    def _figures(self, policy: Policy) -> tuple[float, float]:
        """The cost rate and the availability, which are undefined for a policy that breaks a limit on a stay."""
        if any(self._overstays(policy, grade) > allowed for grade, allowed in self._strays_allowed.items()):
            return np.nan, np.nan
        prices = self._referee.estimate([policy], _LIVES)
        return float(prices.cost_rate[0]), float(prices.availability[0])

    def _overstays(self, policy: Policy, grade: int) -> float:
        """The share of stays that last until the grade's limit: the failures of a wear whose life ends just then."""
        prices = self._limit_referees[grade].estimate([policy.up_to_grade(grade)], _LIVES // 2)
        return float(prices.failures[0] / (prices.failures[0] + prices.replacements[0] + prices.repairs[0]))

    @cached_property
    def _priced(self) -> dict[Policy, tuple[float, float]]:
        return {}

    @cached_property
    def _referee(self) -> Referee:
        return Referee(self.wear, self.costs, self.durations)

    @cached_property
    def _limit_referees(self) -> dict[int, Referee]:
        return {
            grade: Referee(Wear(stages=(*self.wear.stages[:grade], Fixed(value=limit)), detection=self.wear.detection))
            for grade, limit in enumerate(self.stay_limits)
            if limit < NEVER
        }

    @cached_property
    def _strays_allowed(self) -> dict[int, float]:
        """The search's start is always allowed."""
        return {grade: max(_STRAYS, 1.001 * self._overstays(self.fixed, grade)) for grade in self._limit_referees}

    def referee_wear(self) -> Wear:
        return self.wear


def _plain_policy(wear: Wear, goal: Goal) -> Policy:
    """Where no fixed interval pays, late inspections still may: a few in a life, with replacement in the last grade."""
    wait = min(wear.typical_life() / 4, goal.max_interval)
    works = [WORKS[-1] if grade == wear.grades - 1 > 0 else WORKS[0] for grade in range(wear.grades)]
    return Policy(inspect_every=(wait,) * wear.grades, on_finding=tuple(works), replace_at_age=goal.max_age)
