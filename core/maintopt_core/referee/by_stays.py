"""The fast simulation of inspections by a timetable, which takes a whole stay at a step.

A run starts in one of the regeneration states of `totals.py`, and passes through stays, as `stay.py` works them
out, until it reaches such a state again. A repaired asset hasn't regenerated if it has an age limit, or if its
repairs are limited or wear off, so its run goes on. Each pass of the runs through the grades is a *turn*: turn 0 ends
at their first repair, and each later turn takes other random numbers.

To discount at the rate δ is to write each asset off, and start anew at no cost, after an exponential time of that rate.
The long-run cost rate of that process is the equivalent cost rate from new, so a run needs only one more way to end.
"""

from dataclasses import replace

import numpy as np

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.laws.families import Fixed
from maintopt_core.laws.law import Law
from maintopt_core.policy import (
    NEVER,
    REPAIR,
    REPLACEMENT,
    SAME_MOMENT,
    SERVICE,
    Policy,
    Practice,
    grades_through_repairs,
)
from maintopt_core.referee import by_virtual_age
from maintopt_core.referee.random_numbers import RandomNumbers
from maintopt_core.referee.stay import (
    FOREVER,
    Ending,
    Entrants,
    Misses,
    Stop,
    ending_with_minimal_repair,
    ending_with_renewal,
    planned_stop,
    trials_before_success,
    with_delayed_replacement,
    with_write_off,
)
from maintopt_core.referee.timetable import GradeTimetable
from maintopt_core.referee.totals import NEW, Totals
from maintopt_core.wear import Wear

_MAX_REPAIRS = 3000
"""In one life. An age limit further off than this is dropped; it would change the rates by less than their error."""


def covers(wear: Wear, policy: Policy | Practice) -> bool:
    """Whether this solver can price the policy: any that its fields describe, short of blocks and imperfect work."""
    if by_virtual_age.is_needed(wear, policy):
        return False
    return policy.replace_every == NEVER and (isinstance(policy, Practice) or not policy.overridden_fields)


def draw_stays(wear: Wear, numbers: RandomNumbers) -> list[Floats]:
    """The length of each column's stay in each grade. They are the same for every policy."""
    own = wear.take(np.arange(numbers.replicates).repeat(numbers.points))
    return [stage.quantile(uniform) for stage, uniform in zip(own.stages, numbers.stay, strict=True)]


def simulate_by_stays(
    wear: Wear, policy: Policy | Practice, numbers: RandomNumbers, stays: list[Floats], discount_rate: float = 0.0
) -> Totals:
    """One run per column of `numbers`, from a new asset and from every other state that is reached.

    If the wear's parameters are arrays, they have one entry per replicate.
    """
    practice = policy if isinstance(policy, Practice) else Practice.of(policy.with_fixed_waits())
    batch = _Batch(wear, policy, practice, numbers, stays, discount_rate)
    ages, shares = floats(practice.replacement_ages).T
    limits = ages[np.minimum(np.searchsorted(np.cumsum(shares), numbers.age_limit), len(ages) - 1)]
    batch.run(NEW, limits)
    started = {NEW}
    while reached := set(np.flatnonzero(batch.totals.ended_in.any(axis=(1, 2))).tolist()) - started:
        for state in reached:
            if state == 1 and ages.min() == NEVER:  # repaired into the best grade, and so as new
                for sums in vars(batch.totals).values():
                    sums[..., state, :] = sums[..., NEW, :]
            else:
                batch.run(state, np.full_like(limits, NEVER))
        started |= reached
    return batch.totals


