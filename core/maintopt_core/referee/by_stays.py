"""The fast simulation of inspections by a timetable, which takes a whole stay at a step.

A run starts in one of the regeneration states of `totals.py`, and passes through stays, as `stay.py` works them
out, until it reaches such a state again. A repaired asset hasn't regenerated if it has an age limit, or if its
repairs are limited or wear off, so its run goes on. Each pass of the runs through the grades is a *turn*: turn 0 ends
at their first repair, and each later turn takes other random numbers. `stay_totals.py` adds up what each stay holds.

To discount at the rate δ is to write each asset off, and start anew at no cost, after an exponential time of that rate.
The long-run cost rate of that process is the equivalent cost rate from new, so a run needs only one more way to end.
"""

from dataclasses import replace

import numpy as np

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.laws.families import Fixed
from maintopt_core.laws.law import Law
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.referee import by_virtual_age
from maintopt_core.referee.drawn_runs import DrawnRuns
from maintopt_core.referee.entrants import NO, ONE, YES, ZERO, Entrants, Replicates, among, is_shared, together
from maintopt_core.referee.grade_rules import GradeRules, rules_by_grade
from maintopt_core.referee.random_numbers import RandomNumbers
from maintopt_core.referee.stay import (
    FOREVER,
    Ending,
    Misses,
    Stop,
    ending_with_minimal_repair,
    ending_with_renewal,
    planned_stop,
    trials_before_success,
    with_delayed_replacement,
    with_write_off,
)
from maintopt_core.referee.stay_totals import StayTotals
from maintopt_core.referee.totals import NEW, Totals
from maintopt_core.wear import Wear

_MAX_REPAIRS = 3000
"""In one life. An age limit further off than this is dropped; it would change the rates by less than their error."""


def covers(wear: Wear, policy: Policy | Practice) -> bool:
    """Whether this solver can price the policy: any that its fields describe, short of blocks and imperfect work."""
    if by_virtual_age.is_needed(wear, policy):
        return False
    return policy.replace_every == NEVER and (isinstance(policy, Practice) or not policy.overridden_fields)


def simulate_by_stays(runs: DrawnRuns, policy: Policy | Practice, discount: float = 0.0) -> Totals:
    """The runs from a new asset, and again from every other state that is reached."""
    practice = policy if isinstance(policy, Practice) else Practice.of(policy.with_fixed_waits())
    simulation = _Simulation(runs, policy, practice, discount)
    totals, age_limits = simulation.totals, _age_limits(practice, runs.numbers)
    simulation.run(NEW, age_limits)
    started = {NEW}
    while reached := set(np.flatnonzero(totals.ended_in.any(axis=(1, 2))).tolist()) - started:
        for state in reached:
            if state == 1 and is_shared(age_limits, NEVER):  # repaired into the best grade, and so as new
                for sums in vars(totals).values():
                    sums[..., state, :] = sums[..., NEW, :]
            else:
                simulation.run(state, floats(NEVER))
        started |= reached
    return totals


def _age_limits(practice: Practice, numbers: RandomNumbers) -> Floats:
    """Each new asset draws one of the practice's replacement ages."""
    ages, shares = floats(practice.replacement_ages).T
    if len(ages) == 1:
        return floats(ages[0])
    return floats(ages[np.minimum(np.searchsorted(np.cumsum(shares), numbers.age_limit), len(ages) - 1)])


