"""The true condition of simulated assets, which no crew can see."""

import numpy as np

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.imperfect import ImperfectWork
from maintopt_core.laws.law import Law
from maintopt_core.policy import NEVER, SAME_MOMENT
from maintopt_core.wear import Wear

_COUNTLESS = 1e12
_CERTAIN = 1e100
"""Stands for an infinite cumulative hazard, so that differences are defined."""


class Condition:
    """One entry per run. Methods take `runs`, the positions of those concerned. Times are ages since renewal."""

    def __init__(self, wear: Wear, replicate: Ints, rng: np.random.Generator, life_factor: Floats | None) -> None:
        """Where the wear's parameters are arrays, each run takes the entry of its `replicate`."""
        self.wear, self._replicate, self._rng, self._life_factor = wear, replicate, rng, life_factor
        self.failed_grade = wear.grades
        """One past the last working grade: failed, and not yet found."""
        count = len(replicate)
        self.grade = np.zeros(count, dtype=np.int64)
        self.entered_at = np.zeros(count)
        """Imperfect work moves it, so that the time since then is the virtual age."""
        self.left_by_work, self.left_by_overhaul = np.zeros(count), np.zeros(count)
        """The virtual ages, as in `AssetStates`."""
        self.leaves_at = np.full(count, NEVER)
        self.shock_at = np.full(count, NEVER)
        """When a sudden failure strikes, if the asset is still in this grade."""
        self.detected = np.ones(count, dtype=bool)
        """Whether the crew has seen this grade, so that no inspection can miss it."""
        self.repairs = np.zeros(count, dtype=np.int64)
        """Since the last renewal."""

    def uniform(self, count: int) -> Floats:
        """Random numbers, one from each of `count` equal parts of (0, 1), which lessens the noise of their mean."""
        return (self._rng.permutation(count) + self._rng.random(count)) / max(count, 1)

    def law(self, grade: int, runs: Ints) -> Law:
        """Of the stay in a grade."""
        law = self.wear.stages[grade].take(self._replicate[runs])
        if self.wear.repairs_wear_off:
            law = law.scaled(self._own(self.wear.repair_stay_factor, runs) ** self.repairs[runs])
        return law if self._life_factor is None else law.scaled(self._life_factor[runs])

    def detection(self, runs: Ints) -> Floats:
        """The chance that an inspection sees the second grade."""
        return self._own(self.wear.detection, runs)

    def enter(self, runs: Ints, grade: Ints | int, age: Floats | float) -> None:
        """Begin a stay in this grade at this age."""
        self.grade[runs], self.entered_at[runs] = grade, age
        self.draw_ahead(runs, self.entered_at[runs])

    def renew(self, runs: Ints, age: Floats, *, planned: bool) -> None:
        """The age returns to 0. A planned replacement may be imperfect, and leave a share of the virtual age."""
        left = np.zeros(len(runs))
        if planned and self.wear.imperfect:
            left = self._imperfect(runs).replacement_q * (age - self.entered_at[runs])
        self.grade[runs], self.repairs[runs], self.left_by_overhaul[runs] = 0, 0, left
        self._leave(runs, np.zeros(len(runs)), left)

    def overhaul(self, runs: Ints, age: Floats) -> None:
        """Take off as much of the virtual age as the wear says, which may be none."""
        left = self._imperfect(runs).after_overhaul(age - self.entered_at[runs], self.left_by_overhaul[runs])
        self.left_by_overhaul[runs] = left
        self._leave(runs, age, left)

    def _leave(self, runs: Ints, age: Floats, virtual_age: Floats) -> None:
        self.entered_at[runs], self.left_by_work[runs] = age - virtual_age, virtual_age
        self.draw_ahead(runs, age)

    def _imperfect(self, runs: Ints) -> ImperfectWork:
        return (self.wear.imperfect or ImperfectWork()).take(self._replicate[runs])

    def draw_ahead(self, runs: Ints, age: Floats, uniform: Floats | None = None) -> None:
        """Draw how each stay ends, given that it has lasted until `age`: when H(stay) has grown by -ln(uniform)."""
        growth = -np.log(self.uniform(len(runs)) if uniform is None else uniform)
        self.leaves_at[runs] = self.shock_at[runs] = NEVER
        for grade in range(self.wear.grades):
            if len(at := np.flatnonzero(self.grade[runs] == grade)):
                own, law = runs[at], self.law(grade, runs[at])
                spent = age[at] - self.entered_at[own]
                stay = law.age_at_hazard(law.cumulative_hazard(spent) + growth[at] if spent.any() else growth[at])
                # A stay that has outlasted its law ends at once.
                overrun = np.isinf(law.cumulative_hazard(spent)) if spent.any() else False
                self.leaves_at[own] = np.where(overrun, age[at], np.maximum(self.entered_at[own] + stay, age[at]))
                if (rate := self._shock_rate(grade, own)).any():
                    with np.errstate(divide="ignore"):
                        self.shock_at[own] = age[at] - np.log(self.uniform(len(own))) / rate

    def next_change(self, runs: Ints) -> Floats:
        """The age at which each asset wears into the next grade, or fails."""
        return floats(np.minimum(self.leaves_at[runs], self.shock_at[runs]))

    def change(self, runs: Ints) -> Bools:
        """Let the next change happen, and return which of the assets fail by it."""
        age, grade = self.next_change(runs), self.grade[runs]
        fails = (self.shock_at[runs] < self.leaves_at[runs]) | (grade == self.failed_grade - 1)
        self.detected[runs[~fails]] = False
        self.enter(runs[~fails], grade[~fails] + 1, age[~fails])
        if self.wear.after_failure == "minimal":
            self.draw_ahead(runs[fails], age[fails])
        elif self.wear.after_failure == "imperfect":
            own, at = runs[fails], age[fails]
            self._leave(own, at, self._imperfect(own).after_repair(at - self.entered_at[own], self.left_by_work[own]))
        else:
            self.enter(runs[fails], self.failed_grade, age[fails])
        return np.asarray(fails)

    def failure_chance(self, runs: Ints, age: Floats, until: Floats) -> Floats:
        """Of failing between two ages without first wearing into another grade: 1 - exp(-∫ hazard)."""
        hazard = np.zeros(len(runs))
        last = self.failed_grade - 1
        for grade in range(self.wear.grades) if self.wear.shock_rates else [last]:
            if len(at := np.flatnonzero(self.grade[runs] == grade)):
                own = runs[at]
                end = until[at] if grade == last else np.minimum(until[at], self.leaves_at[own])
                hazard[at] = self._shock_rate(grade, own) * (end - age[at])
                if grade == last:
                    hazard[at] += self._wear_out_hazard(own, age[at], end)
        return floats(-np.expm1(-hazard))

    def mean_failures(self, runs: Ints, age: Floats, until: Floats) -> Floats:
        """Between two ages, under minimal repair and with one grade: H(until) - H(age)."""
        law, entered_at = self.law(0, runs), self.entered_at[runs]
        before, after = (np.minimum(law.cumulative_hazard(each - entered_at), _COUNTLESS) for each in (age, until))
        return floats(after - before + self._shock_rate(0, runs) * (until - age))

    def reading(self, runs: Ints) -> Ints:
        """The grade that an inspection shows. Until the second has been detected, it may pass for the first."""
        grade = self.grade[runs]
        unseen = (grade == 1) & ~self.detected[runs] & (self.wear.grades > 1)
        missed = unseen & (self.uniform(len(runs)) >= self.detection(runs))
        self.detected[runs[~missed]] = True
        return np.where(missed, 0, grade)

    def _wear_out_hazard(self, runs: Ints, age: Floats, until: Floats) -> Floats:
        law, entered_at = self.law(self.failed_grade - 1, runs), self.entered_at[runs]
        # A stay of fixed length that ends at `until` must count here, whatever rounding has done to the two ages.
        until = np.where(self.leaves_at[runs] <= until, until * (1 + SAME_MOMENT), until)
        before, after = (np.minimum(law.cumulative_hazard(each - entered_at), _CERTAIN) for each in (age, until))
        return np.where(before < _CERTAIN, after - before, _CERTAIN)

    def _shock_rate(self, grade: int, runs: Ints) -> Floats:
        if not self.wear.shock_rates:
            return floats(0.0)
        rate = self._own(self.wear.shock_rates[grade], runs)
        return rate if self._life_factor is None else rate / self._life_factor[runs]

    def _own(self, parameter: float | Floats, runs: Ints) -> Floats:
        return floats(parameter)[self._replicate[runs]] if np.ndim(parameter) else floats(parameter)