class _Batch:
    """Runs that share one set of random numbers, and their totals."""

    def __init__(
        self,
        wear: Wear,
        policy: Policy | Practice,
        practice: Practice,
        numbers: RandomNumbers,
        stays: list[Floats],
        discount_rate: float,
    ) -> None:
        """`practice` is the part of the policy that has fixed waits."""
        self._wear, self._numbers, self._stays, self._discount_rate = wear, numbers, stays, discount_rate
        self._forever = FOREVER * _longest_finite_time(wear, practice)
        self._timetables = [_timetable(policy, grade, FOREVER * self._forever) for grade in range(wear.grades)]
        self._write_offs = (
            numbers.write_off / discount_rate if discount_rate else np.full_like(numbers.write_off, NEVER)
        )
        mix = floats(practice.work_mix)
        self._reset_chance = mix[:, REPAIR] + mix[:, REPLACEMENT]
        self._repair_share = mix[:, REPAIR] / np.maximum(self._reset_chance, 1e-300)
        """Of the resets."""
        self._service_share = mix[:, SERVICE] / np.maximum(1 - self._reset_chance, 1e-300)
        """Of the other findings."""
        self._max_repairs = practice.max_repairs
        self._counts_repairs = practice.max_repairs < NEVER or wear.repairs_wear_off
        self._repair_paths = [
            grades_through_repairs(grade, practice.repairs_on(grade), wear.repair_gains) for grade in range(wear.grades)
        ]
        self.totals = Totals.zeros(wear.grades, numbers.replicates)

    def run(self, state: int, age_limits: Floats) -> None:
        """From one state. Each turn takes the runs through the grades, and those that were repaired get another."""
        runs, first_grade = np.arange(len(age_limits)), max(state - 1, 0)
        cell = state * self._numbers.replicates + runs // self._numbers.points
        waiting = {first_grade: self._just_reset(first_grade, runs, cell, np.zeros(len(runs)), age_limits, 0 * runs)}
        turn = 0
        while waiting:
            repaired: dict[int, Entrants] = {}
            worn = None
            for grade in range(min(waiting), self._wear.grades):
                entrants = waiting[grade] + worn if grade in waiting and worn else waiting.get(grade, worn)
                worn, back = self._stay(grade, entrants, turn) if entrants else (None, None)
                if back:
                    into = self._repair_paths[grade][-1]
                    repaired[into] = repaired[into] + back if into in repaired else back
            waiting, turn = repaired, turn + 1

    def _stay(self, grade: int, entrants: Entrants, turn: int) -> tuple[Entrants | None, Entrants | None]:
        """Add up one stay. Returns the runs that wear on to the next grade, and those repaired within a life."""
        columns = self._numbers.columns(entrants.run, turn)
        misses = self._misses(entrants, columns, turn) if grade == 1 and np.any(self._wear.detection < 1) else None
        stop = self._stop(grade, entrants, columns, misses)
        ending = self._ending(grade, entrants, columns, stop)

        self._add(self.totals.uptime, entrants, ending.age - entrants.age)
        self._add(self.totals.failures, entrants, ending.expected_failures)
        leaving = self._add_idle_inspections(grade, entrants, misses, stop, ending)
        if self._wear.failure == "hidden":
            self._add_hidden_failures(leaving, ending)
        repair_chance = self._add_stops(grade, entrants, misses, stop, ending)

        repaired = (
            self._repaired(grade, entrants, stop, ending, repair_chance, turn) if self._repair_share[grade] else None
        )
        return _worn(leaving, ending), repaired

    def _misses(self, entrants: Entrants, columns: Ints, turn: int) -> Misses:
        """They last until an inspection detects the grade, or until one resets the asset without detecting it."""
        detection = self._own(self._wear.detection, entrants)
        undetected = np.where(entrants.known, 0.0, trials_before_success(self._numbers.detection[columns], detection))
        unused_columns = self._numbers.columns(entrants.run, turn + _MAX_REPAIRS + 1)
        spared = trials_before_success(self._numbers.work[0, unused_columns], self._reset_chance[0])
        return Misses(count=np.minimum(undetected, spared), resets=spared < undetected)

    def _stop(self, grade: int, entrants: Entrants, columns: Ints, misses: Misses | None) -> Stop:
        chance, first_finding = self._reset_chance[grade], entrants.inspection_at
        idle: Floats | float = 0.0 if chance >= 1 else FOREVER**2
        if 0 < chance < 1:
            idle = trials_before_success(self._numbers.work[grade, columns], chance)
        if misses:
            first_finding = self._timetables[0].later(first_finding, entrants.position, misses.count)
            idle = np.where(misses.resets, 0.0, idle)
        stop = planned_stop(entrants, first_finding, idle, self._timetables[grade])
        if any(timetable.replace_after < NEVER for timetable in self._timetables):
            stop = with_delayed_replacement(stop, entrants, self._timetables[grade])
        return with_write_off(stop, entrants) if self._discount_rate else stop

    def _ending(self, grade: int, entrants: Entrants, columns: Ints, stop: Stop) -> Ending:
        wear = self._wear
        last = self._last_law(entrants) if grade == wear.grades - 1 else None
        shock_rate = self._own(wear.shock_rates[grade] if wear.shock_rates else 0.0, entrants)
        stays = self._stays[grade][columns]
        if wear.repairs_wear_off and entrants.repairs.any():
            factor = self._own(wear.repair_stay_factor, entrants) ** entrants.repairs
            stays, last = stays * factor, last and last.scaled(factor)
        leaves_at = entrants.age + np.minimum(stays, self._forever)
        if wear.after_failure == "minimal":
            leaves_at = leaves_at if last is None else entrants.age + self._forever
            return ending_with_minimal_repair(entrants.age, leaves_at, stop.age, last, shock_rate)
        shock_draw = self._numbers.shock[grade, columns] if shock_rate.any() else None
        return ending_with_renewal(entrants.age, leaves_at, stop.age, last, shock_rate, shock_draw)

    def _add_idle_inspections(
        self, grade: int, entrants: Entrants, misses: Misses | None, stop: Stop, ending: Ending
    ) -> Entrants:
        """Those within the stay that reset nothing. Returns the runs with the visits that are due after the stay."""
        own, best = self._timetables[grade], self._timetables[0]
        findings = own.count_before(ending.age, stop.first_finding, stop.position, stop.idle_findings)
        self._add_findings(grade, entrants, findings)
        inspection_at = own.later(stop.first_finding, stop.position, findings)
        if misses:
            missed = best.count_before(ending.age, entrants.inspection_at, entrants.position, misses.count)
            self._add_findings(0, entrants, missed)
            next_miss = best.later(entrants.inspection_at, entrants.position, missed)
            inspection_at = np.where(missed < misses.count, next_miss, inspection_at)
        replacement_at = entrants.replacement_at
        if stop.replacement_at is not None:
            replacement_at = np.where(findings > 0, stop.replacement_at, replacement_at)
        position = stop.position + findings  # read only after the best grade, whose timetable the misses follow
        return replace(entrants, inspection_at=inspection_at, position=position, replacement_at=replacement_at)

    def _add_findings(self, grade: int, entrants: Entrants, counts: Floats) -> None:
        added = self._add(self.totals.inspections[grade], entrants, counts)
        self.totals.services[grade] += added * self._service_share[grade]

    def _add_hidden_failures(self, entrants: Entrants, ending: Ending) -> None:
        """A failed asset is down until its next visit."""
        inspection_at, planned = entrants.inspection_at, np.minimum(entrants.age_limit, entrants.replacement_at)
        replaced_at = np.minimum(np.minimum(planned, entrants.write_off_at), ending.age + self._forever)
        downtime = np.maximum(np.minimum(inspection_at, replaced_at) - ending.age, 0)
        self._add(self.totals.hidden_downtime, entrants, ending.fails * downtime)
        found_by_inspection = ending.fails & (inspection_at * (1 + SAME_MOMENT) < replaced_at)
        self._add(self.totals.inspections[-1], entrants, found_by_inspection)

    def _add_stops(self, grade: int, entrants: Entrants, misses: Misses | None, stop: Stop, ending: Ending) -> Floats:
        """The planned replacements, and the inspections that reset with their work. Returns the chance of a repair."""
        totals, reset_chance = self.totals, ending.stop_chance * stop.by_reset
        self._add(totals.age_replacements, entrants, ending.stop_chance * stop.by_age_limit)
        if stop.after_finding is not None:
            self._add(totals.replacements[grade], entrants, ending.stop_chance * stop.after_finding)
        if misses and misses.resets.any():
            totals.replacements[0] += self._add(totals.inspections[0], entrants, reset_chance * misses.resets)
            reset_chance = reset_chance * ~misses.resets
        repair_chance = reset_chance * self._repair_share[grade] * (entrants.repairs < self._max_repairs)
        if self._reset_chance[grade]:
            totals.replacements[grade] += self._add(totals.inspections[grade], entrants, reset_chance)
        if self._repair_share[grade]:
            for repaired_in in self._repair_paths[grade][:-1]:
                repairs = self._add(totals.repairs[repaired_in], entrants, repair_chance)
            totals.replacements[grade] -= repairs
        self._add(totals.ended_in[NEW], entrants, ending.renewal_chance + ending.stop_chance - repair_chance)
        return floats(repair_chance)

    def _repaired(
        self, grade: int, entrants: Entrants, stop: Stop, ending: Ending, repair_chance: Floats, turn: int
    ) -> Entrants | None:
        """A repair ends the run of an asset that it regenerates. The others go on in the grade that it leaves."""
        *repaired_in, into = self._repair_paths[grade]
        regenerates = ((entrants.age_limit == NEVER) & (not self._counts_repairs)) | (turn >= _MAX_REPAIRS)
        self._add(self.totals.ended_in[into + 1], entrants, repair_chance * regenerates)
        goes_on = ~regenerates & ~ending.fails & (ending.age == stop.age) & (repair_chance > 0)
        if self._repair_share[grade] < 1:
            columns = self._numbers.columns(entrants.run, (turn + 1) * self._wear.grades + grade)
            # The choice of repair or replacement has no uniforms of its own, and borrows other runs' for the age limit.
            goes_on &= self._numbers.age_limit[columns] < self._repair_share[grade]
        if not len(at := np.flatnonzero(goes_on)):
            return None
        limits, repairs = entrants.age_limit[at], entrants.repairs[at] + len(repaired_in)
        return self._just_reset(into, entrants.run[at], entrants.cell[at], ending.age[at], limits, repairs)

    def _just_reset(
        self, grade: int, runs: Ints, cell: Ints, age: Floats, age_limit: Floats, repairs: Ints
    ) -> Entrants:
        return Entrants(
            run=runs,
            cell=cell,
            age=age,
            inspection_at=age + self._timetables[grade].time_of(1.0),
            position=np.ones(len(runs)),
            replacement_at=age + self._timetables[grade].replace_after,
            age_limit=age_limit,
            write_off_at=self._write_offs[runs],
            known=np.ones(len(runs), dtype=bool),
            repairs=repairs,
        )

    def _last_law(self, entrants: Entrants) -> Law:
        law = self._wear.stages[-1]
        if isinstance(law, Fixed) and np.all(law.value == NEVER):
            return Fixed(value=self._forever)
        return law.take(entrants.run // self._numbers.points) if law.is_many else law

    def _own(self, parameter: float | Floats, entrants: Entrants) -> Floats:
        """Each run's value of a parameter that may have an entry per replicate."""
        return floats(parameter)[entrants.run // self._numbers.points] if np.ndim(parameter) else floats(parameter)

    def _add(self, sums: Floats, entrants: Entrants, amounts: Floats | Bools) -> Floats:
        """Returns what was added."""
        added = floats(np.bincount(entrants.cell, amounts, sums.size).reshape(sums.shape))
        sums += added
        return added


def _worn(entrants: Entrants, ending: Ending) -> Entrants | None:
    if not len(at := np.flatnonzero(ending.wears_on)):
        return None
    return Entrants(
        run=entrants.run[at],
        cell=entrants.cell[at],
        age=ending.age[at],
        inspection_at=entrants.inspection_at[at],
        position=entrants.position[at],
        replacement_at=entrants.replacement_at[at],
        write_off_at=entrants.write_off_at[at],
        age_limit=entrants.age_limit[at],
        known=np.zeros(len(at), dtype=bool),
        repairs=entrants.repairs[at],
    )


def _timetable(policy: Policy | Practice, grade: int, longest_wait: float) -> GradeTimetable:
    wait = min(policy.inspect_every[grade], longest_wait)
    if isinstance(policy, Practice):
        return GradeTimetable(listed=np.zeros(1), wait=wait, replace_after=NEVER)
    listed = floats([0.0, *policy.listed_inspections(grade)])
    return GradeTimetable(listed=listed, wait=wait, replace_after=policy.replacement_delay(grade))


def _longest_finite_time(wear: Wear, practice: Practice) -> float:
    medians = [np.max(stage.quantile(0.5)) for stage in wear.stages]
    between_shocks = [1 / np.min(rate) for rate in wear.shock_rates if np.all(rate)]
    times = floats([*medians, *between_shocks, *practice.inspect_every, *(age for age, _ in practice.replacement_ages)])
    return float(times[np.isfinite(times)].max(initial=1e-30))