class _Simulation:
    """The runs of one policy on one set of random numbers, and their totals."""

    def __init__(self, runs: DrawnRuns, policy: Policy | Practice, practice: Practice, discount: float) -> None:
        """`practice` is the part of the policy that has fixed waits."""
        wear, numbers = runs.wear, runs.numbers
        self._wear, self._numbers, self._stays, self._discount = wear, numbers, runs.stays, discount
        self._forever = FOREVER * _longest_finite_time(runs, practice)
        self._last_laws = [(_ending_by(self._forever, law), count) for law, count in runs.last_laws]
        self._rules = rules_by_grade(policy, practice, wear.repair_gains, longest_wait=FOREVER * self._forever)
        self._delays_replacement = any(rules.timetable.replace_after < NEVER for rules in self._rules)
        self._may_miss, self._wears_off = bool(np.any(wear.detection < 1)), wear.repairs_wear_off
        self._counts_repairs = practice.max_repairs < NEVER or self._wears_off
        self._first_runs = np.arange(numbers.replicates + 1) * numbers.points
        self.totals = Totals.zeros(wear.grades, numbers.replicates)

    def run(self, state: int, age_limits: Floats) -> None:
        """From one state. Each turn takes the runs through the grades, and those that were repaired get another."""
        first_grade = max(state - 1, 0)
        waiting: list[Entrants | None] = [None] * self._wear.grades
        waiting[first_grade], turn = self._starting(first_grade, age_limits), 0
        while any(waiting):
            worn = None
            for grade in range(self._wear.grades):
                entrants, waiting[grade] = together(waiting[grade], worn), None
                if entrants:
                    worn, repaired = self._stay(state, grade, entrants, turn)
                    into = self._rules[grade].repair_path[-1]  # no worse than this grade, so it waits for a turn
                    waiting[into] = together(waiting[into], repaired)
            turn += 1

    def _starting(self, grade: int, age_limits: Floats) -> Entrants:
        timetable = self._rules[grade].timetable
        return Entrants(
            run=np.arange(self._first_runs[-1]),
            age=ZERO,
            inspection_at=timetable.time_of(ONE),
            position=ONE,
            replacement_at=floats(timetable.replace_after),
            age_limit=age_limits,
            write_off_at=self._numbers.write_off / self._discount if self._discount else floats(NEVER),
            known=YES,
            repairs=ZERO,
        )

    def _stay(self, state: int, grade: int, entrants: Entrants, turn: int) -> tuple[Entrants | None, Entrants | None]:
        """Add up one stay. Returns the runs that wear on to the next grade, and those repaired within a life."""
        rules, replicates = self._rules[grade], Replicates(entrants, self._first_runs)
        columns = self._numbers.columns(entrants.run, turn)
        misses = self._misses(entrants, replicates, columns, turn) if grade == 1 and self._may_miss else None
        stop = self._stop(rules, entrants, columns, misses)
        ending = self._ending(grade, entrants, replicates, columns, stop)

        totals = StayTotals(self.totals, state, replicates, ending)
        totals.add_running(entrants)
        leaving = self._after_idle_inspections(rules, entrants, misses, stop, ending, totals)
        if self._wear.failure == "hidden":
            totals.add_hidden_failures(leaving, self._forever)
        totals.add_planned_replacements(grade, stop)
        to_repair = self._reset(rules, entrants, misses, stop, totals, turn)

        stopped = leaving.those(among(to_repair, ending.stops))
        return leaving.those(ending.wears_on), stopped and self._after_repair(rules, stopped, turn)

    def _reset(
        self, rules: GradeRules, entrants: Entrants, misses: Misses | None, stop: Stop, totals: StayTotals, turn: int
    ) -> Bools:
        """Adds the inspections that reset, and their work. Returns the runs that would go on after a repair."""
        # A miss is answered as the best grade would be, which is never by a repair.
        on_miss = among(stop.by_reset, misses.resets) if misses else NO
        on_finding = among(stop.by_reset, ~on_miss)
        totals.add_resets(self._rules[0], on_miss)
        totals.add_resets(rules, on_finding)

        repairable = among(on_finding, entrants.repairs < rules.max_repairs) if rules.repair_share else NO
        regenerates = NO if self._counts_repairs else entrants.age_limit == NEVER
        if turn >= _MAX_REPAIRS:
            regenerates = YES
        totals.add_repairs_and_renewals(rules, repairable, regenerates)
        return among(repairable, ~regenerates)

    def _misses(self, entrants: Entrants, replicates: Replicates, columns: Ints, turn: int) -> Misses:
        """They last until an inspection detects the grade, or until one resets the asset without detecting it."""
        numbers, detection = self._numbers, replicates.each(self._wear.detection)
        undetected = trials_before_success(numbers.detection.take(columns), detection) * ~entrants.known
        if not (reset_chance := self._rules[0].reset_chance):
            return Misses(count=undetected, resets=NO)
        unused_columns = numbers.columns(entrants.run, turn + _MAX_REPAIRS + 1)
        spared = trials_before_success(numbers.work[0].take(unused_columns), reset_chance)
        return Misses(count=np.minimum(undetected, spared), resets=spared < undetected)

    def _stop(self, rules: GradeRules, entrants: Entrants, columns: Ints, misses: Misses | None) -> Stop:
        first_finding, idle = entrants.inspection_at, ZERO if rules.reset_chance >= 1 else floats(FOREVER**2)
        if 0 < rules.reset_chance < 1:
            idle = trials_before_success(self._numbers.work[rules.grade].take(columns), rules.reset_chance)
        if misses:
            first_finding = self._rules[0].timetable.later(first_finding, entrants.position, misses.count)
            idle = idle * ~misses.resets
        stop = planned_stop(entrants, first_finding, idle, rules.timetable)
        if self._delays_replacement:
            stop = with_delayed_replacement(stop, entrants, rules.timetable)
        return with_write_off(stop, entrants) if self._discount else stop

    def _ending(self, grade: int, entrants: Entrants, replicates: Replicates, columns: Ints, stop: Stop) -> Ending:
        wear = self._wear
        shock_rate = replicates.each(wear.shock_rates[grade]) if wear.shock_rates else ZERO
        stays, stay_factor = self._stays[grade].take(columns), ONE
        if self._wears_off and not is_shared(entrants.repairs, 0):
            stay_factor = replicates.each(wear.repair_stay_factor) ** entrants.repairs
            stays *= stay_factor
        leaves_at = entrants.age + np.minimum(stays, self._forever)

        def last_hazard(times: Floats) -> Floats:
            return replicates.cumulative_hazard(self._last_laws, times / stay_factor)

        last = last_hazard if grade == wear.grades - 1 else None
        if wear.after_failure == "minimal":
            leaves_at = leaves_at if last is None else entrants.age + self._forever
            return ending_with_minimal_repair(entrants.age, leaves_at, stop.age, last, shock_rate)
        shock_draw = self._numbers.shock[grade].take(columns) if wear.shock_rates and shock_rate.any() else None
        return ending_with_renewal(entrants.age, leaves_at, stop.age, last, shock_rate, shock_draw)

    def _after_idle_inspections(
        self,
        rules: GradeRules,
        entrants: Entrants,
        misses: Misses | None,
        stop: Stop,
        ending: Ending,
        totals: StayTotals,
    ) -> Entrants:
        """Adds those within the stay that reset nothing. Returns the runs as they are when the stay ends."""
        own, best = rules.timetable, self._rules[0].timetable
        findings = own.count_before(ending.age, stop.first_finding, stop.position, stop.idle_findings)
        totals.add_idle_findings(rules, findings)
        inspection_at = own.later(stop.first_finding, stop.position, findings)
        if misses:
            missed = best.count_before(ending.age, entrants.inspection_at, entrants.position, misses.count)
            totals.add_idle_findings(self._rules[0], missed)
            next_miss = best.later(entrants.inspection_at, entrants.position, missed)
            inspection_at = np.where(missed < misses.count, next_miss, inspection_at)
        replacement_at = entrants.replacement_at
        if stop.replacement_at is not None:
            replacement_at = np.where(findings > 0, stop.replacement_at, replacement_at)
        # Only misses read the position, and they follow the best grade's timetable.
        position = stop.position + findings if rules.grade == 0 and self._may_miss else ONE
        return replace(
            entrants,
            age=ending.age,
            inspection_at=inspection_at,
            position=position,
            replacement_at=replacement_at,
            known=NO,
        )

    def _after_repair(self, rules: GradeRules, stopped: Entrants, turn: int) -> Entrants | None:
        """Those that a reset repairs rather than replaces, in the grade that it leaves."""
        *repaired_in, into = rules.repair_path
        timetable = self._rules[into].timetable
        repaired = replace(
            stopped,
            inspection_at=stopped.age + timetable.time_of(ONE),
            position=ONE,
            replacement_at=stopped.age + timetable.replace_after if self._delays_replacement else floats(NEVER),
            known=YES,
            repairs=stopped.repairs + len(repaired_in),
        )
        if rules.repair_share >= 1:
            return repaired
        # The choice of repair or replacement has no uniforms of its own, and borrows other runs' for the age limit.
        columns = self._numbers.columns(stopped.run, (turn + 1) * self._wear.grades + rules.grade)
        return repaired.those(self._numbers.age_limit.take(columns) < rules.repair_share)


def _ending_by(forever: float, law: Law) -> Law:
    """In place of a last stay that never ends."""
    return Fixed(value=forever) if isinstance(law, Fixed) and np.all(law.value == NEVER) else law


def _longest_finite_time(runs: DrawnRuns, practice: Practice) -> float:
    between_shocks = [1 / np.min(rate) for rate in runs.wear.shock_rates if np.all(rate)]
    ages = [age for age, _ in practice.replacement_ages]
    times = [runs.longest_median, *between_shocks, *practice.inspect_every, *ages, 1e-30]
    return float(max(time for time in times if time < NEVER))
